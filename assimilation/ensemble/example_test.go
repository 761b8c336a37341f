package ensemble_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/lorenz"
)

// A localised transform corrects the members near an observation, now and one
// step before, and leaves those far from it alone.
func ExampleEnsemble_Analyze() {
	ctx, model := context.Background(), lorenz.Model96{}
	prior := assimilation.Gaussian{Mean: make([]float64, 40), Covariance: assimilation.ScaledIdentity(40, 1)}
	members, err := ensemble.LETKF{Members: 1000, Radius: 2}.Begin(ctx, assimilation.Problem{Model: model, Prior: prior})
	if err != nil {
		log.Fatal(err)
	}
	before := mat.DenseCopyOf(members.Members())
	if err := members.Forecast(ctx, 0.05); err != nil {
		log.Fatal(err)
	}
	seen := assimilation.Observation{Time: 0.05, Values: []float64{3}, Operator: assimilation.Selection{0}, Noise: assimilation.Variance(1e-4)}
	now, err := members.Analyze(ctx, []assimilation.Observation{seen}, before)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("now %.1f, before %.1f, variance far away %.0f\n", now.State[0], stat.Mean(before.RawRowView(0), nil), now.Variance[20])
	// Output: now 3.0, before 2.7, variance far away 1
}
