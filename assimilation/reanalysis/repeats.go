package reanalysis

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/perturb"
	"github.com/seiche-go/seiche/assimilation/internal/task"
	"github.com/seiche-go/seiche/assimilation/variational"
	"github.com/seiche-go/seiche/internal/memory"
)

const maxRepeats = 10_000

var errUnevenRepeats = errors.New("the times of its analyses change with the observed values, so it cannot have Repeats")

// repeated is one analysis of all the repeats, with a column for each. initial is
// at the start of its window, and is nil unless the method reports that.
type repeated struct {
	time           float64
	initial, final *mat.Dense
}

// repeat runs method on perturbed copies of p.
func repeat(ctx context.Context, p assimilation.Problem, method assimilation.Method, runs int, seed uint64) (all []repeated, err error) {
	n := p.Model.Dim()
	bytes := 8 * float64(n) * float64(runs)
	if runs < 2 || runs > maxRepeats {
		return nil, fmt.Errorf("there are %d Repeats: there must be none, or from 2 to %d", runs, maxRepeats)
	}
	ctx, progress := task.Start(ctx, fmt.Sprintf("%s, %d repeats", method, runs))
	defer progress.Finish(&err)
	copies, err := perturb.New(ctx, p, runs, seed)
	if err != nil {
		return nil, err
	}
	for j := range runs {
		count := 0
		err := method.Assimilate(ctx, copies.Problem(j), func(a assimilation.Analysis) error {
			if err := checkAnalysis(a, n); err != nil {
				return err
			}
			report, _ := a.Details.(variational.Report)
			if j == 0 {
				if err := memory.Check(fmt.Sprintf("keeping %d analyses of %d repeats", count+1, runs), 2*bytes*float64(count+2)); err != nil {
					return err
				}
				if all = append(all, repeated{time: a.Time, final: mat.NewDense(n, runs, nil)}); report.Start < a.Time && report.Initial != nil {
					all[count].initial = mat.NewDense(n, runs, nil)
				}
			}
			if count == len(all) || all[count].time != a.Time {
				return errUnevenRepeats
			}
			if all[count].final.SetCol(j, a.State); all[count].initial != nil {
				all[count].initial.SetCol(j, report.Initial)
			}
			count++
			return nil
		})
		if err == nil && count < len(all) {
			err = errUnevenRepeats
		}
		if err != nil {
			return nil, fmt.Errorf("repeat %d: %w", j+1, err)
		}
		progress.Set(float64(j+1) / float64(runs))
	}
	return all, nil
}
