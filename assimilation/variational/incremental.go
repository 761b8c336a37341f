package variational

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/krylov"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/variational/internal/coarse"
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
	background assimilation.Background
	// problem starts carrier, the coarse model's own background, if the fine one
	// turns out to be propagated by the model. Otherwise each window projects that.
	problem assimilation.Problem
	carrier assimilation.Carrier
	// pending holds the windows that carrier has yet to absorb. Each waits until the
	// next is solved, so that no error can leave one carrier ahead of the other.
	pending []assimilation.Window
}

func newCoarseLevel(f Filter, p assimilation.Problem, first assimilation.Gaussian) (_ *coarseLevel, err error) {
	if _, exact := first.Covariance.(assimilation.Posterior); exact || f.Preconditioner != nil || f.Term != nil {
		return nil, errors.New("it takes no Preconditioner, no Term and not the exact background")
	}
	l := &coarseLevel{Incremental: f.Incremental, background: f.Background}
	if l.Factor < 1 {
		return nil, fmt.Errorf("the Factor is %d: it must be at least 1", l.Factor)
	}
	if l.Grid, err = coarse.New(p.Model, l.Factor); err != nil {
		return nil, err
	}
	l.problem = assimilation.Problem{Model: l.Model, Start: p.Start, End: p.Start}
	return l, nil
}

// prior returns the coarse version of a window's background.
func (l *coarseLevel) prior(ctx context.Context, fine assimilation.Gaussian) (g assimilation.Gaussian, err error) {
	if _, ok := matrixOf(fine).(assimilation.Propagated); !ok || len(l.pending) == 0 && l.carrier == nil {
		if g, err = l.Gaussian(ctx, fine); l.problem.Prior.Mean == nil {
			l.problem.Prior = g
		}
		l.pending = nil
		return g, err
	}
	if l.carrier == nil {
		if l.carrier, err = l.background.Begin(ctx, l.problem); err != nil {
			l.carrier = nil
			return g, err
		}
	}
	for ; len(l.pending) > 0; l.pending = l.pending[1:] {
		w := l.pending[0]
		w.Observations, w.Initial, w.Final = l.Observe(w.Observations).List, l.Restrict(w.Initial), l.Restrict(w.Final)
		if err := l.carrier.Absorb(ctx, w); err != nil {
			return g, err
		}
	}
	return l.carrier.Prior(ctx)
}

// minimizer returns one whose unknown is the coarse increment to the fine background.
func (l *coarseLevel) minimizer(ctx context.Context, fine assimilation.Gaussian, cg CG) (*minimizer, error) {
	if l.FineIterations > 0 && fine.Precision == nil {
		return nil, errors.New("the FineIterations of incremental 4D-Var need a background given by its precision")
	}
	prior, err := l.prior(ctx, fine)
	if err != nil {
		return nil, err
	}
	prior.Mean = make([]float64, l.Model.Dim())
	m, err := newMinimizer(prior, cg)
	if err != nil {
		return nil, err
	}
	if m.inexact = true; l.FineGradient && fine.Precision != nil && prior.Precision != nil {
		m.background.Precision = l.Precision(fine.Precision)
	}
	return m, nil
}

// state returns the fine state at a coarse increment from mean.
func (l *coarseLevel) state(mean, increment []float64) []float64 {
	x := l.Prolong(increment)
	dense.Axpy(1, mean, x)
	return x
}

// refine returns the fine minimiser that stands where the coarse m ended, after
// its step if it has one.
func (l *coarseLevel) refine(ctx context.Context, m *minimizer, t *observationTerm, prior assimilation.Gaussian, cg CG) (*minimizer, error) {
	m.report.Initial = l.state(prior.Mean, m.report.Initial)
	if cg.Iterations = l.FineIterations; cg.Iterations == 0 {
		return m, nil
	}
	fine, err := newMinimizer(prior, cg)
	if err != nil {
		return nil, err
	}
	fine.report = m.report
	offset := floats.SubTo(make([]float64, len(prior.Mean)), m.report.Initial, prior.Mean)
	if fine.estimate, err = fine.complete(ctx, krylov.Solution{X: offset}); err != nil {
		return nil, err
	}
	return fine, fine.minimize(ctx, t, 1)
}

// coarseTerm is the observation term as a function of the coarse increment from
// mean. Its value is the fine model's, and its Hessian the coarse model's.
type coarseTerm struct {
	level *coarseLevel
	fine  *observationTerm
	mean  []float64
}

func (t *coarseTerm) Value(ctx context.Context, increment []float64) (float64, error) {
	return t.fine.Value(ctx, t.level.state(t.mean, increment))
}

func (t *coarseTerm) Linearize(ctx context.Context, increment []float64) (q Quadratic, err error) {
	l, x := t.level, t.level.state(t.mean, increment)
	observed := l.Observe(t.fine.Observations)
	window, err := misfit.New(l.Model, assimilation.Window{Start: t.fine.Span.Start, End: t.fine.Span.End, Observations: observed.List})
	if err != nil {
		return q, err
	}
	linear, err := window.Linearize(ctx, l.Restrict(x), nil)
	if err != nil {
		return q, fmt.Errorf("on the coarse grid: %w", err)
	}
	if l.FineGradient {
		q, err = t.fineGradient(ctx, x)
	} else {
		q, err = t.coarseGradient(ctx, x, observed, linear.Trajectory)
	}
	if q.Hessian, q.Release = linear, linear.Trajectory.Release; err != nil {
		q.release()
	}
	return q, err
}

func (t *coarseTerm) fineGradient(ctx context.Context, x []float64) (Quadratic, error) {
	q, err := t.fine.Linearize(ctx, x)
	if err != nil {
		return Quadratic{}, err
	}
	q.release()
	return Quadratic{Value: q.Value, Gradient: t.level.Gradient(q.Gradient)}, nil
}

func (t *coarseTerm) coarseGradient(ctx context.Context, x []float64, observed coarse.Observations, tr assimilation.Trajectory) (Quadratic, error) {
	value, forcing, err := t.fine.Forcing(ctx, x)
	if err != nil {
		return Quadratic{}, err
	}
	q := Quadratic{Value: value, Gradient: make([]float64, t.level.Model.Dim())}
	err = tr.Adjoint(ctx, q.Gradient, observed.Forcing(forcing))
	floats.Scale(-1, q.Gradient)
	return q, err
}
