package matfile

import (
	"io"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/hdf5"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

var numericClasses = []string{"", "double", "single", "logical", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"}

func classOf(o hdf5.Object) string { return o.Attributes["MATLAB_class"].Text() }

// isStruct tells a group of fields from a sparse matrix and from an object.
func isStruct(o hdf5.Object) bool {
	return o.Err == nil && o.Dataset == nil && (classOf(o) == "struct" || classOf(o) == "")
}

// isPrivate reports the groups in which MATLAB keeps the contents of cells and objects.
func isPrivate(o hdf5.Object) bool { return strings.HasPrefix(o.Path, "#") }

// listV73 lists an HDF5 file, whose arrays have their dimensions in reverse order.
func listV73(file *io.SectionReader) ([]stored.Variable, error) {
	f, err := hdf5.Open(file)
	if err != nil {
		return nil, err
	}
	objects, err := f.Objects(func(o hdf5.Object) bool { return isPrivate(o) || !isStruct(o) })
	if err != nil {
		return nil, err
	}
	var variables []stored.Variable
	for _, o := range objects {
		if !isPrivate(o) && !isStruct(o) {
			variables = append(variables, v73Variable(o))
		}
	}
	return variables, nil
}

func v73Variable(o hdf5.Object) stored.Variable {
	v, d := stored.Variable{Name: strings.ReplaceAll(o.Path, "/", ".")}, o.Dataset
	if d != nil {
		v.Shape, v.Read = stored.Reversed(d.Shape), d.ReadTransposed
	}
	_, sparse := o.Attributes["MATLAB_sparse"]
	switch numeric := slices.Contains(numericClasses, classOf(o)); {
	case o.Err != nil:
		v.Unreadable = o.Err.Error()
	case sparse:
		v.Unreadable = isSparse
	case classOf(o) == "char":
		v.Unreadable = isText
	case d != nil && numeric && d.Type.Name == "compound":
		v.Unreadable = isComplex
	case d == nil || !numeric || d.Type.Class != hdf5.Numbers:
		v.Unreadable = isOther
	}
	if d != nil && slices.Contains(o.Attributes["MATLAB_empty"].Numbers, 1) {
		v.Shape, v.Read = emptyShape(d), func(stored.Box) ([]float64, error) { return nil, nil }
	}
	return v
}

// emptyShape returns the shape that an empty array holds in place of values.
func emptyShape(d *hdf5.Dataset) []int {
	var shape []int
	if n := stored.Bytes(d.Shape, 1); n <= stored.MaxRank {
		lengths, _ := d.Read(stored.Whole(d.Shape)) // it is empty, whatever its shape
		for _, length := range lengths {
			shape = append(shape, int(length))
		}
	}
	if !slices.Contains(shape, 0) {
		return []int{0, 0}
	}
	return shape
}
