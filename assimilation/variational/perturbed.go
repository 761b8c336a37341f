package variational

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/task"
)

const defaultRuns = 10

// Perturbed gives a filter's analyses error bars, at any size of model. It
// repeats the run with fresh noise added to the observations and to the
// prior's mean, and takes as Variance the mean square difference from the
// plain run. That covers no error of the model itself.
//
// A prior that is not diagonal may have at most 10,000 unknowns.
type Perturbed struct {
	Filter Filter
	// Runs counts the perturbed runs. Zero means 10. One error bar is good to
	// about 1/√(2 Runs) of itself, and their mean over many components to less.
	Runs int
	Seed uint64
}

var _ assimilation.Method = Perturbed{}

// String returns the filter's label.
func (v Perturbed) String() string { return v.Filter.String() }

// Assimilate yields the plain run's analyses, once all runs have ended.
func (v Perturbed) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) (err error) {
	ctx, progress := task.Start(ctx, v.String())
	defer progress.Finish(&err)
	if v.Runs < 0 || v.Runs > maxCount {
		return fmt.Errorf("the number of runs is %d: it must lie between 0 and %d", v.Runs, maxCount)
	}
	if err := p.Check(); err != nil {
		return err
	}
	color, err := colorOf(ctx, p.Prior)
	if err != nil {
		return fmt.Errorf("the prior: %w", err)
	}
	plain, err := v.analyses(ctx, p)
	if err != nil {
		return err
	}
	for k := range plain {
		plain[k].Variance = make([]float64, len(p.Prior.Mean))
	}
	runs, atOnce := cmp.Or(v.Runs, defaultRuns), 1
	if p.Model.Dim() <= sideBySideDim && v.Filter.Preconditioner == nil && shareable(p.Prior) {
		atOnce = runtime.GOMAXPROCS(0)
	}
	for done := 0; done < runs; done += atOnce {
		progress.Set(float64(done+1) / float64(runs+1))
		batch := make([][]assimilation.Analysis, min(atOnce, runs-done))
		err := parallel.For(ctx, len(batch), func(i int) (err error) {
			if batch[i], err = v.analyses(ctx, perturb(p, color, random.Stream(v.Seed, "perturbed run", done+i))); err != nil {
				return fmt.Errorf("perturbed run %d: %w", done+i, err)
			}
			return nil
		})
		if err != nil {
			return err
		}
		for _, analyses := range batch {
			addSquares(plain, analyses, 1/float64(runs))
		}
	}
	for _, a := range plain {
		if err := yield(a); err != nil {
			return err
		}
	}
	return nil
}

func (v Perturbed) analyses(ctx context.Context, p assimilation.Problem) (all []assimilation.Analysis, err error) {
	err = v.Filter.Assimilate(ctx, p, func(a assimilation.Analysis) error {
		all = append(all, a)
		return nil
	})
	return all, err
}

func addSquares(plain, perturbed []assimilation.Analysis, weight float64) {
	for k, a := range plain {
		for i, x := range perturbed[k].State {
			a.Variance[i] += weight * (x - a.State[i]) * (x - a.State[i])
		}
	}
}

// shareable tells whether g's matrix can compute several products at once.
func shareable(g assimilation.Gaussian) bool {
	for _, m := range []assimilation.Matrix{g.Covariance, g.Precision} {
		switch m.(type) {
		case assimilation.Diagonal, assimilation.Dense:
			return true
		}
	}
	return false
}

// colorOf returns the function that turns standard noise into g's, in place.
// A component of which g knows nothing gets none.
func colorOf(ctx context.Context, g assimilation.Gaussian) (func(z []float64), error) {
	if variances, ok := g.Covariance.(assimilation.Diagonal); ok {
		return assimilation.Variances(variances).Color, nil
	}
	if precisions, ok := g.Precision.(assimilation.Diagonal); ok {
		variances := make(assimilation.Variances, len(precisions))
		for i, precision := range precisions {
			if !math.IsInf(1/precision, 0) {
				variances[i] = 1 / precision
			}
		}
		return variances.Color, nil
	}
	root, err := factor.Of(ctx, g, nil)
	return func(z []float64) { dense.MulVec(z, dense.NoTrans, root.S, slices.Clone(z)) }, err
}

func perturb(p assimilation.Problem, color func([]float64), rng *rand.Rand) assimilation.Problem {
	noisy := func(values []float64, color func([]float64)) []float64 {
		z := random.Normal(make([]float64, len(values)), rng)
		color(z)
		dense.Axpy(1, values, z)
		return z
	}
	p.Prior.Mean, p.Observations = noisy(p.Prior.Mean, color), slices.Clone(p.Observations)
	for k, o := range p.Observations {
		p.Observations[k].Values = noisy(o.Values, o.Noise.Color)
	}
	return p
}
