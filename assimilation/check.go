package assimilation

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/random"
)

// The largest relative mismatches that CheckModel lets pass.
const (
	tangentTolerance   = 1e-5
	transposeTolerance = 1e-9
	inverseTolerance   = 0.1
	singleTolerance    = 1e-3
)

// ModelCheck holds the relative mismatches that [CheckModel] found.
type ModelCheck struct {
	// Tangent is that between the tangent model and centred differences of the
	// model, at the best of several step sizes. It may be at most 1e-5.
	Tangent float64
	// Adjoint is that between (M x)ᵀy and xᵀ(Mᵀy). It may be at most 1e-9.
	Adjoint float64
	// Inverse is that between x and the inverse tangent of M x. It may be at
	// most 0.1. It is zero for a model with no inverse of its own, which needs none.
	Inverse float64
	// InverseAdjoint is as Adjoint, for the inverse tangent.
	InverseAdjoint float64
	// Single is the largest between a sweep in single precision and the same in
	// float64, which the other fields describe. It may be at most 1e-3, and is zero
	// for a model with no such sweeps.
	Single float64
}

// roundedTrajectory is a trajectory in single precision that has a twin in float64.
type roundedTrajectory interface {
	InFloat64(ctx context.Context) (Trajectory, error)
}

// String lists the mismatches.
func (c ModelCheck) String() string {
	text := fmt.Sprintf("relative mismatch: tangent %.2g, adjoint %.2g", c.Tangent, c.Adjoint)
	if c.Inverse != 0 || c.InverseAdjoint != 0 {
		text += fmt.Sprintf(", inverse tangent %.2g, its adjoint %.2g", c.Inverse, c.InverseAdjoint)
	}
	if c.Single != 0 {
		text += fmt.Sprintf(", single precision %.2g", c.Single)
	}
	return text
}

// CheckModel tests m's tangent, adjoint and their inverses about the run from
// x at start to end, in random directions that are the same on every call. The
// error names each that fails; results that are zero or not finite fail. A few
// steps are enough, and in a chaotic model many are too many.
func CheckModel(ctx context.Context, m Model, x []float64, start, end float64) (c ModelCheck, err error) {
	defer parallel.Catch(&err)
	if end == start {
		return c, errors.New("a check needs a span that is not empty")
	}
	trajectory, err := Linearize(ctx, m, slices.Clone(x), Span{Start: start, End: end}, nil)
	if err != nil {
		return c, err
	}
	defer trajectory.Release()
	sweep := func(run func(context.Context, []float64, [][]float64) error, dx []float64) []float64 {
		if dx = slices.Clone(dx); err == nil {
			err = run(ctx, dx, nil)
		}
		return dx
	}
	u := random.Normal(make([]float64, len(x)), random.Stream(0, "check", 0))
	v := random.Normal(make([]float64, len(x)), random.Stream(0, "check", 1))
	if rounded, ok := trajectory.(roundedTrajectory); ok {
		single := trajectory
		if trajectory, err = rounded.InFloat64(ctx); err != nil {
			return c, err
		}
		defer trajectory.Release()
		// The tangent goes first, as an adjoint before it is a gradient, in float64.
		c.Single = max(
			mismatch(sweep(single.Tangent, u), sweep(trajectory.Tangent, u)),
			mismatch(sweep(single.Adjoint, v), sweep(trajectory.Adjoint, v)),
			mismatch(sweep(single.InverseTangent, u), sweep(trajectory.InverseTangent, u)),
			mismatch(sweep(single.InverseAdjoint, v), sweep(trajectory.InverseAdjoint, v)),
		)
	}
	pushed := sweep(trajectory.Tangent, u)
	c.Adjoint = transposeMismatch(u, pushed, v, sweep(trajectory.Adjoint, v))
	if stored, ok := trajectory.(StoredTrajectory); !ok || stored.HasInverse() {
		c.Inverse = mismatch(sweep(trajectory.InverseTangent, pushed), u)
		c.InverseAdjoint = transposeMismatch(u, sweep(trajectory.InverseTangent, u), v, sweep(trajectory.InverseAdjoint, v))
	}
	if err == nil {
		c.Tangent, err = tangentMismatch(ctx, m, x, u, pushed, start, end)
	}
	if err != nil {
		return c, err
	}
	judge := func(what string, found, limit float64) error {
		if found <= limit {
			return nil
		}
		return fmt.Errorf("%s: the relative mismatch is %.2g, past the limit of %g", what, found, limit)
	}
	return c, errors.Join(
		judge("the tangent is not the derivative of the model", c.Tangent, tangentTolerance),
		judge("the adjoint is not the transpose of the tangent", c.Adjoint, transposeTolerance),
		judge("the inverse tangent does not undo the tangent (harmless if the model damps strongly, as 4D-Var then does without it)", c.Inverse, inverseTolerance),
		judge("the inverse adjoint is not the transpose of the inverse tangent", c.InverseAdjoint, transposeTolerance),
		judge("the sweeps in single precision are not those in float64", c.Single, singleTolerance),
	)
}

func mismatch(got, want []float64) float64 {
	return floats.Distance(got, want, 2) / floats.Norm(want, 2)
}

// transposeMismatch compares (A u)ᵀv with uᵀ(Aᵀv), against the size that such
// a product of random vectors has.
func transposeMismatch(u, au, v, atv []float64) float64 {
	size := floats.Norm(au, 2) * floats.Norm(v, 2) / math.Sqrt(float64(len(u)))
	return math.Abs(floats.Dot(au, v)-floats.Dot(u, atv)) / size
}

func tangentMismatch(ctx context.Context, m Model, x, u, pushed []float64, start, end float64) (float64, error) {
	scale, best := floats.Norm(x, 2)/floats.Norm(u, 2), math.Inf(1)
	if scale == 0 {
		scale = 1
	}
	for _, share := range []float64{1e-4, 1e-6, 1e-8} {
		h := share * scale
		ahead, behind := slices.Clone(x), slices.Clone(x)
		floats.AddScaled(ahead, h, u)
		floats.AddScaled(behind, -h, u)
		if err := errors.Join(Forecast(ctx, m, ahead, start, end), Forecast(ctx, m, behind, start, end)); err != nil {
			return 0, err
		}
		floats.Sub(ahead, behind)
		floats.Scale(1/(2*h), ahead)
		best = min(best, mismatch(pushed, ahead))
	}
	return best, nil
}
