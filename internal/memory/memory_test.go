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
