package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/seiche-go/seiche/internal/safefile"
)

const (
	fileFormat  = "seiche-results"
	fileVersion = 1
	maxFile     = 1 << 30
)

var errFileTooLarge = errors.New("it is past the limit of 1 GiB")

// file is [Results] as they are saved. docs/formats.md describes it.
type file struct {
	fileHead
	Code  string     `json:"code"`
	Notes []string   `json:"notes,omitempty"`
	Axes  []fileAxis `json:"axes"`
	Rows  []fileRow  `json:"rows"`
}

type fileHead struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type fileAxis struct {
	Name string `json:"name"`
	Type string `json:"type"`
}

type fileRow struct {
	Point  []json.RawMessage `json:"point"`
	Method string            `json:"method"`
	Cached bool              `json:"cached"`
	outcome
}

// Save writes the results as JSON, whole or not at all, for [Load] or for
// another program to read. The file may have 1 GiB.
func (r *Results) Save(path string) error {
	data, err := r.encode()
	if err == nil {
		err = safefile.Write(path, data)
	}
	if err != nil {
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	return nil
}

func (r *Results) encode() ([]byte, error) {
	f := file{fileHead: fileHead{fileFormat, fileVersion}, Code: r.Code, Notes: r.Notes, Axes: []fileAxis{}, Rows: []fileRow{}}
	for _, name := range r.Axes {
		f.Axes = append(f.Axes, fileAxis{Name: name, Type: "float64"})
	}
	for k, row := range r.Rows {
		if !slices.Equal(row.Point.names, r.Axes) {
			return nil, fmt.Errorf("row %d has the axes %q, want %q", k, row.Point.names, r.Axes)
		}
		point := make([]json.RawMessage, len(r.Axes))
		for i, value := range row.Point.values {
			kind := fmt.Sprintf("%T", value)
			if k > 0 && kind != f.Axes[i].Type {
				return nil, fmt.Errorf("the axis %q holds both %s and %s values", r.Axes[i], f.Axes[i].Type, kind)
			}
			if x, ok := value.(float64); ok {
				value = number(x)
			}
			f.Axes[i].Type = kind
			point[i], _ = json.Marshal(value) // a number, an int or a string cannot fail
		}
		f.Rows = append(f.Rows, fileRow{point, row.Method, row.Cached, outcome{Result: newRecord(row.Result), Failure: row.Failure}})
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	data, err := json.Marshal(f)
	if len(data) >= maxFile {
		return nil, errFileTooLarge
	}
	return append(data, '\n'), err
}

// Load reads the results that [Results.Save] wrote, in this version of Seiche
// or an earlier one.
func Load(path string) (*Results, error) {
	var r *Results
	data, err := readFile(path)
	if err == nil {
		r, err = decode(data)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot load %s: %w", path, err)
	}
	return r, nil
}

func readFile(path string) ([]byte, error) {
	in, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	if info, err := in.Stat(); err == nil && info.Size() > maxFile {
		return nil, errFileTooLarge
	}
	return io.ReadAll(transform.NewReader(io.LimitReader(in, maxFile), unicode.BOMOverride(transform.Nop)))
}

func decode(data []byte) (*Results, error) {
	var f file
	switch err := json.Unmarshal(data, &f.fileHead); {
	case err != nil:
		return nil, fmt.Errorf("it is damaged, or is not a file of results: %w", err)
	case !utf8.Valid(data):
		return nil, errors.New("its text is not UTF-8")
	case f.Format != fileFormat:
		return nil, fmt.Errorf("its format is %.40q, want %q", f.Format, fileFormat)
	case f.Version != fileVersion:
		return nil, fmt.Errorf("it has version %d of the format, and this Seiche reads version %d", f.Version, fileVersion)
	}
	if err := json.Unmarshal(data, &f); err != nil {
		return nil, err
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	r := &Results{Axes: f.names(), Code: f.Code, Notes: f.Notes}
	for k, row := range f.Rows {
		point := Point{names: r.Axes}
		for i, axis := range f.Axes {
			value, err := axis.read(row.Point[i])
			if err != nil {
				return nil, fmt.Errorf("row %d, axis %q: %w", k, axis.Name, err)
			}
			point.values = append(point.values, value)
		}
		r.Rows = append(r.Rows, Row{Point: point, Method: row.Method, Result: row.Result.result(), Failure: row.Failure, Cached: row.Cached})
	}
	return r, nil
}

func (f file) names() (names []string) {
	for _, axis := range f.Axes {
		names = append(names, axis.Name)
	}
	return names
}

func (f file) check() error {
	if f.Rows == nil {
		return errors.New("it has no list of rows")
	}
	for k, row := range f.Rows {
		switch r := row.Result; {
		case len(row.Point) != len(f.Axes):
			return fmt.Errorf("row %d has %d values for %d axes", k, len(row.Point), len(f.Axes))
		case (r == nil) == (row.Failure == ""):
			return fmt.Errorf("row %d must have either a result or a failure", k)
		case r != nil && (len(r.Times) != len(r.Errors) || len(r.AnalysisTimes) != len(r.AnalysisErrors)):
			return fmt.Errorf("the times and errors of row %d differ in number", k)
		}
	}
	return checkNames(f.names())
}

func (a fileAxis) read(data json.RawMessage) (any, error) {
	if string(data) == "null" {
		return nil, errors.New("there is no value")
	}
	switch a.Type {
	case "float64":
		x, err := unmarshal[number](data)
		return float64(x), err
	case "int":
		return unmarshal[int](data)
	case "string":
		return unmarshal[string](data)
	}
	return nil, fmt.Errorf("the type %.40q is none of float64, int and string", a.Type)
}

func unmarshal[T any](data []byte) (value T, err error) {
	err = json.Unmarshal(data, &value)
	return value, err
}
