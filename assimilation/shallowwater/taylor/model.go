// Package taylor steps the shallow-water equations by their Taylor series in
// time, and linearises them by storing each step's Jacobian, and its inverse,
// as sparse matrices. This is the scheme of the appendix of Paulin, Jasra,
// Beskos and Crisan, arXiv:1710.11529.
//
// Its [Model] has the equations and the states of package shallowwater, and runs
// under every method. It is far slower and larger than that package's
// matrix-free model, and serves as an independent check on it.
package taylor

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/internal/memory"
)

const (
	defaultOrder = 4
	maxOrder     = 20
)

// Config describes a sea and the length of its series.
type Config struct {
	Sea shallowwater.Config
	// Order is the highest power of the step in the series of the state, from
	// 1 to 20. Zero means 4.
	Order int
	// JacobianOrder is the same for the Jacobians, each of which has
	// 9(2l²+2l+1) entries for each cell at order l. Zero means Order, at which
	// the Jacobian is exactly that of the step. It cannot be higher.
	JacobianOrder int
}

// Model is the Taylor-series model of one sea. It is safe to use from many
// goroutines at once.
type Model struct {
	sea                  *shallowwater.Model
	order, jacobianOrder int
	equations            *equations
	// stored counts the bytes of the matrices that its trajectories hold.
	stored atomic.Int64
}

var (
	_ assimilation.Integrator = (*Model)(nil)
	_ assimilation.Geometry   = (*Model)(nil)
)

// New returns the model of a copy of config.
func New(config Config) (*Model, error) {
	order := cmp.Or(config.Order, defaultOrder)
	jacobianOrder := cmp.Or(config.JacobianOrder, order)
	if order < 1 || order > maxOrder {
		return nil, fmt.Errorf("taylor: Order is %d: it must be from 1 to %d", order, maxOrder)
	}
	if jacobianOrder < 1 || jacobianOrder > order {
		return nil, fmt.Errorf("taylor: JacobianOrder is %d: it must be from 1 to the Order of %d", jacobianOrder, order)
	}
	sea, err := shallowwater.New(config.Sea)
	if err != nil {
		return nil, err
	}
	if err := memory.Check(fmt.Sprintf("taylor: a series of order %d", order), 8*float64(sea.Dim())*float64(order+5)); err != nil {
		return nil, err
	}
	return &Model{sea: sea, order: order, jacobianOrder: jacobianOrder, equations: newEquations(sea.Config())}, nil
}

// Config returns a copy of the model's description, to change and pass to [New].
func (m *Model) Config() Config {
	return Config{Sea: m.sea.Config(), Order: m.order, JacobianOrder: m.jacobianOrder}
}

// String describes the model in one line.
func (m *Model) String() string {
	return fmt.Sprintf("%v; Taylor series of order %d, stored Jacobians of order %d", m.sea, m.order, m.jacobianOrder)
}

// Dim returns the length of a state.
func (m *Model) Dim() int { return m.sea.Dim() }

// TimeStep returns the longest step, in seconds.
func (m *Model) TimeStep() float64 { return m.sea.TimeStep() }

// Distance is that of [shallowwater.Model].
func (m *Model) Distance(i, j int) float64 { return m.sea.Distance(i, j) }

// Near is that of [shallowwater.Model].
func (m *Model) Near(i int, radius float64, visit func(j int, distance float64)) {
	m.sea.Near(i, radius, visit)
}

// Step advances x in place by dt.
func (m *Model) Step(x []float64, t, dt float64) error {
	if len(x) != m.Dim() {
		return fmt.Errorf("taylor: the state has length %d, want %d", len(x), m.Dim())
	}
	return m.newRun().Step(x, t, dt)
}

// Integrate implements [assimilation.Integrator].
func (m *Model) Integrate(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) error {
	return assimilation.Integrate(ctx, m.newRun(), x, span, seen)
}

// Linearize implements [assimilation.Integrator]. The Jacobians, and their
// inverses, are formed by the first sweep that needs them. If one set would not
// fit in memory beside those of the model's other trajectories, it is refused
// before the first step.
func (m *Model) Linearize(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) (assimilation.Trajectory, error) {
	tr := &trajectory{model: m, stops: span.Stops, legs: span.Legs(m.TimeStep())}
	if err := tr.checkMemory(m.stored.Load()); err != nil {
		return nil, err
	}
	r := m.newRun()
	r.states = [][]float64{slices.Clone(x)}
	if err := assimilation.Integrate(ctx, r, x, span, seen); err != nil {
		return nil, err
	}
	tr.states = r.states
	return tr, nil
}

// run is the model with room for one goroutine's steps.
type run struct {
	assimilation.Model
	equations *equations
	terms     series
	// states receives the result of each step, unless it is nil.
	states [][]float64
}

func (m *Model) newRun() *run {
	return &run{Model: m, equations: m.equations, terms: newSeries(m.order+1, m.Dim())}
}

func (r *run) Step(x []float64, _, dt float64) error {
	r.equations.expand(r.terms, x, dt)
	r.terms.advance(x)
	if r.states != nil {
		r.states = append(r.states, slices.Clone(x))
	}
	return nil
}
