// Package particle holds the particle filter. It assumes nothing of the shape of
// the error, and so is the method for a small model that is far from linear. The
// particles that it needs grow exponentially with the number of observed values.
package particle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/stochastic"
	"github.com/seiche-go/seiche/assimilation/internal/task"
	"github.com/seiche-go/seiche/internal/memory"
)

const (
	defaultParticles, maxParticles = 1000, 10_000_000
	defaultThreshold               = 0.5
	// collapse is the effective size below which one particle has most of the weight.
	collapse = 2
	// copiesInUse is about how many sets of particles the filter holds.
	copiesInUse = 5
)

// Filter is the regularised bootstrap filter (Musso, Oudjane and Le Gland, 2001).
// The model carries the particles, with noise if the problem has a ModelError, and
// each observation multiplies their weights by its likelihood. Once few of them
// count, they are drawn anew by their weights, and the copies are moved apart.
//
// If the weights collapse, a warning goes to the context's progress, and so to a result.
type Filter struct {
	// Particles is their number N, from 2 to ten million. Zero means 1,000.
	Particles int
	// Threshold is the share of N, up to 1, below which the effective size calls
	// for resampling. Zero means 0.5.
	Threshold float64
	// Jitter multiplies the usual bandwidth h = N^(−1/(n+4)), for n unknowns. After
	// resampling, the particles gain noise with h² times their covariance. Zero means 1.
	Jitter float64
	// Seed fixes all random draws.
	Seed uint64
}

// Report is the Details of an analysis, whose Members and Weights are those before resampling.
type Report struct {
	// Effective is 1/Σw², the number of particles that count.
	Effective float64
	// Resampled tells that it fell below the threshold, and Collapsed below 2.
	Resampled, Collapsed bool
}

// String returns "particle".
func (Filter) String() string { return "particle" }

func (f Filter) check(dim int) error {
	switch {
	case f.Particles < 2 || f.Particles > maxParticles:
		return fmt.Errorf("there are %d particles: there must be from 2 to %d", f.Particles, maxParticles)
	case !(f.Threshold > 0 && f.Threshold <= 1):
		return fmt.Errorf("the threshold is %g: it is a share of the particles, and must lie between 0 and 1", f.Threshold)
	case !(f.Jitter > 0) || math.IsInf(f.Jitter, 0):
		return fmt.Errorf("the jitter is %g: it must be finite and not negative", f.Jitter)
	}
	return memory.Check(fmt.Sprintf("%d particles of %d unknowns", f.Particles, dim), 8*copiesInUse*float64(f.Particles)*float64(dim+1))
}

// Assimilate gives one analysis for each time that has observations.
func (f Filter) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) (err error) {
	var collapses []float64
	defer func(ctx context.Context) { warn(ctx, collapses) }(ctx)
	ctx, progress := task.Start(ctx, f.String())
	defer progress.Finish(&err)
	defer parallel.Catch(&err)
	if yield == nil {
		return errors.New("yield is nil")
	}
	f.Particles, f.Threshold, f.Jitter = cmp.Or(f.Particles, defaultParticles), cmp.Or(f.Threshold, defaultThreshold), cmp.Or(f.Jitter, 1)
	if p, err = p.Prepare(ctx); err != nil {
		return err
	}
	n, size := p.Model.Dim(), float64(f.Particles)
	if err := f.check(n); err != nil {
		return err
	}
	model, err := stochastic.New(ctx, p, f.Seed)
	if err != nil {
		return err
	}
	c := cloud{x: dense.New(n, f.Particles), w: equalWeights(f.Particles)}
	if err := p.Prior.Draw(ctx, c.x.Mat(), f.Seed); err != nil {
		return fmt.Errorf("drawing the particles: %w", err)
	}
	bandwidth, cycles := f.Jitter*math.Pow(size, -1/float64(n+4)), p.ByTime()
	for k, w := range cycles {
		if err := model.Forecast(ctx, c.x, w.Start, w.End); err != nil {
			return fmt.Errorf("forecasting the particles: %w", err)
		}
		if err := c.weigh(ctx, w.Observations); err != nil {
			return fmt.Errorf("the analysis at time %s: %w", clock.Text(w.End), err)
		}
		effective := c.effective()
		report := Report{Effective: effective, Resampled: effective < f.Threshold*size, Collapsed: effective < collapse}
		if report.Collapsed {
			collapses = append(collapses, w.End)
		}
		mean, variance := c.moments()
		if err := yield(assimilation.Analysis{Time: w.End, State: mean, Variance: variance, Details: report, Members: c.x.Mat(), Weights: c.w}); err != nil {
			return err
		}
		if report.Resampled {
			if c, err = c.resample(ctx, bandwidth, random.Stream(f.Seed, "resampling", k)); err != nil {
				return fmt.Errorf("resampling at time %s: %w", clock.Text(w.End), err)
			}
		}
		progress.Set(float64(k+1) / float64(len(cycles)))
	}
	return nil
}

// weigh is Bayes's rule, w ← w exp(−½ |y − h(x)|²) in units of the noise. It works
// in logarithms, as every likelihood may be too small for a float64.
func (c cloud) weigh(ctx context.Context, observations []assimilation.Observation) error {
	const perJob = 256
	particles := c.x.Mat()
	if err := parallel.For(ctx, (len(c.w)+perJob-1)/perJob, func(job int) error {
		x := make([]float64, c.x.Rows)
		for j := job * perJob; j < min((job+1)*perJob, len(c.w)); j++ {
			mat.Col(x, j, particles)
			c.w[j] = math.Log(c.w[j])
			for _, o := range observations {
				d := o.Innovation(x)
				o.Noise.Whiten(d)
				c.w[j] -= dense.Dot(d, d) / 2
			}
			if math.IsNaN(c.w[j]) {
				return fmt.Errorf("the operator gives NaN for particle %d", j)
			}
		}
		return nil
	}); err != nil {
		return err
	}
	best := slices.Max(c.w)
	if math.IsInf(best, 0) {
		return errors.New("every particle is infinitely far from the observations")
	}
	for j, v := range c.w {
		c.w[j] = math.Exp(v - best)
	}
	floats.Scale(1/floats.Sum(c.w), c.w)
	return nil
}

func warn(ctx context.Context, collapses []float64) {
	if len(collapses) > 0 {
		task.Warn(ctx, Filter{}.String(), []string{fmt.Sprintf("The weights collapsed onto one particle in %d of the analyses, first at time %s, so those estimates and their variances are not to be trusted. Use more particles or more jitter, or an ensemble filter if many values are observed.",
			len(collapses), clock.Text(collapses[0]))})
	}
}
