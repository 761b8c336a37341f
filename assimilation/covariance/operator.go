package covariance

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/random"
)

// minParallelDim is the smallest state whose blocks are worth a core each.
const minParallelDim = 20_000

// operator is a [Part] on its grid.
type operator interface {
	dim() int
	apply(ctx context.Context, dst, x []float64) error
	// color turns the standard noise z into a draw.
	color(ctx context.Context, z []float64) error
}

// diagonal holds standard deviations.
type diagonal []float64

func (d diagonal) dim() int { return len(d) }

func (d diagonal) apply(_ context.Context, dst, x []float64) error {
	floats.Mul(floats.MulTo(dst, d, x), d)
	return nil
}

func (d diagonal) color(_ context.Context, z []float64) error {
	floats.Mul(z, d)
	return nil
}

type blocks []operator

func (b blocks) dim() (n int) {
	for _, block := range b {
		n += block.dim()
	}
	return n
}

// each calls job with each block and its range in the state.
func (b blocks) each(ctx context.Context, job func(block operator, first, end int) error) (err error) {
	one := func(k int) error { return job(b[k], b[:k].dim(), b[:k+1].dim()) }
	if b.dim() >= minParallelDim {
		return parallel.For(ctx, len(b), one)
	}
	for k := 0; k < len(b) && err == nil; k++ {
		err = one(k)
	}
	return err
}

func (b blocks) apply(ctx context.Context, dst, x []float64) error {
	return b.each(ctx, func(block operator, first, end int) error { return block.apply(ctx, dst[first:end], x[first:end]) })
}

func (b blocks) color(ctx context.Context, z []float64) error {
	return b.each(ctx, func(block operator, first, end int) error { return block.color(ctx, z[first:end]) })
}

type sum []operator

func (s sum) dim() int { return s[0].dim() }

func (s sum) apply(ctx context.Context, dst, x []float64) error {
	clear(dst)
	product := make([]float64, len(x))
	for _, part := range s {
		if err := part.apply(ctx, product, x); err != nil {
			return err
		}
		dense.Axpy(1, product, dst)
	}
	return nil
}

// color needs noise for each part, and so takes z only as the seed of that.
func (s sum) color(ctx context.Context, z []float64) error {
	seed, noise := math.Float64bits(floats.Sum(z)), slices.Clone(z)
	clear(z)
	for k, part := range s {
		if err := part.color(ctx, random.Normal(noise, random.Stream(seed, "part of a sum", k))); err != nil {
			return err
		}
		dense.Axpy(1, noise, z)
	}
	return nil
}

type scaled struct {
	operator
	factor float64
}

func (s scaled) apply(ctx context.Context, dst, x []float64) error {
	err := s.operator.apply(ctx, dst, x)
	floats.Scale(s.factor, dst)
	return err
}

func (s scaled) color(ctx context.Context, z []float64) error {
	err := s.operator.color(ctx, z)
	floats.Scale(math.Sqrt(s.factor), z)
	return err
}
