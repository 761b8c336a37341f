package variational

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/task"
	"github.com/seiche-go/seiche/internal/memory"
)

const defaultRuns = 10

// Perturbed gives a filter's analyses error bars, at any size of model. It
// repeats the run with fresh noise added to the observations and to the
// prior's mean, and takes as Variance the mean square difference from the
// plain run. That covers no error of the model itself, so it refuses a ModelError.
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
	if p.ModelError != nil {
		return fmt.Errorf("a repeat perturbs only the prior and the observations, so %w: take the error bars from an ensemble or from background.Exact", assimilation.ErrModelError)
	}
	if p, err = p.Prepare(ctx); err != nil {
		return err
	}
	runs, atOnce := cmp.Or(v.Runs, defaultRuns), 1
	means, err := drawMeans(ctx, p.Prior, runs, v.Seed)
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
	if p.Model.Dim() <= sideBySideDim && v.Filter.Preconditioner == nil && v.Filter.Term == nil && shareable(p.Prior) {
		atOnce = runtime.GOMAXPROCS(0)
	}
	for done := 0; done < runs; done += atOnce {
		progress.Set(float64(done+1) / float64(runs+1))
		batch := make([][]assimilation.Analysis, min(atOnce, runs-done))
		err := parallel.For(ctx, len(batch), func(i int) (err error) {
			if batch[i], err = v.analyses(ctx, perturb(p, mat.Col(nil, done+i, means), random.Stream(v.Seed, "perturbed run", done+i))); err != nil {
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
	err = v.Filter.assimilate(ctx, p, func(float64) {}, func(a assimilation.Analysis) error {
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

// drawMeans returns a draw from g in each column. A component of which a
// diagonal precision knows nothing keeps its mean.
func drawMeans(ctx context.Context, g assimilation.Gaussian, runs int, seed uint64) (*mat.Dense, error) {
	if err := memory.Check(fmt.Sprintf("%d draws", runs), 16*float64(runs)*float64(len(g.Mean))); err != nil {
		return nil, err
	}
	if g.Precision != nil {
		diagonal, err := factor.Diagonal(ctx, g.Precision)
		if err != nil {
			return nil, err
		}
		for i, precision := range diagonal {
			if diagonal[i] = 1 / precision; math.IsInf(diagonal[i], 0) {
				diagonal[i] = 0
			}
		}
		if diagonal != nil {
			g.Covariance, g.Precision = assimilation.Diagonal(diagonal), nil
		}
	}
	means := mat.NewDense(len(g.Mean), runs, nil)
	return means, g.Draw(ctx, means, random.Stream(seed, "perturbed prior", 0).Uint64())
}

func perturb(p assimilation.Problem, mean []float64, rng *rand.Rand) assimilation.Problem {
	p.Prior.Mean, p.Observations = mean, slices.Clone(p.Observations)
	for k, o := range p.Observations {
		noisy := random.Normal(make([]float64, len(o.Values)), rng)
		o.Noise.Color(noisy)
		dense.Axpy(1, o.Values, noisy)
		p.Observations[k].Values = noisy
	}
	return p
}
