package stored

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/seiche-go/seiche/internal/memory"
)

// Huge stands for any size that no file has, and keeps sums from overflowing.
const Huge = 1 << 46

// Bytes returns the size of an array of this shape, which is Huge at most, or
// -1 if a length is negative.
func Bytes(shape []int, size int) int64 {
	bytes := float64(size)
	for _, n := range shape {
		if n < 0 {
			return -1
		}
		bytes = min(bytes*float64(n), Huge)
	}
	return int64(bytes)
}

// Span is Count indices, Step apart, of one dimension.
type Span struct{ Start, Count, Step int }

// Within returns the positions in the span, from first up to end, of the
// indices that lie from low up to high.
func (s Span) Within(low, high int) (first, end int) {
	position := func(index int) int { return min(s.Count, (max(index-s.Start, 0)+s.Step-1)/s.Step) }
	return position(low), position(high)
}

// Box is a part of an array, with a span for each dimension.
type Box []Span

// Whole returns the box that holds all of an array.
func Whole(shape []int) Box {
	box := make(Box, len(shape))
	for d, n := range shape {
		box[d] = Span{Count: n, Step: 1}
	}
	return box
}

// Shape returns the lengths of the box.
func (b Box) Shape() []int {
	shape := make([]int, len(b))
	for d, span := range b {
		shape[d] = span.Count
	}
	return shape
}

// Block describes binary numbers that lie together: all of an array, or a chunk.
type Block struct {
	Number
	Order binary.ByteOrder
	Shape []int
	// Origin, unless it is nil, is the index in the array of the first value.
	Origin []int
	// Limit, unless it is nil, is the array's shape. Values past it are padding.
	Limit []int
	// Pitch, unless it is 0, is the distance in bytes along the first dimension.
	Pitch int64
	// ColumnMajor tells that the first index runs fastest.
	ColumnMajor bool
	// Shuffled tells that the first bytes of all values come first, then the second, and so on.
	Shuffled bool
}

// Read returns the values of the box from a block that is the whole array.
func (b Box) Read(block Block, source Source) ([]float64, error) {
	part, err := b.Allocate()
	if err != nil {
		return nil, err
	}
	if block.ColumnMajor {
		block.Shape = Reversed(block.Shape)
		return part.Values, part.Transposed().Copy(block, source)
	}
	return part.Values, part.Copy(block, source)
}

// Pick returns the values of the box from all of an array's.
func (b Box) Pick(values []float64, shape []int) ([]float64, error) {
	if slices.Equal(b.Shape(), shape) {
		return values, nil
	}
	part, err := b.Allocate()
	if err != nil {
		return nil, err
	}
	return part.Values, part.rows(Block{Shape: shape}, 1, func(from int64, step int, to []float64, stride, n int) error {
		for i := range n {
			to[i*stride] = values[int(from)+i*step]
		}
		return nil
	})
}

// Reversed returns a copy in reverse order.
func Reversed[S ~[]E, E any](s S) S {
	s = slices.Clone(s)
	slices.Reverse(s)
	return s
}

// Part is a box with room for its values, into which blocks are copied.
type Part struct {
	Box     Box
	Values  []float64
	strides []int
}

// Allocate makes room for the box's values, unless they are past a limit.
func (b Box) Allocate() (Part, error) {
	count, err := Count(b.Shape())
	if err == nil {
		err = memory.Check("the array", 8*float64(count))
	}
	if err != nil {
		return Part{}, err
	}
	p := Part{Box: b, Values: make([]float64, count), strides: make([]int, len(b))}
	for d, stride := len(b)-1, 1; d >= 0; d-- {
		p.strides[d], stride = stride, stride*b[d].Count
	}
	return p, nil
}

// Transposed returns the same values with the dimensions in reverse order.
func (p Part) Transposed() Part { return Part{Reversed(p.Box), p.Values, Reversed(p.strides)} }

// Copy takes from a row-major block those values that lie in the box. It asks
// the source for rising offsets only. Different blocks may be copied at once.
func (p Part) Copy(block Block, source Source) error {
	big := block.Order == binary.BigEndian
	if !block.Shuffled || block.Size == 1 {
		return p.runs(block, source, 0, block.Size, func(b []byte, step int, to []float64, stride, n int) {
			for i := range n {
				to[i*stride] = block.value(block.bits(b[i*step:], big))
			}
		})
	}
	// Each value's bytes gather in its own place, so no buffer holds the block.
	for plane := range block.Size {
		shift := 8 * plane
		if big {
			shift = 8 * (block.Size - 1 - plane)
		}
		err := p.runs(block, source, int64(plane)*Bytes(block.Shape, 1), 1, func(b []byte, step int, to []float64, stride, n int) {
			for i := range n {
				bits := uint64(b[i*step]) << shift
				if plane > 0 {
					bits |= math.Float64bits(to[i*stride])
				}
				if to[i*stride] = math.Float64frombits(bits); plane == block.Size-1 {
					to[i*stride] = block.value(bits)
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// runs is rows, with the bytes of each row fetched a window at a time.
func (p Part) runs(block Block, source Source, base int64, size int, use func(b []byte, step int, to []float64, stride, n int)) error {
	return p.rows(block, size, func(from int64, step int, to []float64, stride, n int) error {
		most := max(window/step, 1)
		for done := 0; done < n; done += most {
			count := min(most, n-done)
			b, err := source(base+from+int64(done)*int64(step), (count-1)*step+size)
			if err != nil {
				return err
			}
			use(b, step, to[done*stride:], stride, count)
		}
		return nil
	})
}

// rows calls use for each row that a block of items of this size shares with
// the box: n items, at from and step apart, go to places in to that are stride apart.
func (p Part) rows(block Block, size int, use func(from int64, step int, to []float64, stride, n int) error) error {
	rank := len(p.Box)
	if rank == 0 {
		return use(0, size, p.Values, 1, 1)
	}
	counts, steps := make([]int, rank), make([]int64, rank)
	from, to, pitch := int64(0), 0, int64(size)
	for d := rank - 1; d >= 0; d-- {
		span, low, high := p.Box[d], 0, block.Shape[d]
		if block.Origin != nil {
			low, high = block.Origin[d], high+block.Origin[d]
		}
		if block.Limit != nil {
			high = min(high, block.Limit[d])
		}
		first, end := span.Within(low, high)
		if first >= end {
			return nil
		}
		if d == 0 && block.Pitch != 0 {
			pitch = block.Pitch
		}
		counts[d], steps[d] = end-first, pitch*int64(span.Step)
		from, to = from+pitch*int64(span.Start+first*span.Step-low), to+first*p.strides[d]
		pitch *= int64(block.Shape[d])
	}
	var walk func(d int, from int64, to int) error
	walk = func(d int, from int64, to int) error {
		if d == rank-1 {
			return use(from, int(steps[d]), p.Values[to:], p.strides[d], counts[d])
		}
		for i := range counts[d] {
			if err := walk(d+1, from+int64(i)*steps[d], to+i*p.strides[d]); err != nil {
				return err
			}
		}
		return nil
	}
	return walk(0, from, to)
}
