// Package numpy reads and writes NumPy's .npy files and their .npz archives.
package numpy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

const (
	// Magic starts a .npy file.
	Magic = "\x93NUMPY"
	// ArchiveMagic starts a .npz file.
	ArchiveMagic = "PK\x03\x04"
	// maxHeader is the most bytes in the header of an array.
	maxHeader = 1 << 16
)

// realType has groups for the byte order, the kind and the size.
var realType = regexp.MustCompile(`^['"]?([<>|=]?)(?:([iub])([1248])|(f)([248]))['"]?$`)

// List returns the one variable of a .npy file, called "array".
func List(file *io.SectionReader) ([]stored.Variable, error) {
	v, err := variable("array", file.Size(), func() (io.ReadCloser, error) {
		return plainFile{io.NewSectionReader(file, 0, file.Size())}, nil
	})
	return []stored.Variable{v}, err
}

// plainFile is an array outside an archive, which can be read at any place.
type plainFile struct{ *io.SectionReader }

func (plainFile) Close() error { return nil }

// ListArchive returns the variables of a .npz file.
func ListArchive(file *io.SectionReader) ([]stored.Variable, error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil, fmt.Errorf("%w: %w", stored.ErrCutOff, err)
	}
	if len(archive.File) > stored.MaxVariables {
		return nil, stored.ErrTooMany
	}
	var variables []stored.Variable
	for _, member := range archive.File {
		name, ok := strings.CutSuffix(member.Name, ".npy")
		if !ok {
			continue
		}
		held := min(member.CompressedSize64, uint64(file.Size()))
		if member.Method != zip.Store {
			held *= stored.MaxInflation
		}
		v, err := variable(name, int64(min(held, member.UncompressedSize64)), member.Open)
		if err != nil {
			return nil, fmt.Errorf("%.60q: %w", name, err)
		}
		variables = append(variables, v)
	}
	if len(variables) == 0 {
		return nil, errors.New("it is a zip archive without NumPy arrays: unpack it")
	}
	return variables, nil
}

// variable describes the array in a stream of at most size bytes.
func variable(name string, size int64, open func() (io.ReadCloser, error)) (stored.Variable, error) {
	r, err := open()
	if err != nil {
		return stored.Variable{}, err
	}
	defer r.Close()
	header, start, err := readHeader(r, size)
	if err != nil {
		return stored.Variable{}, err
	}
	v := stored.Variable{Name: name, Shape: header.Descr.Shape}
	parts := realType.FindStringSubmatch(header.Descr.Type)
	if parts == nil {
		v.Unreadable = fmt.Sprintf("its type is %.60s: save it with astype(float)", header.Descr.Type)
		return v, nil
	}
	number := stored.Number{Kind: stored.Kind(strings.Replace(parts[2]+parts[4], "b", "u", 1)[0]), Size: int((parts[3] + parts[5])[0] - '0')}
	order := binary.ByteOrder(binary.LittleEndian)
	if parts[1] == ">" {
		order = binary.BigEndian
	}
	block := stored.Block{Number: number, Order: order, Shape: v.Shape, ColumnMajor: header.Descr.Fortran}
	v.Read = func(box stored.Box) ([]float64, error) { return readValues(open, start, size, block, box) }
	return v, nil
}

func readValues(open func() (io.ReadCloser, error), start, end int64, block stored.Block, box stored.Box) ([]float64, error) {
	if err := stored.Claim(stored.Bytes(block.Shape, block.Size), end-start); err != nil {
		return nil, err
	}
	r, err := open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if file, ok := r.(plainFile); ok {
		return box.Read(block, stored.FileSource(file, start))
	}
	if _, err := io.CopyN(io.Discard, r, start); err != nil {
		return nil, stored.CutOff(err)
	}
	values, err := box.Read(block, stored.StreamSource(r))
	if err == nil {
		_, err = io.Copy(io.Discard, r) // an archive checks its sum at the end
	}
	return values, stored.CutOff(err)
}

// readHeader returns the header and its length. npyio allocates whatever
// length a file claims and panics on some damaged headers, so it gets only
// bytes that are there, and is watched.
func readHeader(r io.Reader, size int64) (_ npy.Header, length int64, err error) {
	lead := make([]byte, len(Magic)+2, len(Magic)+6)
	if err := stored.Fill(r, lead); err != nil {
		return npy.Header{}, 0, err
	}
	var field [4]byte
	width := 4
	if lead[len(Magic)] == 1 {
		width = 2
	}
	if err := stored.Fill(r, field[:width]); err != nil {
		return npy.Header{}, 0, err
	}
	claimed := int64(binary.LittleEndian.Uint32(field[:]))
	if err := stored.Claim(claimed, min(size, maxHeader)); err != nil {
		return npy.Header{}, 0, err
	}
	if lead[len(Magic)] == 3 { // version 3 only allows UTF-8 in the names of fields
		lead[len(Magic)] = 2
	}
	defer func() {
		if recover() != nil {
			err = fmt.Errorf("%w: its header cannot be parsed", stored.ErrCutOff)
		}
	}()
	lead = append(lead, field[:width]...)
	parsed, err := npy.NewReader(io.MultiReader(bytes.NewReader(lead), io.LimitReader(r, claimed)))
	if err != nil {
		return npy.Header{}, 0, fmt.Errorf("%w: %w", stored.ErrCutOff, err)
	}
	return parsed.Header, int64(len(lead)) + claimed, nil
}

// Encode returns a .npy file of version 1. npyio writes only those shapes that a Go type spells out.
func Encode(shape []int, values []float64) []byte {
	const alignment, leadSize = 64, len(Magic) + 4
	lengths := ""
	for _, n := range shape {
		lengths += fmt.Sprintf("%d, ", n)
	}
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%s), }", strings.TrimSpace(lengths))
	header += strings.Repeat(" ", alignment-1-(leadSize+len(header))%alignment) + "\n"
	b := append(make([]byte, 0, leadSize+len(header)+8*len(values)), Magic+"\x01\x00"...)
	b = append(binary.LittleEndian.AppendUint16(b, uint16(len(header))), header...)
	for _, v := range values {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
	}
	return b
}
