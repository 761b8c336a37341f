package datafile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
)

// Locator says what an instrument at a place would read. A [Grid] is one, and
// so is a coastal.Model.
type Locator interface {
	// Locate returns the weighted sum of a state's components that is the value at (x, y).
	Locate(x, y float64) ([]assimilation.Term, error)
}

// Grid is a [Locator] for a field whose value at (X[i], Y[j]) is component
// Offset + i*len(Y) + j of the state. X and Y each rise or fall throughout. On
// a line, leave Y empty.
type Grid struct {
	X, Y   []float64
	Offset int
}

// Locate interpolates bilinearly. A place outside the grid is an error.
func (g Grid) Locate(x, y float64) ([]assimilation.Term, error) {
	alongX, err := bracket("x", g.X, x)
	if err != nil {
		return nil, err
	}
	alongY := []assimilation.Term{{Weight: 1}}
	if !g.isLine() {
		if alongY, err = bracket("y", g.Y, y); err != nil {
			return nil, err
		}
	}
	var terms []assimilation.Term
	for _, a := range alongX {
		for _, b := range alongY {
			terms = append(terms, assimilation.Term{Index: g.Offset + a.Index*max(len(g.Y), 1) + b.Index, Weight: a.Weight * b.Weight})
		}
	}
	return terms, nil
}

func (g Grid) isLine() bool { return len(g.Y) == 0 }

// bracket returns the one or two points of an axis that interpolate v.
func bracket(name string, axis []float64, v float64) ([]assimilation.Term, error) {
	if len(axis) == 0 {
		return nil, fmt.Errorf("the grid has no %s coordinates", name)
	}
	first, last := axis[0], axis[len(axis)-1]
	direction := math.Copysign(1, last-first)
	for i := 1; i < len(axis); i++ {
		if !(direction*(axis[i]-axis[i-1]) > 0) {
			return nil, fmt.Errorf("the grid's %s coordinates turn or repeat at index %d", name, i)
		}
	}
	if !(v >= min(first, last) && v <= max(first, last)) {
		return nil, fmt.Errorf("%s = %g lies outside the grid, which runs from %g to %g", name, v, first, last)
	}
	i, exact := slices.BinarySearchFunc(axis, v, func(a, v float64) int { return cmp.Compare(direction*a, direction*v) })
	if exact {
		return []assimilation.Term{{Index: i, Weight: 1}}, nil
	}
	share := (v - axis[i-1]) / (axis[i] - axis[i-1])
	return []assimilation.Term{{Index: i - 1, Weight: 1 - share}, {Index: i, Weight: share}}, nil
}

// ReadObservations reads a table with the columns time, x (or longitude), y (or
// latitude; not needed on a line), value and error, and returns one observation
// for each time, in order. The error is a standard deviation, and is converted
// to the value's units. The time is read as [ReadSeries] reads it, and rows
// whose value is a gap are left out.
func ReadObservations(path string, grid Locator) ([]assimilation.Observation, error) {
	return Options{}.ReadObservations(path, grid)
}

// ReadObservations is [ReadObservations] with these options.
func (o Options) ReadObservations(path string, grid Locator) ([]assimilation.Observation, error) {
	if grid == nil {
		return nil, errors.New("there is no grid to put the observations on")
	}
	return withSource(context.Background(), o, path, func(s source) ([]assimilation.Observation, error) { return s.observations(grid) })
}

func (s source) observations(grid Locator) ([]assimilation.Observation, error) {
	t, err := s.table(true)
	if err != nil {
		return nil, err
	}
	line, canBeLine := grid.(interface{ isLine() bool })
	readings, err := s.options.readReadings(t, canBeLine && line.isLine())
	if err != nil {
		return nil, err
	}
	slices.SortFunc(readings, func(a, b reading) int { return slices.Compare(a.fields[:], b.fields[:]) })
	var observations []assimilation.Observation
	for len(readings) > 0 {
		n := 1
		for n < len(readings) && readings[n].fields[timeField] == readings[0].fields[timeField] {
			n++
		}
		o, err := observe(readings[:n], grid)
		if err != nil {
			return nil, err
		}
		observations, readings = append(observations, o), readings[n:]
	}
	return observations, nil
}

// observe joins the readings of one time.
func observe(readings []reading, grid Locator) (assimilation.Observation, error) {
	o := assimilation.Observation{Time: readings[0].fields[timeField]}
	var rows [][]assimilation.Term
	var variances assimilation.Variances
	for _, r := range readings {
		if err := checkFinite([]string{"time", "x", "y", "value", "error"}, r.fields[:]...); err != nil {
			return o, fmt.Errorf("line %d: %w", r.line, err)
		}
		sigma := r.fields[errorField]
		if sigma < 0 || assimilation.Variance(sigma*sigma).Check(1) != nil {
			return o, fmt.Errorf("line %d: the error is %g: it must be a positive standard deviation", r.line, sigma)
		}
		terms, err := grid.Locate(r.fields[xField], r.fields[yField])
		if err != nil {
			return o, fmt.Errorf("line %d: %w", r.line, err)
		}
		rows, variances, o.Values = append(rows, terms), append(variances, sigma*sigma), append(o.Values, r.fields[valueField])
	}
	o.Operator, o.Noise = assimilation.WeightedSums(rows...), variances
	return o, nil
}
