package variational

import (
	"context"
	"fmt"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
)

// sideBySideDim is the largest model whose background and observation terms
// are computed at once. A larger one keeps all cores busy with either.
const sideBySideDim = 20_000

// variable is the change of variable x = mean + U v, after which the background
// term is ½ vᵀ (C⁻¹ + D) v. See [assimilation.Factored]. Any other background
// has U = I, D = 0 and its own matrix as C.
type variable struct {
	mean    []float64
	control assimilation.Gaussian
	transform
}

type transform interface {
	Transform(ctx context.Context, dx, v []float64) error
	TransformAdjoint(ctx context.Context, dv, dx []float64) error
}

func variableOf(background assimilation.Gaussian) (variable, error) {
	factored, ok := background.Covariance.(assimilation.Factored)
	if !ok {
		control := background
		control.Mean = make([]float64, len(background.Mean))
		return variable{background.Mean, control, identity{}}, nil
	}
	control := factored.Control()
	if err := control.Check(len(control.Mean)); err != nil {
		return variable{}, fmt.Errorf("the control variable of the background: %w", err)
	}
	control.Mean = make([]float64, len(control.Mean))
	return variable{background.Mean, control, factored}, nil
}

type identity struct{}

func (identity) Transform(_ context.Context, dx, v []float64) error {
	copy(dx, v)
	return nil
}

func (i identity) TransformAdjoint(ctx context.Context, dv, dx []float64) error {
	return i.Transform(ctx, dv, dx)
}

func (u variable) dim() int { return len(u.control.Mean) }

// sweep returns U v and Uᵀ g + D v.
func (u variable) sweep(ctx context.Context, v, g []float64) (dx, dv []float64, err error) {
	dx, dv = make([]float64, len(u.mean)), make([]float64, u.dim())
	if err = u.Transform(ctx, dx, v); err == nil {
		err = u.TransformAdjoint(ctx, dv, g)
	}
	return dx, dv, err
}

// transformed returns the product with D + Uᵀ H U.
func (u variable) transformed(h assimilation.Matrix) func(ctx context.Context, dst, v []float64) error {
	// A user's matrix gets copies, in case it writes to what it is given.
	if linear, ok := h.(*misfit.Linear); ok && u.transform == (identity{}) {
		return linear.Apply
	}
	dx, g := make([]float64, len(u.mean)), make([]float64, len(u.mean))
	return func(ctx context.Context, dst, v []float64) error {
		if err := u.Transform(ctx, dx, v); err != nil {
			return err
		}
		if err := h.Apply(ctx, g, dx); err != nil {
			return err
		}
		return u.TransformAdjoint(ctx, dst, g)
	}
}

// hessian returns the product with C⁻¹ + D + Uᵀ H U, for the Hessian H of the
// other terms. It leaves out C⁻¹ if only C is known, as CG then accounts for it.
func (u variable) hessian(h assimilation.Matrix) func(ctx context.Context, dst, v []float64) error {
	others, precision := u.transformed(h), u.control.Precision
	if precision == nil {
		return others
	}
	_, cheap := precision.(assimilation.Diagonal)
	work := make([]float64, u.dim())
	return func(ctx context.Context, dst, v []float64) (err error) {
		if !cheap && len(v) <= sideBySideDim {
			err = parallel.For(ctx, 2, func(term int) error {
				if term == 0 {
					return precision.Apply(ctx, work, v)
				}
				return others(ctx, dst, v)
			})
		} else if err = precision.Apply(ctx, work, v); err == nil {
			err = others(ctx, dst, v)
		}
		dense.Axpy(1, work, dst)
		return err
	}
}
