package background

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/krylov"
)

// maxFormedForward is the most unknowns for which a product with B forms its root.
const maxFormedForward = 2048

// forwardCovariance is the paper's equation 3.10 unrolled over b windows:
//
//	B = M (γᵇ B₀⁻¹ + Σⱼ γʲ D₋ⱼ)⁻¹ Mᵀ,  γ = 1 / (1 + Inflation)
//
// M is the tangent across all of them, and D₋ⱼ the information of the window j
// back, referred to the start of the oldest. The control variable lies there.
type forwardCovariance struct {
	flowMatrix
	// root is found at the first product, which 4D-Var never asks for.
	root factor.Root
}

var (
	_ assimilation.Factored   = (*forwardCovariance)(nil)
	_ assimilation.Propagated = (*forwardCovariance)(nil)
)

// discount returns γᵇ.
func (f *forwardCovariance) discount() float64 {
	return math.Pow(1+f.carrier.settings.Inflation, -float64(len(f.carrier.past)))
}

func (f *forwardCovariance) Control() assimilation.Gaussian {
	first, zero := f.carrier.first, make([]float64, f.Dim())
	if first.covariance != nil {
		return assimilation.Gaussian{Mean: zero, Covariance: scaled{first.covariance, 1 / f.discount()}}
	}
	return assimilation.Gaussian{Mean: zero, Precision: scaled{first.precision, f.discount()}}
}

func (f *forwardCovariance) Transform(ctx context.Context, dx, v []float64) error {
	if err := f.check(dx, v); err != nil {
		return err
	}
	copy(dx, v)
	for _, window := range f.carrier.past {
		if err := window.Tangent(ctx, dx); err != nil {
			return err
		}
	}
	return nil
}

func (f *forwardCovariance) TransformAdjoint(ctx context.Context, dv, dx []float64) error {
	if err := f.check(dv, dx); err != nil {
		return err
	}
	copy(dv, dx)
	for _, window := range slices.Backward(f.carrier.past) {
		floats.Scale(1+f.carrier.settings.Inflation, dv)
		if err := window.Adjoint(ctx, dv); err != nil {
			return err
		}
	}
	floats.Scale(f.discount(), dv)
	return nil
}

func (f *forwardCovariance) Apply(ctx context.Context, dst, x []float64) (err error) {
	if err := f.check(dst, x); err != nil {
		return err
	}
	if f.Dim() > maxFormedForward || f.carrier.first.covariance == nil {
		return applyFactored(ctx, f, dst, x)
	}
	if f.root.Dim() == 0 {
		if f.root, err = f.formRoot(ctx); err != nil {
			return err
		}
	}
	return f.root.Apply(ctx, dst, x)
}

func (f *forwardCovariance) formRoot(ctx context.Context) (factor.Root, error) {
	c := f.carrier
	root, err := rootOf(ctx, assimilation.Gaussian{Covariance: c.first.covariance}, nil)
	for k := 0; k < len(c.past) && err == nil; k++ {
		root, err = propagate(ctx, c.model, root, c.past[k].window, c.settings.Inflation)
	}
	if err != nil {
		return factor.Root{}, err
	}
	return root, nil
}

// applyFactored sets dst to U (C⁻¹ + D)⁻¹ Uᵀ x, by CG in the control variable.
func applyFactored(ctx context.Context, f assimilation.Factored, dst, x []float64) error {
	control := f.Control()
	zero, work := make([]float64, f.Dim()), make([]float64, f.Dim())
	rhs, dual := make([]float64, len(control.Mean)), make([]float64, len(control.Mean))
	// sweep sets dv to Uᵀ dx + D v.
	sweep := func(dv, dx, v []float64) error {
		if err := f.Transform(ctx, work, v); err != nil {
			return err
		}
		return f.TransformAdjoint(ctx, dv, dx)
	}
	system := krylov.System{
		Preconditioner: control.Covariance, Implicit: control.Covariance != nil, Orthogonal: true,
		Apply: func(ctx context.Context, dv, v []float64) error {
			if err := sweep(dv, zero, v); err != nil || control.Precision == nil {
				return err
			}
			err := control.Precision.Apply(ctx, dual, v)
			dense.Axpy(1, dual, dv)
			return err
		},
	}
	if err := sweep(rhs, x, control.Mean); err != nil {
		return err
	}
	v, err := system.SolveFully(ctx, rhs, nil)
	if err != nil {
		return err
	}
	return f.Transform(ctx, dst, v)
}

// scaled is a multiple of a matrix.
type scaled struct {
	assimilation.Matrix
	factor float64
}

func (s scaled) Apply(ctx context.Context, dst, x []float64) error {
	err := s.Matrix.Apply(ctx, dst, x)
	floats.Scale(s.factor, dst)
	return err
}
