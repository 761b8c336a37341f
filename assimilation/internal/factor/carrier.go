package factor

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
)

// Carrier is the [assimilation.Carrier] of the extended Kalman filter:
// P ← (1 + Inflation) M (P⁻¹ + D)⁻¹ Mᵀ + ModelError in each window.
type Carrier struct {
	Model assimilation.Model
	// Mean and Root are the background of the next window.
	Mean []float64
	Root Root

	Inflation float64
	// ModelError is empty for a perfect model.
	ModelError dense.Matrix
}

// NewCarrier returns the carrier that starts from p's prior.
func NewCarrier(ctx context.Context, p assimilation.Problem) (*Carrier, error) {
	root, err := Of(ctx, p.Prior, nil)
	if err != nil {
		return nil, fmt.Errorf("the prior: %w", err)
	}
	return &Carrier{Model: p.Model, Mean: slices.Clone(p.Prior.Mean), Root: root}, nil
}

// Prior returns the background of the next window.
func (c *Carrier) Prior(context.Context) (assimilation.Gaussian, error) {
	return assimilation.Gaussian{Mean: c.Mean, Covariance: c.Root}, nil
}

// Absorb carries the covariance to the end of w, linearised about w.Initial.
func (c *Carrier) Absorb(ctx context.Context, w assimilation.Window) error {
	s, u, err := push(ctx, c.Model, c.Root.S, w)
	if err != nil {
		return err
	}
	transposed := dense.New(s.Cols, s.Rows)
	dense.Transpose(transposed, s)
	if err := dense.Solve(ctx, dense.Trans, u, transposed); err != nil {
		return err
	}
	dense.Transpose(s, transposed)
	s.Scale(math.Sqrt(1 + c.Inflation))
	root := Root{s}
	if c.ModelError.Rows > 0 {
		u.CopyFrom(c.ModelError)
		if err := dense.Syrk(ctx, dense.NoTrans, 1, s, u); err != nil {
			return err
		}
		if root, err = ofCovariance(ctx, u); err != nil {
			return fmt.Errorf("adding the model error: %w", err)
		}
	}
	c.Mean, c.Root = w.Final, root
	return nil
}

// Release does nothing: the garbage collector takes the matrices.
func (c *Carrier) Release() {}

// InverseHessian returns (I + Sᵀ D S)⁻¹, with D the Hessian of w's misfit
// about w.Initial. That inverts the Hessian of the cost in v, where the state
// is Mean + S v.
func (c *Carrier) InverseHessian(ctx context.Context, w assimilation.Window) (assimilation.Matrix, error) {
	inverse, u, err := push(ctx, c.Model, c.Root.S, w)
	if err != nil {
		return nil, err
	}
	inverse.Scale(0)
	inverse.AddDiagonal(1)
	return Root{inverse}, dense.Solve(ctx, dense.NoTrans, u, inverse)
}
