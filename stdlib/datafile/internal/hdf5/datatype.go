package hdf5

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// Class is a family of values.
type Class int

// The classes that are read, and all the others.
const (
	Other Class = iota
	Numbers
	Text
	References
)

// Type is the type of a dataset's or an attribute's values.
type Type struct {
	Class Class
	// Number is set for the class Numbers.
	Number stored.Number
	// Name says what values of the class Other are.
	Name string

	size  int
	order binary.ByteOrder
	// varying tells that each value points to a sequence in a global heap.
	varying bool
}

// The classes of datatype in the specification.
const (
	classFixed     = 0
	classFloat     = 1
	classString    = 3
	classBitField  = 4
	classReference = 7
	classEnum      = 8
	classVarying   = 9
)

var otherClasses = map[int]string{2: "time", 5: "opaque", 6: "compound", 10: "array", 11: "complex"}

// ieee has, for each size, the sizes of the exponent and the mantissa, and the bias.
var ieee = map[int][3]int{2: {5, 10, 15}, 4: {8, 23, 127}, 8: {11, 52, 1023}}

func (c *cursor) datatype(depth int) Type {
	class, flags := c.int(1)&15, c.int(3)
	t := Type{size: c.int(4), order: binary.LittleEndian, Name: otherClasses[class]}
	if t.size == 0 || depth > maxDepth {
		damaged("a type is empty or endless")
	}
	if flags&1 != 0 {
		t.order = binary.BigEndian
	}
	switch class {
	case classFixed, classBitField:
		t.Number = stored.Number{Kind: stored.Unsigned, Size: t.size}
		if class == classFixed && flags&8 != 0 {
			t.Number.Kind = stored.Signed
		}
		offset, precision := c.int(2), c.int(2)
		if t.Name = fmt.Sprintf("%d-bit integer", precision); offset == 0 && precision == 8*t.size && (t.size == 1 || ieee[t.size][0] != 0) {
			t.Class = Numbers
		}
	case classFloat:
		const vaxOrder = 1 << 6
		t.Number, t.Name = stored.Number{Kind: stored.Float, Size: t.size}, fmt.Sprintf("%d-byte floating-point", t.size)
		offset, _, _, exponent, _, mantissa, bias := c.int(2), c.int(2), c.int(1), c.int(1), c.int(1), c.int(1), c.int(4)
		if want, ok := ieee[t.size]; ok && offset == 0 && flags&vaxOrder == 0 && want == [3]int{exponent, mantissa, bias} {
			t.Class = Numbers
		}
	case classString:
		t.Class = Text
	case classReference:
		if t.Name = "reference"; flags&15 == 0 && t.size == c.f.offsetSize {
			t.Class = References
		}
	case classEnum:
		return c.datatype(depth + 1)
	case classVarying:
		base := c.datatype(depth + 1)
		if t.varying, t.Name = true, "variable-length"; flags&15 == 1 {
			t.Class = Text
		} else if base.Class == References && !base.varying {
			t.Class = References
		}
	}
	return t
}

// IsCharacter reports text of one byte for each value.
func (t Type) IsCharacter() bool { return t.Class == Text && t.size == 1 }

// dataspace returns a shape, and the most that it may grow to, with undefined for no limit.
func (c *cursor) dataspace() (shape, limit []int) {
	const null = 2
	version, rank, flags := c.int(1), c.int(1), c.int(1)
	if version == 1 {
		c.skip(5)
	} else if c.int(1) == null {
		return []int{0}, []int{0}
	}
	if rank > stored.MaxRank {
		damaged("%d dimensions are past the limit of %d", rank, stored.MaxRank)
	}
	shape, limit = make([]int, rank), make([]int, rank)
	for d := range shape {
		shape[d] = c.length()
	}
	for d := range limit {
		if limit[d] = shape[d]; flags&1 != 0 {
			limit[d] = int(c.orUndefined(c.f.lengthSize))
		}
	}
	return shape, limit
}

// strings returns the text in values of the class Text.
func (f *File) strings(t Type, raw []byte) []string {
	texts := make([]string, len(raw)/t.size)
	for i := range texts {
		b := raw[i*t.size:][:t.size]
		if t.varying {
			b, _ = f.over(b).globalObject()
		}
		texts[i] = strings.TrimRight(cString(b), " ")
	}
	return texts
}
