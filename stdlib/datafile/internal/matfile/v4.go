package matfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

const v4HeaderSize = 20

// v4Numbers are the types, by the tens digit of a header's first field.
var v4Numbers = []stored.Number{
	{Kind: stored.Float, Size: 8}, {Kind: stored.Float, Size: 4},
	{Kind: stored.Signed, Size: 4}, {Kind: stored.Signed, Size: 2},
	{Kind: stored.Unsigned, Size: 2}, {Kind: stored.Unsigned, Size: 1},
}

// v4Header stands before each matrix of a version 4 file.
type v4Header struct {
	order                                binary.ByteOrder
	number                               stored.Number
	form, rows, columns, parts, nameSize int
}

// parseV4Header reports whether b starts with a header. There is no magic
// number, but the thousands digit of the first field must name the byte order
// in which it was read, and the other fields have few valid values.
func parseV4Header(b []byte) (v4Header, bool) {
	if len(b) < v4HeaderSize {
		return v4Header{}, false
	}
	for machine, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		field := func(i int) int { return int(int32(order.Uint32(b[4*i:]))) }
		code := field(0) - 1000*machine
		h := v4Header{order: order, form: code % 10, rows: field(1), columns: field(2), parts: 1 + field(3), nameSize: field(4)}
		if code >= 0 && code/10 < len(v4Numbers) && h.form <= 2 && h.rows >= 0 && h.columns >= 0 &&
			(h.parts == 1 || h.parts == 2) && h.nameSize > 0 && h.nameSize <= stored.MaxName {
			h.number = v4Numbers[code/10]
			return h, true
		}
	}
	return v4Header{}, false
}

func listV4(file *io.SectionReader) ([]stored.Variable, error) {
	var variables []stored.Variable
	for at := int64(0); at < file.Size(); {
		if len(variables) == stored.MaxVariables {
			return nil, stored.ErrTooMany
		}
		v, next, err := v4Variable(file, at)
		if err != nil {
			return nil, fmt.Errorf("the matrix at byte %d: %w", at, err)
		}
		variables, at = append(variables, v), next
	}
	return variables, nil
}

func v4Variable(file *io.SectionReader, at int64) (v stored.Variable, next int64, err error) {
	r, head := io.NewSectionReader(file, at, file.Size()-at), make([]byte, v4HeaderSize)
	if err := stored.Fill(r, head); err != nil {
		return v, 0, err
	}
	h, ok := parseV4Header(head)
	if !ok {
		return v, 0, stored.ErrCutOff
	}
	name := make([]byte, h.nameSize)
	if err := stored.Fill(r, name); err != nil {
		return v, 0, err
	}
	shape := []int{h.rows, h.columns}
	start, size := at+int64(v4HeaderSize+h.nameSize), stored.Bytes(shape, h.number.Size*h.parts)
	if err := stored.Claim(size, file.Size()-start); err != nil {
		return v, 0, err
	}
	v = stored.Variable{Name: cString(name), Shape: shape, Unreadable: []string{"", isText, isSparse}[h.form]}
	if h.parts == 2 {
		v.Unreadable = isComplex
	}
	v.Read = func(box stored.Box) ([]float64, error) {
		return box.Read(stored.Block{Number: h.number, Order: h.order, Shape: shape, ColumnMajor: true}, stored.FileSource(file, start))
	}
	return v, start + size, nil
}

// cString returns the text before the first zero byte.
func cString(b []byte) string {
	text, _, _ := bytes.Cut(b, []byte{0})
	return string(text)
}
