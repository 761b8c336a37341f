package datafile

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/text"
)

// ReadArray reads the array with this name. An empty name means the only
// array, not counting coordinates. Packed values are unpacked and missing ones
// are NaN. An array may hold 268,435,456 values: [ReadPart] reads a box of a
// larger one. The formats, each also inside gzip, are:
//
//   - NetCDF, classic and 4, and other HDF5, with a group's variable named "group/name";
//   - MAT files of versions 4 to 7.3, with a struct's field named "s.field";
//   - NumPy's .npy and .npz;
//   - ESRI and GeoClaw ASCII grids, with their rows in the file's order;
//   - CSV, bare columns and .xlsx: all columns as a matrix, or one by its name.
func ReadArray(path, name string) (Array, error) { return Options{}.ReadArray(path, name) }

// ReadArray is [ReadArray] with these options.
func (o Options) ReadArray(path, name string) (Array, error) {
	return o.ReadPart(context.Background(), path, name)
}

// Entry describes an array in a file.
type Entry struct {
	Name, Units string
	Shape       []int
	// Note says why [ReadArray] cannot read the array, or is empty if it can.
	Note string
}

// List returns what a file holds, in the file's order.
func List(path string) ([]Entry, error) { return Options{}.List(path) }

// List is [List] with these options.
func (o Options) List(path string) ([]Entry, error) {
	return withSource(context.Background(), o, path, func(s source) ([]Entry, error) {
		variables, err := s.variables()
		entries := make([]Entry, len(variables))
		for i, v := range variables {
			entries[i] = Entry{Name: v.Name, Units: v.Units, Shape: v.Shape, Note: v.Unreadable}
		}
		return entries, err
	})
}

func checkReadable(v stored.Variable) error {
	if v.Unreadable != "" {
		return fmt.Errorf("%.60q cannot be read as an array of real numbers: %s", v.Name, v.Unreadable)
	}
	if stored.Bytes(v.Shape, 1) < 0 {
		return fmt.Errorf("%w: %.60q has the shape %v", stored.ErrCutOff, v.Name, v.Shape)
	}
	return nil
}

func (o Options) readVariable(v stored.Variable, ranges ...Range) (a Array, err error) {
	if err := checkReadable(v); err != nil {
		return Array{}, err
	}
	a = Array{Name: v.Name, Units: v.Units, Calendar: v.Attributes["calendar"]}
	for _, source := range v.Axes {
		axis := Axis{Name: source.Name, Units: source.Units, Calendar: source.Calendar}
		if source.Read != nil {
			if axis.Values, err = source.Read(); err != nil {
				return Array{}, fmt.Errorf("the coordinate %q: %w", axis.Name, err)
			}
		}
		a.Axes = append(a.Axes, axis)
	}
	chosen, err := choose(v.Shape, a.Axes, ranges)
	if err == nil {
		a.Shape = chosen.shape()
		a.Data, err = chosen.read(v.Read)
	}
	if err != nil {
		return Array{}, fmt.Errorf("reading %.60q: %w", v.Name, err)
	}
	if v.Dropped != nil {
		a.Dropped = v.Dropped()
	} else {
		a.Dropped = text.DropMarkers(a.Data, o.Gaps)
	}
	return a, nil
}

func chooseVariable(variables []stored.Variable, name string) (stored.Variable, error) {
	if len(variables) == 0 {
		return stored.Variable{}, errors.New("it holds no array")
	}
	var names, aliases []string
	var main []stored.Variable
	for _, v := range variables {
		names, aliases = append(names, v.Name), append(aliases, v.Alias)
		if !v.Auxiliary && v.Unreadable == "" || len(variables) == 1 {
			main = append(main, v)
		}
	}
	if name == "" {
		if len(main) != 1 {
			return stored.Variable{}, fmt.Errorf("name the array to read, in the call or in Options.Value: it holds %s", quoteAll(names))
		}
		return main[0], nil
	}
	i, err := findName("array", names, aliases, strings.TrimPrefix(name, "/"))
	if err != nil {
		return stored.Variable{}, err
	}
	return variables[i], nil
}
