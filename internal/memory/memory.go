// Package memory refuses runs that the machine cannot hold.
package memory

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/pbnjay/memory"
)

// ErrTooLarge is wrapped by every refusal.
var ErrTooLarge = errors.New("too large for memory")

const (
	// usableShare leaves room for the garbage collector and for other programs.
	usableShare = 0.8
	// collectedShare leaves room for what the garbage collector does not count.
	collectedShare = 0.9
)

var machine = sync.OnceValue(func() float64 { return least(memory.TotalMemory(), memlimit.FromCgroup) })

// least returns the smaller of two limits. One that is zero or cannot be read is none.
func least(physical uint64, cgroup func() (uint64, error)) float64 {
	limit := math.Inf(1)
	if physical > 0 {
		limit = float64(physical)
	}
	if bytes, err := cgroup(); err == nil && bytes > 0 {
		limit = min(limit, float64(bytes))
	}
	return limit
}

// Machine returns the bytes past which the system would end this process: the
// least of physical memory and the limits of the process's cgroup and of those
// above it, which is where containers and Slurm put theirs.
func Machine() float64 { return machine() }

// Limit returns the bytes that a run may use: 80% of Machine, or GOMEMLIMIT if
// that is less.
func Limit() float64 {
	return min(usableShare*machine(), float64(debug.SetMemoryLimit(-1)))
}

// Confine is for a process that has its memory to itself, as a Slurm task has. It
// lowers GOMEMLIMIT to 90% of Machine, or of the bytes granted if those are
// fewer and not zero, so that garbage is collected before the process is killed.
func Confine(granted float64) {
	bytes := machine()
	if granted > 0 {
		bytes = min(bytes, granted)
	}
	if limit := collectedShare * bytes; limit < float64(debug.SetMemoryLimit(-1)) {
		debug.SetMemoryLimit(int64(limit))
	}
}

// Check refuses what, which needs this many bytes, if that is past Limit.
func Check(what string, bytes float64) error {
	if limit := Limit(); !(bytes <= limit) {
		return fmt.Errorf("%s is %w: it needs %.3g GB and the limit is %.3g GB", what, ErrTooLarge, bytes/1e9, limit/1e9)
	}
	return nil
}
