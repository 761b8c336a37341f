package members

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// scatter reads the climate once. It calls add with batches of rows whose outer
// products sum to the scatter about the mean, by Welford's update, and returns
// that mean and the number of rows, one less than the number of states.
// A dim of zero takes the length of the first state.
func scatter(ctx context.Context, climate assimilation.Climate, dim int, add func(rows dense.Matrix) error) (mean []float64, count int, err error) {
	defer parallel.Catch(&err)
	if climate == nil {
		return nil, 0, errors.New("the problem has no Climate")
	}
	const batchValues = 1 << 23
	var batch dense.Matrix
	states, filled := 0, 0
	err = climate(ctx, func(x []float64) error {
		if dim == 0 {
			dim = len(x)
		}
		if err := vector.Check("it", x, dim); err != nil {
			return fmt.Errorf("state %d of the climate: %w", states, err)
		}
		if states++; states == 1 {
			mean, batch = slices.Clone(x), dense.New(min(max(batchValues/dim, 1), 256), dim)
			return nil
		}
		row, k := floats.SubTo(batch.Row(filled), x, mean), float64(states)
		dense.Axpy(1/k, row, mean)
		floats.Scale(math.Sqrt((k-1)/k), row)
		if filled = (filled + 1) % batch.Rows; filled == 0 {
			if err := add(batch); err != nil {
				return err
			}
		}
		return ctx.Err()
	})
	switch {
	case err != nil:
		return nil, 0, err
	case states < 2:
		return nil, 0, fmt.Errorf("the climate needs at least 2 states, and has %d", states)
	case filled > 0:
		err = add(batch.Slice(0, filled, 0, dim))
	}
	return mean, states - 1, err
}

// drawClimate fills the zero matrix x with draws from the climate's mean and
// full covariance, as random sums of its states.
func drawClimate(ctx context.Context, x dense.Matrix, climate assimilation.Climate, seed uint64) error {
	rng := random.Stream(seed, "ensemble climate", 0)
	var z dense.Matrix
	mean, count, err := scatter(ctx, climate, x.Rows, func(rows dense.Matrix) error {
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

// Climatology returns the mean of the climate, and scale times its covariance:
// all of it up to maxDense unknowns, and past that its diagonal. A dim of zero
// takes the length of the first state.
func Climatology(ctx context.Context, climate assimilation.Climate, dim, maxDense int, scale float64) (assimilation.Gaussian, error) {
	var sums dense.Matrix
	mean, count, err := scatter(ctx, climate, dim, func(rows dense.Matrix) error {
		if n := rows.Cols; sums.Data == nil && n <= maxDense {
			sums = dense.New(n, n)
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
