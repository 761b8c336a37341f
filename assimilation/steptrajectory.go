package assimilation

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

// maxJacobianDim is the largest model whose step Jacobians are formed.
const maxJacobianDim = 2000

// stepTrajectory is the Trajectory of a model that only takes single steps.
type stepTrajectory struct {
	model Model
	stops []Stop
	legs  [][]step
	// inverted tells that each step holds its inverse Jacobian.
	inverted bool
	scratch  *mat.VecDense
}

// step is one step of a run, from the state x.
type step struct {
	x                 []float64
	t, dt             float64
	jacobian, inverse *mat.Dense
}

func linearizeSteps(ctx context.Context, m Model, x []float64, span Span, seen [][]float64) (Trajectory, error) {
	legs, count := span.Legs(m.TimeStep()), 0
	for _, leg := range legs {
		count += leg.Steps
	}
	if err := memory.Check(fmt.Sprintf("a trajectory of %d steps", count), float64(count)*stepBytes(len(x))); err != nil {
		return nil, err
	}
	steps := make([]step, 0, count)
	err := stepThrough(ctx, m, x, span, seen, func(t, dt float64) {
		steps = append(steps, step{x: slices.Clone(x), t: t, dt: dt})
	})
	if err != nil {
		return nil, err
	}
	tr := &stepTrajectory{model: m, stops: span.Stops, scratch: mat.NewVecDense(len(x), nil)}
	for _, leg := range legs {
		tr.legs, steps = append(tr.legs, steps[:leg.Steps]), steps[leg.Steps:]
	}
	if _, ok := m.(Differentiable); !ok {
		err = tr.formMatrices(ctx, "Differentiable", tr.formJacobian)
	}
	return tr, err
}

// formMatrices calls form for every step, if the model is small enough.
// Implementing the interface named by remedy avoids the need.
func (tr *stepTrajectory) formMatrices(ctx context.Context, remedy string, form func(*step) error) error {
	n := tr.model.Dim()
	if n > maxJacobianDim {
		return fmt.Errorf("a model of %d unknowns, past the limit of %d, must implement assimilation.%s: %w", n, maxJacobianDim, remedy, ErrTooLarge)
	}
	var steps []*step
	for _, leg := range tr.legs {
		for i := range leg {
			steps = append(steps, &leg[i])
		}
	}
	if err := memory.Check(fmt.Sprintf("the Jacobians of %d steps", len(steps)), 16*float64(len(steps))*float64(n*n)); err != nil {
		return err
	}
	return parallel.For(ctx, len(steps), func(i int) error { return form(steps[i]) })
}

func (tr *stepTrajectory) formJacobian(s *step) (err error) {
	n := len(s.x)
	m, ok := tr.model.(Differentiable)
	if !ok {
		s.jacobian, err = differentiate(n, s.x, func(dst, x []float64) error {
			copy(dst, x)
			return tr.model.Step(dst, s.t, s.dt)
		})
		return err
	}
	s.jacobian = mat.NewDense(n, n, nil)
	column := make([]float64, n)
	for j := range n {
		clear(column)
		column[j] = 1
		if err := m.TangentStep(column, s.x, s.t, s.dt); err != nil {
			return err
		}
		s.jacobian.SetCol(j, column)
	}
	return nil
}

func (tr *stepTrajectory) formInverse(s *step) error {
	if s.jacobian == nil {
		if err := tr.formJacobian(s); err != nil {
			return err
		}
	}
	s.inverse = new(mat.Dense)
	if err := s.inverse.Inverse(s.jacobian); err != nil {
		return fmt.Errorf("the model's step at time %s cannot be undone: %w", clock.Text(s.t), err)
	}
	return nil
}

// stepper applies a linear map of one step to dx.
type stepper func(dx []float64, s *step) error

func byMethod(method func(dx, x []float64, t, dt float64) error) stepper {
	return func(dx []float64, s *step) error { return method(dx, s.x, s.t, s.dt) }
}

func (tr *stepTrajectory) byMatrix(matrix func(*step) mat.Matrix) stepper {
	return func(dx []float64, s *step) error {
		tr.scratch.MulVec(matrix(s), mat.NewVecDense(len(dx), dx))
		copy(dx, tr.scratch.RawVector().Data)
		return nil
	}
}

func (tr *stepTrajectory) Tangent(ctx context.Context, dx []float64, seen [][]float64) error {
	apply := tr.byMatrix(func(s *step) mat.Matrix { return s.jacobian })
	if m, ok := tr.model.(Differentiable); ok {
		apply = byMethod(m.TangentStep)
	}
	return tr.forward(ctx, dx, apply, tr.recorder(dx, seen))
}

func (tr *stepTrajectory) Adjoint(ctx context.Context, dx []float64, forcing [][]float64) error {
	apply := tr.byMatrix(func(s *step) mat.Matrix { return s.jacobian.T() })
	if m, ok := tr.model.(Differentiable); ok {
		apply = byMethod(m.AdjointStep)
	}
	return tr.backward(ctx, dx, apply, tr.forcer(dx, forcing))
}

func (tr *stepTrajectory) InverseTangent(ctx context.Context, dx []float64, seen [][]float64) error {
	apply := tr.byMatrix(func(s *step) mat.Matrix { return s.inverse })
	if m, ok := tr.model.(Reversible); ok {
		apply = byMethod(m.InverseTangentStep)
	} else if err := tr.invert(ctx); err != nil {
		return err
	}
	return tr.backward(ctx, dx, apply, tr.recorder(dx, seen))
}

func (tr *stepTrajectory) InverseAdjoint(ctx context.Context, dx []float64, forcing [][]float64) error {
	apply := tr.byMatrix(func(s *step) mat.Matrix { return s.inverse.T() })
	if m, ok := tr.model.(Reversible); ok {
		apply = byMethod(m.InverseAdjointStep)
	} else if err := tr.invert(ctx); err != nil {
		return err
	}
	return tr.forward(ctx, dx, apply, tr.forcer(dx, forcing))
}

func (tr *stepTrajectory) HasInverse() bool {
	_, ok := tr.model.(Reversible)
	return ok
}

func (tr *stepTrajectory) Bytes() (bytes float64) {
	for _, leg := range tr.legs {
		for _, s := range leg {
			bytes += stepBytes(len(s.x))
			for _, matrix := range []*mat.Dense{s.jacobian, s.inverse} {
				if matrix != nil {
					bytes += 8 * float64(len(s.x)*len(s.x))
				}
			}
		}
	}
	return bytes
}

// stepBytes returns the size of a step with its state of n components.
func stepBytes(n int) float64 { return 8 * float64(n+12) }

func (tr *stepTrajectory) Release() { tr.legs = nil }

func (tr *stepTrajectory) invert(ctx context.Context) error {
	if tr.inverted {
		return nil
	}
	err := tr.formMatrices(ctx, "Reversible", tr.formInverse)
	tr.inverted = err == nil
	return err
}

func (tr *stepTrajectory) recorder(dx []float64, seen [][]float64) func(stop int) {
	return func(k int) {
		if k < len(seen) {
			vector.Gather(seen[k], dx, tr.stops[k].Indices)
		}
	}
}

func (tr *stepTrajectory) forcer(dx []float64, forcing [][]float64) func(stop int) {
	return func(k int) {
		if k < len(forcing) {
			vector.ScatterAdd(dx, forcing[k], tr.stops[k].Indices)
		}
	}
}

func (tr *stepTrajectory) forward(ctx context.Context, dx []float64, apply stepper, atStop func(int)) (err error) {
	defer parallel.Catch(&err)
	if err := vector.Check("the direction", dx, tr.model.Dim()); err != nil {
		return err
	}
	for k, leg := range tr.legs {
		for i := range leg {
			if err := applyUnlessDone(ctx, apply, dx, &leg[i]); err != nil {
				return err
			}
		}
		atStop(k)
	}
	return nil
}

func (tr *stepTrajectory) backward(ctx context.Context, dx []float64, apply stepper, atStop func(int)) (err error) {
	defer parallel.Catch(&err)
	if err := vector.Check("the direction", dx, tr.model.Dim()); err != nil {
		return err
	}
	for k, leg := range slices.Backward(tr.legs) {
		atStop(k)
		for i := range slices.Backward(leg) {
			if err := applyUnlessDone(ctx, apply, dx, &leg[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

func applyUnlessDone(ctx context.Context, apply stepper, dx []float64, s *step) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return apply(dx, s)
}
