package memory

import (
	"errors"
	"math"
	"runtime/debug"
	"testing"
)

func TestTheLeastKnownLimitHolds(t *testing.T) {
	for _, c := range []struct {
		physical, cgroup uint64
		err              error
		want             float64
	}{
		{64e9, 4e9, nil, 4e9},
		{64e9, 128e9, nil, 64e9},
		{64e9, 0, errors.ErrUnsupported, 64e9},
		{0, 4e9, nil, 4e9},
		{0, 0, errors.ErrUnsupported, math.Inf(1)},
	} {
		if got := least(c.physical, func() (uint64, error) { return c.cgroup, c.err }); got != c.want {
			t.Errorf("%+v: got %g", c, got)
		}
	}
}

func TestCheck(t *testing.T) {
	defer func(old func() float64) { machine = old }(machine)
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(math.MaxInt64))
	machine = func() float64 { return 10e9 }
	if Check("it", 8e9) != nil || !errors.Is(Check("it", 8.1e9), ErrTooLarge) || Check("it", math.NaN()) == nil {
		t.Errorf("the limit is %g, want 80%% of the machine", Limit())
	}
	debug.SetMemoryLimit(2e9)
	if err := Check("it", 3e9); err == nil || err.Error() != "it is too large for memory: it needs 3 GB and the limit is 2 GB" {
		t.Errorf("under GOMEMLIMIT: %v", err)
	}
}

func TestConfineOnlyLowersTheLimit(t *testing.T) {
	defer func(old func() float64) { machine = old }(machine)
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(math.MaxInt64))
	for _, c := range [][3]float64{{math.Inf(1), 0, math.MaxInt64}, {10e9, 0, 9e9}, {10e9, 20e9, 9e9}, {10e9, 1e9, 0.9e9}, {10e9, 2e9, 0.9e9}} {
		machine = func() float64 { return c[0] }
		if Confine(c[1]); float64(debug.SetMemoryLimit(-1)) != c[2] {
			t.Errorf("%g: the limit is %d", c, debug.SetMemoryLimit(-1))
		}
	}
}
