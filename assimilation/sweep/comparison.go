package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/task"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
	"github.com/seiche-go/seiche/internal/trace"
)

// Comparison is several methods on one experiment. They run side by side, through
// the cache, on one truth that is observed once.
type Comparison struct {
	Experiment twin.Experiment
	// Methods must differ in their labels: see [Labelled]. [Limit] may be among them.
	Methods []assimilation.Method
	// Workers and NoCache are as in [Sweep]. With both 1 and true, each method's
	// time is its own.
	Workers int
	NoCache bool
}

// Labelled is a method under another label. A comparison does not run it again
// when only its label changes.
type Labelled struct {
	Label string
	assimilation.Method
}

// String returns the label.
func (l Labelled) String() string { return l.Label }

// Limit stands for [twin.Experiment.Limit] among the methods of a comparison or
// a sweep, so that it is cached too.
type Limit struct {
	// Window is the time between its errors. Zero means only at the end.
	Window float64
}

// String returns "limit".
func (Limit) String() string { return "limit" }

// Assimilate fails, as the limit needs the truth.
func (Limit) Assimilate(context.Context, assimilation.Problem, func(assimilation.Analysis) error) error {
	return errors.New("sweep.Limit assimilates nothing: give it to a comparison or a sweep, or call the experiment's Limit")
}

// Run makes the runs that the cache lacks, with a progress bar for each, and returns
// a row for each method in their order. A method that fails is a row with its reason
// and a warning, and the others go on. If ctx ends, Run returns the rows so far
// beside the error.
func (c Comparison) Run(ctx context.Context) (_ *Results, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("comparison: %w", err)
		}
	}()
	defer parallel.Catch(&err)
	labels, err := c.labels()
	if err != nil {
		return nil, err
	}
	next := 0
	s := Sweep{Workers: c.Workers, NoCache: c.NoCache, Setup: func(Point) (twin.Experiment, assimilation.Method, error) {
		next++
		return c.Experiment, unlabelled(c.Methods[next-1]), nil
	}}
	r, err := s.runnerOf(nil, make([]Point, len(labels)))
	if err != nil {
		return nil, err
	}
	if e := c.Experiment; !parallel.Shareable(e.Prior.Covariance, e.Prior.Precision, e.ModelError) && r.Workers != 1 && len(labels) > 1 {
		r.Workers = 1
		r.results.note("The methods take turns, as the experiment holds a matrix that computes one product at a time.")
	}
	r.compared = &compared{ctx: ctx, experiment: c.Experiment, labels: labels}
	for i, label := range labels {
		r.results.Rows[i].Method = label
	}
	silent, progress := task.Start(assimilation.WithProgress(ctx, nil), "")
	r.progress = progress
	err = r.runLocally(silent)
	r.closeCache()
	return r.results, err
}

func (c Comparison) labels() (labels []string, err error) {
	if len(c.Methods) == 0 || len(c.Methods) > maxMethods {
		return nil, fmt.Errorf("there are %d methods: there must be from 1 to %d", len(c.Methods), maxMethods)
	}
	for k, method := range c.Methods {
		if unlabelled(method) == nil {
			return nil, fmt.Errorf("method %d is nil", k)
		}
		label := method.String()
		if other := slices.Index(labels, label); other >= 0 {
			return nil, fmt.Errorf("methods %d and %d are both labelled %q: give one another label with sweep.Labelled", other, k, label)
		}
		labels = append(labels, label)
	}
	return labels, nil
}

const maxMethods = 1000

// unlabelled returns method without what only names it.
func unlabelled(method assimilation.Method) assimilation.Method {
	switch m := method.(type) {
	case Labelled:
		return unlabelled(m.Method)
	case variational.Filter:
		m.Label = ""
		return m
	}
	return method
}

// compared is what a runner needs for a comparison.
type compared struct {
	// ctx is the caller's, under which progress shows.
	ctx        context.Context
	experiment twin.Experiment
	labels     []string
	observed   *twin.Observed
	// trace, unless it is nil, is of the experiment as it was observed.
	trace trace.Trace
}

// observe gives j the observations, which the first call makes.
func (c *compared) observe(j *job) (err error) {
	if c.observed == nil {
		if j.traced != nil {
			c.trace = trace.Take(&settings{Experiment: c.experiment}, registry().Describer)
		}
		c.observed, err = c.experiment.Observe(c.ctx)
	}
	j.observed = c.observed
	return err
}

// outdated says why the experiment may no longer give the observations that were made, or returns nil.
func (c *compared) outdated() error {
	if c != nil && c.trace != nil {
		if name, _ := c.trace.Changed(); name != "" {
			return fmt.Errorf("%s has changed since the truth was observed", name)
		}
	}
	return nil
}

// report shows the progress of a row under its label. Its warnings wait for announce.
func (c *compared) report(row int, p assimilation.Progress) {
	if p.Warnings == nil {
		p.Label = c.labels[row]
		assimilation.ReportProgress(c.ctx, p)
	}
}

// announce labels a row that is settled, and tells what the user should know of it.
func (c *compared) announce(i int, row *Row) {
	if row.Method = c.labels[i]; row.Cached {
		_, line := task.Start(c.ctx, row.Method+" (from the cache)")
		line.Finish(new(error))
	}
	if row.Result == nil {
		task.Warn(c.ctx, row.Method, []string{"It failed, and has no result: " + row.Failure})
		return
	}
	if row.Result.Method = row.Method; row.Result.Warnings != nil {
		task.Warn(c.ctx, row.Method, row.Result.Warnings)
	}
}
