package factor

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/internal/memory"
)

const (
	// rootSteps is the most products spent on the root times one vector.
	rootSteps = 320
	// rootTolerance is the relative change at which that vector is settled.
	rootTolerance = 1e-3
	// checkSteps is the number of products spent in search of a negative eigenvalue.
	checkSteps = 60
)

// lanczos builds an orthonormal basis in which a matrix is tridiagonal.
type lanczos struct {
	matrix      Matrix
	basis       [][]float64
	tridiagonal *mat.SymDense
	steps       int
	// keep is how many of the last vectors are kept, and the next made orthogonal to.
	keep int
}

func newLanczos(m Matrix, start []float64, steps, keep int) *lanczos {
	first := floats.ScaleTo(make([]float64, len(start)), 1/floats.Norm(start, 2), start)
	return &lanczos{matrix: m, basis: [][]float64{first}, tridiagonal: mat.NewSymDense(steps+1, nil), keep: keep}
}

// step takes one product, and tells whether the basis spans all that it can reach.
func (l *lanczos) step(ctx context.Context) (exhausted bool, err error) {
	last := l.basis[len(l.basis)-1]
	next := make([]float64, len(last))
	if err := apply(ctx, l.matrix, next, last); err != nil {
		return false, err
	}
	l.tridiagonal.SetSym(l.steps, l.steps, dense.Dot(next, last))
	l.steps++
	before := floats.Norm(next, 2)
	for range 2 {
		for _, q := range l.basis {
			dense.Axpy(-dense.Dot(next, q), q, next)
		}
	}
	rest := floats.Norm(next, 2)
	if rest <= 1e-10*before {
		return true, nil
	}
	l.tridiagonal.SetSym(l.steps-1, l.steps, rest)
	floats.Scale(1/rest, next)
	if l.basis = append(l.basis, next); len(l.basis) > l.keep {
		l.basis = slices.Delete(l.basis, 0, 1)
	}
	return false, nil
}

func (l *lanczos) projected() *mat.SymDense {
	return l.tridiagonal.SliceSym(0, l.steps).(*mat.SymDense)
}

// ColorByProducts replaces z by √m z, or by the inverse of √m times z if m is
// a precision, by the Lanczos method.
func ColorByProducts(ctx context.Context, m Matrix, precision bool, z []float64) error {
	if err := memory.Check("a draw from a matrix that is known by its products", 8*float64(len(z))*rootSteps); err != nil {
		return err
	}
	l, previous := newLanczos(m, z, rootSteps, rootSteps+1), make([]float64, rootSteps)
	for checkAt := 5; l.steps < rootSteps; {
		exhausted, err := l.step(ctx)
		if err != nil {
			return err
		}
		if !exhausted && l.steps < checkAt {
			continue
		}
		root, err := symmetricRoot(l.projected(), precision)
		if err != nil {
			return err
		}
		weights := root.Row(0)
		if exhausted || floats.Distance(weights, previous[:l.steps], 2) <= rootTolerance*floats.Norm(weights, 2) {
			length := floats.Norm(z, 2)
			clear(z)
			for k, weight := range weights {
				dense.Axpy(length*weight, l.basis[k], z)
			}
			return nil
		}
		copy(previous, weights)
		checkAt = min(checkAt+checkAt/2, rootSteps)
	}
	return fmt.Errorf("its square root has not settled after %d products: give it as a Diagonal or a Dense, or let it implement assimilation.Colorer", rootSteps)
}

// CheckByProducts returns ErrIndefinite if a few products show that m has a
// negative eigenvalue. They find one that is past about a thousandth of the largest.
func CheckByProducts(ctx context.Context, m Matrix) (err error) {
	l := newLanczos(m, random.Normal(make([]float64, m.Dim()), random.Stream(0, "definite", 0)), checkSteps, 2)
	for exhausted := false; !exhausted && l.steps < checkSteps; {
		if exhausted, err = l.step(ctx); err != nil {
			return err
		}
	}
	_, err = symmetricRoot(l.projected(), false)
	return err
}
