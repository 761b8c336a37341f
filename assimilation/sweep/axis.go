package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	maxPoints = 100_000
	maxAxes   = 32
	seedAxis  = "seed"
)

// Axis is one parameter of a sweep, with the values that it takes.
type Axis struct {
	name   string
	values []any
}

// Floats returns an axis whose values [Point.Float] reads.
func Floats(name string, values ...float64) Axis { return newAxis(name, values) }

// Ints returns an axis whose values [Point.Int] reads.
func Ints(name string, values ...int) Axis { return newAxis(name, values) }

// Strings returns an axis whose values [Point.Text] reads.
func Strings(name string, values ...string) Axis { return newAxis(name, values) }

// Seeds returns the axis "seed" with the values 1 to n, which [Point.Seed] reads.
func Seeds(n int) Axis {
	axis := Axis{name: seedAxis}
	for i := range min(n, maxPoints+1) {
		axis.values = append(axis.values, i+1)
	}
	return axis
}

func newAxis[T any](name string, values []T) Axis {
	axis := Axis{name: name}
	for _, value := range values {
		axis.values = append(axis.values, value)
	}
	return axis
}

// String returns the name and the values.
func (a Axis) String() string { return fmt.Sprint(a.name, "=", a.values) }

// Point is one value from each axis. Its methods panic, naming the cause, if
// there is no such axis or its values are of another type.
type Point struct {
	names  []string
	values []any
}

// Float returns the value on an axis of floats or of ints.
func (p Point) Float(axis string) float64 {
	if n, ok := p.value(axis).(int); ok {
		return float64(n)
	}
	return valueAs[float64](p, axis)
}

// Int returns the value on an axis of ints.
func (p Point) Int(axis string) int { return valueAs[int](p, axis) }

// Text returns the value on an axis of strings.
func (p Point) Text(axis string) string { return valueAs[string](p, axis) }

// Seed returns the value on the axis of ints named "seed".
func (p Point) Seed() uint64 { return uint64(p.Int(seedAxis)) }

// String returns the values, as in "b=3 seed=1".
func (p Point) String() string {
	parts := make([]string, len(p.names))
	for i, name := range p.names {
		parts[i] = fmt.Sprintf("%s=%v", name, p.values[i])
	}
	return strings.Join(parts, " ")
}

func (p Point) value(axis string) any {
	i := slices.Index(p.names, axis)
	if i < 0 {
		panic(fmt.Errorf("sweep: there is no axis %q among %q", axis, p.names))
	}
	return p.values[i]
}

func valueAs[T any](p Point, axis string) T {
	value, ok := p.value(axis).(T)
	if !ok {
		panic(fmt.Errorf("sweep: the axis %q holds %T values, not %T", axis, p.value(axis), value))
	}
	return value
}

// grid returns the names of the axes and all their points, the last axis varying fastest.
func grid(axes []Axis) (names []string, points []Point, err error) {
	if len(axes) == 0 {
		return nil, nil, errors.New("there are no axes")
	}
	total := 1
	for _, axis := range axes {
		if len(axis.values) == 0 {
			return nil, nil, fmt.Errorf("the axis %q has no values", axis.name)
		}
		if len(axis.values) > maxPoints/total {
			return nil, nil, fmt.Errorf("the grid is past the limit of %d points", maxPoints)
		}
		names, total = append(names, axis.name), total*len(axis.values)
	}
	if err := checkNames(names); err != nil {
		return nil, nil, err
	}
	for k := range total {
		values := make([]any, len(axes))
		for i, axis := range slices.Backward(axes) {
			values[i], k = axis.values[k%len(axis.values)], k/len(axis.values)
		}
		points = append(points, Point{names, values})
	}
	return names, points, nil
}

func checkNames(names []string) error {
	if len(names) > maxAxes {
		return fmt.Errorf("there are %d axes, past the limit of %d", len(names), maxAxes)
	}
	for i, name := range names {
		switch {
		case name == "":
			return errors.New("an axis has no name")
		case slices.Contains(names[:i], name):
			return fmt.Errorf("two axes are named %q", name)
		case name != methodColumn && slices.Contains(runColumns, name):
			return fmt.Errorf("an axis cannot be named %q, which is a column of the results", name)
		}
	}
	return nil
}
