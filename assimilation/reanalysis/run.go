// Package reanalysis runs a method where there is no truth. [Run] returns the
// estimates through time with their error bars, sets each observation beside
// them, and scores them at observations that the method never saw.
package reanalysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/task"
)

const (
	defaultMemory = 1 << 30
	// forecastTimes is about how many estimates a forecast keeps by default.
	forecastTimes = 50
)

// Options says what a run withholds and keeps. The zero value withholds
// nothing, and keeps the whole state at the start, each analysis and the end.
type Options struct {
	// Withhold names instruments. Their values are taken out of the problem's
	// observations, wherever they stand in them, and are only scored.
	Withhold assimilation.Operator
	// Checks lists further observations that are only scored, in any order.
	Checks []assimilation.Observation
	// Truth, unless it is nil, gives the true state at each time that is kept.
	// The times never go back, and the state is copied.
	Truth func(ctx context.Context, t float64) ([]float64, error)

	// Every, unless it is zero, keeps the estimate at the start, at each multiple
	// of Every after it, and at the end, whenever the analyses fall.
	Every float64
	// Components lists the components of the state to keep. Nil means all.
	Components assimilation.Selection
	// Members keeps the members of an ensemble too.
	Members bool
	// Memory is the most bytes that the estimates and the fits may take. Zero
	// means 1 GiB. Estimates that would pass it are thinned: see [Result.Stride].
	Memory float64
	// Repeats gives error bars to a method that has no members, such as 4D-Var. The
	// run is repeated this often, up to 10,000 times, with fresh noise added to the
	// observations and to the prior's mean, and the repeats serve as members. One bar
	// is good to about 1/√(2 Repeats) of itself, and covers no error of the model.
	Repeats int
	// Seed fixes the random draws of the repeats, the scores and the model error.
	Seed uint64

	// TimeUnit names the unit of time: "s" for seconds, or empty.
	TimeUnit string
	// Epoch, unless it is zero, is the date of time 0, and makes the unit seconds.
	// Times that count seconds from 1970 are taken for dates without it.
	Epoch time.Time
}

// Run assimilates p's observations with method. If the method fails, Run
// returns the error with what was kept until then.
func Run(ctx context.Context, p assimilation.Problem, method assimilation.Method, o Options) (_ *Result, err error) {
	defer parallel.Catch(&err)
	if method == nil {
		return nil, errors.New("there is no method")
	}
	if err := p.Check(); err != nil {
		return nil, err
	}
	rec, err := newRecorder(p, method.String(), o)
	if err != nil {
		return nil, err
	}
	if rec.course, err = startingFrom(ctx, p, o.Seed); err != nil {
		return nil, err
	}
	p.Observations = slices.Clone(rec.used)
	if o.Repeats != 0 {
		if rec.repeats, err = repeat(ctx, p, method, o.Repeats, o.Seed); err != nil {
			return nil, fmt.Errorf("%s: %w", rec.result.Method, err)
		}
	}
	r, begun := rec.result, time.Now()
	var recording time.Duration
	err = method.Assimilate(rec.monitor.Listen(ctx), p, func(a assimilation.Analysis) error {
		defer func(paused time.Time) { recording += time.Since(paused) }(time.Now())
		return rec.take(ctx, a)
	})
	if r.Elapsed = time.Since(begun) - recording; err == nil {
		err = rec.finish(ctx)
	}
	if r.Warnings = rec.monitor.Warnings(""); r.Warnings != nil {
		task.Warn(ctx, r.Method, r.Warnings)
	}
	if err != nil {
		return r, fmt.Errorf("%s: %w", r.Method, err)
	}
	return r, nil
}

// Forecast runs the model on from r's End to end, and leaves r unchanged. If the
// last analysis had members, they run too, with any model error, and give the error
// bars. Later observations can be scored as o.Checks. With no o.Every it keeps about
// 50 times. It carries r's warnings on.
func (r *Result) Forecast(ctx context.Context, end float64, o Options) (_ *Result, err error) {
	defer parallel.Catch(&err)
	switch {
	case r == nil || r.course == nil:
		return nil, errors.New("only a run that has reached its end can forecast")
	case o.Withhold != nil:
		return nil, errors.New("a forecast uses no observations, so there are none to Withhold: give those to score as Checks")
	case o.Repeats != 0:
		return nil, errors.New("a forecast takes its members from the run: set Repeats there")
	}
	if err := (assimilation.Window{Start: r.End, End: end}).Check(r.Model); err != nil {
		return nil, fmt.Errorf("the forecast: %w", err)
	}
	if step := r.Model.TimeStep(); o.Every == 0 {
		o.Every = step * max(math.Ceil((end-r.End)/forecastTimes/step), 1)
	}
	if o.TimeUnit = cmp.Or(o.TimeUnit, r.TimeUnit); o.Epoch.IsZero() {
		o.Epoch = r.Epoch
	}
	rec, err := newRecorder(assimilation.Problem{Model: r.Model, Start: r.End, End: end}, r.Method+" forecast", o)
	if err != nil {
		return nil, err
	}
	if rec.course, err = r.course.clone(o.Seed); err != nil {
		return nil, err
	}
	ctx, rec.progress = task.Start(ctx, rec.result.Method)
	defer rec.progress.Finish(&err)
	begun := time.Now()
	if err := rec.finish(ctx); err != nil {
		return rec.result, fmt.Errorf("%s: %w", rec.result.Method, err)
	}
	rec.result.Elapsed, rec.result.Warnings = time.Since(begun), slices.Clone(r.Warnings)
	return rec.result, nil
}
