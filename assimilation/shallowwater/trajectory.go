package shallowwater

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
)

// storedBytes is how much memory the trajectories in use may take between them
// before new ones stop keeping all the stages of their steps. They then keep
// the first stage of each, which is a quarter as much, and recompute the rest
// in every sweep. The results are the same to the last bit.
const storedBytes = 700 << 20

var (
	errReleased = errors.New("the trajectory has been released")
	errOverflow = errors.New("the linearised model blew up: the direction is no longer finite")
)

// trajectory is a run of the model, with what its linear sweeps need of it.
type trajectory struct {
	model *Model
	*route
	memory *slab.Slab
	// stored tells that memory has all the stages of each step, and perStep is
	// how much of it a step has.
	stored         bool
	steps, perStep int
	// batchStops returns the stops with their selections on the batch grid.
	batchStops func() []stop
}

var _ assimilation.BatchTrajectory = (*trajectory)(nil)

// Linearize implements [assimilation.Integrator]. The trajectory is an
// [assimilation.BatchTrajectory].
func (m *Model) Linearize(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) (assimilation.Trajectory, error) {
	g := m.grid()
	t := &trajectory{model: m, route: m.newRoute(span), perStep: g.Size()}
	t.steps = countSteps(t.legs)
	t.batchStops = sync.OnceValue(t.selectForBatches)
	var err error
	starts := float64(t.steps) * float64(g.Size())
	if t.memory = slab.GetWithin(m.storedBytes, solver.Stages*starts); t.memory != nil {
		t.stored, t.perStep = true, solver.Stages*g.Size()
	} else if t.memory, err = slab.Get(fmt.Sprintf("a trajectory of %d steps", t.steps), starts); err != nil {
		return nil, err
	}
	err = m.integrate(ctx, x, t.route, seen, func(s *solver.Stepper, step int, dt float64) {
		if s.Keep(t.stages(step)); t.stored {
			g.Replay(t.stages(step), dt)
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
	return fmt.Sprintf("shallow-water trajectory: %d steps, %d stops, %.3g MB", t.steps, len(t.stops), 8*float64(len(t.memory.Data))/1e6)
}

func (t *trajectory) sweep(ctx context.Context, sweep solver.Sweep, dx []float64, values [][]float64) error {
	if t.memory == nil {
		return errReleased
	}
	name := "buffer"
	if sweep.Transposed {
		name = "forcing"
	}
	if err := t.check(name, values); err != nil {
		return err
	}
	s := t.model.grid().Linear(sweep, t.stored)
	defer s.Close()
	if len(dx) != t.model.Dim() || !s.Load(dx) {
		return vector.Check("the direction", dx, t.model.Dim())
	}
	if err := t.travel(ctx, s, sweep, values); err != nil {
		return err
	}
	if s.Store(dx) {
		return nil
	}
	for k := 0; sweep.Transposed && k < len(values); k++ {
		if i := vector.FirstNotFinite(values[k]); i >= 0 {
			return fmt.Errorf("the forcing of stop %d holds %g at index %d", k, values[k][i], i)
		}
	}
	return errOverflow
}

// travel takes all steps of a sweep. The last step of each leg also visits the
// stop that it arrives at, while the rows are in the cache.
func (t *trajectory) travel(ctx context.Context, s *solver.Stepper, sweep solver.Sweep, values [][]float64) error {
	k, step, way, behind := 0, 0, 1, 0
	if sweep.Backward() {
		k, step, way, behind = len(t.legs)-1, t.steps-1, -1, 1
	}
	for ; k >= 0 && k < len(t.legs); k += way {
		leg, arrival := t.legs[k], t.visit(k-behind, values, sweep.Transposed)
		if leg.Steps == 0 {
			s.Visit(arrival)
		}
		for i := 1; i <= leg.Steps; i++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			var visit solver.Visit
			if i == leg.Steps {
				visit = arrival
			}
			s.Linear(leg.Dt, t.stages(step), t.ahead(step+way), visit)
			step += way
		}
	}
	return nil
}

// ahead returns the stages of a step if they are worth fetching early.
func (t *trajectory) ahead(step int) []float64 {
	if !t.stored {
		return nil
	}
	return t.stages(step)
}
