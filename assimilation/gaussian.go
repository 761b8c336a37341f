package assimilation

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// The largest orders at which a matrix that is known by its products is formed.
const (
	maxFormedToCheck = 256
	maxFormedToDraw  = 2048
)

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
	name, m := g.matrix()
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

func (g Gaussian) matrix() (name string, m Matrix) {
	if g.Covariance != nil {
		return "covariance", g.Covariance
	}
	return "precision", g.Precision
}

// entries returns a copy of m's entries, or no rows if m would take more than
// limit products to form.
func entries(ctx context.Context, m Matrix, limit int) (dense.Matrix, error) {
	if full, ok := m.(Dense); ok {
		return dense.Of(mat.DenseCopyOf(full.Entries)), nil
	}
	if m.Dim() > limit {
		return dense.Matrix{}, nil
	}
	return factor.Entries(ctx, m, nil)
}

// checkDefinite refuses a matrix with a negative eigenvalue.
func checkDefinite(ctx context.Context, m Matrix) error {
	switch m := m.(type) {
	case Colorer:
		return nil
	case Factored:
		_, control := m.Control().matrix()
		return checkDefinite(ctx, control)
	}
	diagonal, err := factor.Diagonal(ctx, m)
	if diagonal != nil && slices.Min(diagonal) < 0 {
		return factor.ErrIndefinite
	}
	if diagonal != nil || err != nil {
		return err
	}
	a, err := entries(ctx, m, maxFormedToCheck)
	if err != nil {
		return err
	}
	if a.Rows == 0 {
		return factor.CheckByProducts(ctx, m)
	}
	return factor.CheckEntries(ctx, a)
}

// Draw sets each column of dst to an independent draw from g. One seed gives
// one result on any number of cores. A precision must not be singular.
//
// The draws are exact for a diagonal matrix, a [Dense], a [Colorer], and any
// matrix of up to 2,048 rows. From another they are good to about a thousandth,
// and take up to 320 products each.
func (g Gaussian) Draw(ctx context.Context, dst *mat.Dense, seed uint64) (err error) {
	defer parallel.Catch(&err)
	if dst == nil || dst.IsEmpty() {
		return errors.New("there is no room for the draws: make a matrix with a column for each")
	}
	x := dense.Of(dst)
	if err := g.Check(x.Rows); err != nil {
		return err
	}
	if err := dense.ForRows(ctx, x, func(first, end int) error {
		rng := random.Stream(seed, "ensemble prior", first)
		for i := first; i < end; i++ {
			random.Normal(x.Row(i), rng)
		}
		return nil
	}); err != nil {
		return err
	}
	name, m := g.matrix()
	if err := color(ctx, m, g.Covariance == nil, x); err != nil {
		return fmt.Errorf("drawing from a %s: %w", name, err)
	}
	for i, mean := range g.Mean {
		floats.AddConst(mean, x.Row(i))
	}
	return nil
}

// color turns the standard noise in the columns of x into noise with this
// covariance or precision.
func color(ctx context.Context, m Matrix, precision bool, x dense.Matrix) error {
	if colorer, ok := m.(Colorer); ok && !precision {
		return eachColumn(ctx, x, func(z []float64) error { return colorer.Color(ctx, z) })
	}
	diagonal, err := factor.Diagonal(ctx, m)
	for i := 0; i < len(diagonal) && err == nil; i++ {
		var deviation float64
		deviation, err = factor.Deviation(diagonal[i], 0, precision)
		floats.Scale(deviation, x.Row(i))
	}
	if diagonal != nil || err != nil {
		return err
	}
	a, err := entries(ctx, m, maxFormedToDraw)
	if err != nil {
		return err
	}
	if a.Rows == 0 {
		return eachColumn(ctx, x, func(z []float64) error { return factor.ColorByProducts(ctx, m, precision, z) })
	}
	root, err := factor.Of(ctx, a, precision)
	if err != nil {
		return err
	}
	z := x
	z.Data = slices.Clone(x.Data)
	return dense.Gemm(ctx, dense.NoTrans, dense.NoTrans, 1, root.S, z, 0, x)
}

func eachColumn(ctx context.Context, x dense.Matrix, change func(column []float64) error) error {
	columns, z := x.Mat(), make([]float64, x.Rows)
	for j := range x.Cols {
		if err := errors.Join(ctx.Err(), change(mat.Col(z, j, columns))); err != nil {
			return err
		}
		if i := vector.FirstNotFinite(z); i >= 0 {
			return fmt.Errorf("a draw holds %g at index %d", z[i], i)
		}
		columns.SetCol(j, z)
	}
	return nil
}
