package machine

import (
	"unsafe"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
)

// maxChunk is the most numbers that an instruction does before the next
// follows. The temporaries of a usual stencil then stay in the first cache.
const maxChunk = 128

// steps is a portable program. Each instruction is a loop in Go over a chunk of
// a line, and calls package math for the functions.
type steps struct {
	all                []step
	chunk, temporaries int
	copies             []cellCopy
	arrays             []int
}

type step struct {
	op              stencil.Op
	result, a, b, c operand
}

// operand is an offset in bytes from one of the bases: the table, and then the arrays.
type operand struct{ base, offset int }

type cellCopy struct{ from, to operand }

func newSteps(p *Program) *steps {
	chunks := (p.loop.Pitch + maxChunk - 1) / maxChunk
	s := &steps{arrays: p.used(), chunk: (p.loop.Pitch/Portable.Lanes + chunks - 1) / chunks * Portable.Lanes}
	lastUse, places := map[int]int{}, map[int]operand{}
	for at, in := range p.listing.Instructions {
		for _, value := range in.Operands {
			lastUse[value] = at
		}
	}
	for value, n := range p.listing.Nodes {
		if slot, ok := p.slots[value]; ok {
			places[value] = operand{0, slot * s.chunk * numberBytes}
		} else if n.Op == stencil.Load {
			array, offset := p.address(value)
			places[value] = operand{1 + array, offset}
		}
	}
	var free []operand
	for at, in := range p.listing.Instructions {
		var x [3]operand
		for k, value := range in.Operands {
			if x[k] = places[value]; lastUse[value] == at && p.listing.Nodes[value].A != nil {
				free, lastUse[value] = append(free, x[k]), -1
			}
		}
		if in.Op != stencil.Store {
			if len(free) == 0 {
				free = append(free, operand{0, (len(p.slots) + s.temporaries) * s.chunk * numberBytes})
				s.temporaries++
			}
			places[in.Result], free = free[len(free)-1], free[:len(free)-1]
		}
		s.all = append(s.all, step{in.Op, places[in.Result], x[0], x[1], x[2]})
	}
	p.eachCopy(func(array, from, to int) {
		s.copies = append(s.copies, cellCopy{operand{1 + array, from}, operand{1 + array, to}})
	})
	return s
}

// bases holds where the table starts, and the chunk in hand in each array.
type bases [1 + MaxArrays]unsafe.Pointer

func (b *bases) at(o operand) unsafe.Pointer { return unsafe.Add(b[o.base], o.offset) }

// vector is what the portable target has for one.
type vector = [4]float64

func vectorAt(p unsafe.Pointer, offset int) *vector { return (*vector)(unsafe.Add(p, offset)) }

func (s *steps) run(c *Call) {
	p, b := c.program, bases{unsafe.Pointer(c.table)}
	aim := func(row, column int) {
		for _, array := range s.arrays {
			b[1+array] = unsafe.Add(unsafe.Pointer(c.Arrays[array]), row*p.rowBytes(array)+column*numberBytes)
		}
	}
	for row := range c.rows {
		for column := 0; column < p.loop.Pitch; column += s.chunk {
			aim(row, column)
			bytes := numberBytes * min(s.chunk, p.loop.Pitch-column)
			for k := range s.all {
				in := &s.all[k]
				apply(in.op, bytes, b.at(in.result), b.at(in.a), b.at(in.b), b.at(in.c))
			}
		}
		aim(row, 0)
		for _, cell := range s.copies {
			copy(unsafe.Slice((*float64)(b.at(cell.to)), p.loop.Width), unsafe.Slice((*float64)(b.at(cell.from)), p.loop.Width))
		}
	}
}

// apply does one instruction on whole vectors.
func apply(op stencil.Op, bytes int, dst, pa, pb, pc unsafe.Pointer) {
	const size = int(unsafe.Sizeof(vector{}))
	switch op {
	case stencil.Store:
		for k := 0; k < bytes; k += size {
			d, a := vectorAt(dst, k), vectorAt(pa, k)
			d[0], d[1], d[2], d[3] = a[0], a[1], a[2], a[3]
		}
	case stencil.Add:
		for k := 0; k < bytes; k += size {
			d, a, b := vectorAt(dst, k), vectorAt(pa, k), vectorAt(pb, k)
			d[0], d[1], d[2], d[3] = a[0]+b[0], a[1]+b[1], a[2]+b[2], a[3]+b[3]
		}
	case stencil.Subtract:
		for k := 0; k < bytes; k += size {
			d, a, b := vectorAt(dst, k), vectorAt(pa, k), vectorAt(pb, k)
			d[0], d[1], d[2], d[3] = a[0]-b[0], a[1]-b[1], a[2]-b[2], a[3]-b[3]
		}
	case stencil.Multiply:
		for k := 0; k < bytes; k += size {
			d, a, b := vectorAt(dst, k), vectorAt(pa, k), vectorAt(pb, k)
			d[0], d[1], d[2], d[3] = a[0]*b[0], a[1]*b[1], a[2]*b[2], a[3]*b[3]
		}
	case stencil.Divide:
		for k := 0; k < bytes; k += size {
			d, a, b := vectorAt(dst, k), vectorAt(pa, k), vectorAt(pb, k)
			d[0], d[1], d[2], d[3] = a[0]/b[0], a[1]/b[1], a[2]/b[2], a[3]/b[3]
		}
	case stencil.MultiplyAdd:
		for k := 0; k < bytes; k += size {
			d, a, b, c := vectorAt(dst, k), vectorAt(pa, k), vectorAt(pb, k), vectorAt(pc, k)
			d[0], d[1], d[2], d[3] = a[0]+b[0]*c[0], a[1]+b[1]*c[1], a[2]+b[2]*c[2], a[3]+b[3]*c[3]
		}
	case stencil.MultiplySubtract:
		for k := 0; k < bytes; k += size {
			d, a, b, c := vectorAt(dst, k), vectorAt(pa, k), vectorAt(pb, k), vectorAt(pc, k)
			d[0], d[1], d[2], d[3] = a[0]-b[0]*c[0], a[1]-b[1]*c[1], a[2]-b[2]*c[2], a[3]-b[3]*c[3]
		}
	default:
		for k := 0; k < bytes; k += size {
			d, a, b, c := vectorAt(dst, k), vectorAt(pa, k), vectorAt(pb, k), vectorAt(pc, k)
			for lane := range d {
				d[lane] = op.Apply(a[lane], b[lane], c[lane])
			}
		}
	}
}
