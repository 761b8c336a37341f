package stored

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Kind is a family of binary numbers. Its values are NumPy's letters.
type Kind byte

// The kinds of number.
const (
	Signed   Kind = 'i'
	Unsigned Kind = 'u'
	Float    Kind = 'f'
)

// Number is a binary type of 1, 2, 4 or 8 bytes. A Float has at least 2.
type Number struct {
	Kind Kind
	Size int
}

// Decode returns the numbers that b holds.
func (t Number) Decode(b []byte, order binary.ByteOrder) []float64 {
	values := make([]float64, len(b)/t.Size)
	for i := range values {
		values[i] = t.value(t.bits(b[i*t.Size:], order == binary.BigEndian))
	}
	return values
}

func (t Number) bits(b []byte, bigEndian bool) uint64 {
	var word uint64
	switch t.Size {
	case 1:
		return uint64(b[0])
	case 2:
		word = uint64(binary.LittleEndian.Uint16(b))
	case 4:
		word = uint64(binary.LittleEndian.Uint32(b))
	default:
		word = binary.LittleEndian.Uint64(b)
	}
	if bigEndian {
		return bits.ReverseBytes64(word) >> (64 - 8*t.Size)
	}
	return word
}

func (t Number) value(bits uint64) float64 {
	switch unused := 64 - 8*t.Size; {
	case t.Kind == Unsigned:
		return float64(bits)
	case t.Kind == Signed:
		return float64(int64(bits<<unused) >> unused)
	case t.Size == 2:
		return half(uint16(bits))
	case t.Size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// half decodes an IEEE 754 binary16 number.
func half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
