package hdf5

import (
	"errors"
	"fmt"
	"io"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// The classes of layout.
const (
	compact = iota
	contiguous
	chunked
)

// Dataset is an array whose values have not been read yet.
type Dataset struct {
	Type  Type
	Shape []int
	// Fill is the value of what was never written.
	Fill float64

	f       *File
	limit   []int
	filters []filter
	class   int
	// values are those of a compact dataset, and address is where the others or their index are.
	values  []byte
	address int64
	index   chunkIndex
}

// Unlimited reports whether a dimension can grow without end.
func (d *Dataset) Unlimited(dimension int) bool { return d.limit[dimension] == undefined }

func (h header) dataset() *Dataset {
	d := &Dataset{f: h.f, Type: h.need(messageDatatype).datatype(0)}
	d.Shape, d.limit = h.need(messageDataspace).dataspace()
	for k, n := range d.Shape {
		if !d.Unlimited(k) && n > d.limit[k] {
			damaged("an array is larger than its own limit")
		}
	}
	if h.find(messageExternal) != nil {
		unsupported("external storage, in other files")
	}
	if c := h.find(messageFilters); c != nil {
		d.filters = c.filters()
	}
	if fill := h.fill(); d.Type.Class == Numbers && len(fill) == d.Type.size {
		d.Fill = d.Type.Number.Decode(fill, d.Type.order)[0]
	}
	d.readLayout(h.need(messageLayout))
	return d
}

func (h header) fill() []byte {
	c := h.find(messageFill)
	if c == nil {
		if c = h.find(messageOldFill); c == nil {
			return nil
		}
		return c.bytes(c.int(4))
	}
	defined := false
	if version := c.int(1); version < 3 {
		c.skip(2)
		defined = c.int(1) != 0
	} else {
		defined = c.int(1)&0x20 != 0
	}
	if !defined {
		return nil
	}
	return c.bytes(int(max(c.orUndefined(4), 0)))
}

func (d *Dataset) readLayout(c *cursor) {
	version := c.int(1)
	if version < 3 {
		rank := c.int(1)
		d.class = c.int(1)
		if c.skip(5); d.class != compact {
			d.address = c.address()
		}
		if d.class == chunked {
			d.readChunkShape(c, rank, 4)
		} else if c.skip(4 * rank); d.class == compact {
			d.values = c.bytes(c.int(4))
		}
		return
	}
	switch d.class = c.int(1); {
	case version > 5:
		unsupported("version %d of the data layout", version)
	case d.class == compact:
		d.values = c.bytes(c.int(2))
	case d.class == contiguous:
		if d.address = c.address(); d.address != undefined && int64(c.length()) < stored.Bytes(d.Shape, d.Type.size) {
			damaged("an array's shape claims more than its storage")
		}
	case d.class == chunked && version == 3:
		rank := c.int(1)
		d.address = c.address()
		d.readChunkShape(c, rank, 4)
	case d.class == chunked:
		d.readChunkIndex(c)
	default:
		unsupported("a virtual dataset, whose values lie in other files")
	}
}

// Read returns the values in a box.
func (d *Dataset) Read(box stored.Box) ([]float64, error) { return d.read(box, false) }

// ReadTransposed is Read for the array that has the dimensions in reverse order.
func (d *Dataset) ReadTransposed(box stored.Box) ([]float64, error) { return d.read(box, true) }

// read gives characters as their bytes. The box may reach past the shape, where all is Fill.
func (d *Dataset) read(box stored.Box, transposed bool) (values []float64, err error) {
	block := stored.Block{Number: d.Type.Number, Order: d.Type.order, Shape: d.Shape}
	if d.Type.IsCharacter() {
		block.Number = stored.Number{Kind: stored.Unsigned, Size: 1}
	} else if d.Type.Class != Numbers {
		return nil, errors.New("it does not hold numbers")
	}
	err = try(func() {
		d.checkStorage()
		part, err := box.Allocate()
		check(err)
		if values = part.Values; transposed {
			part = part.Transposed()
		}
		if d.Fill != 0 {
			for i := range values {
				values[i] = d.Fill
			}
		}
		switch {
		case d.class == compact:
			check(part.Copy(block, stored.MemorySource(d.values)))
		case d.address == undefined || len(values) == 0:
		case d.class == contiguous:
			check(part.Copy(block, stored.FileSource(d.f.r, d.address)))
		default:
			d.readChunks(part, block)
		}
	})
	return values, err
}

func (d *Dataset) checkStorage() {
	d.f.renewBudget()
	switch size := stored.Bytes(d.Shape, d.Type.size); {
	case d.class == compact:
		check(stored.Claim(size, int64(len(d.values))))
	case d.class == contiguous && d.address != undefined:
		check(stored.Claim(size, d.f.r.Size()-d.address))
	case d.class > chunked:
		damaged("a layout is of no known kind")
	}
}

// readChunks inflates, on all cores, the chunks that hold some of the part.
func (d *Dataset) readChunks(part stored.Part, block stored.Block) {
	var group errgroup.Group
	group.SetLimit(d.workers(len(part.Values)))
	failed := make(chan error, 1)
	block.Shape, block.Limit = d.index.shape, d.Shape
	err := try(func() {
		d.eachChunk(func(c chunk) {
			for k, span := range part.Box {
				if first, end := span.Within(c.origin[k], c.origin[k]+block.Shape[k]); first >= end {
					return
				}
			}
			select {
			case err := <-failed:
				check(err)
			default:
			}
			block := block
			block.Origin = c.origin
			group.Go(func() error {
				err := try(func() { d.copyChunk(part, block, c) })
				if err != nil {
					select {
					case failed <- err:
					default:
					}
				}
				return err
			})
		})
	})
	check(group.Wait())
	check(err)
}

// workers returns how many chunks may be in work at once, so that their
// buffers stay small beside the count of values that is read.
func (d *Dataset) workers(count int) int {
	each := int64(1 << 17)
	if !streams(d.filters) {
		each += 2 * d.chunkBytes()
	}
	return int(max(1, min(int64(runtime.GOMAXPROCS(0)), max(int64(count), 1<<20)/each)))
}

// Strings returns the values of a dataset of text that has one dimension or none.
func (d *Dataset) Strings() (texts []string, err error) {
	size := stored.Bytes(d.Shape, d.Type.size)
	if d.Type.Class != Text || len(d.Shape) > 1 || size > maxStructure {
		return nil, fmt.Errorf("it is not a list of text within the limit of %d bytes", maxStructure)
	}
	err = try(func() {
		d.checkStorage()
		raw := make([]byte, size)
		switch {
		case d.class == compact:
			copy(raw, d.values)
		case d.address == undefined:
		case d.class == contiguous:
			check(stored.Fill(io.NewSectionReader(d.f.r, d.address, size), raw))
		default:
			d.eachChunk(func(c chunk) {
				d.unfilter(c, func(b []byte) { copy(raw[c.origin[0]*d.Type.size:], b) })
			})
		}
		texts = d.f.strings(d.Type, raw)
	})
	return texts, err
}
