package variational

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/internal/coarse"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/krylov"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
)

// Incremental makes a [Filter] find its increments on a coarser grid, for a
// model that is an [assimilation.Coarsener]. The model itself still gives the
// innovations and the cost. Every product with the Hessian runs on the coarse
// grid, those of a flow-dependent background included.
//
// A coarse model can mislead, so the cost is measured after 2, 4, 8 … CG
// iterations. Once it has risen, CG stops and the best of those is taken.
type Incremental struct {
	// Factor is how many times as wide the coarse cells are.
	Factor int
	// FineGradient takes the gradient, with its background term, from the model's
	// own adjoint and not the coarse one. The steps then tend to the true minimum
	// over coarse increments, but they overshoot where the two models differ.
	FineGradient bool
	// FineIterations, unless it is zero, ends each window with a step of at most
	// this many CG iterations on the model's own grid. Nothing else corrects the
	// scales that the coarse grid lacks. It needs a background given by its precision.
	FineIterations int
}

// coarseLevel is what an incremental cycle keeps on the coarse grid.
type coarseLevel struct {
	*coarse.Grid
	Incremental
	// carrier is the flow-dependent background of the coarse model. If it is nil,
	// each window projects the fine background.
	carrier assimilation.Carrier
	// pending is the window that carrier has yet to absorb. It waits until the
	// next is solved, so that no error can leave one carrier ahead of the other.
	pending *assimilation.Window
}

func newCoarseLevel(ctx context.Context, f Filter, p assimilation.Problem, fine assimilation.Carrier) (_ *coarseLevel, err error) {
	if _, exact := fine.(*factor.Carrier); exact || f.Preconditioner != nil {
		return nil, errors.New("it takes neither a Preconditioner nor the exact background")
	}
	l := &coarseLevel{Incremental: f.Incremental}
	if l.Factor < 1 {
		return nil, fmt.Errorf("the Factor is %d: it must be at least 1", l.Factor)
	}
	if l.Grid, err = coarse.New(p.Model, l.Factor); err != nil {
		return nil, err
	}
	switch f.Background.(type) {
	case background.FlowDependent, *background.FlowDependent:
		first, err := fine.Prior(ctx)
		if err != nil {
			return nil, err
		}
		l.carrier, err = f.Background.Begin(ctx, assimilation.Problem{Model: l.Model, Start: p.Start, End: p.Start, Prior: l.Gaussian(first)})
		return l, err
	}
	return l, nil
}

// prior returns the coarse version of a window's background.
func (l *coarseLevel) prior(ctx context.Context, fine assimilation.Gaussian) (assimilation.Gaussian, error) {
	if l.carrier == nil {
		return l.Gaussian(fine), nil
	}
	if w := l.pending; w != nil {
		err := l.carrier.Absorb(ctx, assimilation.Window{
			Start: w.Start, End: w.End, Observations: l.Observe(w.Observations).List,
			Initial: l.Restrict(w.Initial), Final: l.Restrict(w.Final),
		})
		if err != nil {
			return assimilation.Gaussian{}, err
		}
		l.pending = nil
	}
	return l.carrier.Prior(ctx)
}

// minimizer returns one whose offset from the fine background lies on the coarse grid.
func (l *coarseLevel) minimizer(ctx context.Context, fine assimilation.Gaussian, cg krylov.System) (*minimizer, error) {
	if l.FineIterations > 0 && fine.Precision == nil {
		return nil, errors.New("the FineIterations of incremental 4D-Var need a background given by its precision")
	}
	prior, err := l.prior(ctx, fine)
	if err != nil {
		return nil, err
	}
	inner := spaceOf(prior)
	m := newMinimizer(inner, cg)
	m.space.mean, m.space.grid, m.report.Initial = fine.Mean, l.Grid, slices.Clone(fine.Mean)
	if l.FineGradient && fine.Precision != nil {
		m.space.precision = l.Precision(fine.Precision)
	}
	m.linearize = func(ctx context.Context, w *misfit.Window) (quadratic, error) {
		return l.linearize(ctx, w, m.report.Initial, inner)
	}
	return m, nil
}

// linearize returns the coarse quadratic model of the misfit about the fine state x.
func (l *coarseLevel) linearize(ctx context.Context, w *misfit.Window, x []float64, inner space) (q quadratic, err error) {
	observed := l.Observe(w.Observations)
	window, err := misfit.New(l.Model, w.Span.Start, w.Span.End, observed.List)
	if err != nil {
		return q, err
	}
	linear, err := window.Linearize(ctx, l.Restrict(x), nil)
	if err != nil {
		return q, fmt.Errorf("on the coarse grid: %w", err)
	}
	if l.FineGradient {
		q, err = l.fineGradient(ctx, w, x)
	} else {
		q, err = l.coarseGradient(ctx, w, x, observed, linear.Trajectory)
	}
	if q.hessian, q.release = inner.hessian(linear), linear.Trajectory.Release; err != nil {
		q.release()
	}
	return q, err
}

func (l *coarseLevel) fineGradient(ctx context.Context, w *misfit.Window, x []float64) (quadratic, error) {
	descent := make([]float64, len(x))
	linear, err := w.Linearize(ctx, x, descent)
	if err != nil {
		return quadratic{}, err
	}
	linear.Trajectory.Release()
	return quadratic{cost: linear.Cost, final: linear.Final, descent: l.Gradient(descent)}, nil
}

func (l *coarseLevel) coarseGradient(ctx context.Context, w *misfit.Window, x []float64, observed coarse.Observations, tr assimilation.Trajectory) (quadratic, error) {
	cost, final, forcing, err := w.Forcing(ctx, x)
	if err != nil {
		return quadratic{}, err
	}
	q := quadratic{cost: cost, final: final, descent: make([]float64, l.Model.Dim())}
	return q, tr.Adjoint(ctx, q.descent, observed.Forcing(forcing))
}

// refine takes the fine step, if there is one, from where m ended.
func (l *coarseLevel) refine(ctx context.Context, m *minimizer, w *misfit.Window, prior assimilation.Gaussian) (*minimizer, error) {
	if l.FineIterations == 0 {
		return m, nil
	}
	fine := newMinimizer(spaceOf(prior), krylov.System{Tolerance: m.cg.Tolerance, Iterations: l.FineIterations})
	fine.report, fine.offset = m.report, slices.Clone(m.report.Initial)
	dense.Axpy(-1, prior.Mean, fine.offset)
	if err := prior.Precision.Apply(ctx, fine.pull, fine.offset); err != nil {
		return nil, err
	}
	return fine, fine.minimize(ctx, w, 1)
}

// guard returns the function that halts CG once the coarse model misleads it.
// It tries iterates 2, 4, 8 and so on, and keeps the best that lowers the cost.
func (m *minimizer) guard(ctx context.Context, w *misfit.Window, cost float64, best *trial) func(krylov.Solution) (bool, error) {
	return func(d krylov.Solution) (bool, error) {
		if count := len(d.Residuals); count < 2 || count&(count-1) != 0 {
			return false, nil
		}
		if err := m.addDual(ctx, &d); err != nil {
			return false, err
		}
		t, err := m.try(ctx, w, d, 1)
		if err != nil || !(t.cost < min(cost, best.cost)) {
			return true, err
		}
		*best = t
		return false, nil
	}
}
