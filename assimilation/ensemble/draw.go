package ensemble

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/random"
)

// drawPrior fills x with draws from g, and centres them on its mean.
func drawPrior(ctx context.Context, x dense.Matrix, g assimilation.Gaussian, seed uint64) error {
	mean := g.Mean
	g.Mean = make([]float64, len(mean))
	if err := g.Draw(ctx, x.Mat(), seed); errors.Is(err, factor.ErrSingular) {
		return fmt.Errorf("%w: give a covariance, or set FromClimate", err)
	} else if err != nil {
		return err
	}
	return recenter(ctx, x, mean)
}

// drawClimate fills the zero matrix x with draws from the climate's mean and
// full covariance, as random sums of its states.
func drawClimate(ctx context.Context, x dense.Matrix, climate assimilation.Climate, seed uint64) error {
	rng := random.Stream(seed, "ensemble climate", 0)
	var z dense.Matrix
	mean, count, err := factor.Scatter(ctx, climate, x.Rows, func(rows dense.Matrix) error {
		z.Reset(rows.Rows, x.Cols)
		random.Normal(z.Data, rng)
		return dense.Gemm(ctx, dense.Trans, dense.NoTrans, 1, rows, z, 1, x)
	})
	if err != nil {
		return err
	}
	x.Scale(1 / math.Sqrt(float64(count)))
	return recenter(ctx, x, mean)
}
