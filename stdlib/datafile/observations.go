package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/text"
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

// The columns of a table of observations, in the order that a file without a header has.
const (
	timeField = iota
	xField
	yField
	valueField
	errorField
	fieldCount
)

var fieldNames = [fieldCount][]string{
	timeField:  {"time"},
	xField:     {"x", "lon", "long", "longitude", "easting", "position"},
	yField:     {"y", "lat", "latitude", "northing"},
	valueField: {"value", "observation", "obs"},
	errorField: {"error", "err", "sigma", "std", "stdev", "sd", "uncertainty"},
}

// reading is a row of a table of observations.
type reading struct {
	line   int
	fields [fieldCount]float64
}

// ReadObservations reads a table with the columns time, x (or longitude), y (or
// latitude; not needed on a line), value and error, and returns one observation
// for each time, in order. The error is a standard deviation. The time is read
// as [ReadSeries] reads it, and rows whose value is missing are left out.
func ReadObservations(path string, grid Locator) ([]assimilation.Observation, error) {
	if grid == nil {
		return nil, errors.New("there is no grid to put the observations on")
	}
	return withTable(path, func(t *text.Table) ([]assimilation.Observation, error) { return readObservations(t, grid) })
}

func readObservations(t *text.Table, grid Locator) ([]assimilation.Observation, error) {
	line, canBeLine := grid.(interface{ isLine() bool })
	readings, err := readReadings(t, canBeLine && line.isLine())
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

func readReadings(t *text.Table, onLine bool) ([]reading, error) {
	times, err := t.Times(!slices.ContainsFunc(t.Columns, func(c text.Column) bool { return c.Named }))
	if err != nil {
		return nil, err
	}
	columns, err := assignColumns(times.Rest, onLine)
	if err != nil {
		return nil, err
	}
	fields := [fieldCount][]float64{timeField: times.Seconds, yField: make([]float64, t.Len())}
	for field := range fields {
		if column, ok := columns[field]; ok {
			if fields[field], err = t.Numbers(column); err != nil {
				return nil, err
			}
		}
	}
	var readings []reading
	for i := range t.Len() {
		r := reading{line: t.Line(i)}
		for field := range fields {
			r.fields[field] = fields[field][i]
		}
		if !math.IsNaN(r.fields[valueField]) {
			readings = append(readings, r)
		}
	}
	if len(readings) == 0 {
		return nil, errors.New("every value is missing")
	}
	return readings, nil
}

// assignColumns finds the column of each field but the time. The value may
// have any name, if it is the only numeric column left.
func assignColumns(columns []text.Column, onLine bool) (map[int]text.Column, error) {
	fields := []int{xField, yField, valueField, errorField}
	if onLine {
		fields = []int{xField, valueField, errorField}
	}
	assigned := map[int]text.Column{}
	var others []text.Column
	for j, c := range columns {
		field := slices.IndexFunc(fieldNames[:], func(names []string) bool { return c.Is(names...) })
		if !columns[0].Named && !c.Named && len(columns) == len(fields) {
			field = fields[j]
		}
		if earlier, taken := assigned[field]; taken {
			return nil, fmt.Errorf("both %q and %q could be the column %q", earlier.Name, c.Name, fieldNames[field][0])
		}
		if field >= 0 {
			assigned[field] = c
		} else if c.Numeric {
			others = append(others, c)
		}
	}
	if _, found := assigned[valueField]; !found && len(others) == 1 {
		assigned[valueField] = others[0]
	}
	for _, field := range fields {
		if _, found := assigned[field]; !found {
			return nil, fmt.Errorf("it needs a column called one of %s: besides the time it holds %s", quoteAll(fieldNames[field]), quoteAll(columnNames(columns)))
		}
	}
	return assigned, nil
}

// observe joins the readings of one time.
func observe(readings []reading, grid Locator) (assimilation.Observation, error) {
	o := assimilation.Observation{Time: readings[0].fields[timeField]}
	var rows [][]assimilation.Term
	var variances assimilation.Variances
	for _, r := range readings {
		if err := checkFinite(r.line, []string{"time", "x", "y", "value", "error"}, r.fields[:]...); err != nil {
			return o, err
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
