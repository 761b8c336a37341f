package background

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// Hybrid is the background of Hybrid 4D-Var. An ensemble Kalman filter runs
// through the same observations, and each window starts with the covariance
//
//	B = c B_climate + (1 - c) ρ∘P
//
// for c the ClimateWeight, P the members' covariance and ρ their localisation.
// After each window the members are centred on its forecast. The first window
// starts from the mean with which they were drawn. If the problem has a
// ModelError, the members gain noise from it.
type Hybrid struct {
	Ensemble ensemble.EnKF
	// ClimateWeight, from 0 to 1, is the share of the problem's [Climatology].
	// Zero leaves the ensemble alone, which the paper calls 4DEnVar.
	ClimateWeight float64
	// Diagonal keeps only the climate's variances, whatever the size of the model.
	Diagonal bool
}

// String returns "hybrid".
func (Hybrid) String() string { return "hybrid" }

// Begin draws the members and reads the problem's climate.
func (h Hybrid) Begin(ctx context.Context, p assimilation.Problem) (assimilation.Carrier, error) {
	carrier, err := h.begin(ctx, p)
	if err != nil {
		return nil, fmt.Errorf("hybrid: %w", err)
	}
	return carrier, nil
}

func (h Hybrid) begin(ctx context.Context, p assimilation.Problem) (_ *hybridCarrier, err error) {
	if !(h.ClimateWeight >= 0 && h.ClimateWeight <= 1) {
		return nil, fmt.Errorf("the climate's weight is %g: it must lie between 0 and 1", h.ClimateWeight)
	}
	if err := p.Check(); err != nil {
		return nil, err
	}
	c := &hybridCarrier{blend: blend{dim: p.Model.Dim(), share: 1 - h.ClimateWeight, product: make([]float64, p.Model.Dim())}}
	if c.filter, err = h.Ensemble.Begin(ctx, p); err != nil {
		return nil, err
	}
	if h.ClimateWeight > 0 {
		if c.blend.climate, err = (Climatological{Scale: h.ClimateWeight, Diagonal: h.Diagonal}).covariance(ctx, p); err != nil {
			return nil, err
		}
	}
	c.mean, err = c.filter.Mean(ctx)
	return c, err
}

// hybridCarrier moves its ensemble only when a prior is asked for, so that the
// last window of a run costs it nothing.
type hybridCarrier struct {
	filter *ensemble.Ensemble
	mean   []float64
	// pending are the windows that the filter has yet to cross.
	pending []assimilation.Window
	blend   blend
	// current says that blend holds the filter's covariance.
	current bool
}

var errHybridReleased = errors.New("the hybrid background has been released")

func (c *hybridCarrier) Prior(ctx context.Context) (assimilation.Gaussian, error) {
	if c.filter == nil {
		return assimilation.Gaussian{}, errHybridReleased
	}
	for len(c.pending) > 0 {
		c.current = false
		if err := c.filter.Cross(ctx, c.pending[0]); err != nil {
			return assimilation.Gaussian{}, err
		}
		c.pending = slices.Delete(c.pending, 0, 1)
	}
	if !c.current && c.blend.share > 0 {
		var err error
		if c.blend.ensemble, err = c.filter.Covariance(ctx); err != nil {
			return assimilation.Gaussian{}, err
		}
		c.current = true
	}
	return assimilation.Gaussian{Mean: c.mean, Covariance: &c.blend}, nil
}

func (c *hybridCarrier) Absorb(_ context.Context, w assimilation.Window) error {
	if c.filter == nil {
		return errHybridReleased
	}
	if err := vector.Check("the window's final state", w.Final, c.blend.dim); err != nil {
		return err
	}
	for k, o := range w.Observations {
		if err := o.Check(c.blend.dim); err != nil {
			return fmt.Errorf("observation %d of the window: %w", k, err)
		}
	}
	c.mean = slices.Clone(w.Final)
	if c.blend.share > 0 {
		c.pending = append(c.pending, assimilation.Window{Start: w.Start, End: w.End, Observations: w.Observations, Final: c.mean})
	}
	return nil
}

func (c *hybridCarrier) Release() { *c = hybridCarrier{} }

// blend is climate, which may be nil, plus share times ensemble.
type blend struct {
	dim      int
	climate  assimilation.Matrix
	share    float64
	ensemble assimilation.Matrix
	product  []float64
}

func (b *blend) Dim() int { return b.dim }

func (b *blend) Apply(ctx context.Context, dst, x []float64) error {
	if err := vector.CheckProduct(b.dim, dst, x); err != nil {
		return err
	}
	clear(dst)
	if b.climate != nil {
		if err := b.climate.Apply(ctx, dst, x); err != nil {
			return err
		}
	}
	if b.share == 0 {
		return nil
	}
	err := b.ensemble.Apply(ctx, b.product, x)
	dense.Axpy(b.share, b.product, dst)
	return err
}
