package stored

import (
	"io"
	"slices"
)

const (
	// window is about the most bytes that are asked of a source at a time.
	window = 1 << 16
	// readAhead is the least that is read from a file at a time.
	readAhead = 1 << 12
)

// Source returns n bytes at an offset. They are valid until the next call.
type Source func(offset int64, n int) ([]byte, error)

// FileSource reads the bytes of a file that follow start.
func FileSource(file io.ReaderAt, start int64) Source {
	var held []byte
	var at int64
	return func(offset int64, n int) ([]byte, error) {
		if offset < at || offset+int64(n) > at+int64(len(held)) {
			size := max(n, readAhead)
			held = slices.Grow(held[:0], size)[:size]
			got, err := file.ReadAt(held, start+offset)
			if held, at = held[:got], offset; got < n {
				return nil, CutOff(err)
			}
		}
		return held[offset-at:][:n], nil
	}
}

// StreamSource reads a stream, so each call must ask for bytes past the last.
func StreamSource(r io.Reader) Source {
	var held []byte
	var at int64
	return func(offset int64, n int) ([]byte, error) {
		if offset > at {
			if _, err := io.CopyN(io.Discard, r, offset-at); err != nil {
				return nil, CutOff(err)
			}
		}
		held, at = slices.Grow(held[:0], n)[:n], offset+int64(n)
		return held, Fill(r, held)
	}
}

// MemorySource reads b.
func MemorySource(b []byte) Source {
	return func(offset int64, n int) ([]byte, error) {
		if offset+int64(n) > int64(len(b)) {
			return nil, ErrCutOff
		}
		return b[offset:][:n], nil
	}
}
