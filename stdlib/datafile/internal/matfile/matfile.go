// Package matfile reads the numeric arrays of MATLAB's MAT files, versions 4
// to 7.3. A field of a 1 × 1 struct is listed as "name.field".
package matfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

const headerSize = 128

// The reasons for which a variable is not read.
const (
	isText    = "it is text"
	isSparse  = "it is sparse: save full(x) instead"
	isComplex = "it is complex: save real(x) and imag(x) instead"
	isOther   = "it is a cell array, a struct array or an object: save its numbers as plain arrays"
)

// Detect reports whether a file that starts with head is a MAT file.
func Detect(head []byte) bool {
	_, v4 := parseV4Header(head)
	return v4 || v5Order(head) != nil || bytes.HasPrefix(head, []byte("MATLAB 5.0 MAT-file")) || bytes.HasPrefix(head, []byte("MATLAB 7.3 MAT-file"))
}

// v5Order returns the byte order of a file of version 5 or later, or nil.
func v5Order(head []byte) binary.ByteOrder {
	if len(head) < headerSize {
		return nil
	}
	switch string(head[124:headerSize]) {
	case "\x00\x01IM", "\x00\x02IM":
		return binary.LittleEndian
	case "\x01\x00MI", "\x02\x00MI":
		return binary.BigEndian
	}
	return nil
}

// List returns the variables of a file.
func List(file *io.SectionReader) ([]stored.Variable, error) {
	head := make([]byte, headerSize)
	n, err := file.ReadAt(head, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if _, v4 := parseV4Header(head[:n]); v4 {
		return listV4(file)
	}
	switch order := v5Order(head[:n]); {
	case bytes.HasPrefix(head, []byte("MATLAB 7.3")), order != nil && order.Uint16(head[124:]) == 0x0200:
		return listV73(file)
	case order == nil:
		return nil, stored.ErrCutOff
	default:
		return listV5(file, order)
	}
}
