package ode

import (
	"context"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/ring"
	"github.com/seiche-go/seiche/assimilation/internal/rk4"
)

// model is a checked system. Its state is x and then the unknown parameters.
type model struct{ system System }

func (m *model) Dim() int          { return m.system.Variables + len(m.system.Unknown) }
func (m *model) TimeStep() float64 { return m.system.TimeStep }

func (m *model) String() string {
	s := m.system
	text := fmt.Sprintf("ODE model of %d variables, stepped by RK4 at %g, with numerical derivatives", s.Variables, s.TimeStep)
	if s.Tangent != nil {
		text = fmt.Sprintf("ODE model of %d variables, stepped by RK4 at %g, with its own derivatives", s.Variables, s.TimeStep)
	}
	for k, i := range s.Unknown {
		text += fmt.Sprintf("; p[%d] is estimated as component %d", i, s.Variables+k)
	}
	return text
}

func (m *model) Step(x []float64, t, dt float64) (err error) {
	defer parallel.Catch(&err)
	if len(x) != m.Dim() {
		return fmt.Errorf("the state has length %d, want %d", len(x), m.Dim())
	}
	r := m.start()
	defer r.work.Release()
	return r.Step(x, t, dt)
}

func (m *model) Integrate(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) error {
	r := m.start()
	defer r.work.Release()
	return assimilation.Integrate(ctx, r, x, span, seen)
}

// run is a model with the memory for one run on one goroutine.
type run struct {
	*caller
	work *rk4.Work
}

func (m *model) start() run { return run{m.newCaller(), rk4.Get(m.Dim())} }

func (r run) Dim() int          { return r.model.Dim() }
func (r run) TimeStep() float64 { return r.model.TimeStep() }

func (r run) Step(x []float64, t, dt float64) error {
	r.work.Step(r.tendency, x, t, dt)
	return nil
}

// caller hands copies to the user's functions, so that one which writes to its
// arguments spoils nothing. It serves one goroutine.
type caller struct {
	model *model
	x, p  []float64
}

func (m *model) newCaller() *caller {
	return &caller{m, make([]float64, m.system.Variables), slices.Clone(m.system.Parameters)}
}

// load splits a state into x and p.
func (c *caller) load(state []float64) {
	copy(c.x, state)
	copy(c.p, c.model.system.Parameters)
	for k, i := range c.model.system.Unknown {
		c.p[i] = state[len(c.x)+k]
	}
}

func (c *caller) tendency(dst, state []float64, t float64) {
	n := len(c.x)
	c.load(state)
	clear(dst)
	c.model.system.Tendency(dst[:n:n], c.x, c.p, t)
}

// derivative calls the user's Tangent or Adjoint.
func (c *caller) derivative(f func(dst, dx, x, p []float64, t float64), dst, dx, state []float64, t float64) {
	n := len(c.x)
	c.load(state)
	f(dst[:n:n], dx[:n:n], c.x, c.p, t)
}

// ringModel is a model whose variables lie around a circle.
type ringModel struct{ *model }

func (m ringModel) Distance(i, j int) float64 {
	if n := m.system.Variables; i < n && j < n {
		return ring.Distance(n, i, j)
	}
	return 0
}

func (m ringModel) Near(i int, radius float64, visit func(j int, distance float64)) {
	everywhere := 0
	if n := m.system.Variables; i < n {
		ring.Near(n, i, radius, visit)
		everywhere = n
	}
	for j := everywhere; j < m.Dim() && radius >= 0; j++ {
		visit(j, 0)
	}
}
