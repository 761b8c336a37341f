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

// RunAndKeep is Run, and also fills the result's Kept with what [reanalysis.Run]
// gives: the estimates, residuals and members, here beside the truth. The
// experiment supplies the options' Truth, and their TimeUnit if that is empty.
func (e Experiment) RunAndKeep(ctx context.Context, method assimilation.Method, options reanalysis.Options) (_ *Result, err error) {
	defer parallel.Catch(&err)
	if method == nil {
		return nil, errNoMethod
	}
	observed, err := e.Observe(ctx)
	if err != nil {
		return nil, err
	}
	options.Truth, options.TimeUnit = observed.path.walk().at, cmp.Or(options.TimeUnit, e.TimeUnit)
	scored := &scoredMethod{Method: method, observed: observed}
	// The scored run has the last word on warnings, as it knows of the truth too.
	quiet := new(monitor.Monitor).Listen(ctx)
	kept, err := reanalysis.Run(quiet, observed.problem, scored, options)
	r := scored.result
	if r == nil || kept == nil {
		return nil, err
	}
	r.Kept, kept.Elapsed, kept.Warnings = kept, r.Elapsed, slices.Clone(r.Warnings)
	r.warn(ctx)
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
	r, err := o.score(ctx, o.problem, method, nil)
	if r == nil {
		return nil, err
	}
	if r.warn(ctx); err != nil {
		return r, fmt.Errorf("%s: %w", r.Method, err)
	}
	return r, nil
}

// score runs method on p, which may lack some of the observations. Unless also is
// nil, it receives each analysis first, and must leave it unchanged.
func (o *Observed) score(ctx context.Context, p assimilation.Problem, method assimilation.Method, also func(assimilation.Analysis) error) (*Result, error) {
	e := o.experiment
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
	err := method.Assimilate(s.monitor.Listen(s.live.attach(ctx)), p, func(a assimilation.Analysis) error {
		defer func(paused time.Time) { scoring += time.Since(paused) }(time.Now())
		if also != nil {
			if err := also(a); err != nil {
				return err
			}
		}
		return s.take(ctx, a, e.End)
	})
	if s.result.Elapsed = time.Since(begun) - scoring; err == nil {
		err = s.finish(ctx, e.End)
	}
	s.result.Warnings = e.warnings(&s.monitor)
	return s.result, err
}

// scoredMethod scores a method against the truth while another caller runs it.
type scoredMethod struct {
	assimilation.Method
	observed *Observed
	// result is that of the last run.
	result *Result
}

func (m *scoredMethod) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) (err error) {
	m.result, err = m.observed.score(ctx, p, m.Method, yield)
	return err
}

func (r *Result) warn(ctx context.Context) {
	if r.Warnings != nil {
		task.Warn(ctx, r.Method, r.Warnings)
	}
}
