package dense

import (
	"context"
	"errors"
	"math"

	"github.com/seiche-go/seiche/assimilation/internal/parallel"
)

// ErrNotPositiveDefinite is the error of a matrix with no Cholesky factor.
var ErrNotPositiveDefinite = errors.New("the matrix is not positive definite")

// smallOrder is the largest triangle handled a row at a time.
const smallOrder = 16

// Cholesky replaces a symmetric matrix, of which it reads the upper triangle,
// by the upper triangular U with UᵀU = a. It zeroes the lower triangle.
func Cholesky(ctx context.Context, a Matrix) error {
	mustMatch(a.Rows == a.Cols)
	for i := range a.Rows {
		clear(a.Row(i)[:i])
	}
	return factorize(ctx, a)
}

// quarters splits an upper triangle into two triangles and the block between.
func (m Matrix) quarters() (first, between, second Matrix) {
	n, half := m.Rows, Padded(m.Rows/2)
	return m.Slice(0, half, 0, half), m.Slice(0, half, half, n), m.Slice(half, n, half, n)
}

func factorize(ctx context.Context, a Matrix) error {
	if a.Rows <= smallOrder {
		return factorizeSmall(a)
	}
	first, between, second := a.quarters()
	if err := factorize(ctx, first); err != nil {
		return err
	}
	if err := Solve(ctx, Trans, first, between); err != nil {
		return err
	}
	if err := Syrk(ctx, Trans, -1, between, second); err != nil {
		return err
	}
	return factorize(ctx, second)
}

func factorizeSmall(a Matrix) error {
	for i := range a.Rows {
		row := a.Row(i)
		if !(row[i] > 0) || math.IsInf(row[i], 0) {
			return ErrNotPositiveDefinite
		}
		pivot := math.Sqrt(row[i])
		for j := i; j < len(row); j++ {
			row[j] /= pivot
		}
		for j := i + 1; j < len(row); j++ {
			Axpy(-row[j], row[j:], a.Row(j)[j:])
		}
	}
	return nil
}

// Solve replaces b by op(u)⁻¹ b. It reads only the upper triangle of u.
func Solve(ctx context.Context, op Op, u, b Matrix) error {
	mustMatch(u.Rows == u.Cols && u.Rows == b.Rows)
	if b.Cols == 0 {
		return nil
	}
	if b.Cols <= blockCols {
		return substitute(ctx, op, u, b)
	}
	width := evenPart(b.Cols, ceilDiv(b.Cols, blockCols), tileCols)
	return parallel.For(ctx, ceilDiv(b.Cols, width), func(job int) error {
		return substitute(ctx, op, u, b.Slice(0, b.Rows, job*width, min((job+1)*width, b.Cols)))
	})
}

// SolveCholesky replaces b by (uᵀu)⁻¹ b.
func SolveCholesky(ctx context.Context, u, b Matrix) error {
	if err := Solve(ctx, Trans, u, b); err != nil {
		return err
	}
	return Solve(ctx, NoTrans, u, b)
}

func substitute(ctx context.Context, op Op, u, b Matrix) error {
	if u.Rows <= smallOrder {
		substituteSmall(op, u, b)
		return nil
	}
	first, between, second := u.quarters()
	early, late := b.Slice(0, first.Rows, 0, b.Cols), b.Slice(first.Rows, b.Rows, 0, b.Cols)
	if op == NoTrans {
		first, second, early, late = second, first, late, early
	}
	if err := substitute(ctx, op, first, early); err != nil {
		return err
	}
	if err := Gemm(ctx, op, NoTrans, -1, between, early, 1, late); err != nil {
		return err
	}
	return substitute(ctx, op, second, late)
}

func substituteSmall(op Op, u, b Matrix) {
	for step := range u.Rows {
		i := step
		if op == NoTrans {
			i = u.Rows - 1 - step
		}
		row := b.Row(i)
		Axpby(0, row, 1/u.Row(i)[i], row)
		if op == NoTrans {
			for j := range i {
				Axpy(-u.Row(j)[i], row, b.Row(j))
			}
			continue
		}
		for j := i + 1; j < u.Rows; j++ {
			Axpy(-u.Row(i)[j], row, b.Row(j))
		}
	}
}
