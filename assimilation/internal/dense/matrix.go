// Package dense is row-major float64 linear algebra on FMA kernels: AVX-512, AVX2
// or NEON where the processor has them, and plain Go elsewhere or under the build
// tag purego.
//
// Large calls use all cores, give the same bits on any number of them, and
// stop between blocks when their context ends, which leaves the result
// undefined. Shapes that do not match are a caller's bug, and panic. A result
// must not overlap an operand.
package dense

import (
	"fmt"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation/internal/slab"
)

//go:generate go run ./generate -out kernels_amd64.s -stubs kernels_amd64.go -pkg dense

// Matrix is a view of row-major entries. It converts to blas64.General.
type Matrix blas64.General

// New returns a zero matrix.
func New(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: make([]float64, rows*cols)}
}

// NewPadded returns a zero matrix whose rows start on cache lines, and are padded to whole vectors.
func NewPadded(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: Padded(cols), Data: slab.Aligned(rows * Padded(cols))}
}

// Of returns the view of m's entries.
func Of(m *mat.Dense) Matrix { return Matrix(m.RawMatrix()) }

// Mat returns the gonum matrix that shares m's entries.
func (m Matrix) Mat() *mat.Dense {
	var d mat.Dense
	d.SetRawMatrix(blas64.General(m))
	return &d
}

// Reset makes m a zero matrix of this shape, in its own memory if that is enough.
func (m *Matrix) Reset(rows, cols int) {
	if cap(m.Data) < rows*cols {
		*m = New(rows, cols)
		return
	}
	*m = Matrix{Rows: rows, Cols: cols, Stride: cols, Data: m.Data[:rows*cols]}
	clear(m.Data)
}

// Row returns row i, which shares m's entries.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Stride:][:m.Cols] }

// Slice returns the view of rows i0 ≤ i < i1 and columns j0 ≤ j < j1.
func (m Matrix) Slice(i0, i1, j0, j1 int) Matrix {
	if i0 < 0 || i1 < i0 || i1 > m.Rows || j0 < 0 || j1 < j0 || j1 > m.Cols {
		panic(fmt.Sprintf("dense: [%d:%d, %d:%d] is outside a %d × %d matrix", i0, i1, j0, j1, m.Rows, m.Cols))
	}
	if i0 == i1 || j0 == j1 {
		return Matrix{Rows: i1 - i0, Cols: j1 - j0}
	}
	return Matrix{Rows: i1 - i0, Cols: j1 - j0, Stride: m.Stride, Data: m.Data[i0*m.Stride+j0 : (i1-1)*m.Stride+j1]}
}

// CopyFrom sets m to a.
func (m Matrix) CopyFrom(a Matrix) {
	mustMatch(m.Rows == a.Rows && m.Cols == a.Cols)
	for i := range m.Rows {
		copy(m.Row(i), a.Row(i))
	}
}

// Scale multiplies m by factor. A factor of zero clears even a NaN.
func (m Matrix) Scale(factor float64) {
	if factor == 1 {
		return
	}
	for i := range m.Rows {
		if row := m.Row(i); factor == 0 {
			clear(row)
		} else {
			Axpby(0, row, factor, row)
		}
	}
}

// AddDiagonal adds v to each entry on the diagonal.
func (m Matrix) AddDiagonal(v float64) {
	for i := range min(m.Rows, m.Cols) {
		m.Data[i*m.Stride+i] += v
	}
}

// transposeRows is how many rows a transposition reads side by side.
const transposeRows = 8

// Transpose sets dst to aᵀ.
func Transpose(dst, a Matrix) {
	mustMatch(dst.Rows == a.Cols && dst.Cols == a.Rows)
	for first := 0; first < a.Rows; first += transposeRows {
		last := min(first+transposeRows, a.Rows)
		for j := range a.Cols {
			to := dst.Row(j)[first:last]
			for i := range to {
				to[i] = a.Data[(first+i)*a.Stride+j]
			}
		}
	}
}

// Mirror copies the upper triangle of a square matrix into the lower.
func (m Matrix) Mirror() {
	mustMatch(m.Rows == m.Cols)
	for first := 0; first < m.Rows; first += transposeRows {
		for j := first + 1; j < m.Rows; j++ {
			for i := first; i < min(first+transposeRows, j); i++ {
				m.Data[j*m.Stride+i] = m.Data[i*m.Stride+j]
			}
		}
	}
}

// mustHold panics unless the entries lie within Data, as the kernels assume.
func (m Matrix) mustHold() {
	mustMatch(m.Rows == 0 || m.Cols == 0 || m.Stride >= m.Cols && len(m.Data) >= (m.Rows-1)*m.Stride+m.Cols)
}

func mustMatch(ok bool) {
	if !ok {
		panic("dense: the shapes do not match")
	}
}
