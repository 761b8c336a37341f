package variational

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/task"
)

// ThreeD is 3D-Var: at each time that has observations, it corrects the
// forecast with one fixed covariance. It needs no tangent or adjoint model.
type ThreeD struct {
	// Covariance is that of a forecast's error. Nil means the prior's.
	Covariance assimilation.Matrix
	// Steps, Iterations and Tolerance are as in [Filter]. One step is exact
	// for linear operators.
	Steps, Iterations int
	Tolerance         float64
}

var _ assimilation.Method = ThreeD{}

// String returns "3dvar".
func (ThreeD) String() string { return "3dvar" }

// Assimilate runs 3D-Var over p. Each analysis has a [Report] as its Details.
func (v ThreeD) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) (err error) {
	ctx, progress := task.Start(ctx, v.String())
	defer progress.Finish(&err)
	defer parallel.Catch(&err)
	if p.ModelError != nil {
		return fmt.Errorf("3D-Var's covariance is fixed, so %w: leave that nil, and include the model's error in Covariance", assimilation.ErrModelError)
	}
	if v.Covariance != nil {
		p.Prior.Covariance, p.Prior.Precision = v.Covariance, nil
	}
	if p, err = p.Prepare(ctx); err != nil {
		return err
	}
	minimizer := GaussNewton{Steps: v.Steps, CG: CG{Iterations: v.Iterations, Tolerance: v.Tolerance}}
	if err := cmp.Or(checkCount("Steps", v.Steps), minimizer.CG.check(p.Model.Dim())); err != nil {
		return err
	}
	forecast, cycles := p.Prior, p.ByTime()
	forecast.Mean = slices.Clone(p.Prior.Mean)
	for k, w := range cycles {
		if err := assimilation.Forecast(ctx, p.Model, forecast.Mean, w.Start, w.End); err != nil {
			return err
		}
		w.Start = w.End
		observations, err := ObservationTerm(p.Model, w)
		if err != nil {
			return err
		}
		report, err := minimizer.Minimize(ctx, forecast, observations)
		if err != nil {
			return fmt.Errorf("the analysis at time %s: %w", clock.Text(w.End), err)
		}
		copy(forecast.Mean, report.Initial)
		if err := yield(assimilation.Analysis{Time: w.End, State: slices.Clone(report.Initial), Details: report}); err != nil {
			return err
		}
		progress.Set(float64(k+1) / float64(len(cycles)))
	}
	return nil
}
