package ensemble

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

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
	// correlations is the localised matrix, which has no rows without localisation.
	correlations dense.Symmetric
	// scaled is room for Apply.
	scaled []float64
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
	c.deviations, c.scaled = make([]float64, n), make([]float64, n+2*dense.SparseBlock)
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
	// bytesPerEntry allows for diagonals that are partly empty, in one triangle.
	const bytesPerEntry = 4
	reach, err := l.typicalCount(a.Rows)
	if err != nil {
		return err
	}
	what := fmt.Sprintf("a covariance of %d rows with %.0f entries each", a.Rows, reach)
	if err := memory.Check(what, float64(a.Rows)*(bytesPerEntry*reach+8*copiesInUse*float64(a.Stride))); err != nil {
		return err
	}
	a.Cols = a.Stride // the padding is zero, and whole vectors are faster
	return c.correlations.Set(ctx, a.Rows, reach, func(i int, put func(int, float32)) error {
		row := a.Row(i)
		return l.weightsFrom(i, i, func(j int, weight float64) { put(j, float32(weight*dense.Dot(row, a.Row(j)))) })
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
	err := c.correlations.MulVec(ctx, dst, c.scaled)
	floats.Mul(dst, c.deviations)
	return err
}
