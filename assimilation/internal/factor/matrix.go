// Package factor finds the entries and the square roots of symmetric matrices
// that are known by their products.
package factor

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

const (
	// MaxDim is the most unknowns of a dense covariance.
	MaxDim = 10_000
	// matricesInUse is the most n × n matrices alive at once, garbage included.
	matricesInUse = 6
)

var errNotFinite = errors.New("the matrix holds a NaN or an infinity")

// Matrix has the methods of assimilation.Matrix.
type Matrix interface {
	Dim() int
	Apply(ctx context.Context, dst, x []float64) error
}

// CheckDim refuses a dense covariance of n unknowns if that is too many.
func CheckDim(n int) error {
	what := fmt.Sprintf("a dense covariance of %d unknowns", n)
	if n > MaxDim {
		return fmt.Errorf("%s is %w: the limit is %d", what, memory.ErrTooLarge, MaxDim)
	}
	return memory.Check(what, 8*matricesInUse*float64(n)*float64(n))
}

func apply(ctx context.Context, m Matrix, dst, x []float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := m.Apply(ctx, dst, x); err != nil {
		return err
	}
	if vector.FirstNotFinite(dst) >= 0 {
		return errNotFinite
	}
	return nil
}

// Entries returns the entries of m, from one product for each column unless
// m is a Root. Unless formed is nil, it is told the share that is done.
func Entries(ctx context.Context, m Matrix, formed func(share float64)) (dense.Matrix, error) {
	n := m.Dim()
	if err := CheckDim(n); err != nil {
		return dense.Matrix{}, err
	}
	a := dense.New(n, n)
	if root, ok := m.(Root); ok {
		err := dense.Syrk(ctx, dense.NoTrans, 1, root.S, a)
		a.Mirror()
		return a, err
	}
	unit := make([]float64, n)
	for i := range n {
		unit[i] = 1
		if err := apply(ctx, m, a.Row(i), unit); err != nil {
			return a, err
		}
		if unit[i] = 0; formed != nil {
			formed(float64(i+1) / float64(n))
		}
	}
	return a, nil
}

// Diagonal returns m's diagonal if m has no other entries, and otherwise nil.
// It judges by two products and not by m's type, so a wrapper changes nothing.
func Diagonal(ctx context.Context, m Matrix) ([]float64, error) {
	n := m.Dim()
	x, diagonal, product := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = 1
	}
	if err := apply(ctx, m, diagonal, x); err != nil {
		return nil, err
	}
	if err := apply(ctx, m, product, random.Normal(x, random.Stream(0, "diagonal", 0))); err != nil {
		return nil, err
	}
	for i, got := range product {
		if math.Abs(got-diagonal[i]*x[i]) > 1e-14*math.Abs(got) {
			return nil, nil
		}
	}
	return diagonal, nil
}
