// Package factor holds a dense covariance as a square root S, with P = S Sᵀ,
// and carries it through windows of observations. P so stays positive
// semi-definite whatever the rounding.
package factor

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

const (
	// MaxDim is the most unknowns of a dense covariance.
	MaxDim = 10_000
	// matricesInUse is the most n × n matrices alive at once, garbage included.
	matricesInUse = 6
)

// CheckDim refuses a dense covariance of n unknowns if that is too many.
func CheckDim(n int) error {
	what := fmt.Sprintf("a dense covariance of %d unknowns", n)
	if n > MaxDim {
		return fmt.Errorf("%s is %w: the limit is %d", what, memory.ErrTooLarge, MaxDim)
	}
	return memory.Check(what, 8*matricesInUse*float64(n)*float64(n))
}

// Root is the square matrix S. As an [assimilation.Matrix] it is S Sᵀ.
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

// Variance returns the diagonal of S Sᵀ.
func (r Root) Variance() []float64 {
	variance := make([]float64, r.Dim())
	for i := range variance {
		variance[i] = dense.Dot(r.S.Row(i), r.S.Row(i))
	}
	return variance
}

// Entries returns the entries of m, from one product for each column unless
// m is a Root. Unless formed is nil, it is told the share that is done.
func Entries(ctx context.Context, m assimilation.Matrix, formed func(share float64)) (dense.Matrix, error) {
	n := m.Dim()
	if err := CheckDim(n); err != nil {
		return dense.Matrix{}, err
	}
	a := dense.New(n, n)
	if root, ok := m.(Root); ok {
		err := dense.Syrk(ctx, dense.NoTrans, 1, root.S, a)
		a.Mirror()
		return a, err
	}
	unit := make([]float64, n)
	for i := range n {
		unit[i] = 1
		if err := errors.Join(ctx.Err(), m.Apply(ctx, a.Row(i), unit)); err != nil {
			return a, err
		}
		if unit[i] = 0; formed != nil {
			formed(float64(i+1) / float64(n))
		}
	}
	if vector.FirstNotFinite(a.Data) >= 0 {
		return a, errors.New("the matrix holds a NaN or an infinity")
	}
	return a, nil
}

// Of returns the root of g's covariance. formed is as for [Entries].
func Of(ctx context.Context, g assimilation.Gaussian, formed func(share float64)) (Root, error) {
	if g.Covariance != nil {
		p, err := Entries(ctx, g.Covariance, formed)
		if err != nil {
			return Root{}, err
		}
		return ofCovariance(ctx, p)
	}
	u, err := Entries(ctx, g.Precision, formed)
	if err != nil {
		return Root{}, err
	}
	if err := dense.Cholesky(ctx, u); err != nil {
		return Root{}, fmt.Errorf("it cannot be inverted: %w", err)
	}
	s := dense.New(u.Rows, u.Rows)
	s.AddDiagonal(1)
	return Root{s}, dense.Solve(ctx, dense.NoTrans, u, s)
}

// ofCovariance returns a root of p, which may be singular, in p's memory.
func ofCovariance(ctx context.Context, p dense.Matrix) (Root, error) {
	n := p.Rows
	u := dense.New(n, n)
	u.CopyFrom(p)
	if err := dense.Cholesky(ctx, u); !errors.Is(err, dense.ErrNotPositiveDefinite) {
		dense.Transpose(p, u)
		return Root{p}, err
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, p.Data), true) {
		return Root{}, errors.New("the covariance has no eigenvalues")
	}
	values := eigen.Values(nil)
	if values[0] < -1e-9*values[n-1] {
		return Root{}, fmt.Errorf("the covariance has the negative eigenvalue %g", values[0])
	}
	eigen.VectorsTo(p.Mat())
	for j, value := range values {
		deviation := math.Sqrt(max(value, 0))
		for i := range n {
			p.Row(i)[j] *= deviation
		}
	}
	return Root{p}, nil
}
