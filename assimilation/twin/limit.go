package twin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/task"
)

// Limit returns the least error that the observations allow, at the end of
// each window of this length (zero means only at End). It is the expected
// error of the Kalman filter linearised about the truth, a Cramér-Rao bound,
// so it does not depend on Seed, and one run can fall a little below it.
//
// The result is labelled "limit", and has the errors, Truth and Variance. The
// model may have at most 10,000 unknowns, and the truth neither noise nor Resolved.
func (e Experiment) Limit(ctx context.Context, window float64) (_ *Result, err error) {
	defer parallel.Catch(&err)
	if err := e.checkLimit(); err != nil {
		return nil, err
	}
	observed, err := e.Observe(ctx)
	if err != nil {
		return nil, err
	}
	return observed.Limit(ctx, window)
}

func (e Experiment) checkLimit() error {
	if err := e.check(); err != nil {
		return err
	}
	if e.TruthNoise != nil || e.Resolved != nil {
		return errors.New("the limit is known only for a truth that has neither TruthNoise nor Resolved")
	}
	return factor.CheckDim(len(e.Truth))
}

// Limit is [Experiment.Limit] on these observations.
func (o *Observed) Limit(ctx context.Context, window float64) (_ *Result, err error) {
	defer parallel.Catch(&err)
	e, p, path := o.experiment, o.problem, o.path
	if err := e.checkLimit(); err != nil {
		return nil, err
	}
	if path.drawsOwnNoise(ctx) {
		return nil, fmt.Errorf("the truth: %w", errOwnNoise)
	}
	windows, err := p.Windows(window)
	if err != nil {
		return nil, err
	}
	r, begun := e.newResult("limit"), time.Now()
	r.Truth = e.Truth
	var live liveCurve
	ctx, progress := task.Start(live.attach(ctx), r.Method)
	defer progress.Finish(&err)
	p.Model, p.ModelError = e.truthModel(), nil
	carrier, err := background.Exact{}.Begin(ctx, p)
	if err != nil {
		return nil, err
	}
	defer carrier.Release()
	truth, score := path.walk(), e.newScore()
	for k, w := range windows {
		x, err := truth.at(ctx, w.End)
		if err != nil {
			return nil, err
		}
		w.Initial, w.Final = r.Truth, slices.Clone(x)
		if err := carrier.Absorb(ctx, w); err != nil {
			return nil, err
		}
		next, err := carrier.Prior(ctx)
		if err != nil {
			return nil, err
		}
		r.Truth, r.Variance = w.Final, next.Covariance.(assimilation.Posterior).Variance()
		limit, err := score.of(score.sum(r.Variance), r.Truth, w.End)
		if err != nil {
			return nil, err
		}
		r.Times, r.Errors = append(r.Times, w.End), append(r.Errors, limit)
		live.add(w.End, limit)
		progress.Set(float64(k+1) / float64(len(windows)))
	}
	r.AnalysisTimes, r.AnalysisErrors, r.Elapsed = slices.Clone(r.Times), slices.Clone(r.Errors), time.Since(begun)
	return r, nil
}
