package background

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/random"
)

// The inverse form is left once the inverse tangent passes one of these limits.
// The paper's seas reach a round trip of 0.02, and a growth of 2.1 over 18 hours.
const (
	// maxRoundTrip is for the relative error of M M⁻¹ x over one window.
	maxRoundTrip = 0.3
	// maxGrowth and maxTotalGrowth are for the factor by which M⁻¹ stretches a
	// direction, over one window and over all b. B⁻¹ grows by its square, and a
	// capped CG then spends its iterations on what the model damps anyway.
	maxGrowth      = 4
	maxTotalGrowth = 300
)

// choice is a form of the flow-dependent background, with the reason for it.
type choice struct {
	form Form
	why  string
}

func (c choice) String() string {
	if c.why == "" {
		return c.form.String() + " form"
	}
	return fmt.Sprintf("%v form, as %s", c.form, c.why)
}

func chooseForPrior(first firstMatrix) choice {
	switch {
	case first.precision != nil:
		return choice{form: Inverse}
	case first.diagonal:
		return choice{Forward, "the prior's covariance is singular"}
	}
	return choice{Forward, "the prior's covariance is not diagonal"}
}

// chooseForWindow tries the inverse tangent of one window of b. After an error
// the choice is still Inverse.
func chooseForWindow(ctx context.Context, tr assimilation.Trajectory, dim, b int) (choice, error) {
	if stored, ok := tr.(assimilation.StoredTrajectory); ok && !stored.HasInverse() {
		return choice{Forward, "the model has no inverse tangent of its own"}, nil
	}
	roundTrip, growth, err := measureInverse(ctx, tr, dim)
	switch {
	case ctx.Err() != nil:
		return choice{form: Inverse}, ctx.Err()
	case err != nil:
		return choice{Forward, fmt.Sprintf("the model's inverse tangent failed (%v)", err)}, nil
	case !(growth <= maxGrowth && math.Pow(growth, float64(b)) <= maxTotalGrowth):
		return choice{Forward, "the model is dissipative"}, nil
	case !(roundTrip <= maxRoundTrip):
		return choice{Forward, "the model's inverse tangent does not undo its tangent"}, nil
	}
	return choice{form: Inverse}, nil
}

// measureInverse returns the relative error of M M⁻¹ x, and the stretch of M⁻¹.
// The stretch is that of a second sweep, as the first also converts between the
// units of the fields.
func measureInverse(ctx context.Context, tr assimilation.Trajectory, dim int) (roundTrip, growth float64, err error) {
	x := random.Normal(make([]float64, dim), random.Stream(0, "inverse tangent", 0))
	if err := tr.InverseTangent(ctx, x, nil); err != nil {
		return 0, 0, err
	}
	y := slices.Clone(x)
	if err := tr.InverseTangent(ctx, y, nil); err != nil {
		return 0, 0, err
	}
	length := floats.Norm(x, 2)
	growth = floats.Norm(y, 2) / length
	err = tr.Tangent(ctx, y, nil)
	return floats.Distance(x, y, 2) / length, growth, err
}
