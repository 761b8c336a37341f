package variational

import (
	"context"
	"errors"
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
}

func newMinimizer(s space, cg krylov.System) *minimizer {
	n := len(s.mean)
	m := &minimizer{space: s, cg: cg, offset: make([]float64, n), pull: make([]float64, n)}
	m.report.Initial = slices.Clone(s.mean)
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
	direction, promised, record, err := m.direction(ctx, w)
	if err != nil {
		return err
	}
	if promised > 0 {
		if err := m.search(ctx, w, direction, &record); err != nil {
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

// direction minimises the cost's quadratic model about the estimate. It also
// returns the fall in cost that the model promises, and the step's record.
func (m *minimizer) direction(ctx context.Context, w *misfit.Window) (d krylov.Solution, promised float64, record Step, err error) {
	descent := make([]float64, len(m.offset))
	linear, err := w.Linearize(ctx, m.report.Initial, descent)
	if err != nil {
		return d, 0, record, err
	}
	defer linear.Trajectory.Release()
	m.final = linear.Final
	cost := linear.Cost + dense.Dot(m.offset, m.pull)/2
	descent = m.space.gradient(descent)
	dense.Axpy(-1, m.pull, descent)

	cg := m.cg
	cg.Apply = m.space.hessian(linear)
	if d, err = cg.Solve(ctx, descent); err == nil && !cg.Implicit {
		d.Dual = make([]float64, len(d.X))
		err = m.space.precision.Apply(ctx, d.Dual, d.X)
	}
	record = Step{CostBefore: cost, CostAfter: cost, End: w.Span.End, Residuals: d.Residuals, Status: krylovStatus[d.Stop]}
	return d, dense.Dot(descent, d.X) / 2, record, err
}

// search halves the step until the cost falls, and takes it.
func (m *minimizer) search(ctx context.Context, w *misfit.Window, d krylov.Solution, record *Step) error {
	for halvings := range maxHalvings + 1 {
		length := 1 / float64(int(1)<<halvings)
		offset, pull := slices.Clone(m.offset), slices.Clone(m.pull)
		dense.Axpy(length, d.X, offset)
		dense.Axpy(length, d.Dual, pull)
		x := m.space.state(offset)
		cost, final, err := w.Cost(ctx, x)
		if overshot(err) {
			continue
		}
		if err != nil {
			return err
		}
		if cost += dense.Dot(offset, pull) / 2; cost < record.CostBefore {
			m.offset, m.pull, m.final, m.report.Initial = offset, pull, final, x
			record.CostAfter, record.Length = cost, length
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
