package pde

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

const (
	// maxSide is the most cells along x or y, and maxLine the most if there is only one way.
	maxSide, maxLine = 1 << 14, 1 << 24
	// maxFields is the most fields and unknown values together.
	maxFields = 64
	// leastFields is how many fields even the smallest model holds.
	leastFields = 12
)

// System describes equations on a grid. It is plain data.
type System struct {
	// NX and NY count the cells along x and y, up to 16,384 each. With NY left
	// zero the grid has one dimension, and up to 16,777,216 cells.
	NX, NY int
	// Spacing is the side of a cell. It may be left zero if the equations have
	// no differences and no coordinates, and then counts as 1.
	Spacing float64
	// TimeStep is the longest step to take.
	TimeStep float64

	// Equations has a line "dt(name) = …" for each field, in the order in which
	// they lie in a state. A line "name = …" names an expression for the lines
	// after it. An expression is made of:
	//
	//	+ - * / ^                    arithmetic, with numbers and brackets
	//	dx dy lap                    centred differences of any expression
	//	east west north south        any expression in the next cell
	//	sqrt abs sign exp log sin cos tan atan sinh cosh tanh
	//	min max pow hypot            functions of two arguments
	//	x y t pi spacing wet         unless the system has its own of that name
	//
	// The text has at most 20,000 bytes, nests at most 64 deep, and reaches at
	// most 8 cells each way.
	Equations string
	// Values gives the other names one number each, or one for each cell with
	// cell (i, j) at i*NY+j.
	Values map[string][]float64
	// Unknown names the Values to estimate. They follow the fields in a state, in
	// this order and with the lengths that they have in Values, and stay constant
	// in a forecast. [Model.State] starts them at those values.
	Unknown []string

	// ClosedX and ClosedY put walls at both ends of the grid along x or y, half a
	// cell beyond the last cells. Otherwise the grid is periodic that way.
	ClosedX, ClosedY bool
	// Land, unless empty, tells for each cell that it is land. Fields never change
	// there, and a wall runs between it and each cell that is wet.
	Land []bool
	// Walls says what dx, dy and lap find beyond a wall, by the name of a field or
	// a value. It must list each field that they read there. Values that are not
	// listed have [NoGradient]. A shift across a wall always gives zero.
	Walls map[string]Wall

	// Single runs the linear sweeps of a Hessian product, and stores their
	// trajectory, in single precision. So it does the differences of a large
	// ensemble from its mean. Other forecasts, and gradients, stay in float64.
	Single bool
}

// Wall says how a quantity is mirrored in a wall.
type Wall int

// The kinds of wall. The mirror image of an expression follows from those of its
// parts, so that a flux such as dx(h*u) or dx(k*dx(c)) does not cross the wall.
const (
	NoGradient Wall = iota // keeps its value, as a height or an insulated temperature
	Zero                   // changes sign, and so is zero at the wall
	FlowX                  // is a velocity along x: zero across a wall, and free along it
	FlowY                  // is the same along y
)

func (s System) clone() System {
	s.Unknown, s.Land, s.Walls, s.Values = slices.Clone(s.Unknown), slices.Clone(s.Land), maps.Clone(s.Walls), maps.Clone(s.Values)
	for name, values := range s.Values {
		s.Values[name] = slices.Clone(values)
	}
	return s
}

func (s *System) ny() int    { return max(s.NY, 1) }
func (s *System) cells() int { return s.NX * s.ny() }

func (s *System) spacing() float64 {
	if s.Spacing == 0 {
		return 1
	}
	return s.Spacing
}

func (s *System) size() string {
	if s.NY == 0 {
		return fmt.Sprintf("%d cells", s.NX)
	}
	return fmt.Sprintf("%d × %d cells", s.NX, s.NY)
}

func (s *System) cellName(cell int) string {
	if s.NY == 0 {
		return fmt.Sprint("cell ", cell)
	}
	return fmt.Sprintf("cell (%d, %d)", cell/s.NY, cell%s.NY)
}

func (s *System) wet(cell int) bool { return len(s.Land) == 0 || !s.Land[cell] }

// check reports what is wrong with all but the equations.
func (s *System) check() error {
	if err := s.checkGrid(); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(s.Values)) {
		values := s.Values[name]
		if len(values) != 1 && len(values) != s.cells() {
			return fmt.Errorf("the value %q has %d numbers, want 1 for all cells or %d for %s", name, len(values), s.cells(), s.size())
		}
		if k := vector.FirstNotFinite(values); k >= 0 {
			return fmt.Errorf("the value %q is %g in %s: it must be finite", name, values[k], s.cellName(k))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Walls)) {
		if wall := s.Walls[name]; wall < NoGradient || wall > FlowY {
			return fmt.Errorf("the wall of %q is %d, which is none of NoGradient, Zero, FlowX and FlowY", name, wall)
		}
	}
	return nil
}

func (s *System) checkGrid() error {
	if s.NX < 1 || s.NY < 0 {
		return fmt.Errorf("the grid has %s: NX must be at least 1, and NY too unless it is left out", s.size())
	}
	if err := memory.Check("a grid of "+s.size(), 8*leastFields*float64(s.NX)*float64(s.ny())); err != nil {
		return err
	}
	switch {
	case min(s.NX, s.NY) > 1 && max(s.NX, s.NY) > maxSide:
		return fmt.Errorf("a grid of %s is past the limit of %d a side", s.size(), maxSide)
	case max(s.NX, s.NY) > maxLine:
		return fmt.Errorf("a grid of %s is past the limit of %d in one dimension", s.size(), maxLine)
	case !(s.TimeStep > 0) || math.IsInf(s.TimeStep, 0):
		return fmt.Errorf("TimeStep is %g: it must be positive and finite", s.TimeStep)
	case !(s.Spacing >= 0) || math.IsInf(s.Spacing, 0):
		return fmt.Errorf("Spacing is %g: it must be positive and finite", s.Spacing) //nolint:staticcheck // a field's name
	case s.ClosedY && s.NY == 0:
		return errors.New("ClosedY is set, but the grid has one dimension")
	case len(s.Land) != 0 && len(s.Land) != s.cells():
		return fmt.Errorf("the mask Land has %d entries, want %d for %s", len(s.Land), s.cells(), s.size())
	case len(s.Land) != 0 && !slices.Contains(s.Land, false):
		return errors.New("every cell is Land")
	}
	return nil
}
