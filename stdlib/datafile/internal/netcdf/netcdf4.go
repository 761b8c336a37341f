package netcdf

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/hdf5"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

const (
	// bareDimension starts the name of a dimension scale that is no variable.
	bareDimension = "This is a netCDF dimension but not a netCDF variable"
	// renamed marks a variable that has a dimension's name but is not its coordinate.
	renamed = "_nc4_non_coord_"
)

func listObjects(file *io.SectionReader) ([]hdf5.Object, error) {
	f, err := hdf5.Open(file)
	if err != nil {
		return nil, err
	}
	return f.Objects(nil)
}

// List4 is List for NetCDF-4, and for any other HDF5 file. If the file's path
// is given, nccopy serves for variables whose compression is not known here.
func List4(ctx context.Context, file *io.SectionReader, path string) ([]stored.Variable, error) {
	objects, err := listObjects(file)
	if err != nil {
		return nil, err
	}
	dimensions := findDimensions(objects)
	_, isNetCDF := objects[0].Attributes["_NCProperties"]
	var fields []field
	for _, o := range objects {
		if o.Err == nil && (o.Dataset == nil || strings.HasPrefix(o.Attributes["NAME"].Text(), bareDimension)) {
			continue
		}
		f := field{name: strings.Replace(o.Path, renamed, "", 1), attributes: map[string]attribute{}}
		for name, a := range o.Attributes {
			f.attributes[name] = attribute{text: strings.Join(a.Texts, " "), numbers: a.Numbers, kind: a.Kind}
		}
		if o.Err != nil {
			f.unreadable = o.Err.Error()
			fields = append(fields, f)
			continue
		}
		d := o.Dataset
		f.dimensions, f.shape = dimensions.of(o)
		f.number, f.prefilled = d.Type.Number, isNetCDF || slices.Contains(defaultFills[d.Type.Number], d.Fill)
		shape := f.shape
		f.raw = func(box stored.Box) ([]float64, error) {
			values, err := d.Read(box)
			if errors.As(err, new(hdf5.FilterError)) {
				values, err = readConverted(ctx, path, o.Path, box, err)
			}
			if err == nil && !slices.Equal(shape, d.Shape) && d.Type.Class == hdf5.Numbers {
				blankPast(values, box, d.Shape)
			}
			return values, err
		}
		switch {
		case d.Type.IsCharacter():
			f.unreadable, f.text = isText, f.characters
		case d.Type.Class == hdf5.Text:
			f.unreadable, f.text = isText, d.Strings
		case d.Type.Class != hdf5.Numbers:
			f.unreadable = "its values are of a " + d.Type.Name + " type"
		}
		fields = append(fields, f)
	}
	return interpret(fields), nil
}

// blankPast makes NaN of those values in a box that lie past a shape.
func blankPast(values []float64, box stored.Box, shape []int) {
	for i := range values {
		for d, rest := len(box)-1, i; d >= 0; d, rest = d-1, rest/box[d].Count {
			if box[d].Start+rest%box[d].Count*box[d].Step >= shape[d] {
				values[i] = math.NaN()
			}
		}
	}
}

// scales are a file's dimensions, which HDF5 holds as datasets of their own.
type scales struct {
	names map[int64]string
	byID  map[float64]int64
	// longest has, for an unlimited dimension, the most that any variable has written.
	longest map[int64]int
}

func isScale(o hdf5.Object) bool {
	return o.Dataset != nil && len(o.Dataset.Shape) > 0 && o.Attributes["CLASS"].Text() == "DIMENSION_SCALE"
}

func findDimensions(objects []hdf5.Object) scales {
	s := scales{names: map[int64]string{}, byID: map[float64]int64{}, longest: map[int64]int{}}
	for _, o := range objects {
		if isScale(o) && s.names[o.Address] == "" {
			s.names[o.Address] = o.Path
			for _, id := range o.Attributes["_Netcdf4Dimid"].Numbers {
				s.byID[id] = o.Address
			}
		}
	}
	for _, o := range objects {
		for d, address := range s.attached(o) {
			if address != 0 && o.Dataset.Unlimited(d) {
				s.longest[address] = max(s.longest[address], o.Dataset.Shape[d])
			}
		}
	}
	return s
}

// attached returns the address of each dimension's scale, or 0 where there is none.
func (s scales) attached(o hdf5.Object) []int64 {
	if o.Dataset == nil {
		return nil
	}
	addresses := make([]int64, len(o.Dataset.Shape))
	lists, ids := o.Attributes["DIMENSION_LIST"].References, o.Attributes["_Netcdf4Coordinates"].Numbers
	for d := range addresses {
		switch {
		case d < len(lists) && len(lists[d]) > 0:
			addresses[d] = lists[d][0]
		case d == 0 && isScale(o):
			addresses[d] = o.Address
		case d < len(ids):
			addresses[d] = s.byID[ids[d]]
		}
	}
	return addresses
}

// of returns the names of a dataset's dimensions, if any has one, and its shape.
func (s scales) of(o hdf5.Object) (names []string, shape []int) {
	shape = slices.Clone(o.Dataset.Shape)
	for d, address := range s.attached(o) {
		if names = append(names, s.names[address]); o.Dataset.Unlimited(d) {
			shape[d] = max(shape[d], s.longest[address])
		}
	}
	if strings.Join(names, "") == "" {
		return nil, shape
	}
	return names, shape
}
