package factor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// Scatter reads the climate once. It calls add with batches of rows whose outer
// products sum to the scatter about the mean, by Welford's update, and returns
// that mean and the number of rows, one less than the number of states.
// A dim of zero takes the length of the first state.
func Scatter(ctx context.Context, climate func(context.Context, func([]float64) error) error, dim int, add func(rows dense.Matrix) error) (mean []float64, count int, err error) {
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
