package variational

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/weak"
	"github.com/seiche-go/seiche/internal/memory"
)

const defaultJumps = 10

// beginWeak starts the background of a problem that has a model error.
func (f Filter) beginWeak(ctx context.Context, p assimilation.Problem) (assimilation.Carrier, error) {
	if f.Preconditioner != nil || f.Incremental != (Incremental{}) {
		return nil, fmt.Errorf("4D-Var with a Preconditioner or with Incremental takes the model as perfect, so %w", assimilation.ErrModelError)
	}
	if b, ok := f.Background.(assimilation.WeakBackground); ok {
		return b.BeginWeak(ctx, p)
	}
	return f.Background.Begin(ctx, p)
}

// solveWeak is solve under the weak constraint. The path jumps by ηₖ after each
// stretch of length Δₖ, and the cost gains one term:
//
//	J(x, η) = background(x) + ½ Σₖ ηₖᵀ (Δₖ Q)⁻¹ ηₖ + observations(x, η)
//
// It has the form of a background term, so the minimiser takes the two as one
// distribution of (x, η), and inverts neither B nor Q.
func (c *Cycle) solveWeak(ctx context.Context, prior assimilation.Gaussian, w assimilation.Window, progress func(float64)) (m *minimizer, final []float64, err error) {
	f, n := c.filter, c.model.Dim()
	if err := c.checkCarrier(prior); err != nil {
		return nil, nil, err
	}
	times := weak.Times(c.model, w, cmp.Or(f.Jumps, defaultJumps))
	if err := memory.Check(fmt.Sprintf("a window with %d jumps", len(times)), 8*weak.CopiesInUse*float64(len(times))*float64(n)); err != nil {
		return nil, nil, err
	}
	var t *weakTerm
	for left := f.Stages - 1; left >= 0; left-- {
		stage, _ := w.Split(c.model, w.End-(w.End-w.Start)*float64(left)/float64(f.Stages))
		t = &weakTerm{n: n, end: stage.End, extra: f.Term}
		stage.End = w.End
		t.chain, err = weak.NewChain(c.model, stage, times)
		if err == nil && m == nil {
			m, err = c.weakMinimizer(ctx, prior, t.chain.Durations(), progress)
		}
		if err == nil {
			err = m.minimize(ctx, t, c.steps())
		}
		if err != nil {
			return nil, nil, err
		}
	}
	if posterior, ok := prior.Covariance.(assimilation.Posterior); ok {
		if err := converge(ctx, m, t, w, posterior); err != nil {
			return nil, nil, err
		}
	}
	x, jumps := m.report.Initial[:n:n], m.report.Initial[n:]
	for k, time := range times {
		m.report.Jumps = append(m.report.Jumps, assimilation.Jump{Time: time, Change: jumps[k*n : (k+1)*n : (k+1)*n]})
	}
	m.report.Initial = x
	_, final, err = t.chain.Cost(ctx, x, jumps)
	return m, final, err
}

// checkCarrier refuses a background that would carry its matrix as if the model were perfect.
func (c *Cycle) checkCarrier(prior assimilation.Gaussian) error {
	if _, ok := c.carrier.(assimilation.WeakCarrier); !ok {
		switch matrixOf(prior).(type) {
		case assimilation.Propagated, assimilation.Posterior:
			return fmt.Errorf("the background %v is carried by the model but is no assimilation.WeakCarrier, so %w", c.filter.Background, assimilation.ErrModelError)
		}
	}
	return nil
}

func (c *Cycle) weakMinimizer(ctx context.Context, prior assimilation.Gaussian, durations []float64, progress func(float64)) (*minimizer, error) {
	u, err := variableOf(prior)
	if err != nil {
		return nil, err
	}
	first := u.control.Covariance
	if first == nil {
		diagonal, err := factor.Diagonal(ctx, u.control.Precision)
		if err != nil {
			return nil, err
		}
		if diagonal == nil || slices.Min(diagonal) <= 0 {
			return nil, fmt.Errorf("the background is a precision that is singular or not diagonal, so %w: give a covariance", assimilation.ErrModelError)
		}
		first = assimilation.Diagonal(floats.DivTo(diagonal, assimilation.ScaledIdentity(len(diagonal), 1), diagonal))
	}
	n := len(prior.Mean)
	joint := variable{
		mean:      slices.Concat(prior.Mean, make([]float64, n*len(durations))),
		control:   weak.Covariance{First: first, Q: c.modelError, Scales: durations}.Gaussian(),
		transform: withJumps{u.transform, n, u.dim()},
	}
	m := joint.minimizer(c.filter.cg(), prior)
	c.follow(m, progress)
	return m, nil
}

// withJumps is a change of variable from k to n components, followed by the jumps as they are.
type withJumps struct {
	first transform
	n, k  int
}

func (u withJumps) Transform(ctx context.Context, dx, v []float64) error {
	copy(dx[u.n:], v[u.k:])
	return u.first.Transform(ctx, dx[:u.n], v[:u.k])
}

func (u withJumps) TransformAdjoint(ctx context.Context, dv, dx []float64) error {
	copy(dv[u.k:], dx[u.n:])
	return u.first.TransformAdjoint(ctx, dv[:u.k], dx[:u.n])
}

// weakTerm is the misfit of the observations up to end, as a function of the n
// components of the first state and then the jumps. It includes extra, unless that
// is nil, which is a function of the first state alone.
type weakTerm struct {
	chain weak.Chain
	n     int
	end   float64
	extra Term
}

func (t *weakTerm) others() Sum {
	if t.extra == nil {
		return nil
	}
	return Sum{t.extra}
}

func (t *weakTerm) Value(ctx context.Context, s []float64) (float64, error) {
	misfit, _, err := t.chain.Cost(ctx, s[:t.n], s[t.n:])
	if err != nil {
		return 0, err
	}
	others, err := t.others().Value(ctx, s[:t.n])
	return misfit + others, err
}

func (t *weakTerm) Linearize(ctx context.Context, s []float64) (Quadratic, error) {
	n := t.n
	others, err := t.others().Linearize(ctx, s[:n])
	if err != nil {
		return Quadratic{}, err
	}
	linear, misfit, err := t.chain.Linearize(ctx, s[:n], s[n:])
	q := Quadratic{Value: misfit + others.Value, Gradient: make([]float64, len(s)), Release: func() {
		linear.Release()
		others.release()
	}}
	if err == nil {
		err = linear.Adjoint(ctx, q.Gradient[:n], q.Gradient[n:])
	}
	if err != nil {
		q.release()
		return Quadratic{}, err
	}
	floats.Scale(-1, q.Gradient)
	floats.Add(q.Gradient[:n], others.Gradient)
	work := make([]float64, n)
	q.Hessian = product{len(s), func(ctx context.Context, dst, ds []float64) error {
		copy(work, ds)
		if err := linear.Tangent(ctx, work, ds[n:]); err != nil {
			return err
		}
		clear(dst)
		if err := linear.Adjoint(ctx, dst[:n], dst[n:]); err != nil {
			return err
		}
		err := others.Hessian.Apply(ctx, work, ds[:n])
		floats.Add(dst[:n], work)
		return err
	}}
	return q, nil
}

func (t *weakTerm) describe(r *Report) {
	r.Start, r.End = t.chain[0].Span.Start, t.end
	for _, piece := range t.chain {
		r.Values += piece.Values
	}
}

// absorb hands a finished window to the background.
func (c *Cycle) absorb(ctx context.Context, w assimilation.Window, jumps []assimilation.Jump) error {
	if carrier, ok := c.carrier.(assimilation.WeakCarrier); ok && c.modelError != nil {
		return carrier.AbsorbWeak(ctx, w, jumps)
	}
	return c.carrier.Absorb(ctx, w)
}
