package coastal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// spongeLoss is the factor by which the fastest wave shrinks on its way
// through the sponge and back.
const spongeLoss = 1000

// Model is a sea. It is an [assimilation.Integrator] and an
// [assimilation.Geometry], and is safe to use from many goroutines.
type Model struct {
	config   Config
	lon, lat axis
	cells    int
	land     []bool
	timeStep float64
	// conductance has, for the face of each U and then of each V, the rate at
	// which a difference in height speeds up the flow of volume through it.
	conductance []float64
	// perArea has the inverse area of a cell at each latitude.
	perArea []float64
	// physical and dual turn U, V and H of a state, and of an adjoint state,
	// into the variables that are stepped. They are zero on land.
	physical, dual []float64
	// damping has the rate of decay at each distance in cells from the edge, up
	// to the first at which it is zero.
	damping []float64
	buffers sync.Pool
}

// New returns the model of a sea. It keeps nothing of c's slices.
func New(c Config) (*Model, error) {
	m, err := newModel(c)
	if err != nil {
		return nil, fmt.Errorf("coastal: %w", err)
	}
	return m, nil
}

func newModel(c Config) (*Model, error) {
	lon, lonErr := newAxis("Lon", c.Lon)
	lat, latErr := newAxis("Lat", c.Lat)
	if err := errors.Join(lonErr, latErr); err != nil {
		return nil, err
	}
	if err := c.check(lon, lat); err != nil {
		return nil, err
	}
	m := &Model{config: c.clone(), lon: lon, lat: lat, cells: len(c.Depth), land: make([]bool, len(c.Depth)), timeStep: c.TimeStep}
	for k, depth := range c.Depth {
		m.land[k] = !(depth > c.MinDepth)
	}
	m.measureFaces(c.Depth)
	frequency := m.highestFrequency()
	if frequency == 0 {
		return nil, fmt.Errorf("there is no sea: no two neighbouring cells are deeper than %g m, with depth positive downward", c.MinDepth)
	}
	limit := 2 / frequency
	if m.timeStep == 0 {
		m.timeStep = 0.9 * limit
	}
	if !(m.timeStep > 0 && m.timeStep <= limit) {
		return nil, fmt.Errorf("the time step of %g s is past the stability limit of about %.3g s", m.timeStep, limit)
	}
	// On square cells the fastest wave crosses frequency/√8 cells a second, and
	// the mean of the sponge's parabola is a third of its peak.
	width := float64(c.spongeWidth())
	for d := 0.0; d < width; d++ {
		peak := 3 * math.Log(spongeLoss) * frequency / math.Sqrt(8) / (2 * width)
		m.damping = append(m.damping, peak*(1-d/width)*(1-d/width))
	}
	m.damping = append(m.damping, 0)
	return m, nil
}

// cellWidth returns the east-west side in metres of a cell at a latitude's index.
func (m *Model) cellWidth(j float64) float64 {
	return degree * math.Abs(m.lon.step) * math.Cos(m.lat.at(j)*math.Pi/180)
}

// cellHeight returns the north-south side in metres of every cell.
func (m *Model) cellHeight() float64 { return degree * math.Abs(m.lat.step) }

func (m *Model) measureFaces(depth []float64) {
	m.conductance, m.physical, m.dual = make([]float64, 2*m.cells), make([]float64, 3*m.cells), make([]float64, 3*m.cells)
	m.perArea = make([]float64, m.lat.n)
	open := func(f Field, cell, next int, length, distance, direction float64) {
		if !m.land[next] {
			k, section := int(f)*m.cells+cell, length*(depth[cell]+depth[next])/2
			m.conductance[k], m.physical[k] = gravity*section/distance, math.Copysign(section, direction)
			m.dual[k] = m.conductance[k] / m.physical[k]
		}
	}
	for j := range m.lat.n {
		width, faceWidth, height := m.cellWidth(float64(j)), m.cellWidth(float64(j)+0.5), m.cellHeight()
		m.perArea[j] = 1 / (width * height)
		for cell := j; cell < m.cells; cell += m.lat.n {
			if m.land[cell] {
				continue
			}
			m.physical[2*m.cells+cell], m.dual[2*m.cells+cell] = 1, m.perArea[j]
			if cell+m.lat.n < m.cells {
				open(U, cell, cell+m.lat.n, height, width, m.lon.step)
			}
			if j+1 < m.lat.n {
				open(V, cell, cell+1, faceWidth, height, m.lat.step)
			}
		}
	}
}

// highestFrequency bounds that of every wave on the grid, by Gershgorin's theorem.
func (m *Model) highestFrequency() float64 {
	most := 0.0
	for cell := range m.cells {
		sum := m.conductance[cell] + m.conductance[m.cells+cell] + m.conductance[m.cells+cell-1]
		if cell >= m.lat.n {
			sum += m.conductance[cell-m.lat.n]
		}
		most = max(most, 2*sum*m.perArea[cell%m.lat.n])
	}
	return math.Sqrt(most)
}

// Config returns a copy of what the model was made from.
func (m *Model) Config() Config { return m.config.clone() }

// Dim returns the length of a state: four fields of one value a cell.
func (m *Model) Dim() int { return fieldCount * m.cells }

// TimeStep returns the longest step, in seconds.
func (m *Model) TimeStep() float64 { return m.timeStep }

// Step advances x by dt seconds, which may be at most TimeStep. A run of many
// steps is faster through [assimilation.Forecast].
func (m *Model) Step(x []float64, t, dt float64) error {
	if !(dt >= 0 && dt <= m.timeStep*1.0001) {
		return fmt.Errorf("coastal: the step of %g s must lie between 0 and the model's %g s", dt, m.timeStep)
	}
	one := trajectory{m: m, legs: []assimilation.Leg{{Start: t, Steps: 1, Dt: dt}}}
	return one.Tangent(context.Background(), x, nil)
}

// Integrate implements [assimilation.Integrator].
func (m *Model) Integrate(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) error {
	_, err := m.Linearize(ctx, x, span, seen)
	return err
}

// Linearize implements [assimilation.Integrator]. The trajectory stores no
// states. What the sponge absorbs is lost, so the inverse sweeps restore a wave
// by a factor of at most 100: they are exact only where it has shrunk by less.
func (m *Model) Linearize(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) (assimilation.Trajectory, error) {
	tr := &trajectory{m: m, span: span, legs: span.Legs(m.timeStep)}
	if err := tr.Tangent(ctx, x, seen); err != nil {
		return nil, err
	}
	if vector.FirstNotFinite(x) >= 0 {
		return nil, &assimilation.BlowUpError{Time: span.End}
	}
	return tr, nil
}

// String returns a summary of the grid.
func (m *Model) String() string {
	sea := 0
	for _, land := range m.land {
		if !land {
			sea++
		}
	}
	west, east := m.lon.edges()
	south, north := m.lat.edges()
	return fmt.Sprintf("coastal model: %d × %d cells, %.0f%% sea, %.6g to %.6g °E, %.6g to %.6g °N, a sponge of %d cells, steps of %.4g s",
		m.lon.n, m.lat.n, 100*float64(sea)/float64(m.cells), west, east, south, north, len(m.damping)-1, m.timeStep)
}
