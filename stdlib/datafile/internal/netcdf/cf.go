package netcdf

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

const (
	isText = "it is text"
	// maxCharacters is the most characters in a variable that is read as text.
	maxCharacters = 1 << 26
)

// field is a variable of either format, before its attributes are applied.
type field struct {
	// name and dimensions start with their groups, as in "ocean/ssh".
	name       string
	dimensions []string
	shape      []int
	attributes map[string]attribute
	number     stored.Number
	// prefilled tells that NetCDF's default stands where nothing was written.
	prefilled  bool
	unreadable string
	raw        func(stored.Box) ([]float64, error)
	text       func() ([]string, error)
}

type attribute struct {
	text    string
	numbers []float64
	kind    stored.Kind
}

// defaultFills has what the library stores where nothing was written. Bytes have
// no such value, as all of theirs are needed.
var defaultFills = map[stored.Number][]float64{
	{Kind: stored.Signed, Size: 2}: {-32767}, {Kind: stored.Unsigned, Size: 2}: {65535},
	{Kind: stored.Signed, Size: 4}: {-2147483647}, {Kind: stored.Unsigned, Size: 4}: {4294967295},
	{Kind: stored.Signed, Size: 8}: {-9223372036854775806}, {Kind: stored.Unsigned, Size: 8}: {18446744073709551614},
	{Kind: stored.Float, Size: 4}: {9.9692099683868690e+36}, {Kind: stored.Float, Size: 8}: {9.9692099683868690e+36},
}

func (f field) isCoordinate() bool {
	return len(f.dimensions) == 1 && path.Base(f.dimensions[0]) == path.Base(f.name)
}

// interpret gives each field its axes, and a reader that unpacks it.
func interpret(fields []field) []stored.Variable {
	coordinates, auxiliary := map[string]field{}, map[string]bool{}
	for _, f := range fields {
		if f.isCoordinate() {
			coordinates[f.name], auxiliary[f.name] = f, true
		}
		for _, role := range []string{"coordinates", "bounds", "climatology", "grid_mapping"} {
			for name := range strings.FieldsSeq(f.attributes[role].text) {
				auxiliary[path.Join(path.Dir(f.name), name)] = true
			}
		}
	}
	variables := make([]stored.Variable, len(fields))
	for i, f := range fields {
		v := stored.Variable{
			Name: f.name, Alias: path.Base(f.name), Units: f.attributes["units"].text, Shape: f.shape, Auxiliary: auxiliary[f.name],
			Unreadable: f.unreadable, Read: f.read, Text: f.text, Attributes: map[string]string{},
		}
		for name, a := range f.attributes {
			v.Attributes[name] = a.text
		}
		for d, dimension := range f.dimensions {
			axis := stored.Axis{Name: dimension[strings.LastIndexByte(dimension, '/')+1:]}
			// A group may hold the coordinates of a dimension that it inherits.
			for _, name := range []string{dimension, path.Join(path.Dir(f.name), axis.Name)} {
				if c, ok := coordinates[name]; ok && c.unreadable == "" && c.dimensions[0] == dimension && c.shape[0] == f.shape[d] {
					axis.Units, axis.Calendar = c.attributes["units"].text, c.attributes["calendar"].text
					axis.Read = func() ([]float64, error) { return c.read(stored.Whole(c.shape)) }
				}
			}
			v.Axes = append(v.Axes, axis)
		}
		variables[i] = v
	}
	return variables
}

// characters reads a field of bytes whose last dimension runs along each string.
func (f field) characters() ([]string, error) {
	if stored.Bytes(f.shape, 1) > maxCharacters {
		return nil, fmt.Errorf("%.60q is past the limit of %d characters", f.name, maxCharacters)
	}
	codes, err := f.raw(stored.Whole(f.shape))
	if err != nil || len(codes) == 0 {
		return nil, err
	}
	b := make([]byte, 1)
	if len(f.shape) > 0 {
		b = make([]byte, f.shape[len(f.shape)-1])
	}
	var texts []string
	for row := range slices.Chunk(codes, len(b)) {
		for i, code := range row {
			b[i] = byte(code)
		}
		text, _, _ := strings.Cut(string(b), "\x00")
		texts = append(texts, strings.TrimSpace(text))
	}
	return texts, nil
}

// values returns an attribute's numbers, which some programs write as text.
func (a attribute) values() []float64 {
	numbers := slices.Clone(a.numbers)
	for _, word := range strings.FieldsFunc(a.text, func(c rune) bool { return strings.ContainsRune(" ,;[]", c) }) {
		v, err := strconv.ParseFloat(strings.TrimSuffix(word, "f"), 64)
		if err != nil {
			return nil
		}
		numbers = append(numbers, v)
	}
	return numbers
}

func (f field) first(attribute string, fallback float64) float64 {
	return append(f.attributes[attribute].values(), fallback)[0]
}

// read applies the attributes that say how the values are stored.
func (f field) read(box stored.Box) ([]float64, error) {
	values, err := f.raw(box)
	if err != nil {
		return nil, err
	}
	low, high, unpacked := f.validRange()
	// A range such as 0 to 254, or 0 to -1, is an old way to say that bytes have no sign.
	unsigned := f.number.Kind == stored.Signed &&
		(strings.EqualFold(f.attributes["_Unsigned"].text, "true") || f.number.Size == 1 && !unpacked && low >= 0 && (high < 0 || high > 127 && high < 256))
	// asStored turns a number into the value that the field's type has for it.
	asStored := func(v float64) float64 {
		switch {
		case f.number == stored.Number{Kind: stored.Float, Size: 4}:
			return float64(float32(v))
		case unsigned && v < 0 && !math.IsInf(v, 0):
			return v + math.Ldexp(1, 8*f.number.Size)
		}
		return v
	}
	missing := f.attributes["_FillValue"].values()
	if missing == nil && f.prefilled && !unsigned {
		missing = defaultFills[f.number]
	}
	missing = slices.Concat(missing, f.attributes["missing_value"].values())
	for i, m := range missing {
		if missing[i] = asStored(m); f.number == (stored.Number{Kind: stored.Float, Size: 8}) && float64(float32(m)) == m { // 1e20f may stand for 1e20
			written, _ := strconv.ParseFloat(strconv.FormatFloat(m, 'g', -1, 32), 64)
			missing = append(missing, written)
		}
	}
	slices.Sort(missing)
	scale, offset := f.first("scale_factor", 1), f.first("add_offset", 0)
	if unpacked { // packing rounds a value at the range's end by up to half a step
		ends := []float64{(low - offset) / scale, (high - offset) / scale}
		low, high = slices.Min(ends)-0.5, slices.Max(ends)+0.5
	} else {
		low, high = asStored(low), asStored(high)
	}
	if !(low <= high) {
		low, high = math.Inf(-1), math.Inf(1)
	}
	for i, value := range values {
		if unsigned {
			value = asStored(value)
		}
		if value < low || value > high || isAmong(missing, value) {
			value = math.NaN()
		}
		values[i] = float64(value*scale) + offset // the conversion forbids a fused operation, which some processors round differently
	}
	return values, nil
}

func isAmong(sorted []float64, v float64) bool {
	if len(sorted) <= 4 {
		return slices.Contains(sorted, v)
	}
	_, found := slices.BinarySearch(sorted, v)
	return found
}

// validRange returns the least and the greatest valid value. CF gives them as
// stored, but floating-point bounds on packed integers are unpacked ones.
// Coordinates have no gaps, whatever range they claim.
func (f field) validRange() (low, high float64, unpacked bool) {
	if f.isCoordinate() {
		return math.Inf(-1), math.Inf(1), false
	}
	low, high = f.first("valid_min", math.Inf(-1)), f.first("valid_max", math.Inf(1))
	if ends := f.attributes["valid_range"].values(); len(ends) == 2 {
		low, high = ends[0], ends[1]
	}
	packed := f.number.Kind != stored.Float && (f.first("scale_factor", 1) != 1 || f.first("add_offset", 0) != 0)
	return low, high, packed && slices.ContainsFunc([]string{"valid_range", "valid_min", "valid_max"}, func(name string) bool {
		return f.attributes[name].kind == stored.Float
	})
}
