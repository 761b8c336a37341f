package ensemble_test

import (
	"math"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/paper"
	"github.com/seiche-go/seiche/assimilation/twin"
)

// The scores are those that DAPPER publishes for its set-up sakov2008.
func TestLorenz96ScoresAreThePublishedOnes(t *testing.T) {
	start := make([]float64, 40)
	start[0] = 1
	exp := twin.Experiment{
		Model: lorenz.Model96{}, Truth: start, End: 50, Every: 0.05, Absolute: true,
		Operator: assimilation.All(40), Noise: assimilation.Variance(1),
		Prior: assimilation.Gaussian{Mean: start, Covariance: assimilation.ScaledIdentity(40, 0.001)},
	}
	for _, c := range []struct {
		method assimilation.Method
		want   float64
	}{
		{ensemble.EnKF{Members: 40, Inflation: 0.06}, 0.22},
		{ensemble.ETKF{Members: 24, Inflation: 0.013, Rotate: true}, 0.18},
		{ensemble.LETKF{Members: 7, Inflation: 0.04, Rotate: true, Radius: 7.3}, 0.22},
	} {
		result, err := exp.Run(t.Context(), c.method)
		succeed(t, err)
		got := result.MeanAfter(20)
		if t.Logf("%v: %.3f", c.method, got); math.Abs(got/c.want-1) > 0.15 {
			t.Errorf("%v scores %.3f, want %g", c.method, got, c.want)
		}
	}
}

func TestHybridBeatsAFixedBackgroundOnSparseHeights(t *testing.T) {
	exp, fixed := paper.SparseHeights(), paper.SparseHeightsFilter(0)
	exp.End, fixed.Window, fixed.Iterations, fixed.FirstSteps = 3*3600, 3600, 30, 2
	hybrid := fixed
	hybrid.Background = background.Hybrid{Ensemble: ensemble.EnKF{Members: 40, Radius: 4, FromClimate: true}}
	plain, err := exp.Run(t.Context(), fixed)
	succeed(t, err)
	better, err := exp.Run(t.Context(), hybrid)
	succeed(t, err)
	if t.Log(plain, better); !(better.Final() < plain.Final()/2) {
		t.Errorf("%v, against %v", better, plain)
	}
}
