package coastal

import (
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation/internal/ring"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// Field names one of the four parts of a state. No step changes a value on land.
type Field int

// The fields, in their order in a state.
const (
	U      Field = iota // eastward velocity between cells (i, j) and (i+1, j), in m/s
	V                   // northward velocity between cells (i, j) and (i, j+1), in m/s
	H                   // height of the surface above rest, in m
	Uplift              // how far the sea bed has risen, in m; only gauges on it notice

	fieldCount = 4
)

// Lon returns the longitudes of the cells' centres.
func (m *Model) Lon() []float64 { return m.lon.values() }

// Lat returns the latitudes of the cells' centres.
func (m *Model) Lat() []float64 { return m.lat.values() }

// Land tells for each cell whether it is land.
func (m *Model) Land() []bool { return slices.Clone(m.land) }

// Field returns the part of the state x that holds f, in the order of
// [Config.Depth]. It shares x's memory, and panics if x is not a state.
func (m *Model) Field(x []float64, f Field) []float64 {
	if len(x) != m.Dim() {
		panic(fmt.Errorf("coastal: the state has length %d, want %d", len(x), m.Dim()))
	}
	return x[m.Index(f, 0, 0):][:m.cells:m.cells]
}

// Index returns the place in a state of field f in cell (i, j). It panics if
// there is none.
func (m *Model) Index(f Field, i, j int) int {
	if f < 0 || f >= fieldCount || i < 0 || i >= m.lon.n || j < 0 || j >= m.lat.n {
		panic(fmt.Errorf("coastal: there is no field %d in cell (%d, %d) of a grid of %d × %d", f, i, j, m.lon.n, m.lat.n))
	}
	return int(f)*m.cells + i*m.lat.n + j
}

// Source returns the state just after an earthquake: the sea is at rest, and
// its bed and surface have both risen by uplift, which has a value for each cell.
func (m *Model) Source(uplift []float64) ([]float64, error) {
	x := make([]float64, m.Dim())
	if len(uplift) != m.cells {
		return nil, fmt.Errorf("coastal: the uplift has %d values for %d cells", len(uplift), m.cells)
	}
	h := m.Field(x, H)
	m.copySea(h, uplift)
	if err := vector.Check("the uplift", h, m.cells); err != nil {
		return nil, fmt.Errorf("coastal: %w", err)
	}
	copy(m.Field(x, Uplift), h)
	return x, nil
}

// copySea copies a field, but sets land to zero. dst may be src.
func (m *Model) copySea(dst, src []float64) {
	for k, land := range m.land {
		if dst[k] = src[k]; land {
			dst[k] = 0
		}
	}
}

func (m *Model) cellOf(component int) (i, j int) {
	return component % m.cells / m.lat.n, component % m.lat.n
}

// Distance returns the distance in cells between two components of a state,
// whatever their fields, and straight across any land.
// An index past the state, as of an appended parameter, is at distance 0 from all.
func (m *Model) Distance(a, b int) float64 {
	if max(a, b) >= m.Dim() {
		return 0
	}
	ai, aj := m.cellOf(a)
	bi, bj := m.cellOf(b)
	return math.Hypot(float64(ai-bi), float64(aj-bj))
}

// Near calls visit once for each component, of all four fields, that is no
// further than radius cells from component a.
func (m *Model) Near(a int, radius float64, visit func(b int, distance float64)) {
	if !(radius >= 0) {
		return
	}
	if a >= m.Dim() {
		ring.Everywhere(m.Dim(), visit)
		return
	}
	ai, aj := m.cellOf(a)
	reach := int(min(radius, maxSide))
	for f := range Field(fieldCount) {
		for i := max(ai-reach, 0); i <= min(ai+reach, m.lon.n-1); i++ {
			for j := max(aj-reach, 0); j <= min(aj+reach, m.lat.n-1); j++ {
				if distance := math.Hypot(float64(ai-i), float64(aj-j)); distance <= radius {
					visit(m.Index(f, i, j), distance)
				}
			}
		}
	}
}
