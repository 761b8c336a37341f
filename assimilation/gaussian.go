package assimilation

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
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
	clear(dst)
	for i := range dst {
		row := upper.Data[i*upper.Stride:][i:len(x)]
		dst[i] += dense.Dot(row, x[i:])
		dense.Axpy(x[i], row[1:], dst[i+1:])
	}
	return nil
}

// Gaussian is a normal distribution over states, given by its mean and by
// exactly one of its covariance B and its precision B⁻¹. Either may be singular.
type Gaussian struct {
	Mean       []float64
	Covariance Matrix
	Precision  Matrix
}

// Check reports what keeps g from describing a state of length dim.
func (g Gaussian) Check(dim int) error {
	if err := vector.Check("the mean", g.Mean, dim); err != nil {
		return err
	}
	if (g.Covariance == nil) == (g.Precision == nil) {
		return errors.New("set exactly one of Covariance and Precision")
	}
	name, m := "covariance", g.Covariance
	if m == nil {
		name, m = "precision", g.Precision
	}
	if m.Dim() != dim {
		return fmt.Errorf("the %s is %d × %[2]d, want %d × %[3]d", name, m.Dim(), dim)
	}
	diagonal, _ := m.(Diagonal)
	if full, ok := m.(Dense); ok {
		if !finite(mat.Sum(full.Entries)) {
			return fmt.Errorf("the %s holds a NaN or an infinity", name)
		}
		for i := range dim {
			diagonal = append(diagonal, full.Entries.At(i, i))
		}
	}
	for i, v := range diagonal {
		if !finite(v) || v < 0 {
			return fmt.Errorf("the %s has %g on its diagonal at index %d: it must be finite and not negative", name, v, i)
		}
	}
	return nil
}
