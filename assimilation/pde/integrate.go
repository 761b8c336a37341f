package pde

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/assimilation/pde/internal/solver"
)

// checkEvery is how many steps pass between looks for a blow-up. What is not
// finite stays so, and a run that finds one is repeated to learn its time.
const checkEvery = 64

var errNotFinite = errors.New("the state is not finite")

// Tendency sets dst to the rate of change of the state x at time t.
func (m *Model) Tendency(dst, x []float64, t float64) {
	m.mustBeState("the state", x)
	m.mustBeState("the tendency", dst)
	m.grid.Tendency(dst, x, t)
}

// Step advances x in place from time t to t+dt. It leaves x as it was after any error.
func (m *Model) Step(x []float64, t, dt float64) error {
	if math.IsNaN(t+dt) || math.IsInf(t+dt, 0) {
		return fmt.Errorf("the step of %g from time %s is not finite", dt, clock.Text(t))
	}
	return m.integrate(context.Background(), x, itinerary{Route: route.Route{Legs: []assimilation.Leg{{Start: t, Steps: 1, Dt: dt}}}}, nil, nil)
}

// Integrate implements [assimilation.Integrator].
func (m *Model) Integrate(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) error {
	it := itinerary{Route: route.New(span, m.TimeStep())}
	if seen != nil {
		it.selections = route.Prepare(it.Route, m.grid.Select)
	}
	return m.integrate(ctx, x, it, seen, nil)
}

// itinerary is a route, with its stops made ready for the solver.
type itinerary struct {
	route.Route
	selections []*solver.Selection
}

// visit returns the visit to stop k, which does nothing if it has no values.
func (it *itinerary) visit(k int, values [][]float64, add bool) solver.Visit {
	if k < 0 || k >= len(values) || values[k] == nil {
		return solver.Visit{}
	}
	return solver.Visit{Selection: it.selections[k], Values: values[k], Add: add}
}

// keeper is called before each step. It returns the room, if any, in which the step is to keep its stages.
type keeper func(*solver.Stepper, route.Step) []float64

// integrate runs the model. room may be nil.
func (m *Model) integrate(ctx context.Context, x []float64, it itinerary, seen [][]float64, room keeper) error {
	if err := errors.Join(vector.Check("the state", x, m.dim), it.Check(seen, false)); err != nil {
		return err
	}
	s := m.grid.Stepper(solver.Forward, runtime.GOMAXPROCS(0))
	defer s.Close()
	s.Load(x)
	err := it.forecast(ctx, s, seen, room)
	if errors.Is(err, errNotFinite) {
		return m.explain(ctx, x, it.Route)
	}
	if err == nil {
		s.Store(x)
	}
	return err
}

func (it *itinerary) forecast(ctx context.Context, s *solver.Stepper, seen [][]float64, room keeper) error {
	steps := route.Steps(it.Legs)
	return it.Travel(ctx, 0, len(it.Legs), false, func(step route.Step) error {
		var keep []float64
		if room != nil {
			keep = room(s, step)
		}
		s.Step(step.Start, step.Dt, keep, it.visit(step.Stop, seen, false))
		if done := step.Number + 1; done%checkEvery == 0 || done == steps {
			if component, _ := s.FirstNotFinite(); component >= 0 {
				return errNotFinite
			}
		}
		return nil
	}, func(stop int) { s.Visit(it.visit(stop, seen, false)) })
}

// explain repeats a run that blows up, and returns the error that says when and where.
func (m *Model) explain(ctx context.Context, x []float64, r route.Route) error {
	s := m.grid.Stepper(solver.Forward, runtime.GOMAXPROCS(0))
	defer s.Close()
	s.Load(x)
	where := func(component int) (field, cell string) {
		return m.parts[component/m.system.cells()].name, m.system.cellName(component % m.system.cells())
	}
	err := r.Travel(ctx, 0, len(r.Legs), false, func(step route.Step) error {
		s.Step(step.Start, step.Dt, nil, solver.Visit{})
		component, _ := s.FirstNotFinite()
		if component < 0 {
			return nil
		}
		blowUp, rate := &assimilation.BlowUpError{Time: step.Start + step.Dt}, make([]float64, m.dim)
		m.Tendency(rate, x, r.Legs[0].Start)
		if k := vector.FirstNotFinite(rate); k >= 0 {
			field, cell := where(k)
			return fmt.Errorf("%w: dt(%s) is %g in %s from the start, so look for a division by zero or a function outside its domain",
				blowUp, field, rate[k], cell)
		}
		field, cell := where(component)
		return fmt.Errorf("%w, first in %s in %s: the step of %g may be too long for these equations", blowUp, field, cell, step.Dt)
	}, func(int) {})
	if err == nil {
		return errNotFinite
	}
	return err
}

// ForecastMany implements [assimilation.BatchForecaster], with a member in each
// lane of the vectors. Each column ends as it would on its own, to the last bit,
// unless [System.Single] is set.
func (m *Model) ForecastMany(ctx context.Context, states *mat.Dense, start, end float64) error {
	all := states.RawMatrix()
	if all.Rows != m.dim {
		return fmt.Errorf("the states have %d rows, want %d", all.Rows, m.dim)
	}
	g, err := m.batchGrid()
	if err != nil {
		return err
	}
	it := itinerary{Route: route.New(assimilation.Span{Start: start, End: end}, m.TimeStep())}
	if leg := it.Legs[0]; route.ManyAndLong(all.Cols, leg.Steps) && m.differences().Pay(g) {
		if err := m.forecastDifferences(ctx, states, leg); !errors.Is(err, route.ErrNeedsFloat64) {
			return err
		}
	}
	// Neighbouring batches share cache lines, so each job takes a stretch of them.
	const jobsPerCore = 4
	cores, batches := runtime.GOMAXPROCS(0), (all.Cols+g.Width()-1)/g.Width()
	jobs := min(batches, jobsPerCore*cores)
	return parallel.For(ctx, jobs, func(job int) error {
		s := g.Stepper(solver.Forward, cores/jobs)
		defer s.Close()
		for batch := job * batches / jobs; batch < (job+1)*batches/jobs; batch++ {
			first := batch * g.Width()
			members := blas64.General{Rows: all.Rows, Cols: min(g.Width(), all.Cols-first), Stride: all.Stride, Data: all.Data[first:]}
			s.LoadMany(members)
			if err := it.forecast(ctx, s, nil, nil); errors.Is(err, errNotFinite) {
				_, lane := s.FirstNotFinite()
				return fmt.Errorf("member %d: %w", first+lane, m.integrate(ctx, mat.Col(nil, first+lane, states), it, nil, nil))
			} else if err != nil {
				return err
			}
			s.StoreMany(members)
		}
		return nil
	})
}
