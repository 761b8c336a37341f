package shallowwater

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
)

// trajectory is a run of the model, with what its linear sweeps need of it.
type trajectory struct {
	model *Model
	// grid is the one that the sweeps run on, in either precision.
	grid *solver.Grid
	itinerary
	memory *slab.Slab
	// stored tells that memory has all the stages of each step, and perStep is
	// how much of it a step has.
	stored         bool
	steps, perStep int
	// batchSelections returns those of the stops on the batch grid.
	batchSelections func() []*solver.Selection
}

var _ assimilation.BatchTrajectory = (*trajectory)(nil)

// Linearize implements [assimilation.Integrator]. The trajectory is an
// [assimilation.BatchTrajectory].
func (m *Model) Linearize(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) (assimilation.Trajectory, error) {
	r := route.New(span, m.TimeStep())
	if m.singleGrid == nil {
		return m.linearize(ctx, x, r, seen, m.grid(), m.storedBytes)
	}
	return route.Mix(x, func() (assimilation.Trajectory, error) {
		return m.linearize(ctx, x, r, seen, m.singleGrid(), m.storedBytes*slab.SingleShare)
	}, func(ctx context.Context, x []float64) (assimilation.BatchTrajectory, error) {
		return m.linearize(ctx, x, r, nil, m.grid(), 0)
	})
}

// linearize runs the model, and keeps the run on g. It keeps all stages if they fit the budget of bytes.
func (m *Model) linearize(ctx context.Context, x []float64, r route.Route, seen [][]float64, g *solver.Grid, budget float64) (assimilation.BatchTrajectory, error) {
	t := &trajectory{model: m, grid: g, itinerary: itinerary{r, route.Prepare(r, g.Select)}, steps: route.Steps(r.Legs)}
	t.batchSelections = sync.OnceValue(func() []*solver.Selection { return route.Prepare(r, m.batchGrid().Select) })
	var err error
	if t.memory, t.perStep, err = slab.GetSteps(budget, t.steps, solver.Stages, g.Size()); err != nil {
		return nil, err
	}
	t.stored = t.perStep > g.Size()
	run, keep := t.itinerary, (*solver.Stepper).Keep
	if g != m.grid() {
		state := make([]float64, m.Dim())
		run.selections, keep = route.Prepare(r, m.grid().Select), func(s *solver.Stepper, dst []float64) {
			s.Store(state)
			g.KeepState(dst, state)
		}
	}
	err = m.integrate(ctx, x, run, seen, func(s *solver.Stepper, step route.Step) {
		if keep(s, t.stages(step.Number)); t.stored {
			g.Replay(t.stages(step.Number), step.Dt)
		}
	})
	if err != nil {
		t.Release()
		return nil, err
	}
	return t, nil
}

// stages returns what is kept of a step, or nil if there is no such step.
func (t *trajectory) stages(step int) []float64 {
	if step < 0 || step >= t.steps {
		return nil
	}
	return t.memory.Data[step*t.perStep:][:t.perStep]
}

func (t *trajectory) Tangent(ctx context.Context, dx []float64, seen [][]float64) error {
	return t.sweep(ctx, solver.Sweep{}, dx, seen)
}

func (t *trajectory) Adjoint(ctx context.Context, dx []float64, forcing [][]float64) error {
	return t.sweep(ctx, solver.Sweep{Transposed: true}, dx, forcing)
}

func (t *trajectory) InverseTangent(ctx context.Context, dx []float64, seen [][]float64) error {
	return t.sweep(ctx, solver.Sweep{Inverse: true}, dx, seen)
}

func (t *trajectory) InverseAdjoint(ctx context.Context, dx []float64, forcing [][]float64) error {
	return t.sweep(ctx, solver.Sweep{Transposed: true, Inverse: true}, dx, forcing)
}

func (t *trajectory) Release() {
	if t.memory != nil {
		t.memory.Release()
		t.memory = nil
	}
}

// String describes the trajectory in one line.
func (t *trajectory) String() string {
	if t.memory == nil {
		return "shallow-water trajectory, released"
	}
	return fmt.Sprintf("shallow-water trajectory: %d steps, %d stops, %.3g MB", t.steps, len(t.Stops), 8*float64(len(t.memory.Data))/1e6)
}

func (t *trajectory) sweep(ctx context.Context, sweep solver.Sweep, dx []float64, values [][]float64) error {
	if t.memory == nil {
		return route.ErrReleased
	}
	if err := t.Check(values, sweep.Transposed); err != nil {
		return err
	}
	s := t.grid.Linear(sweep, t.stored)
	defer s.Close()
	if len(dx) != t.model.Dim() || !s.Load(dx) {
		return cmp.Or(vector.Check("the direction", dx, t.model.Dim()), route.ErrOverflow)
	}
	way := 1
	if sweep.Backward() {
		way = -1
	}
	err := t.Travel(ctx, 0, len(t.Legs), sweep.Backward(), func(step route.Step) error {
		s.Linear(step.Dt, t.stages(step.Number), t.ahead(step.Number+way), t.visit(step.Stop, values, sweep.Transposed))
		return nil
	}, func(stop int) { s.Visit(t.visit(stop, values, sweep.Transposed)) })
	if err != nil || s.Store(dx) {
		return err
	}
	return route.NotFinite(values, sweep.Transposed)
}

// ahead returns the stages of a step if they are worth fetching early.
func (t *trajectory) ahead(step int) []float64 {
	if !t.stored {
		return nil
	}
	return t.stages(step)
}
