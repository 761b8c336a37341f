package variational

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/task"
)

// exactSteps is the most further steps that a window takes under background.Exact.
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
}

// Begin starts a cycle at p.Start from p.Prior. It assimilates none of p's
// observations, and p.End may be left at zero. Close the cycle after use.
func (f Filter) Begin(ctx context.Context, p assimilation.Problem) (_ *Cycle, err error) {
	defer parallel.Catch(&err)
	if len(p.Observations) == 0 {
		p.End = p.Start
	}
	if err := p.Check(); err != nil {
		return nil, err
	}
	if err := f.check(p.Model.Dim()); err != nil {
		return nil, err
	}
	c := &Cycle{filter: f.withDefaults(), model: p.Model, time: p.Start}
	p.Prior.Mean = slices.Clone(p.Prior.Mean)
	if c.carrier, err = c.filter.Background.Begin(ctx, p); err != nil {
		return nil, err
	}
	if f.Incremental != (Incremental{}) {
		if c.coarse, err = newCoarseLevel(ctx, c.filter, p, c.carrier); err != nil {
			c.carrier.Release()
			return nil, fmt.Errorf("incremental 4D-Var: %w", err)
		}
	}
	return c, nil
}

// Time returns the start of the next window.
func (c *Cycle) Time() float64 { return c.time }

// String describes the cycle in one line.
func (c *Cycle) String() string { return fmt.Sprintf("4D-Var (%v) at time %g", c.filter, c.time) }

// Prior returns the background of the next window. Its matrix is valid until
// the next call of Feed or Close.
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
	return c.feed(ctx, end, slices.Clone(observations), progress.Set)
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

func (c *Cycle) feed(ctx context.Context, end float64, observations []assimilation.Observation, progress func(float64)) (a assimilation.Analysis, err error) {
	defer func(start float64) {
		if err != nil && ctx.Err() == nil {
			err = fmt.Errorf("the window from %g to %g: %w", start, end, err)
		}
	}(c.time)
	defer parallel.Catch(&err)
	prior, err := c.Prior(ctx)
	if err != nil {
		return a, err
	}
	p := assimilation.Problem{Model: c.model, Start: c.time, End: end, Prior: prior, Observations: observations}
	if err := p.Check(); err != nil {
		return a, err
	}
	m, err := c.solve(ctx, p, progress)
	if err != nil {
		return a, err
	}
	finished := assimilation.Window{
		Start: c.time, End: end, Observations: observations,
		Initial: slices.Clone(m.report.Initial), Final: slices.Clone(m.final),
	}
	if err := c.carrier.Absorb(ctx, finished); err != nil {
		return a, err
	}
	if c.coarse != nil {
		c.coarse.pending = &finished
	}
	c.time, c.fed = end, true
	a = assimilation.Analysis{Time: end, State: m.final, Details: m.report}
	if exact, ok := c.carrier.(*factor.Carrier); ok {
		a.Variance = exact.Root.Variance()
	}
	return a, nil
}

// solve minimises the cost of the window p, stage by stage.
func (c *Cycle) solve(ctx context.Context, p assimilation.Problem, progress func(float64)) (m *minimizer, err error) {
	f := c.filter
	if f.Preconditioner != nil && p.Prior.Covariance != nil {
		return nil, errors.New("a background given by its covariance is its own preconditioner: leave Preconditioner nil")
	}
	if c.coarse == nil {
		m = newMinimizer(spaceOf(p.Prior), f.cg())
	} else if m, err = c.coarse.minimizer(ctx, p.Prior, f.cg()); err != nil {
		return nil, err
	}
	m.cg.Iterated = func(count int) {
		steps := float64(len(m.report.Steps)) + float64(count)/float64(f.Iterations)
		progress(min(steps/float64(c.steps())/float64(f.Stages), 1))
	}
	var window *misfit.Window
	for left := f.Stages - 1; left >= 0; left-- {
		end := p.End - (p.End-p.Start)*float64(left)/float64(f.Stages)
		observations, _ := misfit.Split(p.Model, p.Observations, end)
		if window, err = misfit.New(p.Model, p.Start, end, observations); err != nil {
			return nil, err
		}
		if err := m.minimize(ctx, window, c.steps()); err != nil {
			return nil, err
		}
	}
	if exact, ok := c.carrier.(*factor.Carrier); ok {
		return m, converge(ctx, m, window, exact)
	}
	if c.coarse != nil {
		return c.coarse.refine(ctx, m, window, p.Prior)
	}
	return m, nil
}

// converge takes the estimate on to the minimum, where the exact covariance
// assumes that it is. The background is a good preconditioner once it holds a
// few windows. Whenever CG still spends its iterations, the Hessian is formed.
func converge(ctx context.Context, m *minimizer, w *misfit.Window, exact *factor.Carrier) (err error) {
	for left := exactSteps; left > 0 && m.report.Status == StepLimit && err == nil; left-- {
		if m.report.Steps[len(m.report.Steps)-1].Status == IterationLimit {
			about := assimilation.Window{Start: w.Span.Start, End: w.Span.End, Observations: w.Observations, Initial: m.report.Initial}
			if m.cg.Preconditioner, err = exact.InverseHessian(ctx, about); err != nil {
				return err
			}
		}
		err = m.step(ctx, w)
	}
	return err
}
