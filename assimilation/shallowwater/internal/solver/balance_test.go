package solver

import (
	"slices"
	"testing"
	"time"

	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"
)

func TestCutsFollowTheSpeedOfTheCores(t *testing.T) {
	for _, c := range []struct {
		perRow []time.Duration
		want   []int
	}{
		{[]time.Duration{1000, 1000}, []int{150, 150}},
		{[]time.Duration{1000, 2000}, []int{200, 100}},
		{[]time.Duration{2000, 1000, 2000}, []int{75, 150, 75}},
		{[]time.Duration{1e6, 1000}, []int{Tuned.BandRows, 300 - Tuned.BandRows}},
		{[]time.Duration{0, 0}, []int{150, 150}},
	} {
		one := func(int) float64 { return 1 }
		g := NewGrid(Sea{NX: 300, NY: 64, Spacing: 1, Depth: one, Coriolis: one, Viscosity: one, Friction: one}, kernel.Available()[0], Tuned)
		s := g.stepper().start(nil, len(c.perRow))
		for range 100 {
			for k, b := range s.bands {
				b.took = time.Duration(b.to-b.from) * c.perRow[k]
			}
			s.balance()
		}
		var heights []int
		end := 0
		for _, b := range s.bands {
			if b.from != end {
				t.Errorf("%v: a band starts at row %d after one that ends at %d", c.perRow, b.from, end)
			}
			heights, end = append(heights, b.to-b.from), b.to
		}
		if near := func(a, b int) bool { return max(a-b, b-a) <= 4 }; end != 300 || !slices.EqualFunc(heights, c.want, near) {
			t.Errorf("%v: the bands have %v rows, want about %v", c.perRow, heights, c.want)
		}
		s.Close()
	}
}
