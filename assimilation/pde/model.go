package pde

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/stencil"
	"github.com/seiche-go/seiche/assimilation/internal/stencil/machine"
	"github.com/seiche-go/seiche/assimilation/pde/internal/solver"
)

// Model is a compiled system. A state is its fields in a row, each with cell
// (i, j) at i*NY+j, and then its unknown values. A model never changes, and is
// safe to use from many goroutines at once.
//
// Methods that return no error panic, with a message that names the cause, on a
// state of the wrong length or an unknown name.
type Model struct {
	system     System
	statements []stencil.Statement
	// parts lists the fields, and then the unknown values.
	parts []part
	// moving is the length of the fields together, and dim that of all parts.
	moving, dim int
	// grid holds one state, and batchGrid, made when first needed, one in each lane.
	grid      *solver.Grid
	batchGrid func() (*solver.Grid, error)
	// singleGrid holds one state in single precision. It is nil unless that is used.
	singleGrid  *solver.Grid
	storedBytes float64
	// differences, made when first needed, is nil unless ensembles can run in single precision.
	differences func() *solver.Differences
}

// part is a field or an unknown value, with its place in a state.
type part struct {
	name          string
	first, length int
}

var (
	_ assimilation.Integrator      = (*Model)(nil)
	_ assimilation.BatchForecaster = (*Model)(nil)
	_ assimilation.Geometry        = (*Model)(nil)
)

// New compiles a copy of the system. The error for a mistake in the equations
// gives its line and its column.
func New(s System) (*Model, error) {
	m, err := newModel(s, machine.Available()[0], solver.Tuned)
	if err != nil {
		return nil, fmt.Errorf("pde: %w", err)
	}
	return m, nil
}

func newModel(s System, target machine.Target, tuning solver.Tuning) (*Model, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	m := &Model{system: s.clone(), storedBytes: slab.StoredBytes}
	r, err := read(&m.system)
	if err != nil {
		return nil, err
	}
	scheme, err := solver.NewScheme(r.Equations)
	if err != nil {
		return nil, err
	}
	add := func(name string, length int) {
		m.parts, m.dim = append(m.parts, part{name, m.dim, length}), m.dim+length
	}
	for _, rate := range r.rates {
		add(rate.Name, s.cells())
	}
	m.statements, m.moving = r.statements, m.dim
	for _, name := range s.Unknown {
		add(name, len(s.Values[name]))
	}
	m.batchGrid = sync.OnceValues(func() (*solver.Grid, error) { return solver.NewGrid(scheme, target, tuning, true) })
	m.differences = sync.OnceValue(func() *solver.Differences {
		if m.singleGrid == nil {
			return nil
		}
		return solver.NewDifferences(r.Equations, target, tuning)
	})
	if m.grid, err = solver.NewGrid(scheme, target, tuning, false); err != nil || !s.Single {
		return m, err
	}
	if err := scheme.CheckSingle(); err != nil || !target.Single().Narrow {
		return m, err
	}
	if m.singleGrid, err = solver.NewGrid(scheme, target.Single(), tuning, false); errors.Is(err, solver.ErrNoSingle) {
		return m, nil
	}
	return m, err
}

// System returns a copy of the model's description, to change and pass to [New].
func (m *Model) System() System { return m.system.clone() }

// Dim returns the length of a state.
func (m *Model) Dim() int { return m.dim }

// TimeStep returns the longest step.
func (m *Model) TimeStep() float64 { return m.system.TimeStep }

// State returns a new state, in which the fields are zero and the unknown values
// are those of the system.
func (m *Model) State() []float64 {
	x := make([]float64, m.dim)
	for _, name := range m.system.Unknown {
		copy(m.Field(x, name), m.system.Values[name])
	}
	return x
}

func (m *Model) names() (names []string) {
	for _, p := range m.parts {
		names = append(names, p.name)
	}
	return names
}

// String describes the model in one line.
func (m *Model) String() string {
	s, names := &m.system, m.names()
	text := fmt.Sprintf("equations for %s on %s", strings.Join(names[:len(names)-len(s.Unknown)], ", "), s.size())
	if s.Spacing != 0 {
		text += fmt.Sprintf(" of %.6g", s.Spacing)
	}
	if len(s.Unknown) > 0 {
		text += fmt.Sprintf(", with %s unknown", strings.Join(s.Unknown, ", "))
	}
	return fmt.Sprintf("%s: steps of %g, %d unknowns, %s code%s", text, s.TimeStep, m.dim, m.grid.Target().Name, route.Precision(m.singleGrid != nil))
}

func (m *Model) mustBeState(name string, x []float64) {
	if len(x) != m.dim {
		panic(fmt.Errorf("pde: %s has length %d, want %d", name, len(x), m.dim))
	}
}
