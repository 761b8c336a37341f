package netcdf

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// hugeSize stands for any size that no file has, and keeps sums from overflowing.
const hugeSize = 1 << 46

// dataset is an open file.
type dataset struct {
	header
	file *io.SectionReader
	// recordSize is the distance in bytes from one record to the next.
	recordSize int64
}

// List returns the variables of a file, unpacked and with NaN for missing values.
func List(file *io.SectionReader) ([]stored.Variable, error) {
	h, err := readHeader(file)
	if err != nil {
		return nil, err
	}
	d := &dataset{header: h, file: file}
	d.measureRecords()
	coordinates, auxiliary := map[string]stored.Axis{}, map[string]bool{}
	for _, v := range h.variables {
		if len(v.dimensions) == 1 && v.dimensions[0].name == v.name && v.typeCode != typeChar {
			coordinates[v.name], auxiliary[v.name] = stored.Axis{Units: v.attributes["units"].text, Read: d.reader(v)}, true
		}
		for _, role := range []string{"coordinates", "bounds", "grid_mapping"} {
			for name := range strings.FieldsSeq(v.attributes[role].text) {
				auxiliary[name] = true
			}
		}
	}
	variables := make([]stored.Variable, len(h.variables))
	for i, v := range h.variables {
		variables[i] = stored.Variable{Name: v.name, Units: v.attributes["units"].text, Shape: d.shape(v), Auxiliary: auxiliary[v.name], Read: d.reader(v)}
		if v.typeCode == typeChar {
			variables[i].Unreadable = "it is text"
		}
		for _, dimension := range v.dimensions {
			axis := coordinates[dimension.name]
			axis.Name = dimension.name
			variables[i].Axes = append(variables[i].Axes, axis)
		}
	}
	return variables, nil
}

func (v variable) inRecords() bool { return len(v.dimensions) > 0 && v.dimensions[0].length == 0 }

// slabSize returns the bytes of one record of v, or of all of v if it has no records.
func (v variable) slabSize() int64 {
	size := float64(dataTypes[v.typeCode].Size)
	for _, dimension := range v.dimensions {
		size *= float64(max(dimension.length, 1))
	}
	return int64(min(size, hugeSize))
}

func (d *dataset) measureRecords() {
	var slabs []int64
	begin := d.file.Size()
	for _, v := range d.variables {
		if v.inRecords() {
			slabs, begin = append(slabs, v.slabSize()), min(begin, max(v.begin, 0))
			d.recordSize += padded(v.slabSize())
		}
	}
	if len(slabs) == 1 { // a lone record variable is not padded
		d.recordSize = slabs[0]
	}
	if d.records == -1 && d.recordSize > 0 {
		d.records = (d.file.Size() - begin) / d.recordSize
	}
}

func (d *dataset) shape(v variable) []int {
	shape := make([]int, len(v.dimensions))
	for k, dimension := range v.dimensions {
		shape[k] = int(dimension.length)
	}
	if v.inRecords() {
		shape[0] = int(d.records)
	}
	return shape
}

func (d *dataset) reader(v variable) func() ([]float64, error) {
	return func() ([]float64, error) {
		count, err := stored.Count(d.shape(v))
		if err != nil || count == 0 {
			return nil, err
		}
		slabs, size := int64(1), v.slabSize()
		if v.inRecords() {
			slabs = d.records
		}
		extent := min(float64(slabs-1)*float64(d.recordSize)+float64(size), hugeSize)
		if v.begin < 0 {
			return nil, stored.ErrCutOff
		}
		if err := stored.Claim(int64(extent), d.file.Size()-v.begin); err != nil {
			return nil, err
		}
		values := make([]float64, 0, count)
		for k := range slabs {
			slab := io.NewSectionReader(d.file, v.begin+k*d.recordSize, size)
			if values, err = dataTypes[v.typeCode].Append(values, slab, binary.BigEndian, count/int(slabs)); err != nil {
				return nil, err
			}
		}
		v.unpack(values)
		return values, nil
	}
}

// unpack applies the attributes that say how the values are stored.
func (v variable) unpack(values []float64) {
	t := dataTypes[v.typeCode]
	unsigned := t.Kind == stored.Signed && strings.EqualFold(v.attributes["_Unsigned"].text, "true")
	fill := v.attributes["_FillValue"].numbers
	if fill == nil && !unsigned {
		fill = t.unwritten
	}
	missing := slices.Concat(fill, v.attributes["missing_value"].numbers)
	if t.Number == (stored.Number{Kind: stored.Float, Size: 4}) {
		for i, m := range missing {
			missing[i] = float64(float32(m)) // the attribute may have a wider type than the values
		}
	}
	slices.Sort(missing)
	scale, offset := v.number("scale_factor", 1), v.number("add_offset", 0)
	for i, value := range values {
		if _, found := slices.BinarySearch(missing, value); found {
			value = math.NaN()
		} else if unsigned && value < 0 {
			value += math.Ldexp(1, 8*t.Size)
		}
		values[i] = float64(value*scale) + offset // the conversion forbids a fused operation, which some processors round differently
	}
}

func (v variable) number(attribute string, fallback float64) float64 {
	if numbers := v.attributes[attribute].numbers; len(numbers) > 0 {
		return numbers[0]
	}
	return fallback
}
