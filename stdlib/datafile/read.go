package datafile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/matfile"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// ReadArray reads the array with this name from a MAT file (v4 to v7). An
// empty name means the only array. An array may hold 268,435,456 values.
func ReadArray(path, name string) (Array, error) {
	return readFile(path, func(file *io.SectionReader) (Array, error) {
		variables, err := matfile.List(file)
		if err != nil {
			return Array{}, err
		}
		return readVariable(variables, name)
	})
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
		return Array{}, fmt.Errorf("%q: %w", v.Name, err)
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
	var names []string
	var main []stored.Variable
	for _, v := range variables {
		names = append(names, v.Name)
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
	i, err := findName("array", names, name)
	if err != nil {
		return stored.Variable{}, err
	}
	return variables[i], nil
}

// findName returns the index of the one name that is want, or failing that,
// of the one that differs from it only in letter case.
func findName(what string, names []string, want string) (int, error) {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		var found []int
		for i, name := range names {
			if same(name, want) {
				found = append(found, i)
			}
		}
		if len(found) == 1 {
			return found[0], nil
		}
		if len(found) > 1 {
			return 0, fmt.Errorf("more than one %s is called %q: it holds %s", what, want, quoteAll(names))
		}
	}
	return 0, fmt.Errorf("no %s is called %q: it holds %s", what, want, quoteAll(names))
}

// quoteAll lists names for a message, cutting a long list short.
func quoteAll(names []string) string {
	const most = 20
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.60q", name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}
