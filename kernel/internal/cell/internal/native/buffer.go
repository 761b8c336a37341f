package native

import "encoding/binary"

// A label names a place in the code.
type label int

// A buffer holds machine code while it is written.
type buffer struct {
	code       []byte
	places     []int // by label
	references []reference
	literals   []literal
	postponed  []func()

	// barrier is the current function's routine for storing a pointer during a
	// collection, once something has needed it.
	barrier *label
}

// A reference is an instruction, or a part of one, that is waiting for a label's place.
type reference struct {
	at int
	to label
}

type literal struct {
	bits int64
	label
}

func (b *buffer) newLabel() label {
	b.places = append(b.places, -1)
	return label(len(b.places) - 1)
}

func (b *buffer) bind(l label) { b.places[l] = len(b.code) }

func (b *buffer) word(w uint32) { b.code = binary.LittleEndian.AppendUint32(b.code, w) }

// refer adds a word that is to be completed with the distance to l.
func (b *buffer) refer(w uint32, l label) {
	b.references = append(b.references, reference{len(b.code), l})
	b.word(w)
}

// literal returns the place of a constant, after the code.
func (b *buffer) literal(bits int64) label {
	const searched = 32
	for _, l := range b.literals[max(0, len(b.literals)-searched):] {
		if l.bits == bits {
			return l.label
		}
	}
	b.literals = append(b.literals, literal{bits, b.newLabel()})
	return b.literals[len(b.literals)-1].label
}

// aside returns the label of code that write adds after the function's blocks.
func (b *buffer) aside(write func()) label {
	l := b.newLabel()
	b.postponed = append(b.postponed, func() {
		b.bind(l)
		write()
	})
	return l
}

func (b *buffer) barrierLabel() label {
	if b.barrier == nil {
		b.barrier = new(b.newLabel())
	}
	return *b.barrier
}

// maxCode limits the bytes of one piece of code, to the reach of a conditional branch on arm64.
const maxCode = 1 << 20

// link returns the finished code.
func (b *buffer) link(target assembler) []byte {
	target.align()
	for _, l := range b.literals {
		b.bind(l.label)
		b.code = binary.LittleEndian.AppendUint64(b.code, uint64(l.bits))
	}
	if len(b.code) >= maxCode {
		panic("its machine code would take more than 1 MiB")
	}
	for _, r := range b.references {
		if b.places[r.to] < 0 {
			panic("a label has no place")
		}
		w := b.code[r.at:]
		binary.LittleEndian.PutUint32(w, target.patch(binary.LittleEndian.Uint32(w), int32(b.places[r.to]-r.at)))
	}
	return b.code
}
