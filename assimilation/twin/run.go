package twin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/monitor"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/task"
	"github.com/seiche-go/seiche/assimilation/reanalysis"
)

var errNoMethod = errors.New("there is no method")

// Run assimilates the experiment's observations with method, and scores the
// estimates. If the method fails, Run returns the error with what was scored
// until then.
func (e Experiment) Run(ctx context.Context, method assimilation.Method) (_ *Result, err error) {
	if method == nil {
		return nil, errNoMethod
	}
	observed, err := e.Observe(ctx)
	if err != nil {
		return nil, err
	}
	return observed.Run(ctx, method)
}

// Reanalyze runs method on the same observations as Run, and keeps what
// [reanalysis.Run] keeps: the estimates, residuals and members, here each beside the
// truth. The experiment supplies the options' Truth, and their TimeUnit if that is empty.
func (e Experiment) Reanalyze(ctx context.Context, method assimilation.Method, options reanalysis.Options) (*reanalysis.Result, error) {
	observed, err := e.Observe(ctx)
	if err != nil {
		return nil, err
	}
	options.Truth, options.TimeUnit = observed.path.walk().at, cmp.Or(options.TimeUnit, e.TimeUnit)
	r, err := reanalysis.Run(ctx, observed.problem, method, options)
	if ofPrior := e.warnings(new(monitor.Monitor)); r != nil && ofPrior != nil {
		r.Warnings = append(ofPrior, r.Warnings...)
		task.Warn(ctx, r.Method, ofPrior)
	}
	return r, err
}

// Observed is an experiment whose truth has been run and observed. It spares
// that work when several methods are compared. They may run side by side if the
// prior and the model error can compute several products at once.
type Observed struct {
	experiment Experiment
	problem    assimilation.Problem
	path       *truthPath
}

// Observe runs the truth and observes it. Leave the experiment's slices unchanged
// while the result is in use.
func (e Experiment) Observe(ctx context.Context) (*Observed, error) {
	p, path, err := e.observe(ctx)
	if err != nil {
		return nil, err
	}
	return &Observed{e, p, path}, nil
}

// String describes the experiment.
func (o *Observed) String() string { return o.experiment.String() }

// Run is [Experiment.Run] on these observations.
func (o *Observed) Run(ctx context.Context, method assimilation.Method) (_ *Result, err error) {
	defer parallel.Catch(&err)
	if method == nil {
		return nil, errNoMethod
	}
	e, p := o.experiment, o.problem
	s := &scorer{
		score: e.newScore(), model: e.Model, truth: o.path.walk(), result: e.newResult(method.String()),
		estimate: slices.Clone(p.Prior.Mean), time: e.Start, ahead: p.Observations,
		stride: max((len(p.Observations)+maxSamples-1)/maxSamples, 1),
	}
	if err := s.record(ctx, true); err != nil {
		return nil, err
	}
	var scoring time.Duration
	begun := time.Now()
	err = method.Assimilate(s.monitor.Listen(s.live.attach(ctx)), p, func(a assimilation.Analysis) error {
		defer func(paused time.Time) { scoring += time.Since(paused) }(time.Now())
		return s.take(ctx, a, e.End)
	})
	if s.result.Elapsed = time.Since(begun) - scoring; err == nil {
		err = s.finish(ctx, e.End)
	}
	if s.result.Warnings = e.warnings(&s.monitor); s.result.Warnings != nil {
		task.Warn(ctx, s.result.Method, s.result.Warnings)
	}
	if err != nil {
		return s.result, fmt.Errorf("%s: %w", s.result.Method, err)
	}
	return s.result, nil
}
