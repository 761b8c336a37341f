package background

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// maxDenseClimate is the longest state whose climatological covariance is kept whole.
const maxDenseClimate = 4096

// Climatology returns the mean and covariance of the states of a run. The
// covariance is an [assimilation.Dense] up to 4,096 unknowns, and past that an
// [assimilation.Diagonal] of the variances.
func Climatology(ctx context.Context, climate assimilation.Climate) (assimilation.Gaussian, error) {
	return climatology(ctx, climate, 0, maxDenseClimate, 1)
}

// climatology returns the mean of the climate, and scale times its covariance:
// all of it up to maxDense unknowns, and past that its diagonal. A dim of zero
// takes the length of the first state.
func climatology(ctx context.Context, climate assimilation.Climate, dim, maxDense int, scale float64) (assimilation.Gaussian, error) {
	var sums dense.Matrix
	mean, count, err := factor.Scatter(ctx, climate, dim, func(rows dense.Matrix) error {
		if n := rows.Cols; sums.Data == nil && n <= maxDense {
			sums = dense.Matrix{Rows: n, Cols: n, Stride: n, Data: slab.Aligned(n * n)} // on large pages, for the products
		} else if sums.Data == nil {
			sums = dense.New(1, n)
		}
		if rows.Cols <= maxDense {
			return dense.Syrk(ctx, dense.Trans, 1, rows, sums)
		}
		for k := range rows.Rows {
			for i, v := range rows.Row(k) {
				sums.Data[i] += v * v
			}
		}
		return nil
	})
	if err != nil {
		return assimilation.Gaussian{}, err
	}
	sums.Scale(scale / float64(count))
	g := assimilation.Gaussian{Mean: mean, Covariance: assimilation.Diagonal(sums.Data)}
	if len(mean) <= maxDense {
		sums.Mirror()
		g.Covariance = assimilation.Dense{Entries: mat.NewSymDense(len(mean), sums.Data)}
	}
	if err := g.Check(len(mean)); err != nil {
		return assimilation.Gaussian{}, fmt.Errorf("the climate: %w", err)
	}
	return g, nil
}

// Climatological is the background whose covariance, in every window, is a
// multiple of the [Climatology] of the problem. Its mean is the prior's at
// first, and then the forecast from the last window.
type Climatological struct {
	// Scale multiplies the covariance. Zero means 1.
	Scale float64
	// Diagonal keeps only the variances, whatever the size of the model.
	Diagonal bool
}

// String returns "climate".
func (Climatological) String() string { return "climate" }

// Begin reads the problem's climate.
func (c Climatological) Begin(ctx context.Context, p assimilation.Problem) (assimilation.Carrier, error) {
	if c.Scale == 0 {
		c.Scale = 1
	}
	if !(c.Scale > 0) || math.IsInf(c.Scale, 0) {
		return nil, fmt.Errorf("the climate's scale is %g: it must be positive and finite", c.Scale)
	}
	if err := p.Check(); err != nil {
		return nil, err
	}
	covariance, err := c.covariance(ctx, p)
	if err != nil {
		return nil, err
	}
	return &climateCarrier{assimilation.Gaussian{Mean: slices.Clone(p.Prior.Mean), Covariance: covariance}}, nil
}

func (c Climatological) covariance(ctx context.Context, p assimilation.Problem) (assimilation.Matrix, error) {
	maxDense := maxDenseClimate
	if c.Diagonal {
		maxDense = 0
	}
	g, err := climatology(ctx, p.Climate, p.Model.Dim(), maxDense, c.Scale)
	return g.Covariance, err
}

type climateCarrier struct{ prior assimilation.Gaussian }

func (c *climateCarrier) Prior(context.Context) (assimilation.Gaussian, error) { return c.prior, nil }

func (c *climateCarrier) Absorb(_ context.Context, w assimilation.Window) error {
	if err := vector.Check("the window's final state", w.Final, len(c.prior.Mean)); err != nil {
		return err
	}
	c.prior.Mean = slices.Clone(w.Final)
	return nil
}

func (*climateCarrier) Release() {}
