package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/text"
)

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

// readReadings returns the rows that have a value.
func (o Options) readReadings(t *text.Table, onLine bool) ([]reading, error) {
	wanted := []int{xField, yField, valueField, errorField}
	if onLine {
		wanted = []int{xField, valueField, errorField}
	}
	needed := len(wanted)
	if o.Sigma > 0 {
		needed--
	}
	times, err := o.times(t, needed, !slices.ContainsFunc(t.Columns, func(c text.Column) bool { return c.Named }))
	if err != nil {
		return nil, err
	}
	all, rest, err := o.namedStations(t, times.Rest, o.Value)
	if err != nil {
		return nil, err
	}
	picked, err := all.pick(o, true)
	if err != nil {
		return nil, err
	}
	columns, err := o.assignColumns(t, rest, wanted)
	if err != nil {
		return nil, err
	}
	fields, err := readFields(t, columns)
	if err != nil {
		return nil, err
	}
	fields[timeField] = times.Seconds
	var readings []reading
	for i := range t.Len() {
		r := reading{line: t.Line(i)}
		for field := range fields {
			r.fields[field] = fields[field][i]
		}
		if math.IsNaN(r.fields[valueField]) || o.Station != "" && all.labels[i] != picked[0] {
			continue
		}
		if math.IsNaN(r.fields[errorField]) {
			if r.fields[errorField] = o.Sigma; o.Sigma == 0 {
				return nil, fmt.Errorf("line %d: the error is missing: set Options.Sigma", r.line)
			}
		}
		readings = append(readings, r)
	}
	if len(readings) == 0 {
		return nil, errors.New("every value is missing")
	}
	return readings, nil
}

// readFields reads all but the time, with the values and errors in the units of the first value.
func readFields(t *text.Table, columns map[int]text.Column) (fields [fieldCount][]float64, err error) {
	fields[yField], fields[errorField] = make([]float64, t.Len()), slices.Repeat([]float64{math.NaN()}, t.Len())
	for field := range fields {
		column, found := columns[field]
		if found && field >= valueField {
			fields[field], _, err = t.Numbers(column)
		} else if found {
			fields[field], err = t.Plain(column)
		}
		if err != nil {
			return fields, err
		}
	}
	x, y := findUnit(unitsOf(columns[xField])), findUnit(unitsOf(columns[yField]))
	if x.size != 0 && y.size != 0 && x != y {
		return fields, fmt.Errorf("%q and %q differ in their units: give both in those of the grid", columns[xField].Name, columns[yField].Name)
	}
	units, perRow := unitsOf(columns[valueField]), rowUnits(t)
	for i := range t.Len() {
		own := units
		if perRow != nil && !math.IsNaN(fields[valueField][i]) {
			own, units = perRow[i], cmp.Or(units, perRow[i])
		}
		toValue, err := conversion(own, units, false)
		if err != nil {
			return fields, fmt.Errorf("line %d: its units differ from those above, and %w: set Options.StationColumn to the column of units, and pick one", t.Line(i), err)
		}
		toError, err := conversion(cmp.Or(unitsOf(columns[errorField]), own), units, true)
		if err != nil {
			return fields, fmt.Errorf("%q and %q differ in their units, and %w: give the error in the value's", columns[errorField].Name, columns[valueField].Name, err)
		}
		fields[valueField][i] *= toValue
		fields[errorField][i] *= toError
	}
	return fields, nil
}

// assignColumns finds the column of each wanted field. The value may have any
// name, if it is the only numeric column left.
func (o Options) assignColumns(t *text.Table, columns []text.Column, wanted []int) (map[int]text.Column, error) {
	assigned := map[int]text.Column{}
	if o.Value != "" {
		c, err := findColumn(t.Columns, columns, o.Value)
		if err != nil {
			return nil, fmt.Errorf("Options.Value: %w", err)
		}
		assigned[valueField] = c
	}
	columns = slices.DeleteFunc(slices.Clone(columns), func(c text.Column) bool { return c.Index || !c.Named && t.IsEmpty(c) })
	var others []text.Column
	for j, c := range columns {
		name, _ := splitUnits(strings.ToLower(c.Label))
		field := slices.IndexFunc(fieldNames[:], func(names []string) bool { return slices.Contains(names, name) })
		if !columns[0].Named && !c.Named && (len(columns) == len(wanted) || len(columns) == len(wanted)-1 && o.Sigma > 0) {
			field = wanted[j]
		}
		earlier, taken := assigned[field]
		switch {
		case o.Value != "" && (field == valueField || c == assigned[valueField]):
		case taken:
			return nil, fmt.Errorf("both %q and %q could be the column %q", earlier.Name, c.Name, fieldNames[field][0])
		case field >= 0:
			assigned[field] = c
		case c.Numeric:
			others = append(others, c)
		}
	}
	if _, found := assigned[valueField]; !found && len(others) == 1 {
		assigned[valueField] = others[0]
	}
	for _, field := range wanted {
		if _, found := assigned[field]; !found && (field != errorField || o.Sigma == 0) {
			option := map[int]string{valueField: ", or Options.Value", errorField: ", or Options.Sigma"}[field]
			return nil, fmt.Errorf("it needs a column called one of %s%s: besides the time it holds %s", quoteAll(fieldNames[field]), option, quoteAll(columnNames(columns)))
		}
	}
	return assigned, nil
}
