package members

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
func (f *Filter) innovations(ctx context.Context, observations []assimilation.Observation) (y dense.Matrix, d []float64, err error) {
	if y, d, err = f.predict(ctx, observations); err != nil {
		return y, nil, err
	}
	order := float64(min(y.Rows, y.Cols))
	if err := memory.Check(fmt.Sprintf("an analysis of %d values with %d members", y.Rows, y.Cols), 8*6*order*order); err != nil {
		return y, nil, err
	}
	o, scale := newOnes(y.Cols), 1/math.Sqrt(float64(y.Cols-1))
	return y, d, forRows(ctx, y, func(first, end int) error {
		for k := first; k < end; k++ {
			d[k] = scale * (d[k] - o.center(y.Row(k)))
			dense.Axpby(-scale*o.mean(y.Row(k)), o, scale, y.Row(k))
		}
		return nil
	})
}

// analyzeGlobally is either analysis without localisation.
func (f *Filter) analyzeGlobally(ctx context.Context, observations []assimilation.Observation) error {
	y, d, err := f.innovations(ctx, observations)
	if err != nil {
		return err
	}
	var t transform
	o := newOnes(f.x.Cols)
	if f.settings.SquareRoot {
		err = t.squareRoot(ctx, y, d, o)
	} else {
		err = t.stochastic(ctx, y, d, random.Stream(f.settings.Seed, "ensemble noise", f.used))
	}
	if err != nil {
		return err
	}
	return forRows(ctx, f.x, func(first, end int) error { return t.apply(ctx, f.x.Slice(first, end, 0, f.x.Cols), o) })
}

// rotate mixes the members by a random orthogonal matrix that keeps their mean
// and covariance.
func (f *Filter) rotate(ctx context.Context) error {
	members, rng := f.x.Cols, random.Stream(f.settings.Seed, "ensemble rotation", f.used)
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
	o := newOnes(members)
	return forRows(ctx, f.x, func(first, end int) error { return t.apply(ctx, f.x.Slice(first, end, 0, members), o) })
}

// randomBasis returns orthonormal rows: the first constant, the rest uniformly random.
func randomBasis(ctx context.Context, n int, rng *rand.Rand) (dense.Matrix, error) {
	q := dense.New(n, n)
	random.Normal(q.Data, rng)
	copy(q.Row(0), newOnes(n))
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
