package pde

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/stencil"
)

// Point is a place on the grid. The centre of cell (i, j) is at i and j times the spacing.
type Point struct{ X, Y float64 }

func (m *Model) find(name string) (part, error) {
	if k := slices.IndexFunc(m.parts, func(p part) bool { return p.name == name }); k >= 0 {
		return m.parts[k], nil
	}
	return part{}, fmt.Errorf("pde: %q is neither a field nor an unknown value: %s", name, stencil.Suggest(name, m.names()))
}

func (m *Model) mustFind(name string) part {
	p, err := m.find(name)
	if err != nil {
		panic(err)
	}
	return p
}

// index returns the place in a state of the part's number for a cell.
func (p part) index(cell int) int { return p.first + min(cell, p.length-1) }

// Field returns the part of the state x that holds a field or an unknown value.
// It shares x's memory.
func (m *Model) Field(x []float64, name string) []float64 {
	m.mustBeState("the state", x)
	p := m.mustFind(name)
	return x[p.first : p.first+p.length : p.first+p.length]
}

// Index returns the place in a state of a field or an unknown value in cell (i, j).
// Where the grid is periodic, i or j may be any integer. In one dimension j is 0.
func (m *Model) Index(name string, i, j int) int {
	x, y := m.sides()
	if !x.has(i) || !y.has(j) {
		panic(fmt.Errorf("pde: cell (%d, %d) is outside the grid of %s", i, j, m.system.size()))
	}
	return m.mustFind(name).index(x.wrap(i)*y.cells + y.wrap(j))
}

// Cells selects a field or an unknown value in the wet cells whose i and j are
// multiples of every, which must be at least 1. Selections can be joined with append.
func (m *Model) Cells(name string, every int) assimilation.Selection {
	if every < 1 {
		panic(fmt.Errorf("pde: cannot select every %d cells: it must be at least 1", every))
	}
	p, s := m.mustFind(name), &m.system
	if p.length == 1 {
		return assimilation.Selection{p.first}
	}
	cells := assimilation.Selection{}
	for i := 0; i < s.NX; i += every {
		for j := 0; j < s.ny(); j += every {
			if cell := i*s.ny() + j; s.wet(cell) {
				cells = append(cells, p.index(cell))
			}
		}
	}
	return slices.Clip(cells)
}

// Interpolate returns the operator that observes a field or an unknown value at
// each point, bilinearly between those of the four cells around it that are wet.
// Points wrap round where the grid is periodic, and must else lie between the walls.
func (m *Model) Interpolate(name string, points ...Point) (assimilation.Operator, error) {
	p, err := m.find(name)
	if err != nil {
		return nil, err
	}
	if len(points) == 0 {
		return nil, errors.New("pde: there are no points to interpolate at")
	}
	rows := make([][]assimilation.Term, len(points))
	for k, point := range points {
		if rows[k], err = m.around(p, point); err != nil {
			return nil, fmt.Errorf("pde: point %d at (%g, %g) %w", k, point.X, point.Y, err)
		}
	}
	return assimilation.WeightedSums(rows...), nil
}

func (m *Model) around(p part, point Point) (terms []assimilation.Term, err error) {
	x, y := m.sides()
	alongX, errX := x.locate(point.X / m.system.spacing())
	alongY, errY := y.locate(point.Y / m.system.spacing())
	if errX != nil {
		return nil, errX
	} else if errY != nil {
		return nil, errY
	}
	total := 0.0
	for _, i := range alongX {
		for _, j := range alongY {
			if cell := i.Index*y.cells + j.Index; m.system.wet(cell) {
				terms, total = append(terms, assimilation.Term{Index: p.index(cell), Weight: i.Weight * j.Weight}), total+i.Weight*j.Weight
			}
		}
	}
	if total == 0 {
		return nil, errors.New("is on land")
	}
	for k := range terms {
		terms[k].Weight /= total
	}
	return terms, nil
}

// cellOf returns the cell of a component, or −1 if it has none.
func (m *Model) cellOf(component int) int {
	cells := m.system.cells()
	if component >= 0 && component < m.moving {
		return component % cells
	}
	for _, p := range m.parts[m.moving/cells:] {
		if p.length > 1 && component >= p.first && component < p.first+p.length {
			return component - p.first
		}
	}
	return -1
}

// Distance returns the distance in cells between components i and j of a state,
// whatever their fields: in a straight line, over land too, and round the grid
// where it is periodic. An unknown number, like an index outside the state, is at
// distance 0 from everything.
func (m *Model) Distance(i, j int) float64 {
	if i, j = m.cellOf(i), m.cellOf(j); i < 0 || j < 0 {
		return 0
	}
	x, y := m.sides()
	return length(x.apart(i/y.cells, j/y.cells), y.apart(i%y.cells, j%y.cells))
}

// Near calls visit once for each component that is no further than radius cells
// from component i.
func (m *Model) Near(i int, radius float64, visit func(j int, distance float64)) {
	if !(radius >= 0) {
		return
	}
	x, y := m.sides()
	cell, reach := m.cellOf(i), int(min(radius, maxLine))
	for _, p := range m.parts {
		if cell < 0 || p.length == 1 {
			for k := range p.length {
				visit(p.first+k, 0)
			}
			continue
		}
		west, east := x.within(cell/y.cells, reach)
		south, north := y.within(cell%y.cells, reach)
		for di := west; di <= east; di++ {
			row := p.first + x.wrap(cell/y.cells+di)*y.cells
			for dj := south; dj <= north; dj++ {
				if distance := length(di, dj); distance <= radius {
					visit(row+y.wrap(cell+dj), distance)
				}
			}
		}
	}
}

func length(di, dj int) float64 { return math.Sqrt(float64(di)*float64(di) + float64(dj)*float64(dj)) }

// side is the cells along x or along y.
type side struct {
	cells  int
	closed bool
}

func (m *Model) sides() (x, y side) {
	s := &m.system
	return side{s.NX, s.ClosedX}, side{s.ny(), s.ClosedY || s.NY == 0}
}

func (s side) has(i int) bool { return !s.closed || i >= 0 && i < s.cells }
func (s side) wrap(i int) int { return (i%s.cells + s.cells) % s.cells }

func (s side) apart(i, j int) int {
	offset := max(i-j, j-i)
	if s.closed {
		return offset
	}
	return min(offset, s.cells-offset)
}

// within returns the least and greatest offsets that lead from cell i to each
// cell within reach, by the shortest way.
func (s side) within(i, reach int) (least, greatest int) {
	if s.closed {
		return -min(reach, i), min(reach, s.cells-1-i)
	}
	return -min(reach, (s.cells-1)/2), min(reach, s.cells/2)
}

// locate returns the cells on both sides of a position, with their weights.
func (s side) locate(position float64) (around [2]assimilation.Term, err error) {
	last := float64(s.cells - 1)
	switch {
	case math.IsNaN(position) || math.IsInf(position, 0):
		return around, errors.New("is not finite")
	case !s.closed:
		position = math.Mod(position, float64(s.cells))
	case position < -0.5 || position > last+0.5:
		return around, errors.New("is outside the grid")
	default:
		position = max(0, min(last, position))
	}
	below := math.Floor(position)
	return [2]assimilation.Term{
		{Index: s.wrap(int(below)), Weight: 1 - (position - below)}, {Index: s.wrap(int(below) + 1), Weight: position - below},
	}, nil
}
