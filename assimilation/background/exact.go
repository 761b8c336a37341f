package background

import (
	"context"
	"errors"
	"fmt"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
)

// Exact carries the whole past as one dense covariance:
//
//	B ← (1 + Inflation) M (B⁻¹ + D)⁻¹ Mᵀ + ModelError
//
// in each window, with M and D as for [FlowDependent]. On a linear model that
// is the Kalman filter. 4D-Var then iterates each window to its minimum, and
// gives each analysis its Variance.
//
// A window costs one tangent sweep for each unknown. A model may have at most
// 10,000 unknowns.
type Exact struct {
	// Inflation discounts each past window against the next.
	Inflation float64
	// ModelError is the covariance of the error that the model makes over one
	// window, or nil for a perfect model.
	ModelError assimilation.Matrix
}

// String returns "b=all".
func (Exact) String() string { return "b=all" }

// Begin starts a run.
func (e Exact) Begin(ctx context.Context, p assimilation.Problem) (assimilation.Carrier, error) {
	if err := errors.Join(checkInflation(e.Inflation), p.Check()); err != nil {
		return nil, err
	}
	if err := factor.CheckDim(p.Model.Dim()); err != nil {
		return nil, fmt.Errorf("%w; background.FlowDependent, with b windows, forms no matrix", err)
	}
	carrier, err := factor.NewCarrier(ctx, p)
	if err != nil {
		return nil, err
	}
	if carrier.Inflation = e.Inflation; e.ModelError == nil {
		return carrier, nil
	}
	if err = (assimilation.Gaussian{Mean: p.Prior.Mean, Covariance: e.ModelError}).Check(p.Model.Dim()); err == nil {
		carrier.ModelError, err = factor.Entries(ctx, e.ModelError, nil)
	}
	if err != nil {
		return nil, fmt.Errorf("the model error: %w", err)
	}
	return carrier, nil
}
