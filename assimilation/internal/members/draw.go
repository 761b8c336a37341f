package members

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

var errFlatPrior = errors.New("the prior's precision is singular, so some variance is infinite: give a covariance, or set FromClimate")

// drawGaussian fills x with draws from g, and centres them on its mean.
func drawGaussian(ctx context.Context, x dense.Matrix, g assimilation.Gaussian, seed uint64) error {
	if err := forRows(ctx, x, func(first, end int) error {
		rng := random.Stream(seed, "ensemble prior", first)
		for i := first; i < end; i++ {
			random.Normal(x.Row(i), rng)
		}
		return nil
	}); err != nil {
		return err
	}
	c := coloring{g.Covariance, false}
	if g.Covariance == nil {
		c = coloring{g.Precision, true}
	}
	if err := c.color(ctx, x); err != nil {
		return err
	}
	return recenter(ctx, x, g.Mean)
}

// coloring turns standard noise into noise with this covariance or precision.
type coloring struct {
	matrix    assimilation.Matrix
	precision bool
}

func (c coloring) color(ctx context.Context, x dense.Matrix) error {
	// maxFormed is the largest order at which a matrix known by its products is formed.
	const maxFormed = 512
	switch m := c.matrix.(type) {
	case assimilation.Diagonal:
		for i, v := range m {
			deviation, err := c.deviation(v, 0)
			if err != nil {
				return err
			}
			floats.Scale(deviation, x.Row(i))
		}
		return nil
	case assimilation.Dense:
		return c.colorDense(ctx, x, m.Entries)
	case rooted:
		if !c.precision {
			return colorByRoot(ctx, x, m)
		}
	}
	if x.Rows > maxFormed {
		return c.colorByProducts(ctx, x)
	}
	entries, unit := dense.New(x.Rows, x.Rows), make([]float64, x.Rows)
	for i := range unit {
		unit[i] = 1
		if err := c.apply(ctx, entries.Row(i), unit); err != nil {
			return err
		}
		unit[i] = 0
	}
	return c.colorDense(ctx, x, mat.NewSymDense(x.Rows, entries.Data))
}

// rooted is a covariance R Rᵀ that can replace z by R z.
type rooted interface {
	Color(ctx context.Context, z []float64) error
}

func colorByRoot(ctx context.Context, x dense.Matrix, covariance rooted) error {
	members, z := x.Mat(), make([]float64, x.Rows)
	for j := range x.Cols {
		if err := covariance.Color(ctx, mat.Col(z, j, members)); err != nil {
			return err
		}
		members.SetCol(j, z)
	}
	return nil
}

func (c coloring) apply(ctx context.Context, dst, x []float64) error {
	if err := c.matrix.Apply(ctx, dst, x); err != nil {
		return err
	}
	return vector.Check("a product with the prior's matrix", dst, len(x))
}

// deviation returns the standard deviation along an eigenvector. Rounding may
// have moved its eigenvalue by a little of the largest.
func (c coloring) deviation(eigenvalue, largest float64) (float64, error) {
	switch {
	case eigenvalue < -1e-6*largest:
		return 0, fmt.Errorf("the prior's matrix has the negative eigenvalue %g", eigenvalue)
	case !c.precision:
		return math.Sqrt(max(eigenvalue, 0)), nil
	case eigenvalue <= 1e-15*largest:
		return 0, errFlatPrior
	}
	return 1 / math.Sqrt(eigenvalue), nil
}

func (c coloring) colorDense(ctx context.Context, x dense.Matrix, entries *mat.SymDense) error {
	u := dense.Of(mat.DenseCopyOf(entries))
	switch err := dense.Cholesky(ctx, u); {
	case errors.Is(err, dense.ErrNotPositiveDefinite):
		if u, err = c.root(entries); err != nil {
			return err
		}
	case err != nil:
		return err
	case c.precision:
		return dense.Solve(ctx, dense.NoTrans, u, x)
	}
	z := x
	z.Data = slices.Clone(x.Data)
	return dense.Gemm(ctx, dense.Trans, dense.NoTrans, 1, u, z, 0, x)
}

// root returns the symmetric square root of the covariance that entries describes.
func (c coloring) root(entries *mat.SymDense) (dense.Matrix, error) {
	var eigen mat.EigenSym
	if !eigen.Factorize(entries, true) {
		return dense.Matrix{}, errors.New("the eigenvalues of the prior's matrix cannot be found")
	}
	values := eigen.Values(nil)
	largest := slices.Max(values)
	for k, v := range values {
		var err error
		if values[k], err = c.deviation(v, largest); err != nil {
			return dense.Matrix{}, err
		}
	}
	var vectors, root mat.Dense
	eigen.VectorsTo(&vectors)
	root.Product(&vectors, mat.NewDiagDense(len(values), values), vectors.T())
	return dense.Of(&root), nil
}

const (
	// lanczosSteps is the most products spent on one member.
	lanczosSteps = 320
	// lanczosTolerance is the relative change at which a member is settled.
	lanczosTolerance = 1e-3
)

// colorByProducts applies the symmetric square root to each member by the
// Lanczos method.
func (c coloring) colorByProducts(ctx context.Context, x dense.Matrix) error {
	if err := memory.Check("drawing from the prior", 8*float64(x.Rows)*float64(lanczosSteps+x.Stride)); err != nil {
		return err
	}
	members := x.Mat()
	for j := range x.Cols {
		member, err := c.lanczos(ctx, mat.Col(nil, j, members))
		if err != nil {
			return err
		}
		members.SetCol(j, member)
	}
	return nil
}

func (c coloring) lanczos(ctx context.Context, z []float64) ([]float64, error) {
	length := floats.Norm(z, 2)
	floats.Scale(1/length, z)
	basis, tridiagonal := [][]float64{z}, mat.NewSymDense(lanczosSteps+1, nil)
	previous := make([]float64, lanczosSteps)
	for steps, checkAt := 1, 5; steps <= lanczosSteps; steps++ {
		last, next := basis[steps-1], make([]float64, len(z))
		if err := errors.Join(ctx.Err(), c.apply(ctx, next, last)); err != nil {
			return nil, err
		}
		tridiagonal.SetSym(steps-1, steps-1, dense.Dot(next, last))
		before := floats.Norm(next, 2)
		for range 2 {
			for _, q := range basis {
				dense.Axpy(-dense.Dot(next, q), q, next)
			}
		}
		rest := floats.Norm(next, 2)
		if exhausted := rest <= 1e-10*before; exhausted || steps == checkAt {
			root, err := c.root(tridiagonal.SliceSym(0, steps).(*mat.SymDense))
			if err != nil {
				return nil, err
			}
			weights := root.Row(0)
			if exhausted || floats.Distance(weights, previous[:steps], 2) <= lanczosTolerance*floats.Norm(weights, 2) {
				clear(next)
				for k, q := range basis {
					dense.Axpy(length*weights[k], q, next)
				}
				return next, nil
			}
			copy(previous, weights)
			checkAt = min(checkAt+checkAt/2, lanczosSteps)
		}
		tridiagonal.SetSym(steps-1, steps, rest)
		floats.Scale(1/rest, next)
		basis = append(basis, next)
	}
	return nil, fmt.Errorf("the square root of the prior's matrix has not settled after %d products: give it as a Diagonal or a Dense, or set FromClimate", lanczosSteps)
}
