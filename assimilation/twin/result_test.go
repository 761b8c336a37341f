package twin_test

import (
	"math"
	"testing"

	"github.com/seiche-go/seiche/assimilation/twin"
)

func TestMeanOverWeighsErrorsByTheirTime(t *testing.T) {
	r := twin.Result{Times: []float64{0, 1, 1, 4, 6}, Errors: []float64{8, math.Inf(1), 2, 5, 100}}
	for _, c := range [][3]float64{{0, 6, 4}, {math.Inf(-1), math.Inf(1), 4}, {0.5, 2, 4}, {1, 4, 2}, {4.5, 5, 5}} {
		if got := r.MeanOver(c[0], c[1]); got != c[2] {
			t.Errorf("from %g to %g the mean is %g, want %g", c[0], c[1], got, c[2])
		}
	}
	for _, c := range [][2]float64{{6, 7}, {-2, 0}, {3, 2}, {math.NaN(), 2}} {
		if got := r.MeanOver(c[0], c[1]); !math.IsNaN(got) {
			t.Errorf("from %g to %g the mean is %g, want NaN", c[0], c[1], got)
		}
	}
}
