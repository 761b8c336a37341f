package dense

import "github.com/seiche-go/seiche/assimilation/internal/slab"

// Single is a matrix in single precision, its rows padded to whole vectors.
type Single struct {
	rows, cols, stride int
	data               []float32
}

// NewSingle returns a zero matrix.
func NewSingle(rows, cols int) Single {
	stride := ceilDiv(cols, singleLanes()) * singleLanes()
	return Single{rows, cols, stride, slab.As[float32](slab.Aligned(rows * stride / 2))}
}

// Row returns row i, which shares m's entries.
func (m Single) Row(i int) []float32 { return m.data[i*m.stride:][:m.cols] }

// Sum returns the sum of x.
func Sum(x []float32) float64 {
	sum, done := sumVectors(x)
	for _, v := range x[done:] {
		sum += float64(v)
	}
	return sum
}

// Narrow sets dst to (x - shift) scale.
func Narrow(dst []float32, x []float64, shift, scale float64) {
	mustMatch(len(dst) == len(x))
	for i := narrowVectors(dst, x, shift, scale); i < len(x); i++ {
		dst[i] = float32((x[i] - shift) * scale)
	}
}

// NarrowScatter is Narrow, and returns Scatter(x, shift) from the same pass.
func NarrowScatter(dst []float32, x []float64, shift, scale float64) float64 {
	mustMatch(len(dst) == len(x))
	sum, done := narrowScatterVectors(dst, x, shift, scale)
	for i := done; i < len(x); i++ {
		d := x[i] - shift
		dst[i], sum = float32(d*scale), sum+d*d
	}
	return sum
}

// Widen sets dst to x scale + shift.
func Widen(dst []float64, x []float32, shift, scale float64) {
	mustMatch(len(dst) == len(x))
	for i := widenVectors(dst, x, shift, scale); i < len(x); i++ {
		dst[i] = float64(x[i])*scale + shift
	}
}
