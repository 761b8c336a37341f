package matfile

import (
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// Types of element, classes of matrix and flags, from MathWorks' "MAT-File Format".
const (
	typeMatrix     = 14
	typeCompressed = 15

	classStruct = 2
	classChar   = 4
	classSparse = 5
	classDouble = 6
	classUint64 = 15
	classOpaque = 17

	flagComplex = 0x800
)

const (
	tagSize = 8
	// maxNesting is the depth of structs within structs that is listed.
	maxNesting = 8
	// maxFieldNames is the most bytes that the field names of a struct take.
	maxFieldNames = 1 << 20
)

var v5Numbers = map[uint32]stored.Number{
	1: {Kind: stored.Signed, Size: 1}, 2: {Kind: stored.Unsigned, Size: 1},
	3: {Kind: stored.Signed, Size: 2}, 4: {Kind: stored.Unsigned, Size: 2},
	5: {Kind: stored.Signed, Size: 4}, 6: {Kind: stored.Unsigned, Size: 4},
	7: {Kind: stored.Float, Size: 4}, 9: {Kind: stored.Float, Size: 8},
	12: {Kind: stored.Signed, Size: 8}, 13: {Kind: stored.Unsigned, Size: 8},
}

func listV5(file *io.SectionReader, order binary.ByteOrder) ([]stored.Variable, error) {
	var variables []stored.Variable
	for at, count := int64(headerSize), 0; at < file.Size(); count++ {
		if count == stored.MaxVariables {
			return nil, stored.ErrTooMany
		}
		e, next, err := topElement(file, order, at)
		if err == nil {
			err = e.list(&variables)
		}
		if err != nil {
			return nil, fmt.Errorf("the variable at byte %d: %w", at, err)
		}
		at = next
	}
	return variables, nil
}

// element is one variable at the top of a file: a tagged matrix, perhaps compressed.
type element struct {
	bytes      *io.SectionReader
	order      binary.ByteOrder
	compressed bool
}

func topElement(file *io.SectionReader, order binary.ByteOrder, at int64) (e element, next int64, err error) {
	s := stream{r: io.NewSectionReader(file, at, tagSize), order: order, end: file.Size() - at}
	kind, size, err := s.tag()
	if err != nil {
		return e, 0, err
	}
	next = at + tagSize + size
	if kind == typeCompressed {
		at += tagSize
	}
	return element{io.NewSectionReader(file, at, next-at), order, kind == typeCompressed}, next, nil
}

// open returns the element's bytes from the matrix's tag on.
func (e element) open() (*stream, error) {
	s := &stream{r: io.NewSectionReader(e.bytes, 0, e.bytes.Size()), order: e.order, end: e.bytes.Size()}
	if !e.compressed {
		return s, nil
	}
	inflated, err := zlib.NewReader(s.r)
	s.r, s.end = inflated, s.end*stored.MaxInflation
	return s, stored.CutOff(err)
}

func (e element) list(variables *[]stored.Variable) error {
	s, err := e.open()
	if err != nil {
		return err
	}
	_, err = e.listMatrix(s, "", 0, variables)
	return err
}

// listMatrix adds the matrix at which s stands, or its fields, to variables,
// and returns where it ends. A field has no name of its own, and is given one.
func (e element) listMatrix(s *stream, fieldName string, depth int, variables *[]stored.Variable) (end int64, err error) {
	kind, size, err := s.tag()
	switch end = s.at + size; {
	case err != nil || size == 0:
		return end, err
	case kind != typeMatrix:
		return 0, fmt.Errorf("%w: an element of type %d stands where a matrix should", stored.ErrCutOff, kind)
	case len(*variables) == stored.MaxVariables:
		return 0, stored.ErrTooMany
	}
	flags, v, err := s.matrixHeader()
	if v.Name += fieldName; err != nil || v.Name == "" { // MATLAB keeps its objects' data in a nameless matrix
		return end, err
	}
	switch class := flags & 0xff; {
	case class == classStruct && depth < maxNesting && slices.Equal(v.Shape, []int{1, 1}):
		return end, e.listFields(s, v.Name, depth+1, variables)
	case class == classChar:
		v.Unreadable = isText
	case class == classSparse:
		v.Unreadable = isSparse
	case class < classDouble || class > classUint64:
		v.Unreadable = isOther
	case flags&flagComplex != 0:
		v.Unreadable = isComplex
	}
	start := s.at
	v.Read = func(box stored.Box) ([]float64, error) { return e.values(start, end, v.Shape, box) }
	*variables = append(*variables, v)
	return end, nil
}

func (e element) listFields(s *stream, name string, depth int, variables *[]stored.Variable) error {
	widths, err := s.integers(1)
	if err != nil {
		return err
	}
	names, err := s.field(maxFieldNames)
	if err != nil || len(names) == 0 {
		return err
	}
	if len(widths) != 1 || widths[0] <= 0 || widths[0] > stored.MaxName {
		return stored.ErrCutOff
	}
	for field := range slices.Chunk(names, widths[0]) {
		end, err := e.listMatrix(s, name+"."+cString(field), depth, variables)
		if err != nil {
			return err
		}
		if err := s.skipTo(end); err != nil {
			return err
		}
	}
	return nil
}

// values reads the numbers that lie between start and end.
func (e element) values(start, end int64, shape []int, box stored.Box) ([]float64, error) {
	s, err := e.open()
	if err != nil {
		return nil, err
	}
	if err := s.skipTo(start); err != nil {
		return nil, err
	}
	s.end = end
	kind, size, err := s.tag()
	if err != nil {
		return nil, err
	}
	number, ok := v5Numbers[kind]
	if !ok || size != stored.Bytes(shape, number.Size) {
		return nil, fmt.Errorf("%w: the shape %v does not fit %d bytes of type %d", stored.ErrCutOff, shape, size, kind)
	}
	block := stored.Block{Number: number, Order: e.order, Shape: shape, ColumnMajor: true}
	if !e.compressed {
		return box.Read(block, stored.FileSource(e.bytes, s.at))
	}
	values, err := box.Read(block, stored.StreamSource(s))
	if err == nil {
		_, err = io.Copy(io.Discard, s) // zlib checks its sum at the end
	}
	return values, stored.CutOff(err)
}

// stream reads tagged fields, none of which may reach past end.
type stream struct {
	r       io.Reader
	order   binary.ByteOrder
	at, end int64
}

func (s *stream) Read(b []byte) (int, error) {
	n, err := s.r.Read(b)
	s.at += int64(n)
	return n, err
}

func (s *stream) skipTo(at int64) error {
	if at < s.at {
		return stored.ErrCutOff
	}
	_, err := io.CopyN(io.Discard, s, at-s.at)
	return stored.CutOff(err)
}

// tag reads a field's type and size. A field of up to four bytes packs both into one word.
func (s *stream) tag() (kind uint32, size int64, err error) {
	var word [4]byte
	if err := stored.Fill(s, word[:]); err != nil {
		return 0, 0, err
	}
	if kind = s.order.Uint32(word[:]); kind>>16 != 0 {
		return kind & 0xffff, int64(kind >> 16), stored.Claim(int64(kind>>16), 4)
	}
	if err := stored.Fill(s, word[:]); err != nil {
		return 0, 0, err
	}
	size = int64(s.order.Uint32(word[:]))
	return kind, size, stored.Claim(size, s.end-s.at)
}

// field reads a whole field of at most limit bytes, and its padding.
func (s *stream) field(limit int) ([]byte, error) {
	_, size, err := s.tag()
	if err != nil {
		return nil, err
	}
	if size > int64(limit) {
		return nil, fmt.Errorf("a header field of %d bytes is past the limit of %d", size, limit)
	}
	b := make([]byte, size)
	if err := stored.Fill(s, b); err != nil {
		return nil, err
	}
	return b, s.skipTo((s.at + 7) &^ 7)
}

// integers reads a field of at most limit 32-bit integers.
func (s *stream) integers(limit int) ([]int, error) {
	b, err := s.field(4 * limit)
	integers := make([]int, len(b)/4)
	for i := range integers {
		integers[i] = int(int32(s.order.Uint32(b[4*i:])))
	}
	return integers, err
}

// matrixHeader reads a matrix's flags, shape and name.
func (s *stream) matrixHeader() (flags int, v stored.Variable, err error) {
	words, err := s.integers(2)
	if err != nil {
		return 0, v, err
	}
	if len(words) == 0 {
		return 0, v, stored.ErrCutOff
	}
	if words[0]&0xff != classOpaque {
		if v.Shape, err = s.integers(stored.MaxRank); err != nil {
			return 0, v, err
		}
	}
	name, err := s.field(stored.MaxName)
	v.Name = cString(name)
	return words[0], v, err
}
