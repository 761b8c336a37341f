package reanalysis

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/random"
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

// repeat runs method on perturbed copies of p. In a linear problem each differs
// from the plain run as that does from the truth, whatever the method's gain.
func repeat(ctx context.Context, p assimilation.Problem, method assimilation.Method, runs int, seed uint64) (all []repeated, err error) {
	n := p.Model.Dim()
	bytes := 8 * float64(n) * float64(runs)
	switch {
	case runs < 2 || runs > maxRepeats:
		return nil, fmt.Errorf("there are %d Repeats: there must be none, or from 2 to %d", runs, maxRepeats)
	case p.ModelError != nil:
		return nil, fmt.Errorf("a repeat perturbs only the prior and the observations, so %w: take the error bars from an ensemble", assimilation.ErrModelError)
	}
	if err := memory.Check(fmt.Sprintf("the start of %d repeats", runs), 2*bytes); err != nil {
		return nil, err
	}
	ctx, progress := task.Start(ctx, fmt.Sprintf("%s, %d repeats", method, runs))
	defer progress.Finish(&err)
	means := mat.NewDense(n, runs, nil)
	if err := p.Prior.Draw(ctx, means, random.Stream(seed, "repeated prior", 0).Uint64()); err != nil {
		return nil, fmt.Errorf("the prior: %w", err)
	}
	for j := range runs {
		count := 0
		err := method.Assimilate(ctx, perturbed(p, mat.Col(nil, j, means), random.Stream(seed, "repeat", j)), func(a assimilation.Analysis) error {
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

func perturbed(p assimilation.Problem, mean []float64, rng *rand.Rand) assimilation.Problem {
	p.Prior.Mean, p.Observations = mean, slices.Clone(p.Observations)
	for k, o := range p.Observations {
		noisy := random.Normal(make([]float64, len(o.Values)), rng)
		o.Noise.Color(noisy)
		floats.Add(noisy, o.Values)
		p.Observations[k].Values = noisy
	}
	return p
}
