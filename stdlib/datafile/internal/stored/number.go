package stored

import (
	"encoding/binary"
	"io"
	"math"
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

// chunk is the number of values read at a time.
const chunk = 1 << 13

// Append reads n numbers and appends them to values. It allocates only as the
// input arrives, so a compressed stream cannot claim memory that it does not fill.
func (t Number) Append(values []float64, r io.Reader, order binary.ByteOrder, n int) ([]float64, error) {
	buffer := make([]byte, min(n, chunk)*t.Size)
	for ; n > 0; n -= chunk {
		part := buffer[:min(n, chunk)*t.Size]
		if err := Fill(r, part); err != nil {
			return nil, err
		}
		for ; len(part) > 0; part = part[t.Size:] {
			values = append(values, t.decode(part, order))
		}
	}
	return values, nil
}

func (t Number) decode(b []byte, order binary.ByteOrder) float64 {
	var bits uint64
	switch t.Size {
	case 1:
		bits = uint64(b[0])
	case 2:
		bits = uint64(order.Uint16(b))
	case 4:
		bits = uint64(order.Uint32(b))
	default:
		bits = order.Uint64(b)
	}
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
