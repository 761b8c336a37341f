package dense

// singleLanes is the number of single-precision values in a vector.
const singleLanes = 2 * lanes

func singleStride(cols int) int { return ceilDiv(cols, singleLanes) * singleLanes }

// Single is a matrix in single precision, its rows padded to whole vectors.
type Single struct {
	rows, cols, stride int
	data               []float32
}

// NewSingle returns a zero matrix.
func NewSingle(rows, cols int) Single {
	return Single{rows, cols, singleStride(cols), make([]float32, rows*singleStride(cols))}
}

// Row returns row i, which shares m's entries.
func (m Single) Row(i int) []float32 { return m.data[i*m.stride:][:m.cols] }

// Narrow sets dst to (x - shift) scale.
func Narrow(dst []float32, x []float64, shift, scale float64) {
	mustMatch(len(dst) == len(x))
	for i := narrowVectors(dst, x, shift, scale); i < len(x); i++ {
		dst[i] = float32((x[i] - shift) * scale)
	}
}

// Widen sets dst to x scale + shift.
func Widen(dst []float64, x []float32, shift, scale float64) {
	mustMatch(len(dst) == len(x))
	for i := widenVectors(dst, x, shift, scale); i < len(x); i++ {
		dst[i] = float64(x[i])*scale + shift
	}
}
