package pde

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/assimilation/pde/internal/solver"
)

// trajectory is a run of the model, with what its linear sweeps need of it.
type trajectory struct {
	model *Model
	// grid is the one that the sweeps run on, in either precision.
	grid *solver.Grid
	itinerary
	memory *slab.Slab
	// perStep is how much of memory a step has: all its stages, or the first.
	steps, perStep int
	// unknown is the end of the state.
	unknown []float64
}

var _ assimilation.BatchTrajectory = (*trajectory)(nil)

// Linearize implements [assimilation.Integrator]. The trajectory is an
// [assimilation.BatchTrajectory].
func (m *Model) Linearize(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) (assimilation.Trajectory, error) {
	r := route.New(span, m.TimeStep())
	if m.singleGrid == nil {
		return m.linearize(ctx, x, r, seen, m.grid, m.storedBytes)
	}
	return route.Mix(x, func() (assimilation.Trajectory, error) {
		return m.linearize(ctx, x, r, seen, m.singleGrid, m.storedBytes*slab.SingleShare)
	}, func(ctx context.Context, x []float64) (assimilation.BatchTrajectory, error) {
		return m.linearize(ctx, x, r, nil, m.grid, 0)
	})
}

// linearize runs the model, and keeps the run on g. It keeps all stages if they fit the budget of bytes.
func (m *Model) linearize(ctx context.Context, x []float64, r route.Route, seen [][]float64, g *solver.Grid, budget float64) (assimilation.BatchTrajectory, error) {
	t := &trajectory{model: m, grid: g, itinerary: itinerary{r, route.Prepare(r, g.Select)}, steps: route.Steps(r.Legs)}
	var err error
	if t.memory, t.perStep, err = slab.GetSteps(budget, t.steps, solver.Stages, g.Size()); err != nil {
		return nil, err
	}
	run, room := t.itinerary, func(_ *solver.Stepper, step route.Step) []float64 { return t.stages(step.Number) }
	if g != m.grid {
		narrow, state := g.Stepper(solver.Forward, 1), make([]float64, m.dim)
		defer narrow.Close()
		run.selections, room = route.Prepare(r, m.grid.Select), func(s *solver.Stepper, step route.Step) []float64 {
			s.Store(state)
			narrow.Load(state)
			narrow.Keep(step.Start, step.Dt, t.stages(step.Number))
			return nil
		}
	}
	if err := m.integrate(ctx, x, run, seen, room); err != nil {
		t.Release()
		return nil, err
	}
	t.unknown = slices.Clone(x[m.moving:])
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
	return t.sweep(ctx, solver.Tangent, false, dx, seen)
}

func (t *trajectory) Adjoint(ctx context.Context, dx []float64, forcing [][]float64) error {
	return t.sweep(ctx, solver.Adjoint, false, dx, forcing)
}

func (t *trajectory) InverseTangent(ctx context.Context, dx []float64, seen [][]float64) error {
	return t.sweep(ctx, solver.Tangent, true, dx, seen)
}

func (t *trajectory) InverseAdjoint(ctx context.Context, dx []float64, forcing [][]float64) error {
	return t.sweep(ctx, solver.Adjoint, true, dx, forcing)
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
		return "trajectory of equations, released"
	}
	return fmt.Sprintf("trajectory of equations: %d steps, %d stops, %.3g MB", t.steps, len(t.Stops), 8*float64(len(t.memory.Data))/1e6)
}

// passage is a sweep along the legs from first up to end.
type passage struct {
	kind       solver.Kind
	inverse    bool
	first, end int
	cores      int
}

func (t *trajectory) sweep(ctx context.Context, kind solver.Kind, inverse bool, dx []float64, values [][]float64) error {
	if t.memory == nil {
		return route.ErrReleased
	}
	if err := errors.Join(vector.Check("the direction", dx, t.model.dim), t.Check(values, kind == solver.Adjoint)); err != nil {
		return err
	}
	return t.carry(ctx, passage{kind, inverse, 0, len(t.Legs), runtime.GOMAXPROCS(0)}, dx, values)
}

func (t *trajectory) carry(ctx context.Context, p passage, dx []float64, values [][]float64) error {
	s := t.grid.Stepper(p.kind, p.cores)
	defer s.Close()
	s.LinearizeAbout(t.unknown)
	s.Load(dx)
	adjoint, way := p.kind == solver.Adjoint, 1
	if adjoint != p.inverse {
		way = -1
	}
	err := t.Travel(ctx, p.first, p.end, way < 0, func(step route.Step) error {
		s.Linear(step.Start, step.Dt, p.inverse, t.stages(step.Number), t.stages(step.Number+way), t.visit(step.Stop, values, adjoint))
		return nil
	}, func(stop int) { s.Visit(t.visit(stop, values, adjoint)) })
	if err != nil {
		return err
	}
	if s.Store(dx); vector.FirstNotFinite(dx) >= 0 {
		return route.NotFinite(values, adjoint)
	}
	return nil
}

// TangentMany shares the columns among the cores. Each ends as it would under Tangent.
func (t *trajectory) TangentMany(ctx context.Context, dx *mat.Dense, first int, seen []*mat.Dense) error {
	if t.memory == nil {
		return route.ErrReleased
	}
	if err := t.CheckBatch(t.model.dim, dx, first, seen); err != nil {
		return err
	}
	rows, columns := dx.Dims()
	jobs := min(columns, runtime.GOMAXPROCS(0))
	return parallel.For(ctx, jobs, func(job int) error {
		x, values := make([]float64, rows), make([][]float64, first+len(seen))
		for k, buffer := range seen {
			if buffer != nil && len(t.Stops[first+k].Indices) > 0 {
				values[first+k] = make([]float64, len(t.Stops[first+k].Indices))
			}
		}
		for j := job * columns / jobs; j < (job+1)*columns/jobs; j++ {
			if err := vector.Check(fmt.Sprint("direction ", j), mat.Col(x, j, dx), rows); err != nil {
				return err
			}
			if err := t.carry(ctx, passage{solver.Tangent, false, first, len(values), 1}, x, values); err != nil {
				return err
			}
			dx.SetCol(j, x)
			for k, buffer := range seen {
				if values[first+k] != nil {
					buffer.SetCol(j, values[first+k])
				}
			}
		}
		return nil
	})
}
