package particle

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/random"
)

// cloud is the particles, one in each column of x, with weights that sum to 1.
type cloud struct {
	x dense.Matrix
	w []float64
	// rescues counts the last resamplings in a row at which only a handful counted.
	rescues int
}

func equalWeights(n int) []float64 { return assimilation.ScaledIdentity(n, 1/float64(n)) }

func (c cloud) effective() float64 { return 1 / dense.Dot(c.w, c.w) }

func (c cloud) moments() (mean, variance []float64) {
	mean, variance = make([]float64, c.x.Rows), make([]float64, c.x.Rows)
	dense.MulVec(mean, dense.NoTrans, c.x, c.w)
	for i := range variance {
		for j, v := range c.x.Row(i) {
			variance[i] += c.w[j] * (v - mean[i]) * (v - mean[i])
		}
	}
	return mean, variance
}

// resample draws a cloud of equal weights, and adds noise with bandwidth² times
// the covariance, so that the copies of one particle part.
func (c cloud) resample(ctx context.Context, bandwidth float64, rng *rand.Rand) (cloud, error) {
	size := len(c.w)
	kernel, bandwidth := c.kernel(bandwidth)
	root, err := kernel.root(ctx)
	if err != nil {
		return c, err
	}
	parents, noise := systematic(c.w, rng.Float64()), dense.New(root.Cols, size)
	random.Normal(noise.Data, rng)
	next := cloud{dense.New(c.x.Rows, size), equalWeights(size), kernel.rescues}
	if err := dense.Gemm(ctx, dense.NoTrans, dense.NoTrans, bandwidth, root, noise, 0, next.x); err != nil {
		return c, err
	}
	for i := range c.x.Rows {
		from, to := c.x.Row(i), next.x.Row(i)
		for j, parent := range parents {
			to[j] += from[parent]
		}
	}
	return next, nil
}

// systematic lays the weights end to end, and returns the particles at the
// places (j + offset) / N, in order.
func systematic(w []float64, offset float64) []int {
	parents, parent, reach := make([]int, len(w)), 0, w[0]
	for j := range parents {
		for place := (float64(j) + offset) / float64(len(w)); reach <= place && parent+1 < len(w); reach += w[parent] {
			parent++
		}
		parents[j] = parent
	}
	return parents
}

// kernel returns the cloud whose covariance shapes the noise, and the bandwidth.
// The covariance of a few particles is too narrow in some direction, from which a
// filter may never recover. So the weights are flattened until ten count for each
// unknown, or a fifth of all. If only a handful counted, the truth may lie outside
// the cloud, and the noise is as wide as the whole cloud without its weights.
// Where that goes on there are too few particles, and more noise would only blow them up.
func (c cloud) kernel(bandwidth float64) (cloud, float64) {
	const handful, perUnknown, maxRescues = 5, 10, 2
	size := float64(len(c.w))
	if c.effective() >= min(handful, 1+size/10) {
		c.rescues = 0
		return c.flattened(min(perUnknown*float64(c.x.Rows), size/5)), bandwidth
	}
	if c.rescues++; c.rescues <= maxRescues {
		c.w, bandwidth = equalWeights(len(c.w)), 1
	}
	return c, bandwidth
}

// flattened returns the cloud with the square roots of its weights, taken as often
// as it needs to reach this effective size.
func (c cloud) flattened(size float64) cloud {
	const maxRoots = 12 // after which the least float64 is near 1
	c.w = slices.Clone(c.w)
	for k := 0; k < maxRoots && c.effective() < size; k++ {
		for j, w := range c.w {
			c.w[j] = math.Sqrt(max(w, math.SmallestNonzeroFloat64))
		}
		floats.Scale(1/floats.Sum(c.w), c.w)
	}
	return c
}

// root returns a square root of the cloud's covariance.
func (c cloud) root(ctx context.Context) (dense.Matrix, error) {
	mean, _ := c.moments()
	unbiased := 1 / (1 - 1/max(c.effective(), 2))
	a := dense.New(c.x.Rows, c.x.Cols)
	for i := range a.Rows {
		for j, v := range c.x.Row(i) {
			a.Row(i)[j] = math.Sqrt(unbiased*c.w[j]) * (v - mean[i])
		}
	}
	if a.Cols <= a.Rows {
		return a, nil
	}
	covariance := dense.New(a.Rows, a.Rows)
	if err := dense.Syrk(ctx, dense.NoTrans, 1, a, covariance); err != nil {
		return a, err
	}
	root, err := factor.Of(ctx, covariance, false)
	return root.S, err
}
