package variational

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/krylov"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
)

const (
	maxHalvings = 10
	// costTolerance is the share of the cost below which a step is not worth another.
	costTolerance = 1e-6
)

// minimizer moves an estimate towards the minimum of one window's cost.
type minimizer struct {
	space space
	cg    krylov.System
	// offset is the estimate in the space's coordinates, and pull is the
	// gradient of the background term there.
	offset, pull []float64
	// final is the estimate's forecast to the end of the last window stepped on.
	final  []float64
	report Report
	// linearize returns the misfit's quadratic model about the estimate.
	linearize func(context.Context, *misfit.Window) (quadratic, error)
}

// quadratic is a model of the misfit, in a space's coordinates.
type quadratic struct {
	cost float64
	// descent is the negative gradient, and final the state at the window's end.
	descent, final []float64
	// hessian is as [space.hessian] gives it, and serves until release is called.
	hessian product
	release func()
}

func newMinimizer(s space, cg krylov.System) *minimizer {
	n := len(s.mean)
	m := &minimizer{space: s, cg: cg, offset: make([]float64, n), pull: make([]float64, n)}
	m.report.Initial, m.linearize = slices.Clone(s.mean), m.linearizeExactly
	if s.covariance != nil {
		m.cg.Preconditioner, m.cg.Implicit = s.covariance, true
	}
	return m
}

// minimize takes up to steps Gauss-Newton steps on the window's cost.
func (m *minimizer) minimize(ctx context.Context, w *misfit.Window, steps int) error {
	m.report.Start, m.report.End, m.report.Values, m.report.Status = w.Span.Start, w.Span.End, w.Values, StepLimit
	for ; steps > 0 && m.report.Status == StepLimit; steps-- {
		if err := m.step(ctx, w); err != nil {
			return err
		}
	}
	return nil
}

func (m *minimizer) step(ctx context.Context, w *misfit.Window) error {
	best := trial{cost: math.Inf(1)}
	direction, promised, record, err := m.direction(ctx, w, &best)
	if err != nil {
		return err
	}
	if promised > 0 {
		if err := m.search(ctx, w, direction, best, &record); err != nil {
			return err
		}
	}
	switch {
	case record.Status == Converged && promised <= costTolerance*record.CostBefore:
		m.report.Status = Converged
	case record.Status == NotPositiveDefinite && record.Length == 0:
		m.report.Status = NotPositiveDefinite
	case record.Length == 0:
		m.report.Status = LineSearchFailed
	}
	m.report.Steps = append(m.report.Steps, record)
	return nil
}

func (m *minimizer) linearizeExactly(ctx context.Context, w *misfit.Window) (quadratic, error) {
	descent := make([]float64, len(m.offset))
	linear, err := w.Linearize(ctx, m.report.Initial, descent)
	if err != nil {
		return quadratic{}, err
	}
	return quadratic{linear.Cost, m.space.gradient(descent), linear.Final, m.space.hessian(linear), linear.Trajectory.Release}, nil
}

// direction minimises the cost's quadratic model about the estimate. It also
// returns the fall in cost that the model promises, and the step's record.
// On a coarse grid it sets best to the best iterate that it tried on the way.
func (m *minimizer) direction(ctx context.Context, w *misfit.Window, best *trial) (d krylov.Solution, promised float64, record Step, err error) {
	q, err := m.linearize(ctx, w)
	if err != nil {
		return d, 0, record, err
	}
	defer q.release()
	m.final = q.final
	cost, descent := q.cost+dense.Dot(m.offset, m.pull)/2, q.descent
	dense.Axpy(-1, m.pull, descent)

	cg := m.cg
	cg.Apply = q.hessian
	if m.space.grid != nil {
		cg.Halt = m.guard(ctx, w, cost, best)
	}
	if d, err = cg.Solve(ctx, descent); err == nil {
		err = m.addDual(ctx, &d)
	}
	record = Step{CostBefore: cost, CostAfter: cost, End: w.Span.End, Residuals: d.Residuals, Status: krylovStatus[d.Stop]}
	return d, dense.Dot(descent, d.X) / 2, record, err
}

// addDual gives d its product with the background's precision, unless CG has.
func (m *minimizer) addDual(ctx context.Context, d *krylov.Solution) error {
	if m.cg.Implicit {
		return nil
	}
	d.Dual = make([]float64, len(d.X))
	return m.space.precision.Apply(ctx, d.Dual, d.X)
}

// trial is an estimate that might be taken, with its cost.
type trial struct {
	offset, pull, initial, final []float64
	cost                         float64
}

// try moves the estimate by length times d. A step that overshoots costs +Inf.
func (m *minimizer) try(ctx context.Context, w *misfit.Window, d krylov.Solution, length float64) (t trial, err error) {
	t.offset, t.pull = slices.Clone(m.offset), slices.Clone(m.pull)
	dense.Axpy(length, d.X, t.offset)
	dense.Axpy(length, d.Dual, t.pull)
	t.initial = m.space.state(t.offset)
	if t.cost, t.final, err = w.Cost(ctx, t.initial); overshot(err) {
		return trial{cost: math.Inf(1)}, nil
	}
	t.cost += dense.Dot(t.offset, t.pull) / 2
	return t, err
}

// search halves the step until the cost falls, and takes it. If best, an
// earlier iterate of CG, lowers the cost, only the whole step is tried against it.
func (m *minimizer) search(ctx context.Context, w *misfit.Window, d krylov.Solution, best trial, record *Step) error {
	for halvings := range maxHalvings + 1 {
		length := 1 / float64(int(1)<<halvings)
		if halvings > 0 || record.Status != CostRose { // that one has been tried
			t, err := m.try(ctx, w, d, length)
			if err != nil {
				return err
			}
			if t.cost < best.cost {
				best = t
			}
		}
		if best.cost < record.CostBefore {
			m.offset, m.pull, m.final, m.report.Initial = best.offset, best.pull, best.final, best.initial
			record.CostAfter, record.Length = best.cost, length
			return nil
		}
	}
	return nil
}

// overshot tells whether err comes of a state that a shorter step may avoid.
func overshot(err error) bool {
	_, blewUp := errors.AsType[*assimilation.BlowUpError](err)
	_, undefined := errors.AsType[*misfit.NotFiniteError](err)
	return blewUp || undefined
}
