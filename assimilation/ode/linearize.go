package ode

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/rk4"
	"github.com/seiche-go/seiche/internal/memory"
)

const (
	// maxDense is the most variables whose Jacobian is found column by column, and
	// minHalved the fewest columns for which a quicker way is tried first.
	maxDense, minHalved = 10_000, 1000
	// maxInverted is the most variables for which a step is undone exactly, by
	// inverting its Jacobian. Larger models run the tangent backwards in time.
	maxInverted = 200
)

// stage is one evaluation of the tendency.
type stage struct {
	state, slope []float64
	t            float64
	// jacobian has the columns of ∂f/∂state that the user does not supply.
	jacobian sparse
}

// recording is a model that remembers the stages of the steps that it takes,
// and is differentiable at those steps. Once their Jacobians are known, no
// sweep calls the tendency.
type recording struct {
	run
	stages []stage
	first  map[float64]int // the first stage of the step from each time
}

// Linearize implements [assimilation.Integrator].
func (m *model) Linearize(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) (assimilation.Trajectory, error) {
	steps := 0
	for _, leg := range span.Legs(m.TimeStep()) {
		steps += leg.Steps
	}
	if err := memory.Check(fmt.Sprintf("a trajectory of %d steps", steps), float64(steps)*rk4.Stages*float64(16*m.Dim()+128)); err != nil {
		return nil, err
	}
	r := &recording{run: m.start(), first: make(map[float64]int, steps)}
	var recorder assimilation.Model = r
	if m.Dim() > maxInverted {
		recorder = reversible{r}
	}
	trajectory, err := assimilation.Linearize(ctx, recorder, x, span, seen)
	if err != nil {
		return nil, err
	}
	if err := m.differentiate(ctx, r.stages); err != nil {
		trajectory.Release()
		return nil, err
	}
	return trajectory, nil
}

// differentiate finds the Jacobian of each stage. One of them is found from
// nothing, and its zeros tell how to find the others in fewer calls.
func (m *model) differentiate(ctx context.Context, stages []stage) (err error) {
	from := 0
	if m.system.Tangent != nil {
		from = m.system.Variables
	}
	if len(stages) == 0 || from == m.Dim() {
		return nil
	}
	// A run may start from zeros, so the last stage is the most typical.
	last := &stages[len(stages)-1]
	halving := m.Dim()-from >= minHalved
	if last.jacobian, halving, err = m.newDifferencer(last).fromNothing(ctx, from, halving); err != nil {
		return err
	}
	size := 12 * float64(len(last.jacobian.values)) * float64(len(stages))
	if err := memory.Check(fmt.Sprintf("the Jacobians of %d steps", len(stages)/rk4.Stages), size); err != nil {
		return err
	}
	groups := last.jacobian.disjointColumns(m.system.Variables, m.Dim())
	return parallel.For(ctx, len(stages)-1, func(k int) (err error) {
		d := m.newDifferencer(&stages[k])
		if len(groups)+1 < m.Dim()-from {
			if jacobian, ok := d.byGroups(ctx, last.jacobian.pattern, groups); ok {
				stages[k].jacobian = jacobian
				return nil
			}
		}
		stages[k].jacobian, _, err = d.fromNothing(ctx, from, halving)
		return err
	})
}

// fromNothing finds a Jacobian whose pattern is not known, and tells whether halving did it.
func (d differencer) fromNothing(ctx context.Context, from int, halving bool) (a sparse, halved bool, err error) {
	if halving {
		if a, err = d.byHalves(ctx, from); !errors.Is(err, errDense) {
			return a, true, err
		}
		if n := d.model.system.Variables; n > maxDense && from == 0 {
			return a, false, fmt.Errorf("a system of %d variables, past the limit of %d, needs its own Tangent and Adjoint if %w", n, maxDense, err)
		}
	}
	a, err = d.byColumns(ctx, from)
	return a, false, err
}

func (r *recording) Step(x []float64, t, dt float64) error {
	if _, repeated := r.first[t]; repeated {
		return fmt.Errorf("a step of %g is lost in rounding at time %s", dt, clock.Text(t))
	}
	r.first[t] = len(r.stages)
	r.work.Step(r.tendency, x, t, dt)
	for s := range rk4.Stages {
		r.stages = append(r.stages, stage{state: slices.Clone(r.work.States[s]), slope: slices.Clone(r.work.Slopes[s]), t: rk4.Time(t, dt, s)})
	}
	return nil
}

// sweep takes a tangent or an adjoint step through the stages from time t.
// It may run on several goroutines, as when steps are inverted.
func (r *recording) sweep(dx []float64, t, dt float64, adjoint, backwards bool) error {
	system, stages := &r.model.system, r.stages[r.first[t]:]
	work := rk4.Get(len(dx))
	defer work.Release()
	step, own, add := work.Tangent, system.Tangent, sparse.addProduct
	if adjoint {
		step, own, add = work.Adjoint, system.Adjoint, sparse.addTransposedProduct
	}
	var c *caller
	if own != nil {
		c = r.model.newCaller()
	}
	step(func(dst, dx []float64, k int) {
		if backwards {
			k = rk4.Stages - 1 - k
		}
		clear(dst)
		if own != nil {
			c.derivative(own, dst, dx, stages[k].state, stages[k].t)
		}
		add(stages[k].jacobian, dst, dx)
	}, dx, dt)
	return nil
}

func (r *recording) TangentStep(dx, _ []float64, t, dt float64) error {
	return r.sweep(dx, t, dt, false, false)
}

func (r *recording) AdjointStep(dx, _ []float64, t, dt float64) error {
	return r.sweep(dx, t, dt, true, false)
}

// reversible undoes a step by taking its stages in reverse order with −dt.
type reversible struct{ *recording }

func (r reversible) InverseTangentStep(dx, _ []float64, t, dt float64) error {
	return r.sweep(dx, t, -dt, false, true)
}

func (r reversible) InverseAdjointStep(dx, _ []float64, t, dt float64) error {
	return r.sweep(dx, t, -dt, true, true)
}
