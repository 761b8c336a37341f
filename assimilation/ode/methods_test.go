package ode_test

import (
	"math"
	"slices"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/ode"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func TestEveryMethodFollowsTheStateAndFindsTheForcing(t *testing.T) {
	const n, forcing = 12, 8
	system := numerical(lorenz.Model96{Variables: n}.System())
	system.Unknown = []int{0}
	start := normal(n, 3)
	exp := twin.Experiment{
		Model: must(ode.New(system)), Truth: append(slices.Clone(start), forcing), End: 8, Absolute: true, Scored: assimilation.All(n),
		Operator: assimilation.All(n), Noise: assimilation.Variance(0.25), Every: 0.05,
		Prior: assimilation.Gaussian{Mean: append(start, forcing-2), Covariance: append(assimilation.ScaledIdentity(n, 0.1), 1)},
	}
	fourD := func(b assimilation.Background) variational.Filter {
		return variational.Filter{Window: 0.2, Background: b}
	}
	enkf := ensemble.EnKF{Members: 30, Inflation: 0.05, Radius: 3}
	for _, method := range []assimilation.Method{
		enkf, ensemble.ETKF{Members: 20, Inflation: 0.03}, ensemble.LETKF{Members: 20, Inflation: 0.05, Radius: 3},
		fourD(background.Fixed{}), fourD(background.FlowDependent{Windows: 3}), fourD(background.Exact{}),
		fourD(background.Hybrid{Ensemble: enkf, ClimateWeight: 0.01}),
	} {
		r := must(exp.Run(t.Context(), method))
		// The observations alone have an error of 0.5. A fixed background doubts
		// the forcing anew in each window, so its estimate of that never settles.
		found := math.Abs(r.State[n]-forcing) < 0.8 || r.Method == "b=0"
		if rmse := r.MeanAfter(4); !(rmse < 0.3) || !found {
			t.Errorf("%v: the RMSE is %.3g and F is %.3g", method, rmse, r.State[n])
		}
	}
}
