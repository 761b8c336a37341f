package variational

import (
	"context"
	"errors"
	"fmt"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// Term is one part of a cost. It serves one goroutine at a time, and its
// methods leave x unchanged.
type Term interface {
	// Value returns the term at x.
	Value(ctx context.Context, x []float64) (float64, error)
	// Linearize returns the term's quadratic model about x, which serves until
	// the next call of Linearize.
	Linearize(ctx context.Context, x []float64) (Quadratic, error)
}

// Quadratic is the model of a [Term] about a point:
//
//	Value + Gradientᵀ dx + ½ dxᵀ Hessian dx
type Quadratic struct {
	Value    float64
	Gradient []float64
	// Hessian must have no negative eigenvalue. For a sum of squares, leave out
	// the second derivatives of what is squared, as Gauss and Newton do.
	Hessian assimilation.Matrix
	// Release, unless it is nil, gives up the Hessian's memory after use.
	Release func()
}

func (q Quadratic) release() {
	if q.Release != nil {
		q.Release()
	}
}

// linearize calls t.Linearize, and checks what that returns.
func linearize(ctx context.Context, t Term, x []float64) (Quadratic, error) {
	q, err := t.Linearize(ctx, x)
	if err != nil {
		return Quadratic{}, err
	}
	err = errors.Join(vector.Check("its value", []float64{q.Value}, 1), vector.Check("its gradient", q.Gradient, len(x)))
	if q.Hessian == nil || q.Hessian.Dim() != len(x) {
		err = errors.Join(err, fmt.Errorf("its Hessian must be a %d × %[1]d matrix", len(x)))
	}
	if err != nil {
		q.release()
		return Quadratic{}, fmt.Errorf("a term of the cost, of type %T: %w", t, err)
	}
	return q, nil
}

// Sum is the [Term] that adds these up.
type Sum []Term

var errNilTerm = errors.New("a term of the cost is nil")

// Value returns the sum of the terms at x.
func (s Sum) Value(ctx context.Context, x []float64) (sum float64, err error) {
	for _, t := range s {
		if t == nil {
			return 0, errNilTerm
		}
		value, err := t.Value(ctx, x)
		if err != nil {
			return 0, err
		}
		sum += value
	}
	return sum, nil
}

// Linearize returns the sum of the terms' models about x.
func (s Sum) Linearize(ctx context.Context, x []float64) (_ Quadratic, err error) {
	var parts []Quadratic
	sum := Quadratic{Gradient: make([]float64, len(x)), Release: func() {
		for _, part := range parts {
			part.release()
		}
	}}
	defer func() {
		if err != nil {
			sum.release()
		}
	}()
	for _, t := range s {
		if t == nil {
			return Quadratic{}, errNilTerm
		}
		part, err := linearize(ctx, t, x)
		if err != nil {
			return Quadratic{}, err
		}
		parts, sum.Value = append(parts, part), sum.Value+part.Value
		dense.Axpy(1, part.Gradient, sum.Gradient)
	}
	if len(parts) == 1 {
		return parts[0], nil
	}
	work := make([]float64, len(x))
	sum.Hessian = product{len(x), func(ctx context.Context, dst, dx []float64) error {
		clear(dst)
		for _, part := range parts {
			if err := part.Hessian.Apply(ctx, work, dx); err != nil {
				return err
			}
			dense.Axpy(1, work, dst)
		}
		return nil
	}}
	return sum, nil
}

// product is the matrix of a function.
type product struct {
	dim   int
	apply func(ctx context.Context, dst, x []float64) error
}

func (p product) Dim() int { return p.dim }

func (p product) Apply(ctx context.Context, dst, x []float64) error {
	if err := vector.CheckProduct(p.dim, dst, x); err != nil {
		return err
	}
	return p.apply(ctx, dst, x)
}
