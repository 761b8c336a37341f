package variational

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/krylov"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
)

const (
	maxHalvings = 10
	// costTolerance is the share of the cost below which a step is not worth another.
	costTolerance = 1e-6
)

// GaussNewton minimises a cost by the paper's equation 3.1. It solves each step
// by CG, and halves it up to ten times until the cost falls.
type GaussNewton struct {
	// Steps is the most steps, up to a million. Zero means 1, which is exact for
	// a quadratic cost.
	Steps int
	// CG may have a Preconditioner only if the background is given by its
	// precision. One given by its covariance is its own, and is never inverted.
	CG CG
}

// Minimize minimises the sum of the [BackgroundTerm] and the other terms,
// starting from the background's mean. The result is the report's Initial.
func (g GaussNewton) Minimize(ctx context.Context, background assimilation.Gaussian, terms ...Term) (_ Report, err error) {
	defer parallel.Catch(&err)
	if err := background.Check(len(background.Mean)); err != nil {
		return Report{}, fmt.Errorf("the background: %w", err)
	}
	if err := errors.Join(checkCount("Steps", g.Steps), g.CG.check(len(background.Mean))); err != nil {
		return Report{}, err
	}
	m, err := newMinimizer(background, g.CG)
	if err != nil {
		return Report{}, err
	}
	if err := m.minimize(ctx, Sum(terms), cmp.Or(g.Steps, defaultSteps)); err != nil {
		return Report{}, err
	}
	return m.report, nil
}

// minimizer moves an estimate towards the minimum of a cost.
type minimizer struct {
	variable variable
	// background is the term ½ vᵀ C⁻¹ v.
	background backgroundTerm
	cg         krylov.System
	// inexact tells that the Hessian may mislead, so CG's iterates must be tried.
	inexact  bool
	estimate point
	report   Report
	// fit is that of the step that saw the most signal, without its Distance.
	fit assimilation.Fit
}

// point is an estimate, or the step between two.
type point struct {
	// v is the control variable, dual is C⁻¹ v, gradient is (C⁻¹ + D) v, and increment is U v.
	v, dual, gradient, increment []float64
}

func (p point) plus(length float64, step point) point {
	add := func(x, dx []float64) []float64 {
		x = slices.Clone(x)
		dense.Axpy(length, dx, x)
		return x
	}
	return point{add(p.v, step.v), add(p.dual, step.dual), add(p.gradient, step.gradient), add(p.increment, step.increment)}
}

// backgroundCost returns the background term at p.
func (p point) backgroundCost() float64 { return dense.Dot(p.v, p.gradient) / 2 }

func newMinimizer(background assimilation.Gaussian, cg CG) (*minimizer, error) {
	if cg.Preconditioner != nil && background.Covariance != nil {
		return nil, errors.New("a background given by its covariance is its own preconditioner: leave Preconditioner nil")
	}
	u, err := variableOf(background)
	if err != nil {
		return nil, err
	}
	return u.minimizer(cg, background), nil
}

// minimizer starts at u's mean. background only names its form in the report.
func (u variable) minimizer(cg CG, background assimilation.Gaussian) *minimizer {
	m := &minimizer{variable: u, background: backgroundTerm{u.control}, cg: cg.system()}
	m.estimate = point{u.control.Mean, u.control.Mean, u.control.Mean, make([]float64, len(u.mean))}
	m.report.Initial = slices.Clone(u.mean)
	if u.control.Covariance != nil {
		m.cg.Preconditioner, m.cg.Implicit = u.control.Covariance, true
	}
	if propagated, ok := matrixOf(background).(assimilation.Propagated); ok {
		m.report.Background = propagated.Form()
	}
	return m
}

func matrixOf(g assimilation.Gaussian) assimilation.Matrix {
	if g.Covariance != nil {
		return g.Covariance
	}
	return g.Precision
}

// minimize takes up to steps Gauss-Newton steps on the background term plus t.
func (m *minimizer) minimize(ctx context.Context, t Term, steps int) error {
	m.report.Values, m.report.Status = 0, StepLimit
	describe(&m.report, t)
	for ; steps > 0 && m.report.Status == StepLimit; steps-- {
		if err := m.step(ctx, t); err != nil {
			return err
		}
	}
	return nil
}

func (m *minimizer) step(ctx context.Context, t Term) error {
	best := trial{cost: math.Inf(1)}
	step, promised, record, err := m.direction(ctx, t, &best)
	if err != nil {
		return err
	}
	if promised > 0 {
		if err := m.search(ctx, t, step, best, &record); err != nil {
			return err
		}
	}
	switch {
	case (record.Status == Converged || record.Status == Stalled) && promised <= costTolerance*record.CostBefore:
		m.report.Status = Converged
	case record.Status == NotPositiveDefinite && record.Length == 0:
		m.report.Status = NotPositiveDefinite
	case record.Length == 0:
		m.report.Status = LineSearchFailed
	}
	m.report.Steps = append(m.report.Steps, record)
	return nil
}

// direction minimises the cost's quadratic model about the estimate. It also
// returns the fall in cost that the model promises, and the step's record.
// With an inexact Hessian it sets best to the best iterate that it tried on the way.
func (m *minimizer) direction(ctx context.Context, t Term, best *trial) (step point, promised float64, record Step, err error) {
	q, err := linearize(ctx, t, m.report.Initial)
	if err != nil {
		return step, 0, record, err
	}
	defer q.release()
	cost := q.Value + m.estimate.backgroundCost()
	_, descent, err := m.variable.sweep(ctx, m.variable.control.Mean, q.Gradient)
	if err != nil {
		return step, 0, record, err
	}
	dense.Axpby(-1, m.estimate.gradient, -1, descent)

	cg := m.cg
	cg.Apply = m.variable.hessian(q.Hessian)
	if m.inexact {
		cg.Halt = m.guard(ctx, t, cost, best)
	}
	s, err := cg.Solve(ctx, descent)
	if err == nil {
		step, err = m.complete(ctx, s)
	}
	if signal := s.Signal(); cg.Implicit && signal > m.fit.Signal {
		m.fit = assimilation.Fit{Signal: signal, Directions: len(s.Residuals)}
	}
	record = Step{CostBefore: cost, CostAfter: cost, End: m.report.End, Residuals: s.Residuals, Status: krylovStatus[s.Stop]}
	return step, dense.Dot(descent, s.X) / 2, record, err
}

// complete returns the step whose control variable CG has found.
func (m *minimizer) complete(ctx context.Context, s krylov.Solution) (step point, err error) {
	if s.Dual == nil {
		q, err := m.background.Linearize(ctx, s.X)
		if err != nil {
			return step, err
		}
		s.Dual = q.Gradient
	}
	step.v, step.dual = s.X, s.Dual
	step.increment, step.gradient, err = m.variable.sweep(ctx, s.X, make([]float64, len(m.variable.mean)))
	dense.Axpy(1, s.Dual, step.gradient)
	return step, err
}

// trial is an estimate that might be taken, with its state and cost.
type trial struct {
	point
	state []float64
	cost  float64
}

// try moves the estimate by length times step. A step that overshoots costs +Inf.
func (m *minimizer) try(ctx context.Context, t Term, step point, length float64) (next trial, err error) {
	next.point = m.estimate.plus(length, step)
	next.state = floats.AddTo(make([]float64, len(next.increment)), m.variable.mean, next.increment)
	if next.cost, err = t.Value(ctx, next.state); overshot(err) {
		return trial{cost: math.Inf(1)}, nil
	}
	next.cost += next.backgroundCost()
	return next, err
}

// search halves the step until the cost falls, and takes it. If best, an
// earlier iterate of CG, lowers the cost, only the whole step is tried against it.
func (m *minimizer) search(ctx context.Context, t Term, step point, best trial, record *Step) error {
	for halvings := range maxHalvings + 1 {
		length := 1 / float64(int(1)<<halvings)
		if halvings > 0 || record.Status != CostRose { // that one has been tried
			next, err := m.try(ctx, t, step, length)
			if err != nil {
				return err
			}
			if next.cost < best.cost {
				best = next
			}
		}
		if best.cost < record.CostBefore {
			m.estimate, m.report.Initial = best.point, best.state
			record.CostAfter, record.Length = best.cost, length
			return nil
		}
	}
	return nil
}

// guard returns the function that halts CG once an inexact Hessian misleads it.
// It tries iterates 2, 4, 8 and so on, and keeps the best that lowers the cost.
func (m *minimizer) guard(ctx context.Context, t Term, cost float64, best *trial) func(krylov.Solution) (bool, error) {
	return func(s krylov.Solution) (bool, error) {
		if count := len(s.Residuals); count < 2 || count&(count-1) != 0 {
			return false, nil
		}
		step, err := m.complete(ctx, s)
		if err != nil {
			return false, err
		}
		next, err := m.try(ctx, t, step, 1)
		if err != nil || !(next.cost < min(cost, best.cost)) {
			return true, err
		}
		*best = next
		return false, nil
	}
}

// overshot tells whether err comes of a state that a shorter step may avoid.
func overshot(err error) bool {
	_, blewUp := errors.AsType[*assimilation.BlowUpError](err)
	_, undefined := errors.AsType[*misfit.NotFiniteError](err)
	return blewUp || undefined
}
