package assimilation

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// Matrix is a symmetric, positive semi-definite matrix known by its products.
// It computes one product at a time.
type Matrix interface {
	// Dim returns the number of rows and of columns.
	Dim() int
	// Apply sets dst to the product with x.
	Apply(ctx context.Context, dst, x []float64) error
}

// Colorer is a covariance that can be drawn from directly, so that
// [Gaussian.Draw] is exact and quick at any size.
type Colorer interface {
	Matrix
	// Color turns the standard noise z into a draw with the mean zero, as R z
	// does for a square root R.
	Color(ctx context.Context, z []float64) error
}

// Factored is a covariance that comes with a change of variable:
//
//	x = mean + U v,  B = U (C⁻¹ + D)⁻¹ Uᵀ
//
// Variational methods then minimise over the control variable v, and need no
// inverse of U. The control may be shorter or longer than the state. D is zero
// for a plain change of variable, such as a square root or a reduced basis. It
// is there for information about v that U's own product meets on its way.
type Factored interface {
	Matrix
	// Control returns C, as the covariance or the precision of a distribution
	// with the mean zero.
	Control() Gaussian
	// Transform sets dx to U v.
	Transform(ctx context.Context, dx, v []float64) error
	// TransformAdjoint sets dv to Uᵀ dx + D v, for the v of the call of
	// Transform just before it.
	TransformAdjoint(ctx context.Context, dv, dx []float64) error
}

func init() {
	parallel.MarkShareable[Diagonal]()
	parallel.MarkShareable[Dense]()
}

// Diagonal is the [Matrix] with these entries on its diagonal.
type Diagonal []float64

// ScaledIdentity returns v times the n × n identity.
func ScaledIdentity(n int, v float64) Diagonal {
	d := make(Diagonal, max(n, 0))
	floats.AddConst(v, d)
	return d
}

// Dim returns len(d).
func (d Diagonal) Dim() int { return len(d) }

// Apply sets dst to the elementwise product of d and x.
func (d Diagonal) Apply(_ context.Context, dst, x []float64) error {
	if err := vector.CheckProduct(d.Dim(), dst, x); err != nil {
		return err
	}
	floats.MulTo(dst, d, x)
	return nil
}

// Dense is the [Matrix] with the entries of a gonum matrix.
type Dense struct{ Entries *mat.SymDense }

// Dim returns the number of rows.
func (d Dense) Dim() int {
	if d.Entries == nil {
		return 0
	}
	return d.Entries.SymmetricDim()
}

// Apply sets dst to the product with x.
func (d Dense) Apply(_ context.Context, dst, x []float64) error {
	if err := vector.CheckProduct(d.Dim(), dst, x); err != nil {
		return err
	}
	upper := d.Entries.RawSymmetric()
	dense.MulSymmetric(dst, dense.Matrix{Rows: upper.N, Cols: upper.N, Stride: upper.Stride, Data: upper.Data}, x)
	return nil
}
