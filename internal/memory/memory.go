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

// usableShare leaves room for the garbage collector and for other programs.
const usableShare = 0.8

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

// Check refuses what, which needs this many bytes, if that is past Limit.
func Check(what string, bytes float64) error {
	if limit := Limit(); !(bytes <= limit) {
		return fmt.Errorf("%s is %w: it needs %.3g GB and the limit is %.3g GB", what, ErrTooLarge, bytes/1e9, limit/1e9)
	}
	return nil
}
