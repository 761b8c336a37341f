package shallowwater

import (
	"context"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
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
	return m.integrate(context.Background(), x, &route{legs: []assimilation.Leg{{Start: t, Steps: 1, Dt: dt}}}, nil, nil)
}

// Integrate implements [assimilation.Integrator].
func (m *Model) Integrate(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) error {
	if seen == nil {
		return m.integrate(ctx, x, &route{legs: span.Legs(m.TimeStep())}, nil, nil)
	}
	return m.integrate(ctx, x, m.newRoute(span), seen, nil)
}

// integrate calls before, unless it is nil, ahead of each step.
func (m *Model) integrate(ctx context.Context, x []float64, r *route, seen [][]float64, before func(s *solver.Stepper, step int, dt float64)) error {
	if err := r.check("buffer", seen); err != nil {
		return err
	}
	s := m.grid().Model()
	defer s.Close()
	if len(x) != m.Dim() || !s.Load(x) {
		return vector.Check("the state", x, m.Dim())
	}
	step := 0
	for k, leg := range r.legs {
		if leg.Steps == 0 {
			s.Visit(r.visit(k, seen, false))
		}
		for i := 1; i <= leg.Steps; i++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			if before != nil {
				before(s, step, leg.Dt)
			}
			var visit solver.Visit
			if step++; i == leg.Steps {
				visit = r.visit(k, seen, false)
			}
			if s.Step(leg.Dt, visit) >= 0 {
				return &assimilation.BlowUpError{Time: leg.Start + float64(i)*leg.Dt}
			}
		}
	}
	s.Store(x)
	return nil
}

// route is a span made ready for the solver. Leg k ends at stop k.
type route struct {
	legs  []assimilation.Leg
	stops []stop
}

type stop struct {
	indices   []int
	selection *solver.Selection
}

// recentStops is how far back a stop looks for one that asks for the same.
const recentStops = 16

func (m *Model) newRoute(span assimilation.Span) *route {
	r := &route{legs: span.Legs(m.TimeStep())}
	for _, s := range span.Stops {
		r.stops = append(r.stops, stop{indices: s.Indices})
	}
	selectAll(m.grid(), r.stops)
	return r
}

// selectAll gives each stop its selection on a grid.
func selectAll(g *solver.Grid, stops []stop) {
	for k := range stops {
		s := &stops[k]
		s.selection = nil
		for _, earlier := range slices.Backward(stops[max(0, k-recentStops):k]) {
			if sameIndices(earlier.indices, s.indices) {
				s.selection = earlier.selection
				break
			}
		}
		if s.selection == nil {
			s.selection = g.Select(s.indices)
		}
	}
}

func sameIndices(a, b []int) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}

// check reports values that do not fit the stops. Nil values always do.
func (r *route) check(name string, values [][]float64) error {
	if values != nil && len(values) != len(r.stops) {
		return fmt.Errorf("there are %d %ss for %d stops", len(values), name, len(r.stops))
	}
	for k, v := range values {
		if want := len(r.stops[k].indices); len(v) != want {
			return fmt.Errorf("the %s of stop %d has length %d, want %d", name, k, len(v), want)
		}
	}
	return nil
}

// visit returns the visit to stop k, which does nothing if it has no values.
func (r *route) visit(k int, values [][]float64, add bool) solver.Visit {
	if k < 0 || k >= len(values) {
		return solver.Visit{}
	}
	return solver.Visit{Selection: r.stops[k].selection, Values: values[k], Add: add}
}

func countSteps(legs []assimilation.Leg) int {
	steps := 0
	for _, leg := range legs {
		steps += leg.Steps
	}
	return steps
}
