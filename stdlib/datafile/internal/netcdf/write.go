package netcdf

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"slices"
)

// Variable is an array to write. One that has the name of its only dimension
// holds that dimension's coordinates.
type Variable struct {
	Name, Units, Calendar string
	Dimensions            []string
	Shape                 []int
	Values                []float64
	// Labels takes the place of Values in coordinates that are text.
	Labels []string
}

// labelSize returns the bytes that each label is padded to, a multiple of four.
func (v Variable) labelSize() int {
	size := int64(1)
	for _, label := range v.Labels {
		size = max(size, int64(len(label)))
	}
	return int(padded(size))
}

// dimensions returns those of the variable as it is stored. Text has one more.
func (v Variable) dimensions() []dimension {
	var dimensions []dimension
	for k, name := range v.Dimensions {
		dimensions = append(dimensions, dimension{name, int64(v.Shape[k])})
	}
	if v.Labels != nil {
		dimensions = append(dimensions, dimension{v.Name + "_length", int64(v.labelSize())})
	}
	return dimensions
}

// Equal reports whether v and other are the same in every part.
func (v Variable) Equal(other Variable) bool {
	return v.Name == other.Name && v.Units == other.Units && v.Calendar == other.Calendar && slices.Equal(v.Dimensions, other.Dimensions) &&
		slices.Equal(v.Shape, other.Shape) && slices.Compare(v.Values, other.Values) == 0 && slices.Equal(v.Labels, other.Labels)
}

var validName = regexp.MustCompile(`^[\pL\pN_]([^/\pC]*[^/\pC ])?$`)

// maxName is the most bytes that the NetCDF library allows in a name.
const maxName = 256

// Encode returns a CDF-2 file that follows the CF conventions. The caller has
// checked that each variable's values fit its shape.
func Encode(title string, variables []Variable) ([]byte, error) {
	dimensions, err := collectDimensions(variables)
	if err != nil {
		return nil, err
	}
	e := encoder("CDF\x02")
	e.integers(0) // no records
	e.list(tagDimensions, len(dimensions))
	for _, d := range dimensions {
		e.text(d.name)
		e.integers(int(d.length))
	}
	e.list(tagAttributes, 5)
	e.textAttribute("Conventions", "CF-1.8")
	e.textAttribute("title", title)
	e.textAttribute("source", "Seiche")
	e.textAttribute("history", "Written by Seiche")
	e.textAttribute("seiche_format", "1")
	e.list(tagVariables, len(variables))
	begins := make([]int, len(variables))
	for i, v := range variables {
		e.variable(v, dimensions)
		begins[i] = len(e)
		e.integers(0, 0)
	}
	for i, v := range variables {
		binary.BigEndian.PutUint64(e[begins[i]:], uint64(len(e)))
		e.doubles(v.Values...)
		size := v.labelSize()
		for _, label := range v.Labels {
			e = append(append(e, label...), make([]byte, size-len(label))...)
		}
	}
	return e, nil
}

// collectDimensions also reports names and shapes that the format cannot hold.
func collectDimensions(variables []Variable) ([]dimension, error) {
	var dimensions []dimension
	for i, v := range variables {
		if slices.ContainsFunc(variables[:i], func(other Variable) bool { return other.Name == v.Name }) {
			return nil, fmt.Errorf("two different arrays or axes are called %q", v.Name)
		}
		for _, name := range append([]string{v.Name}, v.Dimensions...) {
			if !validName.MatchString(name) || len(name) > maxName {
				return nil, fmt.Errorf("%q is not a NetCDF name: start with a letter or a digit, use no slash, and keep to %d bytes", name, maxName)
			}
		}
		for _, d := range v.dimensions() {
			switch at := findDimension(dimensions, d.name); {
			case d.length == 0:
				return nil, fmt.Errorf("%q is empty", v.Name)
			case at < 0:
				dimensions = append(dimensions, d)
			case dimensions[at] != d:
				return nil, fmt.Errorf("the axis %q has both the lengths %d and %d", d.name, dimensions[at].length, d.length)
			}
		}
	}
	for _, v := range variables {
		if findDimension(dimensions, v.Name) >= 0 && !v.isCoordinate() {
			return nil, fmt.Errorf("an array and an axis are both called %q", v.Name)
		}
	}
	return dimensions, nil
}

func findDimension(dimensions []dimension, name string) int {
	return slices.IndexFunc(dimensions, func(d dimension) bool { return d.name == name })
}

func (v Variable) isCoordinate() bool { return slices.Equal(v.Dimensions, []string{v.Name}) }

type encoder []byte

func (e *encoder) integers(values ...int) {
	for _, v := range values {
		*e = binary.BigEndian.AppendUint32(*e, uint32(v))
	}
}

func (e *encoder) doubles(values ...float64) {
	*e = slices.Grow(*e, 8*len(values))
	for _, v := range values {
		*e = binary.BigEndian.AppendUint64(*e, math.Float64bits(v))
	}
}

func (e *encoder) text(s string) {
	e.integers(len(s))
	*e = append(append(*e, s...), make([]byte, -len(s)&3)...)
}

func (e *encoder) list(tag, n int) {
	if n == 0 {
		tag = 0
	}
	e.integers(tag, n)
}

func (e *encoder) textAttribute(name, value string) {
	e.text(name)
	e.integers(typeChar)
	e.text(value)
}

// variable writes all of a variable's entry but where its values begin.
func (e *encoder) variable(v Variable, dimensions []dimension) {
	e.text(v.Name)
	e.integers(len(v.dimensions()))
	for _, d := range v.dimensions() {
		e.integers(findDimension(dimensions, d.name))
	}
	var attributes encoder
	count := 0
	for pair := range slices.Chunk(v.describe(), 2) {
		count++
		attributes.textAttribute(pair[0], pair[1])
	}
	if !v.isCoordinate() { // CF forbids missing coordinates
		count++
		attributes.text("_FillValue")
		attributes.integers(typeDouble, 1)
		attributes.doubles(math.NaN())
	}
	dataType, size := typeDouble, 8*len(v.Values)
	if v.Labels != nil {
		dataType, size = typeChar, len(v.Labels)*v.labelSize()
	}
	e.list(tagAttributes, count)
	*e = append(*e, attributes...)
	e.integers(dataType, size)
}
