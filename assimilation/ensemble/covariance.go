package ensemble

import (
	"context"
	"fmt"
	"math"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

// covariance is ρ∘P: the members' covariance, times the weights of the localisation.
type covariance struct {
	deviations []float64
	// anomalies has rows of length 1 or 0. It is kept only without localisation.
	anomalies dense.Matrix
	// correlations holds the localised rows, chunk of them in each part.
	correlations []dense.SparseRows
	chunk        int
	// scaled and product are room for Apply.
	scaled, product []float64
}

// Covariance returns the covariance of the members, times the taper if there is
// a Radius. It is valid until the next call of Covariance or Cross.
func (e *Ensemble) Covariance(ctx context.Context) (assimilation.Matrix, error) {
	if err := e.setCovariance(ctx, &e.covariance); err != nil {
		return nil, err
	}
	return &e.covariance, nil
}

// setCovariance works in c's own memory where it can.
func (e *Ensemble) setCovariance(ctx context.Context, c *covariance) error {
	n, o := e.x.Rows, newCentering(e.x.Cols)
	a := e.spareRows()
	c.deviations, c.scaled, c.product = make([]float64, n), make([]float64, n+dense.SegmentLen), make([]float64, n)
	if err := dense.ForRows(ctx, a, func(first, end int) error {
		for i := first; i < end; i++ {
			row := a.Row(i)
			copy(row, e.x.Row(i))
			o.center(row)
			// Below this a row's squares underflow, and it counts as constant.
			if length := math.Sqrt(dense.Dot(row, row)); length > 1e-150 {
				c.deviations[i] = length / math.Sqrt(float64(a.Cols-1))
				dense.Axpby(0, row, 1/length, row)
			} else {
				clear(row)
			}
		}
		return nil
	}); err != nil {
		return err
	}
	if e.local == nil {
		c.anomalies = a
		return nil
	}
	return c.localize(ctx, a, e.local)
}

func (c *covariance) localize(ctx context.Context, a dense.Matrix, l *localizer) (err error) {
	defer parallel.Catch(&err)
	// bytesPerEntry allows for segments that are partly empty.
	const bytesPerEntry = 8
	reach, err := l.typicalCount(a.Rows)
	if err != nil {
		return err
	}
	what := fmt.Sprintf("a covariance of %d rows with %.0f entries each", a.Rows, reach)
	if err := memory.Check(what, float64(a.Rows)*(bytesPerEntry*reach+8*copiesInUse*float64(a.Stride))); err != nil {
		return err
	}
	c.chunk = dense.ChunkRows(a)
	if c.correlations == nil {
		c.correlations = make([]dense.SparseRows, (a.Rows+c.chunk-1)/c.chunk)
	}
	a.Cols = a.Stride // the padding is zero, and whole vectors are faster
	return parallel.For(ctx, len(c.correlations), func(part int) error {
		rows := &c.correlations[part]
		rows.Reset()
		for i := part * c.chunk; i < min((part+1)*c.chunk, a.Rows); i++ {
			row := a.Row(i)
			if err := l.weights(i, func(j int, weight float64) { rows.Put(j, float32(weight*dense.Dot(row, a.Row(j)))) }); err != nil {
				return err
			}
			if rows.EndRow(); i-part*c.chunk == c.chunk/8 {
				rows.Reserve(c.chunk)
			}
		}
		return nil
	})
}

func (c *covariance) Dim() int { return len(c.deviations) }

func (c *covariance) Apply(ctx context.Context, dst, x []float64) error {
	if err := vector.CheckProduct(c.Dim(), dst, x); err != nil {
		return err
	}
	for i, v := range x {
		c.scaled[i] = c.deviations[i] * v
	}
	if a := c.anomalies; a.Data != nil {
		weights := make([]float64, a.Cols)
		dense.MulVec(weights, dense.Trans, a, c.scaled[:len(x)])
		return dense.ForRows(ctx, a, func(first, end int) error {
			for i := first; i < end; i++ {
				dst[i] = c.deviations[i] * dense.Dot(a.Row(i), weights)
			}
			return nil
		})
	}
	return parallel.For(ctx, len(c.correlations), func(part int) error {
		first := part * c.chunk
		product := c.product[first:min(first+c.chunk, len(x))]
		c.correlations[part].MulVec(product, c.scaled)
		for k, v := range product {
			dst[first+k] = c.deviations[first+k] * v
		}
		return nil
	})
}
