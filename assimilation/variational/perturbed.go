package variational

import (
	"cmp"
	"context"
	"fmt"
	"runtime"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/perturb"
	"github.com/seiche-go/seiche/assimilation/internal/task"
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
	if p, err = p.Prepare(ctx); err != nil {
		return err
	}
	runs, atOnce := cmp.Or(v.Runs, defaultRuns), 1
	copies, err := perturb.New(ctx, p, runs, v.Seed)
	if err != nil {
		return err
	}
	plain, err := v.analyses(ctx, p)
	if err != nil {
		return err
	}
	for k := range plain {
		plain[k].Variance = make([]float64, len(p.Prior.Mean))
	}
	if p.Model.Dim() <= sideBySideDim && v.Filter.Preconditioner == nil && v.Filter.Term == nil && parallel.Shareable(matrixOf(p.Prior)) {
		atOnce = runtime.GOMAXPROCS(0)
	}
	for done := 0; done < runs; done += atOnce {
		progress.Set(float64(done+1) / float64(runs+1))
		batch := make([][]assimilation.Analysis, min(atOnce, runs-done))
		err := parallel.For(ctx, len(batch), func(i int) (err error) {
			if batch[i], err = v.analyses(ctx, copies.Problem(done+i)); err != nil {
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
