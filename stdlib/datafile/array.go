package datafile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// Array is an array of numbers with any number of dimensions.
type Array struct {
	Name, Units string
	Shape       []int
	// Data is in row-major order: the last index runs fastest. Missing values are NaN.
	Data []float64
	// Axes has one entry for each dimension, or none if the file names none.
	Axes []Axis
	// Calendar is the CF calendar of an array that holds times.
	Calendar string
	// Dropped counts the numbers that were made NaN as markers of gaps, in a table or by [Options.Gaps].
	Dropped int
}

// Axis is one dimension of an [Array].
type Axis struct {
	Name, Units string
	// Values holds the coordinate of each index, or is nil if there are none.
	Values []float64
	// Calendar is the CF calendar of a time axis, such as "noleap". Empty means the standard one.
	Calendar string
}

// At returns the value with one index for each dimension. Like indexing a
// slice, it panics if they are out of range.
func (a Array) At(index ...int) float64 {
	offset, inside := 0, len(index) == len(a.Shape)
	for d := 0; inside && d < len(index); d++ {
		offset, inside = offset*a.Shape[d]+index[d], index[d] >= 0 && index[d] < a.Shape[d]
	}
	if !inside {
		panic(fmt.Sprintf("datafile: index %v is outside the shape %v", index, a.Shape))
	}
	return a.Data[offset]
}

// Transpose returns a copy with the dimensions in reverse order. Its Data is
// that of a in column-major order, like MATLAB's a(:). It panics if Data does
// not fit Shape.
func (a Array) Transpose() Array {
	if err := a.check(); err != nil {
		panic("datafile: " + err.Error())
	}
	a.Shape, a.Axes = slices.Clone(a.Shape), slices.Clone(a.Axes)
	slices.Reverse(a.Shape)
	slices.Reverse(a.Axes)
	a.Data = stored.RowMajor(a.Data, a.Shape)
	return a
}

// Matrix returns an array of two dimensions as a matrix that shares its Data.
func (a Array) Matrix() (*mat.Dense, error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	if len(a.Shape) != 2 || len(a.Data) == 0 {
		return nil, fmt.Errorf("an array of shape %v is not a matrix", a.Shape)
	}
	return mat.NewDense(a.Shape[0], a.Shape[1], a.Data), nil
}

// String returns a summary: the shape, the range of the values, and the axes.
func (a Array) String() string {
	text := fmt.Sprintf("%s: %s, %s", cmp.Or(a.Name, "array"), formatShape(a.Shape), formatRange(a.Data, a.Units)) + formatDropped(a.Dropped)
	for _, axis := range a.Axes {
		if n := len(axis.Values); n > 0 {
			text += strings.TrimRight(fmt.Sprintf("\n  %s: %.8g to %.8g %s", axis.Name, axis.Values[0], axis.Values[n-1], withUnits(axis.Units, axis.Calendar)), " ")
		}
	}
	return text
}

// check reports parts of a that do not fit together.
func (a Array) check() error {
	count, err := stored.Count(a.Shape)
	switch {
	case err != nil:
		return err
	case count != len(a.Data):
		return fmt.Errorf("the shape %v needs %d values, but Data has %d", a.Shape, count, len(a.Data))
	case len(a.Axes) != 0 && len(a.Axes) != len(a.Shape):
		return fmt.Errorf("there are %d axes for the shape %v", len(a.Axes), a.Shape)
	}
	for d, axis := range a.Axes {
		if axis.Values != nil && len(axis.Values) != a.Shape[d] {
			return fmt.Errorf("the axis %q has %d coordinates for a length of %d", axis.Name, len(axis.Values), a.Shape[d])
		}
	}
	return nil
}

func formatShape(shape []int) string {
	lengths := make([]string, len(shape))
	for d, n := range shape {
		lengths[d] = strconv.Itoa(n)
	}
	return cmp.Or(strings.Join(lengths, " × "), "scalar")
}

func formatDropped(count int) string {
	switch count {
	case 0:
		return ""
	case 1:
		return "; 1 marker of a gap dropped"
	}
	return fmt.Sprintf("; %d markers of gaps dropped", count)
}

func formatRange(values []float64, units string) string {
	low, high, missing := math.Inf(1), math.Inf(-1), 0
	for _, v := range values {
		if math.IsNaN(v) {
			missing++
		} else {
			low, high = min(low, v), max(high, v)
		}
	}
	if missing == len(values) {
		return "no values"
	}
	text := strings.TrimSpace(fmt.Sprintf("from %.6g to %.6g %s", low, high, units))
	if missing > 0 {
		text += fmt.Sprintf(", %d missing", missing)
	}
	return text
}
