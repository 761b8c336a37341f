package display

import (
	"errors"
	"fmt"
	"image"
	"maps"
	"reflect"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"

	"github.com/seiche-go/seiche/assimilation"
)

const (
	mimeText = "text/plain"
	mimeHTML = "text/html"
	mimePNG  = "image/png"
)

// maxDelegations bounds a chain of Display methods that return each other.
const maxDelegations = 16

// Bundle is one value in several forms, of which a front end picks the richest.
type Bundle struct {
	// Data maps a MIME type to a string, to a []byte for a binary type, or
	// to any value that encoding/json takes for a JSON type.
	Data map[string]any
	// Metadata holds hints by MIME type, such as the size of an image.
	Metadata map[string]any
}

// Displayer is a type that chooses its own display.
type Displayer interface {
	// Display returns the value to show instead, such as an [HTML], a
	// [Table], a figure or a [Bundle], or else an error.
	Display() any
}

// tabular is a type that shows itself as a table, with no need to import this package.
type tabular interface {
	Table() (header []string, rows [][]any)
}

// Render returns the forms of v, always with text/plain among them. The first
// of these rules that fits decides:
//
//   - A [Displayer] shows what it returns, and a [Bundle] itself.
//   - A value with a method Table() (header []string, rows [][]any) is that
//     table, under the text of its String method if it has one.
//   - A value with a method LaTeX() string is that mathematics.
//   - A *plot.Plot or an image.Image is a PNG.
//   - A mat.Matrix or a slice of structs is a table.
//   - Anything else is text, as fmt prints it with %+v.
//
// Large tables, slices, maps and strings are abridged. If v cannot be shown,
// or one of its methods panics, the bundle holds the text of the error.
func Render(v any) (bundle Bundle, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
		if err != nil {
			err = fmt.Errorf("cannot show a %T: %w", v, err)
			bundle = textBundle(err.Error())
		}
	}()
	shown := v
	for range maxDelegations {
		displayer, ok := shown.(Displayer)
		if !ok || isNilPointer(shown) {
			return render(shown, v)
		}
		shown = displayer.Display()
		if err, ok := shown.(error); ok {
			return Bundle{}, err
		}
	}
	return Bundle{}, errors.New("its Display method leads back to itself")
}

// render draws v, which stands for the value original.
func render(v, original any) (Bundle, error) {
	if v == nil || isNilPointer(v) {
		return textBundle("<nil>"), nil
	}
	switch v := v.(type) {
	case Bundle:
		return v.withText(original), nil
	case Table:
		return v.grid().bundle(), nil
	case *Table:
		return v.grid().bundle(), nil
	case tabular:
		var table Table
		table.Header, table.Rows = v.Table()
		if v, ok := v.(fmt.Stringer); ok {
			table.Caption = v.String()
		}
		return table.grid().bundle(), nil
	case interface{ LaTeX() string }:
		return Bundle{Data: map[string]any{"text/latex": v.LaTeX()}}.withText(v), nil
	case *plot.Plot:
		return plotBundle(v)
	case image.Image:
		return imageBundle(v)
	case mat.Matrix:
		return matrixGrid(v).bundle(), nil
	case assimilation.Dense:
		return render(v.Entries, original)
	}
	if m, ok := pointerTo(v).(mat.Matrix); ok { // as after "var product mat.Dense"
		return matrixGrid(m).bundle(), nil
	}
	if g, ok := structGrid(reflect.ValueOf(v)); ok {
		return g.bundle(), nil
	}
	return textBundle(plainText(v)), nil
}

// pointerTo returns a pointer to a copy of v, which has all the methods of its type.
func pointerTo(v any) any {
	pointer := reflect.New(reflect.TypeOf(v))
	pointer.Elem().Set(reflect.ValueOf(v))
	return pointer.Interface()
}

func textBundle(text string) Bundle {
	return Bundle{Data: map[string]any{mimeText: text}}
}

// withText returns b with a text/plain form, which describes v if b had none.
func (b Bundle) withText(v any) Bundle {
	if _, ok := b.Data[mimeText].(string); ok {
		return b
	}
	data := map[string]any{}
	maps.Copy(data, b.Data)
	data[mimeText] = fmt.Sprintf("<%T>", v)
	if v, ok := v.(fmt.Stringer); ok {
		data[mimeText] = abridge(v.String(), maxText)
	}
	return Bundle{Data: data, Metadata: b.Metadata}
}

func isNilPointer(v any) bool {
	value := reflect.ValueOf(v)
	return value.Kind() == reflect.Pointer && value.IsNil()
}
