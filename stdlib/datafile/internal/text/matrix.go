package text

import (
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// picking returns a reader of boxes from one that reads all values.
func picking(shape []int, read func() ([]float64, error)) func(stored.Box) ([]float64, error) {
	return func(box stored.Box) ([]float64, error) {
		values, err := read()
		if err != nil {
			return nil, err
		}
		return box.Pick(values, shape)
	}
}

// Variables returns the table as a matrix called "table", if all its columns
// but an index are numeric, and each column as a vector.
func (t *Table) Variables() []stored.Variable {
	var variables []stored.Variable
	isText := func(c Column) bool { return !c.Numeric && !t.IsEmpty(c) }
	body := t.Columns
	if body[0].Index && len(body) > 1 {
		body = body[1:]
	}
	whole := !slices.ContainsFunc(body, isText)
	if whole {
		v := t.variable(body, t.height(), len(body))
		if v.Name = "table"; len(body) < len(t.Columns) && !isText(t.Columns[0]) {
			v.Axes = []stored.Axis{t.indexAxis(), {Name: "column"}}
		}
		variables = append(variables, v)
	}
	for _, c := range t.Columns {
		v := t.variable([]Column{c}, t.height())
		if v.Name, v.Alias, v.Units, v.Auxiliary = c.Name, c.Label, c.Units, whole; isText(c) {
			v.Unreadable = fmt.Sprintf("it is text, such as %.60q", t.firstCell(c))
		}
		variables = append(variables, v)
	}
	return variables
}

func (t *Table) height() int { return t.Len() + len(t.emptyLines) }

func (t *Table) indexAxis() stored.Axis {
	axis := stored.Axis{Name: "index", Read: func() ([]float64, error) {
		values, _, err := t.matrix(t.Columns[:1])
		return values, err
	}}
	if t.kind(t.Columns[0]) == dateKind {
		axis.Units = "seconds since 1970-01-01"
	}
	return axis
}

func (t *Table) variable(columns []Column, shape ...int) stored.Variable {
	dropped := 0
	return stored.Variable{Shape: shape, Dropped: func() int { return dropped }, Read: picking(shape, func() (values []float64, err error) {
		values, dropped, err = t.matrix(columns)
		return values, err
	})}
}

// matrix returns columns side by side, with the empty rows in their places.
func (t *Table) matrix(columns []Column) (data []float64, dropped int, err error) {
	data = slices.Repeat([]float64{math.NaN()}, t.height()*len(columns))
	for j, c := range columns {
		values, n, err := t.Numbers(c)
		if err != nil {
			return nil, 0, err
		}
		dropped += n
		above := 0
		for i, v := range values {
			for above < len(t.emptyLines) && t.emptyLines[above] < t.Line(i) {
				above++
			}
			data[(i+above)*len(columns)+j] = v
		}
	}
	return data, dropped, nil
}
