package hdf5

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"sync"

	"github.com/seiche-go/seiche/internal/memory"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// filter is the registered number of a step through which chunks were written.
type filter int

const (
	filterDeflate  filter = 1
	filterShuffle  filter = 2
	filterFletcher filter = 3
	filterLZF      filter = 32000
)

var lackingFilters = map[filter]string{
	4: "szip", 5: "n-bit", 6: "scale-offset", 307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32008: "bitshuffle", 32013: "ZFP", 32015: "Zstandard",
}

// FilterError reports chunks that were written through a filter which this package lacks.
type FilterError struct{ filter filter }

func (e FilterError) Error() string {
	return fmt.Sprintf("it is compressed with the HDF5 filter %d (%s)", e.filter, cmp.Or(lackingFilters[e.filter], "unknown"))
}

func (c *cursor) filters() []filter {
	version, filters := c.int(1), make([]filter, c.int(1))
	if version == 1 {
		c.skip(6)
	}
	for i := range filters {
		nameSize := 0
		if filters[i] = filter(c.int(2)); version == 1 || filters[i] >= 256 {
			nameSize = c.int(2)
		}
		c.skip(2)
		parameters := c.int(2)
		if version == 1 {
			parameters += parameters & 1
		}
		c.skip(nameSize + 4*parameters)
	}
	return filters
}

// applied returns the filters that a chunk went through.
func (d *Dataset) applied(c chunk) (filters []filter) {
	for i, f := range d.filters {
		if c.skipped>>i&1 == 0 {
			filters = append(filters, f)
		}
	}
	return filters
}

// streams reports filters that can be undone without holding the chunk in memory.
func streams(filters []filter) bool {
	for _, f := range []filter{filterShuffle, filterDeflate} {
		if len(filters) > 0 && filters[0] == f {
			filters = filters[1:]
		}
	}
	return len(filters) == 0
}

// inflater keeps the tables of a zlib reader from one chunk to the next.
type inflater struct {
	input  *bufio.Reader
	output io.Reader
}

var inflaters = sync.Pool{New: func() any { return &inflater{input: bufio.NewReaderSize(nil, 1<<15)} }}

// inflate lets use read what r inflates to, and then holds the rest, of at most limit bytes, against the checksum.
func inflate(r io.Reader, limit int64, use func(io.Reader) error) {
	z := inflaters.Get().(*inflater)
	z.input.Reset(r)
	var err error
	if z.output == nil {
		z.output, err = zlib.NewReader(z.input)
	} else {
		err = z.output.(zlib.Resetter).Reset(z.input, nil)
	}
	if err == nil {
		limited := &io.LimitedReader{R: z.output, N: limit + 1}
		if err = use(limited); err == nil {
			_, err = io.Copy(io.Discard, limited)
		}
		if err == nil && limited.N == 0 {
			damaged("a chunk is larger than its shape")
		}
	}
	if err != nil {
		check(fmt.Errorf("a chunk cannot be inflated: %w", stored.CutOff(err)))
	}
	z.input.Reset(nil)
	inflaters.Put(z)
}

func (d *Dataset) copyChunk(part stored.Part, block stored.Block, c chunk) {
	filters := d.applied(c)
	if !streams(filters) {
		d.unfilter(c, func(b []byte) { check(part.Copy(block, stored.MemorySource(b))) })
		return
	}
	block.Shuffled = slices.Contains(filters, filterShuffle)
	raw := io.NewSectionReader(d.f.r, c.address, c.size)
	if !slices.Contains(filters, filterDeflate) {
		check(part.Copy(block, stored.FileSource(raw, 0)))
		return
	}
	inflate(raw, d.chunkBytes(), func(r io.Reader) error { return part.Copy(block, stored.StreamSource(r)) })
}

// buffers holds pairs of slices, between which a chunk goes back and forth through its filters.
var buffers = sync.Pool{New: func() any { return new([2][]byte) }}

// unfilter lends all the bytes of a chunk to use.
func (d *Dataset) unfilter(c chunk, use func([]byte)) {
	filters := d.applied(c)
	for _, f := range filters {
		if f != filterLZF && (f < filterDeflate || f > filterFletcher) {
			check(FilterError{f})
		}
	}
	limit := min(d.chunkBytes()+4*int64(len(filters)), c.size*stored.MaxInflation)
	check(memory.Check("a chunk", float64(c.size+2*limit)))
	pair, room := buffers.Get().(*[2][]byte), int(max(c.size, limit))+bytes.MinRead
	defer buffers.Put(pair)
	pair[0], pair[1] = slices.Grow(pair[0][:0], room), slices.Grow(pair[1][:0], room)
	b, spare := pair[0][:c.size], pair[1]
	check(stored.Fill(io.NewSectionReader(d.f.r, c.address, c.size), b))
	for _, f := range slices.Backward(filters) {
		switch f {
		case filterDeflate:
			inflated := bytes.NewBuffer(spare[:0])
			inflate(bytes.NewReader(b), limit, func(r io.Reader) error {
				_, err := inflated.ReadFrom(r)
				return err
			})
			b, spare = inflated.Bytes(), b
		case filterShuffle:
			b, spare = unshuffle(spare, b, d.Type.size), b
		case filterFletcher:
			b = checkFletcher(b)
		case filterLZF:
			b, spare = expandLZF(spare[:0], b, int(limit)), b
		}
	}
	if int64(len(b)) != d.chunkBytes() {
		damaged("a chunk has %d bytes in place of %d", len(b), d.chunkBytes())
	}
	use(b)
}

func unshuffle(spare, b []byte, size int) []byte {
	values, count := append(spare[:0], b...), len(b)/size // bytes that fill no value stay at the end
	for plane := 0; plane < size && count > 0; plane++ {
		for i, v := range b[plane*count:][:count] {
			values[i*size+plane] = v
		}
	}
	return values
}

func checkFletcher(b []byte) []byte {
	n := len(b) - 4
	if n < 0 {
		damaged("a chunk lacks its checksum")
	}
	// Releases before 1.6.3 swapped the bytes of each half.
	if sum, want := fletcher32(b[:n]), binary.LittleEndian.Uint32(b[n:]); sum != want && bits.RotateLeft32(bits.ReverseBytes32(sum), 16) != want {
		damaged("the checksum of a chunk is wrong")
	}
	return b[:n]
}

// expandLZF undoes the compression that h5py brings: runs of literal bytes, and copies of earlier ones.
func expandLZF(out, b []byte, limit int) []byte {
	for c := (cursor{b: b}); c.left() > 0 && len(out) <= limit; {
		control := c.int(1)
		length := control >> 5
		if length == 0 {
			out = append(out, c.bytes(control+1)...)
			continue
		}
		if length == 7 {
			length += c.int(1)
		}
		from := len(out) - (control&31)<<8 - c.int(1) - 1
		if from < 0 {
			damaged("a chunk copies from before its start")
		}
		for i := range length + 2 {
			out = append(out, out[from+i])
		}
	}
	return out
}
