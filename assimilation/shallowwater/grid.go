package shallowwater

import (
	"errors"
	"fmt"
	"math"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/ring"
)

// Field names one of the three parts of a state.
type Field int

// The fields, in their order in a state.
const (
	U Field = iota // velocity along x, in m/s
	V              // velocity along y, in m/s
	H              // height of the surface above rest, in m
)

// String returns "u", "v" or "h".
func (f Field) String() string {
	if f.check() != nil {
		return fmt.Sprintf("Field(%d)", int(f))
	}
	return "uvh"[f : f+1]
}

func (f Field) check() error {
	if f < U || f > H {
		return fmt.Errorf("shallow water: field %d is none of U, V and H", int(f))
	}
	return nil
}

// Point is a place in metres. The centre of cell (i, j) is at i and j times
// the spacing.
type Point struct{ X, Y float64 }

// Field returns the part of the state x that holds f. It shares x's memory.
func (m *Model) Field(x []float64, f Field) []float64 {
	m.mustBeState("the state", x)
	first := m.Index(f, 0, 0)
	return x[first : first+m.cells : first+m.cells]
}

// Index returns the place in a state of field f in cell (i, j). The grid is
// periodic, so i and j may be any integers.
func (m *Model) Index(f Field, i, j int) int {
	if err := f.check(); err != nil {
		panic(err)
	}
	return int(f)*m.cells + modulo(i, m.config.NX)*m.config.NY + modulo(j, m.config.NY)
}

// Cells selects field f in the cells whose i and j are multiples of every,
// which must be at least 1. Selections can be joined with append.
func (m *Model) Cells(f Field, every int) assimilation.Selection {
	if every < 1 {
		panic(fmt.Errorf("shallow water: cannot select every %d cells: it must be at least 1", every))
	}
	var cells assimilation.Selection
	for i := 0; i < m.config.NX; i += every {
		for j := 0; j < m.config.NY; j += every {
			cells = append(cells, m.Index(f, i, j))
		}
	}
	return cells[:len(cells):len(cells)]
}

// Interpolate returns the operator that observes field f at each point,
// bilinearly between the four cells around it. Points wrap round the grid.
func (m *Model) Interpolate(f Field, points ...Point) (assimilation.Operator, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	if len(points) == 0 {
		return nil, errors.New("shallow water: there are no points to interpolate at")
	}
	rows := make([][]assimilation.Term, len(points))
	for k, p := range points {
		i, s := locate(p.X/m.config.Spacing, m.config.NX)
		j, t := locate(p.Y/m.config.Spacing, m.config.NY)
		if math.IsNaN(s + t) {
			return nil, fmt.Errorf("shallow water: point %d at (%g, %g) is not finite", k, p.X, p.Y)
		}
		rows[k] = []assimilation.Term{
			{Index: m.Index(f, i, j), Weight: (1 - s) * (1 - t)},
			{Index: m.Index(f, i, j+1), Weight: (1 - s) * t},
			{Index: m.Index(f, i+1, j), Weight: s * (1 - t)},
			{Index: m.Index(f, i+1, j+1), Weight: s * t},
		}
	}
	return assimilation.WeightedSums(rows...), nil
}

// locate returns the cell at or below a position on a ring of n cells, and
// how far past it the position lies.
func locate(position float64, n int) (cell int, fraction float64) {
	position = math.Mod(position, float64(n))
	below := math.Floor(position)
	return int(below), position - below
}

// Distance returns the distance on the torus, in cells, between components i
// and j of a state, whatever their fields.
// An index past the state, as of an appended parameter, is at distance 0 from all.
func (m *Model) Distance(i, j int) float64 {
	if max(i, j) >= m.Dim() {
		return 0
	}
	nx, ny := m.config.NX, m.config.NY
	return length(ringDistance(i/ny-j/ny, nx), ringDistance(i-j, ny))
}

// Near calls visit once for each component, of all three fields, that is no
// further than radius cells from component i.
func (m *Model) Near(i int, radius float64, visit func(j int, distance float64)) {
	if !(radius >= 0) {
		return
	}
	if i >= m.Dim() {
		ring.Everywhere(m.Dim(), visit)
		return
	}
	nx, ny := m.config.NX, m.config.NY
	reach := int(min(radius, maxSide))
	for first := 0; first < m.Dim(); first += m.cells {
		for di := -min(reach, (nx-1)/2); di <= min(reach, nx/2); di++ {
			row := first + modulo(i/ny+di, nx)*ny
			for dj := -min(reach, (ny-1)/2); dj <= min(reach, ny/2); dj++ {
				if distance := length(di, dj); distance <= radius {
					visit(row+modulo(i+dj, ny), distance)
				}
			}
		}
	}
}

func length(di, dj int) float64 { return math.Sqrt(float64(di*di + dj*dj)) }

func ringDistance(offset, n int) int {
	offset = modulo(offset, n)
	return min(offset, n-offset)
}

func modulo(i, n int) int {
	if i %= n; i < 0 {
		i += n
	}
	return i
}
