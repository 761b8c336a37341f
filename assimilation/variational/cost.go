package variational

import (
	"context"
	"slices"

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
// window and p.Prior as its background.
func Cost(ctx context.Context, p assimilation.Problem, x []float64) (terms Terms, err error) {
	if err := p.Check(); err != nil {
		return terms, err
	}
	window, err := misfit.New(p.Model, p.Start, p.End, p.Observations)
	if err != nil {
		return terms, err
	}
	if terms.Observations, _, err = window.Cost(ctx, x); err != nil {
		return Terms{}, err
	}
	offset, pull := slices.Clone(x), make([]float64, len(x))
	dense.Axpy(-1, p.Prior.Mean, offset)
	if p.Prior.Precision != nil {
		err = p.Prior.Precision.Apply(ctx, pull, offset)
	} else {
		pull, err = krylov.Divide(ctx, p.Prior.Covariance, offset, nil)
	}
	if err != nil {
		return Terms{}, err
	}
	terms.Background = dense.Dot(offset, pull) / 2
	return terms, nil
}
