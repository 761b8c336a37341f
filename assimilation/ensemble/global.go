package ensemble

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/internal/memory"
)

// innovations returns the whitened anomalies of the members' predictions and
// the whitened innovation of their mean, both divided by √(N-1).
func (e *Ensemble) innovations(ctx context.Context, observations []assimilation.Observation) (y dense.Matrix, d []float64, err error) {
	if y, d, err = e.predict(ctx, observations); err != nil {
		return y, nil, err
	}
	order := float64(min(y.Rows, y.Cols))
	if err := memory.Check(fmt.Sprintf("an analysis of %d values with %d members", y.Rows, y.Cols), 8*6*order*order); err != nil {
		return y, nil, err
	}
	o, scale := newCentering(y.Cols), 1/math.Sqrt(float64(y.Cols-1))
	return y, d, dense.ForRows(ctx, y, func(first, end int) error {
		for k := first; k < end; k++ {
			d[k] = scale * (d[k] - o.center(y.Row(k)))
			dense.Axpby(-scale*o.mean(y.Row(k)), o, scale, y.Row(k))
		}
		return nil
	})
}

// analyzeGlobally is either analysis without localisation.
func (e *Ensemble) analyzeGlobally(ctx context.Context, observations []assimilation.Observation, ensembles []dense.Matrix) error {
	y, d, err := e.innovations(ctx, observations)
	if err != nil {
		return err
	}
	if e.settings.certainty > 0 {
		inflation, err := tuneInflation(ctx, y, d, e.settings.certainty)
		if err == nil {
			err = moments{inflation: inflation}.apply(ctx, e.x)
		}
		if err != nil {
			return err
		}
	}
	var t transform
	if e.settings.squareRoot {
		err = t.squareRoot(ctx, y, d, newCentering(e.x.Cols))
	} else {
		err = t.stochastic(ctx, y, d, random.Stream(e.settings.Seed, "ensemble noise", e.used))
	}
	if err != nil {
		return err
	}
	return t.applyAll(ctx, ensembles)
}

// rotate mixes the members by a random orthogonal matrix that keeps their mean
// and covariance.
func (e *Ensemble) rotate(ctx context.Context, ensembles []dense.Matrix) error {
	members, rng := e.x.Cols, random.Stream(e.settings.Seed, "ensemble rotation", e.used)
	from, err := randomBasis(ctx, members, rng)
	if err != nil {
		return err
	}
	to, err := randomBasis(ctx, members, rng)
	if err != nil {
		return err
	}
	t := transform{w: dense.New(members, members)}
	if err := dense.Gemm(ctx, dense.Trans, dense.NoTrans, 1, from, to, 0, t.w); err != nil {
		return err
	}
	t.w.AddDiagonal(-1)
	return t.applyAll(ctx, ensembles)
}

// randomBasis returns orthonormal rows: the first constant, the rest uniformly random.
func randomBasis(ctx context.Context, n int, rng *rand.Rand) (dense.Matrix, error) {
	q := dense.New(n, n)
	random.Normal(q.Data, rng)
	copy(q.Row(0), newCentering(n))
	for i := range n {
		if err := ctx.Err(); err != nil {
			return q, err
		}
		row := q.Row(i)
		for range 2 {
			for k := range i {
				dense.Axpy(-dense.Dot(row, q.Row(k)), q.Row(k), row)
			}
		}
		dense.Axpby(0, row, 1/math.Sqrt(dense.Dot(row, row)), row)
	}
	return q, nil
}
