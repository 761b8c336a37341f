package background

import (
	"context"

	"github.com/seiche-go/seiche/assimilation"
)

// None carries nothing: every window starts from the problem's prior.
type None struct{}

// String returns "none".
func (None) String() string { return "none" }

// Begin starts a run.
func (None) Begin(_ context.Context, p assimilation.Problem) (assimilation.Carrier, error) {
	return &fixedCarrier{prior: p.Prior}, p.Check()
}

// Fixed carries the mean: each window starts from the forecast of the last
// analysis (the paper's equation 3.8), with the covariance B₀.
type Fixed struct{}

// String returns "b=0".
func (Fixed) String() string { return "b=0" }

// Begin starts a run.
func (Fixed) Begin(_ context.Context, p assimilation.Problem) (assimilation.Carrier, error) {
	return &fixedCarrier{prior: p.Prior, carryMean: true}, p.Check()
}

type fixedCarrier struct {
	prior     assimilation.Gaussian
	carryMean bool
}

func (c *fixedCarrier) Prior(context.Context) (assimilation.Gaussian, error) { return c.prior, nil }

func (c *fixedCarrier) Absorb(_ context.Context, w assimilation.Window) error {
	if c.carryMean {
		c.prior.Mean = w.Final
	}
	return nil
}

func (c *fixedCarrier) Release() {}
