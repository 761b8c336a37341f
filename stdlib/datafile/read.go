package datafile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/matfile"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/netcdf"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/numpy"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/text"
)

// ReadArray reads the array with this name. An empty name means the only
// array, not counting coordinates. Packed values are unpacked and missing ones
// are NaN. An array may hold 268,435,456 values. The formats are:
//
//   - classic NetCDF, and NetCDF-4 where the program nccopy is installed;
//   - MAT files of versions 4 to 7, with a struct's field named "s.field";
//   - NumPy's .npy and .npz;
//   - ESRI and GeoClaw ASCII grids, with their rows in the file's order;
//   - CSV and bare columns: all of them as a matrix, or one by its name.
func ReadArray(path, name string) (Array, error) {
	return withVariables(path, func(variables []stored.Variable) (Array, error) { return readVariable(variables, name) })
}

// Entry describes an array in a file.
type Entry struct {
	Name, Units string
	Shape       []int
	// Note says why [ReadArray] cannot read the array, or is empty if it can.
	Note string
}

// List returns what a file holds, in the file's order.
func List(path string) ([]Entry, error) {
	return withVariables(path, func(variables []stored.Variable) ([]Entry, error) {
		entries := make([]Entry, len(variables))
		for i, v := range variables {
			entries[i] = Entry{Name: v.Name, Units: v.Units, Shape: v.Shape, Note: v.Unreadable}
		}
		return entries, nil
	})
}

// withVariables calls use while the file's variables can be read.
func withVariables[T any](path string, use func([]stored.Variable) (T, error)) (T, error) {
	return readFile(path, func(file *io.SectionReader) (result T, err error) {
		if strings.HasPrefix(string(head(file)), netcdf.HDF5Magic) {
			return withConverted(path, use)
		}
		variables, err := listVariables(file)
		if err != nil {
			return result, err
		}
		return use(variables)
	})
}

// withConverted is withVariables on a temporary classic copy of a NetCDF-4 file.
func withConverted[T any](path string, use func([]stored.Variable) (T, error)) (result T, err error) {
	folder, err := os.MkdirTemp("", "seiche-netcdf-")
	if err != nil {
		return result, err
	}
	defer os.RemoveAll(folder)
	converted := filepath.Join(folder, "classic.nc")
	if err := netcdf.Convert(path, converted); err != nil {
		return result, err
	}
	result, err = withVariables(converted, use)
	return result, cmp.Or(errors.Unwrap(err), err) // without the copy's name
}

// head returns enough of a file's start to tell its format.
func head(file *io.SectionReader) []byte {
	b := make([]byte, 128)
	n, _ := file.ReadAt(b, 0) // a fault shows again when the file is read
	return b[:n]
}

// binaryFormat returns the function that lists a file's variables, or nil for text.
func binaryFormat(file *io.SectionReader) func(*io.SectionReader) ([]stored.Variable, error) {
	switch start := head(file); {
	case netcdf.Detect(start):
		return netcdf.List
	case bytes.HasPrefix(start, []byte(numpy.Magic)):
		return numpy.List
	case bytes.HasPrefix(start, []byte(numpy.ArchiveMagic)):
		return numpy.ListArchive
	case matfile.Detect(start):
		return matfile.List
	}
	return nil
}

func listVariables(file *io.SectionReader) ([]stored.Variable, error) {
	if list := binaryFormat(file); list != nil {
		return list(file)
	}
	contents, err := text.Decode(file)
	if err != nil {
		return nil, err
	}
	if variables, err := text.ParseGrid(contents); variables != nil || err != nil {
		return variables, err
	}
	table, err := text.ParseTable(contents)
	if err != nil {
		return nil, err
	}
	return table.Variables(), nil
}

// readFile opens a file for read, and puts its name before any error.
func readFile[T any](path string, read func(*io.SectionReader) (T, error)) (result T, err error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return result, err
	case !info.Mode().IsRegular():
		return result, fmt.Errorf("%s: it is a folder, a pipe or a device, not a file", path)
	case info.Size() == 0:
		return result, fmt.Errorf("%s: the file is empty", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return result, err
	}
	defer file.Close()
	if result, err = read(io.NewSectionReader(file, 0, info.Size())); err != nil {
		var zero T
		return zero, fmt.Errorf("%s: %w", path, err)
	}
	return result, nil
}

func readVariable(variables []stored.Variable, name string) (Array, error) {
	v, err := chooseVariable(variables, name)
	if err != nil {
		return Array{}, err
	}
	if v.Unreadable != "" {
		return Array{}, fmt.Errorf("%q is not an array of real numbers: %s", v.Name, v.Unreadable)
	}
	a := Array{Name: v.Name, Units: v.Units, Shape: v.Shape}
	if a.Data, err = v.Read(); err != nil {
		return Array{}, fmt.Errorf("reading %.60q: %w", v.Name, err)
	}
	for _, source := range v.Axes {
		axis := Axis{Name: source.Name, Units: source.Units}
		if source.Read != nil {
			if axis.Values, err = source.Read(); err != nil {
				return Array{}, fmt.Errorf("the coordinate %q: %w", axis.Name, err)
			}
		}
		a.Axes = append(a.Axes, axis)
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
			return stored.Variable{}, fmt.Errorf("name the array to read: it holds %s", quoteAll(names))
		}
		return main[0], nil
	}
	i, err := findName("array", names, aliases, name)
	if err != nil {
		return stored.Variable{}, err
	}
	return variables[i], nil
}
