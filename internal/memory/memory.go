// Package memory refuses runs that the machine cannot hold.
package memory

import (
	"errors"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
	"sync"

	"github.com/pbnjay/memory"
)

// ErrTooLarge is wrapped by every refusal.
var ErrTooLarge = errors.New("too large for memory")

// usableShare leaves room for the garbage collector and for other programs.
const usableShare = 0.8

// machine is the least of physical memory and a container's limit.
var machine = sync.OnceValue(func() float64 {
	limit := math.Inf(1)
	if total := memory.TotalMemory(); total > 0 {
		limit = float64(total)
	}
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		text, err := os.ReadFile(path)
		if err != nil {
			continue
		}
		if bytes, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
			limit = min(limit, bytes)
		}
	}
	return limit
})

// Limit returns the bytes that a run may use: 80% of the machine's memory, or
// GOMEMLIMIT if that is less.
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
