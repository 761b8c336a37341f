package netcdf

import (
	"encoding/binary"
	"io"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// dataset is an open file.
type dataset struct {
	header
	file *io.SectionReader
	// recordSize is the distance in bytes from one record to the next.
	recordSize int64
}

// List returns the variables of a classic file, unpacked and with NaN for missing values.
func List(file *io.SectionReader) ([]stored.Variable, error) {
	h, err := readHeader(file)
	if err != nil {
		return nil, err
	}
	d := &dataset{header: h, file: file}
	d.measureRecords()
	fields := make([]field, len(h.variables))
	for i, v := range h.variables {
		f := field{name: v.name, shape: d.shape(v), attributes: v.attributes, number: dataTypes[v.typeCode], prefilled: true, raw: d.reader(v)}
		for _, dimension := range v.dimensions {
			f.dimensions = append(f.dimensions, dimension.name)
		}
		if v.typeCode == typeChar {
			f.unreadable, f.text = isText, f.characters
		}
		fields[i] = f
	}
	return interpret(fields), nil
}

func (v variable) inRecords() bool { return len(v.dimensions) > 0 && v.dimensions[0].length == 0 }

// slabSize returns the bytes of one record of v, or of all of v if it has no records.
func (v variable) slabSize() int64 {
	size := float64(dataTypes[v.typeCode].Size)
	for _, dimension := range v.dimensions {
		size *= float64(max(dimension.length, 1))
	}
	return int64(min(size, stored.Huge))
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

func (d *dataset) reader(v variable) func(stored.Box) ([]float64, error) {
	return func(box stored.Box) ([]float64, error) {
		block := stored.Block{Number: dataTypes[v.typeCode], Order: binary.BigEndian, Shape: d.shape(v)}
		extent := float64(v.slabSize())
		if v.inRecords() {
			block.Pitch = d.recordSize
			extent += float64(d.records-1) * float64(d.recordSize)
		}
		if v.begin < 0 || d.records < 0 && v.inRecords() {
			return nil, stored.ErrCutOff
		}
		if v.inRecords() && d.records == 0 {
			return nil, nil
		}
		if err := stored.Claim(int64(min(extent, stored.Huge)), d.file.Size()-v.begin); err != nil {
			return nil, err
		}
		return box.Read(block, stored.FileSource(d.file, v.begin))
	}
}
