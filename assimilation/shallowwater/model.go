package shallowwater

import (
	"fmt"
	"slices"
	"sync"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
)

// Model is the shallow-water model of one sea. A state is the fields u, v and
// h in a row, each with cell (i, j) at i*NY+j. A model never changes, and is
// safe to use from many goroutines at once.
//
// Methods that return no error panic, with a message that names the cause, on
// a state of the wrong length or an unknown field.
type Model struct {
	config Config
	cells  int
	// limit is the longest stable step.
	limit float64
	// grid and batchGrid lay the sea out, when first needed, for one state and
	// for one in each lane.
	grid, batchGrid func() *solver.Grid
	// singleGrid and differenceGrid do so in single precision. They are nil unless that is used.
	singleGrid, differenceGrid func() *solver.Grid
	storedBytes                float64
}

var (
	_ assimilation.Integrator      = (*Model)(nil)
	_ assimilation.BatchForecaster = (*Model)(nil)
	_ assimilation.Geometry        = (*Model)(nil)
)

// New returns the model of a copy of config. It refuses a time step past the
// stability limit, and a grid too large for memory.
func New(config Config) (*Model, error) {
	if config.Gravity == 0 {
		config.Gravity = standardGravity
	}
	if err := config.check(); err != nil {
		return nil, fmt.Errorf("shallow water: %w", err)
	}
	return newModel(config, solver.Fastest(), solver.Tuned), nil
}

func newModel(config Config, set kernel.Set, tuning solver.Tuning) *Model {
	config = config.clone()
	m := &Model{
		config: config, cells: config.NX * config.NY, limit: config.stabilityLimit(), storedBytes: slab.StoredBytes,
		grid:      sync.OnceValue(func() *solver.Grid { return solver.NewGrid(config.sea(), set, tuning) }),
		batchGrid: sync.OnceValue(func() *solver.Grid { return solver.NewBatchGrid(config.sea(), set, tuning) }),
	}
	if config.Single && set.Single != nil {
		m.singleGrid = sync.OnceValue(func() *solver.Grid { return solver.NewGrid(config.sea(), *set.Single, tuning) })
		m.differenceGrid = sync.OnceValue(func() *solver.Grid { return solver.NewBatchGrid(config.sea(), *set.Single, tuning) })
	}
	return m
}

// Config returns a copy of the model's description, to change and pass to [New].
func (m *Model) Config() Config { return m.config.clone() }

// Dim returns the length of a state: three values for each cell.
func (m *Model) Dim() int { return 3 * m.cells }

// TimeStep returns the longest step, in seconds.
func (m *Model) TimeStep() float64 { return m.config.TimeStep }

// String describes the model in one line.
func (m *Model) String() string {
	c := m.config
	depth := fmt.Sprintf("%.4g", largest(c.Depth))
	if len(c.Depth) > 1 && slices.Min(c.Depth) < slices.Max(c.Depth) {
		depth = fmt.Sprintf("%.4g to %s", slices.Min(c.Depth), depth)
	}
	return fmt.Sprintf("shallow water: %d × %d cells of %.6g m, %s m deep, steps of %g s, %d unknowns%s",
		c.NX, c.NY, c.Spacing, depth, c.TimeStep, m.Dim(), route.Precision(m.singleGrid != nil))
}

// Mass returns the mass of the water divided by its density, which is its
// volume in m³. The model conserves it.
func (m *Model) Mass(x []float64) float64 {
	sum := 0.0
	for cell, h := range m.Field(x, H) {
		sum += h + inCell(m.config.Depth, cell)
	}
	return sum * m.config.Spacing * m.config.Spacing
}

// Energy returns the energy above that of the sea at rest, divided by the
// density, in m⁵/s²: the integral of ((h+H)(u²+v²) + g h²)/2. The model does
// not conserve it exactly, even without damping.
func (m *Model) Energy(x []float64) float64 {
	u, v, sum := m.Field(x, U), m.Field(x, V), 0.0
	for cell, h := range m.Field(x, H) {
		sum += (h+inCell(m.config.Depth, cell))*(u[cell]*u[cell]+v[cell]*v[cell]) + m.config.Gravity*h*h
	}
	return sum / 2 * m.config.Spacing * m.config.Spacing
}

func (m *Model) mustBeState(name string, x []float64) {
	if len(x) != m.Dim() {
		panic(fmt.Errorf("shallow water: %s has length %d, want %d", name, len(x), m.Dim()))
	}
}
