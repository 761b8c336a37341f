package shallowwater

import (
	"context"
	"fmt"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
)

// Tendency sets dst to the rate of change of the state x.
func (m *Model) Tendency(dst, x []float64) {
	m.mustBeState("the state", x)
	m.mustBeState("the tendency", dst)
	m.grid().Tendency(dst, x)
}

// Step advances x in place from time t to t+dt. It refuses a dt past the
// stability limit, and leaves x as it was after any error.
func (m *Model) Step(x []float64, t, dt float64) error {
	if err := m.config.checkStep(dt, m.limit); err != nil {
		return fmt.Errorf("shallow water: %w", err)
	}
	return m.integrate(context.Background(), x, itinerary{Route: route.Route{Legs: []assimilation.Leg{{Start: t, Steps: 1, Dt: dt}}}}, nil, nil)
}

// Integrate implements [assimilation.Integrator].
func (m *Model) Integrate(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) error {
	it := itinerary{Route: route.New(span, m.TimeStep())}
	if seen != nil {
		it.selections = route.Prepare(it.Route, m.grid().Select)
	}
	return m.integrate(ctx, x, it, seen, nil)
}

// integrate calls before, unless it is nil, ahead of each step.
func (m *Model) integrate(ctx context.Context, x []float64, it itinerary, seen [][]float64, before func(*solver.Stepper, route.Step)) error {
	if err := it.Check(seen, false); err != nil {
		return err
	}
	s := m.grid().Model()
	defer s.Close()
	if len(x) != m.Dim() || !s.Load(x) {
		return vector.Check("the state", x, m.Dim())
	}
	err := it.Travel(ctx, 0, len(it.Legs), false, func(step route.Step) error {
		if before != nil {
			before(s, step)
		}
		if s.Step(step.Dt, it.visit(step.Stop, seen, false)) >= 0 {
			return &assimilation.BlowUpError{Time: step.Start + step.Dt}
		}
		return nil
	}, func(stop int) { s.Visit(it.visit(stop, seen, false)) })
	if err == nil {
		s.Store(x)
	}
	return err
}

// itinerary is a route, with its stops made ready for the solver.
type itinerary struct {
	route.Route
	selections []*solver.Selection
}

// visit returns the visit to stop k, which does nothing if it has no values.
func (it *itinerary) visit(k int, values [][]float64, add bool) solver.Visit {
	if k < 0 || k >= len(values) {
		return solver.Visit{}
	}
	return solver.Visit{Selection: it.selections[k], Values: values[k], Add: add}
}
