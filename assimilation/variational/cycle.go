package variational

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/task"
)

// exactSteps is the most further steps that a window takes under an [assimilation.Posterior].
const exactSteps = 10

var errClosed = errors.New("the cycle is closed, or did not come from Filter.Begin")

// Cycle is a [Filter] that is fed one window at a time, as data arrive. It
// serves one goroutine at a time.
type Cycle struct {
	filter  Filter
	model   assimilation.Model
	carrier assimilation.Carrier
	coarse  *coarseLevel // nil unless the filter is incremental
	time    float64
	fed     bool
	// modelError is nil under the strong constraint.
	modelError assimilation.Matrix
}

// Begin starts a cycle at p.Start from p.Prior. It assimilates none of p's
// observations, and p.End may be left at zero. Close the cycle after use.
func (f Filter) Begin(ctx context.Context, p assimilation.Problem) (_ *Cycle, err error) {
	if len(p.Observations) == 0 {
		p.End = p.Start
	}
	if p, err = p.Prepare(ctx); err != nil {
		return nil, err
	}
	return f.begin(ctx, p)
}

func (f Filter) begin(ctx context.Context, p assimilation.Problem) (_ *Cycle, err error) {
	defer parallel.Catch(&err)
	if err := f.check(p.Model.Dim()); err != nil {
		return nil, err
	}
	c := &Cycle{filter: f.withDefaults(), model: p.Model, time: p.Start, modelError: p.ModelError}
	p.Prior.Mean = slices.Clone(p.Prior.Mean)
	if posterior, ok := p.Prior.Covariance.(assimilation.Posterior); ok {
		// It is that of another run. Here it is a prior like any other.
		p.Prior.Covariance = struct{ assimilation.Factored }{posterior}
	}
	begin := c.filter.Background.Begin
	if p.ModelError != nil {
		begin = c.filter.beginWeak
	}
	if c.carrier, err = begin(ctx, p); err != nil {
		return nil, err
	}
	if f.Incremental == (Incremental{}) {
		return c, nil
	}
	first, err := c.carrier.Prior(ctx)
	if err == nil {
		c.coarse, err = newCoarseLevel(c.filter, p, first)
	}
	if err != nil {
		c.Close()
		return nil, fmt.Errorf("incremental 4D-Var: %w", err)
	}
	return c, nil
}

// Time returns the start of the next window.
func (c *Cycle) Time() float64 { return c.time }

// String describes the cycle in one line.
func (c *Cycle) String() string {
	return fmt.Sprintf("4D-Var (%v) at time %s", c.filter, clock.Text(c.time))
}

// Prior returns the background of the next window, by its covariance or by its
// precision. Its matrix is valid until the next call of Feed or Close.
func (c *Cycle) Prior(ctx context.Context) (assimilation.Gaussian, error) {
	if c.carrier == nil {
		return assimilation.Gaussian{}, errClosed
	}
	prior, err := c.carrier.Prior(ctx)
	prior.Mean = slices.Clone(prior.Mean)
	return prior, err
}

// Feed assimilates the window from [Cycle.Time] to end, and returns the
// analysis at end. The cycle may keep the observations, so leave them
// unchanged. After an error the cycle is as it was.
func (c *Cycle) Feed(ctx context.Context, end float64, observations []assimilation.Observation) (_ assimilation.Analysis, err error) {
	ctx, progress := task.Start(ctx, c.filter.String())
	defer progress.Finish(&err)
	return c.feed(ctx, assimilation.Window{Start: c.time, End: end, Observations: slices.Clone(observations)}, progress.Set)
}

// Close gives up the cycle's memory.
func (c *Cycle) Close() {
	if c.carrier != nil {
		c.carrier.Release()
		c.carrier = nil
	}
	if c.coarse != nil && c.coarse.carrier != nil {
		c.coarse.carrier.Release()
	}
	c.coarse = nil
}

// steps returns the most Gauss-Newton steps of each stage of the next window.
func (c *Cycle) steps() int {
	if c.fed {
		return c.filter.Steps
	}
	return c.filter.FirstSteps
}

func (c *Cycle) feed(ctx context.Context, w assimilation.Window, progress func(float64)) (a assimilation.Analysis, err error) {
	defer func() {
		if err != nil && ctx.Err() == nil {
			err = fmt.Errorf("the window from %s to %s: %w", clock.Text(w.Start), clock.Text(w.End), err)
		}
	}()
	defer parallel.Catch(&err)
	prior, err := c.Prior(ctx)
	if err != nil {
		return a, err
	}
	if err := (assimilation.Problem{Model: c.model, Start: w.Start, End: w.End, Prior: prior, Observations: w.Observations}).Check(); err != nil {
		return a, err
	}
	if w.Observations, err = assimilation.WithoutGaps(w.Observations); err != nil {
		return a, err
	}
	solve := c.solve
	if c.modelError != nil {
		solve = c.solveWeak
	}
	m, final, err := solve(ctx, prior, w, progress)
	if err != nil {
		return a, err
	}
	w.Initial, w.Final = slices.Clone(m.report.Initial), slices.Clone(final)
	if w.Fit = m.fit; m.cg.Implicit {
		w.Fit.Distance = dense.Dot(m.estimate.v, m.estimate.dual)
	}
	if err := c.absorb(ctx, w, m.report.Jumps); err != nil {
		return a, err
	}
	if c.coarse != nil {
		c.coarse.pending = append(c.coarse.pending, w)
	}
	c.time, c.fed = w.End, true
	a = assimilation.Analysis{Time: w.End, State: final, Details: m.report}
	if _, ok := prior.Covariance.(assimilation.Posterior); ok {
		// The window is done, so an error here is left for the next to meet.
		next, _ := c.carrier.Prior(context.WithoutCancel(ctx))
		if posterior, ok := next.Covariance.(assimilation.Posterior); ok {
			a.Variance = posterior.Variance()
		}
	}
	return a, nil
}

// solve minimises the cost of w, stage by stage. It also returns the state at w's end.
func (c *Cycle) solve(ctx context.Context, prior assimilation.Gaussian, w assimilation.Window, progress func(float64)) (m *minimizer, final []float64, err error) {
	f := c.filter
	if c.coarse == nil {
		m, err = newMinimizer(prior, f.cg())
	} else {
		m, err = c.coarse.minimizer(ctx, prior, f.cg())
	}
	if err != nil {
		return nil, nil, err
	}
	c.follow(m, progress)
	var observations *observationTerm
	for left := f.Stages - 1; left >= 0; left-- {
		stage, _ := w.Split(c.model, w.End-(w.End-w.Start)*float64(left)/float64(f.Stages))
		if observations, err = newObservationTerm(c.model, stage); err == nil {
			err = m.minimize(ctx, c.terms(observations, prior), c.steps())
		}
		if err != nil {
			return nil, nil, err
		}
	}
	if posterior, ok := prior.Covariance.(assimilation.Posterior); ok {
		err = converge(ctx, m, c.terms(observations, prior), w, posterior)
	} else if c.coarse != nil {
		m, err = c.coarse.refine(ctx, m, observations, prior, f.cg())
	}
	if err != nil {
		return nil, nil, err
	}
	final, err = observations.forecast(ctx, m.report.Initial)
	return m, final, err
}

// follow makes m report the share of a window's work that is done.
func (c *Cycle) follow(m *minimizer, progress func(float64)) {
	m.cg.Iterated = func(count int) {
		steps := float64(len(m.report.Steps)) + float64(count)/float64(c.filter.Iterations)
		progress(min(steps/float64(c.steps())/float64(c.filter.Stages), 1))
	}
}

// terms returns the cost of a window without its background term.
func (c *Cycle) terms(observations *observationTerm, prior assimilation.Gaussian) Term {
	switch {
	case c.coarse != nil:
		return &coarseTerm{c.coarse, observations, prior.Mean}
	case c.filter.Term != nil:
		return Sum{observations, c.filter.Term}
	}
	return observations
}

// converge takes the estimate on to the minimum, where a posterior covariance
// assumes that it is. The background is a good preconditioner once it holds a
// few windows. Whenever CG still spends its iterations, the Hessian is formed.
func converge(ctx context.Context, m *minimizer, t Term, w assimilation.Window, posterior assimilation.Posterior) (err error) {
	for left := exactSteps; left > 0 && m.report.Status == StepLimit && err == nil; left-- {
		// Where CG accounts for a covariance, that is its only preconditioner.
		if m.report.Steps[len(m.report.Steps)-1].Status == IterationLimit && !m.cg.Implicit {
			w.Initial = m.report.Initial
			if m.cg.Preconditioner, err = posterior.InverseHessian(ctx, w); err != nil {
				return err
			}
		}
		err = m.step(ctx, t)
	}
	return err
}
