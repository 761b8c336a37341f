package datafile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/netcdf"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/numpy"
)

// WriteArray writes arrays in the format that path's extension names:
//
//   - .nc: NetCDF that follows the CF conventions, with names, units and axes;
//   - .npy: the values of one array;
//   - .csv: the values of one matrix, or vectors of one length as named
//     columns after their coordinates.
//
// An array with no Shape and more than one value is a vector.
func WriteArray(path string, arrays ...Array) error {
	return writeEncoded(path, func() ([]byte, error) { return encodeArrays(extension(path), arrays) })
}

var errFormat = errors.New("its name must end in .nc, .npy or .csv")

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

func encodeArrays(format string, arrays []Array) ([]byte, error) {
	if len(arrays) == 0 {
		return nil, errors.New("there is no array")
	}
	arrays, names := slices.Clone(arrays), []string{}
	for i := range arrays {
		a := &arrays[i]
		if a.Name = cmp.Or(a.Name, "array"); len(a.Shape) == 0 && len(a.Data) > 1 {
			a.Shape = []int{len(a.Data)}
		}
		if err := a.check(); err != nil {
			return nil, fmt.Errorf("%q: %w", a.Name, err)
		}
		names = append(names, a.Name)
	}
	switch format {
	case ".nc":
		return encodeNetCDF(strings.Join(names, ", "), arrays)
	case ".csv":
		return encodeColumns(arrays)
	case ".npy":
		if len(arrays) > 1 {
			return nil, fmt.Errorf("a .npy file holds one array, not %d: write a .nc file", len(arrays))
		}
		return numpy.Encode(arrays[0].Shape, arrays[0].Data), nil
	}
	return nil, errFormat
}

// encodeNetCDF encodes the arrays after any ready variables.
func encodeNetCDF(title string, arrays []Array, variables ...netcdf.Variable) ([]byte, error) {
	// Arrays may share an axis. Different ones of one name are refused by Encode.
	add := func(v netcdf.Variable) {
		if !slices.ContainsFunc(variables, v.Equal) {
			variables = append(variables, v)
		}
	}
	for _, a := range arrays {
		v := netcdf.Variable{Name: a.Name, Units: a.Units, Calendar: a.Calendar, Shape: a.Shape, Values: a.Data}
		for d, n := range a.Shape {
			axis := a.axis(d)
			if slices.ContainsFunc(axis.Values, math.IsNaN) {
				return nil, fmt.Errorf("the axis %q has a missing coordinate", axis.Name)
			}
			if slices.Contains(v.Dimensions, axis.Name) {
				return nil, fmt.Errorf("%q has two axes called %q", a.Name, axis.Name)
			}
			if v.Dimensions = append(v.Dimensions, axis.Name); axis.Values != nil {
				add(netcdf.Variable{Name: axis.Name, Units: axis.Units, Calendar: axis.Calendar, Dimensions: []string{axis.Name}, Shape: []int{n}, Values: axis.Values})
			}
		}
		add(v)
	}
	return netcdf.Encode(title, variables)
}

// axis returns dimension d, with a name even if the array gives it none.
func (a Array) axis(d int) (axis Axis) {
	if len(a.Axes) > 0 {
		axis = a.Axes[d]
	}
	axis.Name = cmp.Or(axis.Name, fmt.Sprintf("%s_%d", a.Name, d))
	return axis
}

func encodeColumns(arrays []Array) ([]byte, error) {
	first := arrays[0]
	if len(arrays) == 1 && len(first.Shape) == 2 && len(first.Data) > 0 {
		contents, err := encodeNumbers(nil, first.Shape[0], first.Shape[1], func(i, j int) float64 { return first.At(i, j) })
		if bytes.HasPrefix(contents, []byte("0,1")) || bytes.HasPrefix(contents, []byte("0\n")) { // so that it cannot pass for the header of pandas
			contents = slices.Concat([]byte("0.0"), contents[1:])
		}
		return contents, err
	}
	var header []string
	var columns [][]float64
	for i, a := range arrays {
		switch {
		case len(a.Shape) != 1 || len(a.Data) != len(first.Data):
			return nil, fmt.Errorf("CSV holds one matrix, or vectors of one length, but %q has the shape %v: write a .nc file", a.Name, a.Shape)
		case !slices.Equal(a.axis(0).Values, first.axis(0).Values):
			return nil, fmt.Errorf("%q and %q have different coordinates: write a .nc file", first.Name, a.Name)
		}
		if axis := a.axis(0); i == 0 && axis.Values != nil {
			header, columns = append(header, withUnits(axis.Name, axis.Units)), append(columns, axis.Values)
		}
		header, columns = append(header, withUnits(a.Name, a.Units)), append(columns, a.Data)
	}
	return encodeNumbers(header, len(first.Data), len(columns), func(i, j int) float64 { return columns[j][i] })
}

func encodeNumbers(header []string, rows, columns int, at func(i, j int) float64) ([]byte, error) {
	cells := make([][]any, rows)
	for i := range cells {
		cells[i] = make([]any, columns)
		for j := range columns {
			cells[i][j] = at(i, j)
		}
	}
	return encodeCSV(header, cells)
}

func withUnits(name, units string) string {
	if units == "" {
		return name
	}
	return name + " (" + units + ")"
}
