// Package stored describes the arrays in a file, whatever its format, and
// holds the limits that keep a damaged or hostile header from using up memory.
package stored

import (
	"errors"
	"fmt"
	"io"
	"slices"
)

const (
	// MaxValues is the most values in one array: 2 GiB as float64.
	MaxValues = 1 << 28
	// MaxRank is the most dimensions of one array.
	MaxRank = 32
	// MaxVariables is the most arrays in one file.
	MaxVariables = 1 << 16
	// MaxName is the most bytes in a name.
	MaxName = 4096
	// MaxInflation is the most bytes that deflate can make of one.
	MaxInflation = 1032
)

// ErrCutOff reports a file that ends before its header says it should.
var ErrCutOff = errors.New("the file is cut off or damaged")

// ErrTooMany reports a file of more than MaxVariables arrays.
var ErrTooMany = fmt.Errorf("the file holds more than the limit of %d arrays", MaxVariables)

// Variable is an array whose values have not been read yet.
type Variable struct {
	Name, Units string
	// Alias, unless it is empty, is a second name by which it can be asked for.
	Alias string
	Shape []int
	// Axes has one entry for each dimension, or none.
	Axes []Axis
	// Auxiliary marks coordinates and the like, which describe other arrays.
	Auxiliary bool
	// Unreadable says why the variable is not an array of real numbers. If it
	// is empty, Read returns the values in a box, in row-major order.
	Unreadable string
	Read       func(Box) ([]float64, error)
	// Attributes has those of the file's attributes that are text.
	Attributes map[string]string
	// Text, unless it is nil, returns the strings of a variable that holds text.
	Text func() ([]string, error)
	// Dropped, unless it is nil, returns how many markers of gaps the last Read made NaN.
	Dropped func() int
}

// Axis is a dimension of a variable. Read is nil if it has no coordinates.
type Axis struct {
	Name, Units, Calendar string
	Read                  func() ([]float64, error)
}

// Count returns the number of values in an array of this shape.
func Count(shape []int) (int, error) {
	if len(shape) > MaxRank {
		return 0, fmt.Errorf("%d dimensions are past the limit of %d", len(shape), MaxRank)
	}
	count := 1.0
	for _, n := range shape {
		if n < 0 {
			return 0, fmt.Errorf("the shape %v has a negative length", shape)
		}
		count *= float64(max(n, 1))
	}
	if count > MaxValues {
		return 0, fmt.Errorf("the shape %v is past the limit of %d values", shape, MaxValues)
	}
	if slices.Contains(shape, 0) {
		return 0, nil
	}
	return int(count), nil
}

// Claim refuses a header that claims more bytes than there are.
func Claim(claimed, held int64) error {
	if claimed < 0 || claimed > held {
		return fmt.Errorf("%w: a header claims %d bytes where there are at most %d", ErrCutOff, claimed, max(held, 0))
	}
	return nil
}

// Fill is io.ReadFull, with an early end reported as ErrCutOff.
func Fill(r io.Reader, buffer []byte) error {
	_, err := io.ReadFull(r, buffer)
	return CutOff(err)
}

// CutOff turns the end of the input into ErrCutOff, and keeps other errors.
func CutOff(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrCutOff
	}
	return err
}

// RowMajor returns in row-major order the values of an array of this shape
// that are given in column-major order.
func RowMajor(values []float64, shape []int) []float64 {
	strides, stride := make([]int, len(shape)), 1
	for d, n := range shape {
		strides[d] = stride
		stride *= n
	}
	reordered, index, from := make([]float64, len(values)), make([]int, len(shape)), 0
	for to := range reordered {
		reordered[to] = values[from]
		for d := len(shape) - 1; d >= 0; d-- {
			from += strides[d]
			if index[d]++; index[d] < shape[d] {
				break
			}
			from -= strides[d] * shape[d]
			index[d] = 0
		}
	}
	return reordered
}
