package variational

import (
	"context"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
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
	if v.Covariance != nil {
		p.Prior.Covariance, p.Prior.Precision = v.Covariance, nil
	}
	if err := p.Check(); err != nil {
		return err
	}
	f := Filter{Steps: v.Steps, Iterations: v.Iterations, Tolerance: v.Tolerance}
	if err := f.check(p.Model.Dim()); err != nil {
		return err
	}
	f = f.withDefaults()
	forecast, t := p.Prior, p.Start
	forecast.Mean = slices.Clone(p.Prior.Mean)
	for rest := p.Observations; len(rest) > 0; {
		next := min(max(rest[0].Time, t), p.End)
		if err := assimilation.Forecast(ctx, p.Model, forecast.Mean, t, next); err != nil {
			return err
		}
		var now []assimilation.Observation
		now, rest = misfit.Split(p.Model, rest, next)
		window, err := misfit.New(p.Model, next, next, now)
		if err != nil {
			return err
		}
		m := newMinimizer(spaceOf(forecast), f.cg())
		if err := m.minimize(ctx, window, f.Steps); err != nil {
			return fmt.Errorf("the analysis at time %g: %w", next, err)
		}
		forecast.Mean, t = slices.Clone(m.final), next
		if err := yield(assimilation.Analysis{Time: t, State: m.final, Details: m.report}); err != nil {
			return err
		}
		progress.Set(1 - float64(len(rest))/float64(len(p.Observations)))
	}
	return nil
}
