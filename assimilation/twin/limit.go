package twin

import (
	"context"
	"slices"
	"time"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/task"
)

// Limit returns the least error that the observations allow, at the end of
// each window of this length (zero means only at End). It is the expected
// error of the Kalman filter linearised about the truth, a Cramér-Rao bound,
// so it does not depend on Seed, and one run can fall a little below it.
//
// The result is labelled "limit", and has the errors, Truth and Variance. The
// model may have at most 10,000 unknowns.
func (e Experiment) Limit(ctx context.Context, window float64) (_ *Result, err error) {
	defer parallel.Catch(&err)
	if err := e.check(); err != nil {
		return nil, err
	}
	if err := factor.CheckDim(len(e.Truth)); err != nil {
		return nil, err
	}
	ends, err := clock.WindowEnds(e.Start, e.End, window, clock.Slack(e.Model.TimeStep()))
	if err != nil {
		return nil, err
	}
	p, err := e.Problem(ctx)
	if err != nil {
		return nil, err
	}
	r, begun := e.newResult("limit"), time.Now()
	r.Truth = e.Truth
	var live liveCurve
	ctx, progress := task.Start(live.attach(ctx), r.Method)
	defer progress.Finish(&err)
	p.Model = e.truthModel()
	carrier, err := factor.NewCarrier(ctx, p)
	if err != nil {
		return nil, err
	}
	truth, score, rest, start := e.newTruth(p.Observations), e.newScore(), p.Observations, e.Start
	for k, end := range ends {
		x, err := truth.at(ctx, end)
		if err != nil {
			return nil, err
		}
		w := assimilation.Window{Start: start, End: end, Initial: r.Truth, Final: slices.Clone(x)}
		w.Observations, rest = misfit.Split(p.Model, rest, end)
		if err := carrier.Absorb(ctx, w); err != nil {
			return nil, err
		}
		r.Truth, r.Variance, start = w.Final, carrier.Root.Variance(), end
		limit, err := score.of(score.sum(r.Variance), r.Truth, end)
		if err != nil {
			return nil, err
		}
		r.Errors = append(r.Errors, limit)
		live.add(end, limit)
		progress.Set(float64(k+1) / float64(len(ends)))
	}
	r.Times, r.AnalysisTimes, r.AnalysisErrors, r.Elapsed = ends, slices.Clone(ends), slices.Clone(r.Errors), time.Since(begun)
	return r, nil
}
