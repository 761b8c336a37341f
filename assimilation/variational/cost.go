package variational

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/krylov"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
)

// Terms is a cost, term by term.
type Terms struct{ Background, Observations float64 }

// Total returns the cost.
func (t Terms) Total() float64 { return t.Background + t.Observations }

// Cost returns the cost of x as the state at p.Start, with all of p as one
// window and p.Prior as its background. It is the paper's equation 2.2. The path
// takes no jumps, so p.ModelError adds nothing.
func Cost(ctx context.Context, p assimilation.Problem, x []float64) (terms Terms, err error) {
	if p, err = p.Prepare(ctx); err != nil {
		return terms, err
	}
	observations, err := ObservationTerm(p.Model, assimilation.Window{Start: p.Start, End: p.End, Observations: p.Observations})
	if err != nil {
		return terms, err
	}
	if terms.Observations, err = observations.Value(ctx, x); err != nil {
		return Terms{}, err
	}
	if terms.Background, err = BackgroundTerm(p.Prior).Value(ctx, x); err != nil {
		return Terms{}, err
	}
	return terms, nil
}

// BackgroundTerm returns ½ (x − xᵇ)ᵀ B⁻¹ (x − xᵇ), for g's mean xᵇ and
// covariance B. If g is given by B, each use solves a system with it;
// [GaussNewton.Minimize] takes g itself, and has no need to.
func BackgroundTerm(g assimilation.Gaussian) Term { return backgroundTerm{g} }

type backgroundTerm struct{ assimilation.Gaussian }

func (b backgroundTerm) Value(ctx context.Context, x []float64) (float64, error) {
	q, err := b.Linearize(ctx, x)
	return q.Value, err
}

func (b backgroundTerm) Linearize(ctx context.Context, x []float64) (Quadratic, error) {
	if err := b.Check(len(x)); err != nil {
		return Quadratic{}, err
	}
	q := Quadratic{Gradient: make([]float64, len(x)), Hessian: b.precision()}
	offset := floats.SubTo(make([]float64, len(x)), x, b.Mean)
	if err := q.Hessian.Apply(ctx, q.Gradient, offset); err != nil {
		return Quadratic{}, err
	}
	q.Value = dense.Dot(offset, q.Gradient) / 2
	return q, nil
}

func (b backgroundTerm) precision() assimilation.Matrix {
	if b.Precision != nil {
		return b.Precision
	}
	return product{len(b.Mean), func(ctx context.Context, dst, x []float64) error {
		quotient, err := krylov.Divide(ctx, b.Covariance, x, nil)
		copy(dst, quotient)
		return err
	}}
}

// ObservationTerm returns ½ Σₖ (yₖ − hₖ(xₖ))ᵀ Rₖ⁻¹ (yₖ − hₖ(xₖ)) over w's
// observations, where xₖ is m's forecast from the state x at w.Start. Its
// Hessian is that of the paper's equation 3.5.
func ObservationTerm(m assimilation.Model, w assimilation.Window) (Term, error) {
	if err := w.Check(m); err != nil {
		return nil, err
	}
	return newObservationTerm(m, w)
}

type observationTerm struct {
	*misfit.Window
	// initial and final are the ends of the last run.
	initial, final []float64
}

func newObservationTerm(m assimilation.Model, w assimilation.Window) (*observationTerm, error) {
	window, err := misfit.New(m, w)
	if err != nil {
		return nil, err
	}
	return &observationTerm{Window: window}, nil
}

func (o *observationTerm) Value(ctx context.Context, x []float64) (float64, error) {
	value, final, err := o.Cost(ctx, x)
	if err == nil {
		o.initial, o.final = slices.Clone(x), final
	}
	return value, err
}

func (o *observationTerm) Linearize(ctx context.Context, x []float64) (Quadratic, error) {
	gradient := make([]float64, len(x))
	linear, err := o.Window.Linearize(ctx, x, gradient)
	if err != nil {
		return Quadratic{}, err
	}
	floats.Scale(-1, gradient)
	o.initial, o.final = slices.Clone(x), linear.Final
	return Quadratic{Value: linear.Cost, Gradient: gradient, Hessian: linear, Release: linear.Trajectory.Release}, nil
}

// forecast returns the state at the window's end, given x at its start.
func (o *observationTerm) forecast(ctx context.Context, x []float64) (_ []float64, err error) {
	if !slices.Equal(x, o.initial) {
		_, err = o.Value(ctx, x)
	}
	return o.final, err
}

// describe fills in what r says of the observations in a term.
func describe(r *Report, t Term) {
	switch t := t.(type) {
	case *observationTerm:
		r.Start, r.End, r.Values = t.Span.Start, t.Span.End, r.Values+t.Values
	case *coarseTerm:
		describe(r, t.fine)
	case *weakTerm:
		t.describe(r)
	case Sum:
		for _, part := range t {
			describe(r, part)
		}
	}
}
