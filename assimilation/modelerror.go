package assimilation

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// ErrModelError is wrapped by the error of a method that cannot use a
// [Problem]'s ModelError.
var ErrModelError = errors.New("it cannot use the problem's ModelError")

// checkCovariance reports what keeps m from being the covariance of dim components.
func checkCovariance(m Matrix, dim int) error {
	return Gaussian{Mean: make([]float64, dim), Covariance: m}.Check(dim)
}

// SquareRoot returns the covariance m with a square root, for drawing from it
// again and again. The root is as exact as the draws of [Gaussian.Draw].
func SquareRoot(ctx context.Context, m Matrix) (_ Colorer, err error) {
	defer parallel.Catch(&err)
	if m == nil || m.Dim() <= 0 {
		return nil, errors.New("the covariance is empty")
	}
	if err := checkCovariance(m, m.Dim()); err != nil {
		return nil, err
	}
	if colorer, ok := m.(Colorer); ok {
		return colorer, nil
	}
	diagonal, err := factor.Diagonal(ctx, m)
	if err != nil {
		return nil, err
	}
	if diagonal != nil {
		return newDiagonalRoot(diagonal)
	}
	a, err := entries(ctx, m, maxFormedToDraw)
	if err != nil {
		return nil, err
	}
	if a.Rows == 0 {
		return rootByProducts{m}, nil
	}
	root, err := factor.Of(ctx, a, false)
	if err != nil {
		return nil, err
	}
	return root, nil
}

type diagonalRoot struct {
	Diagonal
	deviations []float64
}

func newDiagonalRoot(variances []float64) (Colorer, error) {
	root := diagonalRoot{variances, make([]float64, len(variances))}
	for i, v := range variances {
		if v < 0 {
			return nil, fmt.Errorf("component %d: %w", i, factor.ErrIndefinite)
		}
		root.deviations[i] = math.Sqrt(v)
	}
	return root, nil
}

func (d diagonalRoot) Color(_ context.Context, z []float64) error {
	if err := vector.CheckProduct(d.Dim(), z, z); err != nil {
		return err
	}
	floats.Mul(z, d.deviations)
	return nil
}

type rootByProducts struct{ Matrix }

func (r rootByProducts) Color(ctx context.Context, z []float64) error {
	if err := vector.CheckProduct(r.Dim(), z, z); err != nil {
		return err
	}
	return factor.ColorByProducts(ctx, r.Matrix, false, z)
}
