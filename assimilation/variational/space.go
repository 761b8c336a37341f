package variational

import (
	"context"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/coarse"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
)

// sideBySideDim is the largest model whose background and observation terms
// are computed at once. A larger one keeps all cores busy with either.
const sideBySideDim = 20_000

// space is the coordinates in which a cost is minimised. They are the offset
// from the background's mean or, if its covariance comes as S Sᵀ, the v for
// which that offset is S v. It has exactly one of precision and covariance.
type space struct {
	mean                  []float64
	precision, covariance assimilation.Matrix
	root                  *dense.Matrix
	// grid, unless it is nil, is the coarser one on which the offset lies.
	grid *coarse.Grid
}

func spaceOf(g assimilation.Gaussian) space {
	if root, ok := g.Covariance.(factor.Root); ok {
		return space{mean: g.Mean, precision: assimilation.ScaledIdentity(len(g.Mean), 1), root: &root.S}
	}
	return space{mean: g.Mean, precision: g.Precision, covariance: g.Covariance}
}

// state returns the state at these coordinates.
func (s space) state(offset []float64) []float64 {
	x := slices.Clone(offset)
	if s.root != nil {
		dense.MulVec(x, dense.NoTrans, *s.root, offset)
	} else if s.grid != nil {
		x = s.grid.Prolong(offset)
	}
	dense.Axpy(1, s.mean, x)
	return x
}

// gradient turns a gradient in the state into one in the coordinates.
func (s space) gradient(g []float64) []float64 {
	if s.root == nil {
		return g
	}
	inner := make([]float64, len(g))
	dense.MulVec(inner, dense.Trans, *s.root, g)
	return inner
}

type product = func(ctx context.Context, dst, x []float64) error

// hessian returns the product with the cost's Hessian, given the misfit's. It
// leaves out the background term if that is known only by its covariance.
func (s space) hessian(misfit assimilation.Matrix) product {
	if s.covariance != nil {
		return misfit.Apply
	}
	work := make([]float64, len(s.mean))
	if s.root != nil {
		return func(ctx context.Context, dst, v []float64) error {
			dense.MulVec(dst, dense.NoTrans, *s.root, v)
			err := misfit.Apply(ctx, work, dst)
			dense.MulVec(dst, dense.Trans, *s.root, work)
			dense.Axpy(1, v, dst)
			return err
		}
	}
	_, cheap := s.precision.(assimilation.Diagonal)
	return func(ctx context.Context, dst, x []float64) (err error) {
		if !cheap && len(x) <= sideBySideDim {
			err = parallel.For(ctx, 2, func(term int) error {
				if term == 0 {
					return s.precision.Apply(ctx, work, x)
				}
				return misfit.Apply(ctx, dst, x)
			})
		} else if err = s.precision.Apply(ctx, work, x); err == nil {
			err = misfit.Apply(ctx, dst, x)
		}
		dense.Axpy(1, work, dst)
		return err
	}
}
