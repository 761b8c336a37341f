// Package text reads tables and grids from text files as people save them:
// in any Unicode encoding, with any usual separator, and with numbers and
// dates spelt in many ways. It never guesses where two readings are likely.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

const (
	// MaxBytes is the size of the largest text file.
	MaxBytes = 1 << 29
	// sniffBytes is how much of a file is looked at to tell its form.
	sniffBytes = 1 << 16
)

var errBinary = errors.New("it is not text, nor a NetCDF, HDF5, MAT, NumPy or .xlsx file: if it is compressed, unpack it, and otherwise export it as CSV or NetCDF")

// Decode returns a file's text, with "\n" as its only line end. Bytes of a
// legacy code page are kept as they are: numbers do not depend on them.
func Decode(file *io.SectionReader) (string, error) {
	if file.Size() > MaxBytes {
		return "", fmt.Errorf("a text file of %d bytes is past the limit of %d", file.Size(), MaxBytes)
	}
	raw := make([]byte, file.Size())
	err := stored.Fill(io.NewSectionReader(file, 0, file.Size()), raw)
	if wide := wideEncoding(raw); err == nil && wide != nil {
		raw, err = wide.NewDecoder().Bytes(raw)
	}
	if err != nil {
		return "", err
	}
	if isBinary(raw[:min(len(raw), sniffBytes)]) {
		return "", errBinary
	}
	text := strings.TrimSuffix(strings.TrimLeft(string(raw), "\ufeff"), "\x1a")
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text), nil
}

// wideEncoding returns the UTF-16 or UTF-32 encoding that a byte-order mark, or
// the zero bytes of the first two characters, show. For UTF-8 it returns nil.
func wideEncoding(b []byte) encoding.Encoding {
	switch long := len(b) >= 4; {
	case bytes.HasPrefix(b, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(b, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(b, []byte("\xff\xfe")), long && b[0] != 0 && b[1] == 0 && b[2] != 0 && b[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(b, []byte("\xfe\xff")), long && b[0] == 0 && b[1] != 0 && b[2] == 0 && b[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// isBinary reports more control characters than stray ones would explain.
func isBinary(b []byte) bool {
	controls := 0
	for _, c := range b {
		if c < ' ' && (c < '\t' || c > '\r') {
			controls++
		}
	}
	return controls > 2+len(b)/20
}

// lineError puts a line's number before a message.
func lineError(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %w", line, fmt.Errorf(format, args...))
}
