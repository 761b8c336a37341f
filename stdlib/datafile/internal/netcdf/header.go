// Package netcdf reads NetCDF-4 and the classic formats, CDF-1, CDF-2 and CDF-5,
// as the CF conventions ask, and writes CDF-2.
package netcdf

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// Tags and types, from Unidata's "File Format Specifications".
const (
	tagDimensions = 10
	tagVariables  = 11
	tagAttributes = 12

	typeChar   = 2
	typeDouble = 6
)

// maxHeader is the most bytes in a header.
const maxHeader = 1 << 24

var dataTypes = map[int64]stored.Number{
	1: {Kind: stored.Signed, Size: 1}, typeChar: {Kind: stored.Unsigned, Size: 1},
	3: {Kind: stored.Signed, Size: 2}, 4: {Kind: stored.Signed, Size: 4},
	5: {Kind: stored.Float, Size: 4}, typeDouble: {Kind: stored.Float, Size: 8},
	7: {Kind: stored.Unsigned, Size: 1}, 8: {Kind: stored.Unsigned, Size: 2}, 9: {Kind: stored.Unsigned, Size: 4},
	10: {Kind: stored.Signed, Size: 8}, 11: {Kind: stored.Unsigned, Size: 8},
}

type header struct {
	// records is -1 if a program that was still writing left the count open.
	records    int64
	dimensions []dimension
	variables  []variable
}

// dimension has the length 0 if it is the record dimension.
type dimension struct {
	name   string
	length int64
}

type variable struct {
	name       string
	dimensions []dimension
	attributes map[string]attribute
	typeCode   int64
	begin      int64
}

// decoder reads a header. After its first error it returns zeros.
type decoder struct {
	r *bufio.Reader
	// left is the most bytes that the rest of the header can have.
	left                  int64
	countSize, offsetSize int
	err                   error
}

// Detect reports whether a file that starts with head is in a classic format.
func Detect(head []byte) bool {
	return len(head) >= 4 && string(head[:3]) == "CDF" && (head[3] == 1 || head[3] == 2 || head[3] == 5)
}

func readHeader(file *io.SectionReader) (header, error) {
	d := decoder{r: bufio.NewReader(io.NewSectionReader(file, 0, file.Size())), left: min(file.Size(), maxHeader), countSize: 4, offsetSize: 8}
	switch version := d.integer(4) & 0xff; version {
	case 1:
		d.offsetSize = 4
	case 5:
		d.countSize = 8
	}
	h := header{records: d.integer(d.countSize)}
	if d.countSize == 4 && h.records == 1<<32-1 {
		h.records = -1
	}
	d.list(tagDimensions, func() { h.dimensions = append(h.dimensions, dimension{d.name(), d.count()}) })
	d.attributes()
	d.list(tagVariables, func() { h.variables = append(h.variables, d.variable(h.dimensions)) })
	return h, d.err
}

func (d *decoder) fail(format string, args ...any) {
	if d.err == nil {
		d.err = fmt.Errorf("%w: %s", stored.ErrCutOff, fmt.Sprintf(format, args...))
	}
}

// bytes reads count items of a size, and their padding to a multiple of four bytes.
func (d *decoder) bytes(count int64, size int) []byte {
	if count > d.left || count*int64(size) > d.left {
		d.fail("its header claims more than the file holds, or than the limit of %d bytes", maxHeader)
	}
	if d.err != nil {
		return nil
	}
	b := make([]byte, padded(count*int64(size)))
	d.err, d.left = stored.Fill(d.r, b), d.left-int64(len(b))
	return b[:count*int64(size)]
}

func padded(size int64) int64 { return (size + 3) &^ 3 }

func (d *decoder) integer(size int) (n int64) {
	for _, b := range d.bytes(1, size) {
		n = n<<8 | int64(b)
	}
	return n
}

func (d *decoder) count() int64 {
	n := d.integer(d.countSize)
	if n < 0 {
		d.fail("its header has a negative count")
	}
	return max(n, 0)
}

func (d *decoder) name() string { return string(d.bytes(d.count(), 1)) }

func (d *decoder) list(tag int64, item func()) {
	found, n := d.integer(4), d.count()
	if found != tag && (found != 0 || n != 0) {
		d.fail("its header has the tag %d in place of %d", found, tag)
	}
	if n > stored.MaxVariables {
		d.fail("its header claims a list of %d, past the limit of %d", n, stored.MaxVariables)
	}
	for ; n > 0 && d.err == nil; n-- {
		item()
	}
}

func (d *decoder) typeCode() int64 {
	code := d.integer(4)
	if _, ok := dataTypes[code]; !ok {
		d.fail("its header has the unknown type %d", code)
	}
	return code
}

func (d *decoder) attributes() map[string]attribute {
	attributes := map[string]attribute{}
	d.list(tagAttributes, func() {
		name, code, count := d.name(), d.typeCode(), d.count()
		raw := d.bytes(count, dataTypes[code].Size)
		var a attribute
		if code == typeChar {
			a.text = strings.TrimRight(string(raw), "\x00")
		} else if d.err == nil {
			a.numbers, a.kind = dataTypes[code].Decode(raw, binary.BigEndian), dataTypes[code].Kind
		}
		attributes[name] = a
	})
	return attributes
}

func (d *decoder) variable(dimensions []dimension) variable {
	v := variable{name: d.name()}
	rank := d.count()
	if rank > stored.MaxRank {
		d.fail("%.60q has %d dimensions, past the limit of %d", v.name, rank, stored.MaxRank)
	}
	for k := int64(0); k < rank && d.err == nil; k++ {
		if id := d.count(); id < int64(len(dimensions)) && (k == 0 || dimensions[id].length > 0) {
			v.dimensions = append(v.dimensions, dimensions[id])
		} else {
			d.fail("%.60q has an impossible dimension", v.name)
		}
	}
	v.attributes, v.typeCode = d.attributes(), d.typeCode()
	d.integer(d.countSize) // its size, which overflows for large variables and follows from the shape
	v.begin = d.integer(d.offsetSize)
	return v
}
