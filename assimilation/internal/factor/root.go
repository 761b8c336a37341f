package factor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// rounding is the share of the largest eigenvalue by which another may lie
// below zero and still count as zero.
const rounding = 1e-6

// The faults of a matrix that has no square root.
var (
	ErrIndefinite = errors.New("it has a negative eigenvalue, so it is no covariance or precision: check that no correlation is past 1, and that the correlation function suits the domain")
	ErrSingular   = errors.New("the precision is singular, so some variance is infinite")
)

// Root is a square root S of a covariance. As a [Matrix] it is S Sᵀ, which is
// positive semi-definite whatever the rounding.
type Root struct{ S dense.Matrix }

// Dim returns the number of rows.
func (r Root) Dim() int { return r.S.Rows }

// Apply sets dst to S Sᵀ x.
func (r Root) Apply(_ context.Context, dst, x []float64) error {
	if err := vector.CheckProduct(r.Dim(), dst, x); err != nil {
		return err
	}
	inner := make([]float64, len(x))
	dense.MulVec(inner, dense.Trans, r.S, x)
	dense.MulVec(dst, dense.NoTrans, r.S, inner)
	return nil
}

// Color replaces z by S z.
func (r Root) Color(_ context.Context, z []float64) error {
	if err := vector.CheckProduct(r.Dim(), z, z); err != nil {
		return err
	}
	dense.MulVec(z, dense.NoTrans, r.S, slices.Clone(z))
	return nil
}

// Variance returns the diagonal of S Sᵀ.
func (r Root) Variance() []float64 {
	variance := make([]float64, r.Dim())
	for i := range variance {
		variance[i] = dense.Dot(r.S.Row(i), r.S.Row(i))
	}
	return variance
}

// Of returns a root of the covariance a, which may be singular, or of the
// inverse of the precision a. It takes over a's memory.
func Of(ctx context.Context, a dense.Matrix, precision bool) (Root, error) {
	u := dense.New(a.Rows, a.Rows)
	u.CopyFrom(a)
	switch err := dense.Cholesky(ctx, u); {
	case errors.Is(err, dense.ErrNotPositiveDefinite) && precision:
		return Root{}, ErrSingular
	case errors.Is(err, dense.ErrNotPositiveDefinite):
		s, err := symmetricRoot(mat.NewSymDense(a.Rows, a.Data), false)
		return Root{s}, err
	case err != nil:
		return Root{}, err
	case precision:
		a.Scale(0)
		a.AddDiagonal(1)
		return Root{a}, dense.Solve(ctx, dense.NoTrans, u, a)
	}
	dense.Transpose(a, u)
	return Root{a}, nil
}

// Deviation returns the standard deviation along an eigenvector of a covariance
// or a precision. Rounding may have moved its eigenvalue by a little of the largest.
func Deviation(eigenvalue, largest float64, precision bool) (float64, error) {
	switch {
	case eigenvalue < -rounding*largest:
		return 0, ErrIndefinite
	case !precision:
		return math.Sqrt(max(eigenvalue, 0)), nil
	case eigenvalue <= 1e-15*largest:
		return 0, ErrSingular
	}
	return 1 / math.Sqrt(eigenvalue), nil
}

// symmetricRoot returns √a, or its inverse if a is a precision.
func symmetricRoot(a *mat.SymDense, precision bool) (dense.Matrix, error) {
	var eigen mat.EigenSym
	if !eigen.Factorize(a, true) {
		return dense.Matrix{}, fmt.Errorf("the eigenvalues of a matrix of order %d cannot be found", a.SymmetricDim())
	}
	values := eigen.Values(nil)
	largest := slices.Max(values)
	var vectors, scaled, root mat.Dense
	eigen.VectorsTo(&vectors)
	for k, value := range values {
		var err error
		if values[k], err = Deviation(value, largest, precision); err != nil {
			return dense.Matrix{}, err
		}
	}
	scaled.Apply(func(_, k int, v float64) float64 { return v * values[k] }, &vectors)
	root.Mul(&scaled, vectors.T())
	return dense.Of(&root), nil
}

// CheckEntries returns ErrIndefinite if a has a negative eigenvalue. It judges
// the correlations, so that components in small units count too, and overwrites a.
func CheckEntries(ctx context.Context, a dense.Matrix) error {
	scales := make([]float64, a.Rows)
	for i := range scales {
		switch row := a.Row(i); {
		case row[i] > 0:
			scales[i] = 1 / math.Sqrt(row[i])
		case slices.ContainsFunc(row, func(v float64) bool { return v != 0 }):
			return ErrIndefinite
		}
	}
	largest := 1.0 // no eigenvalue is above the largest sum of a row's magnitudes
	for i := range scales {
		sum, row := 0.0, a.Row(i)
		for j := range row {
			row[j] *= scales[i] * scales[j]
			sum += math.Abs(row[j])
		}
		largest = max(largest, sum)
	}
	a.AddDiagonal(rounding * largest)
	err := dense.Cholesky(ctx, a)
	if errors.Is(err, dense.ErrNotPositiveDefinite) {
		return ErrIndefinite
	}
	return err
}
