package weak

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// CopiesInUse is about how many copies of the jumps a minimiser holds.
const CopiesInUse = 24

// Covariance is that of a vector followed by jumps, all independent: the blocks
// First, Scales[0] Q, Scales[1] Q and so on.
type Covariance struct {
	First, Q assimilation.Matrix
	Scales   []float64
}

// Dim returns the length of the vector and the jumps together.
func (c Covariance) Dim() int { return c.First.Dim() + len(c.Scales)*c.Q.Dim() }

// Gaussian returns the distribution with this covariance and the mean zero.
func (c Covariance) Gaussian() assimilation.Gaussian {
	return assimilation.Gaussian{Mean: make([]float64, c.Dim()), Covariance: c}
}

// Apply sets dst to the product with x.
func (c Covariance) Apply(ctx context.Context, dst, x []float64) error {
	if err := vector.CheckProduct(c.Dim(), dst, x); err != nil {
		return err
	}
	first, n := c.First.Dim(), c.Q.Dim()
	if err := c.First.Apply(ctx, dst[:first], x[:first]); err != nil {
		return err
	}
	for k, scale := range c.Scales {
		at := first + k*n
		if err := c.Q.Apply(ctx, dst[at:at+n], x[at:at+n]); err != nil {
			return err
		}
		floats.Scale(scale, dst[at:at+n])
	}
	return nil
}
