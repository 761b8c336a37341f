package vector

import (
	"math"
	"slices"
	"testing"
)

func TestFirstNotFinite(t *testing.T) {
	for n := range 27 {
		for _, fill := range []float64{1, math.MaxFloat64} { // the second overflows a sum
			finite := slices.Repeat([]float64{fill}, n)
			if got := FirstNotFinite(finite); got != -1 {
				t.Errorf("%d values of %g: got index %d", n, fill, got)
			}
			for at := range n {
				for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
					x := slices.Clone(finite)
					x[at] = bad
					if got := FirstNotFinite(x); got != at {
						t.Errorf("%g at %d of %d values: got index %d", bad, at, n, got)
					}
				}
			}
		}
	}
}
