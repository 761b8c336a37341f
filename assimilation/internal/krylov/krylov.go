// Package krylov solves symmetric positive systems by conjugate gradients.
package krylov

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/internal/memory"
)

// Stop is why the iteration ended.
type Stop int

// The reasons to stop.
const (
	Converged Stop = iota
	IterationLimit
	NotPositive
	Halted
	// Stalled is Converged by the recurrence, with a true residual that rounding in
	// the products has kept over ten times the tolerance. The last of Residuals is that.
	Stalled
)

var errNotFinite = errors.New("conjugate gradients met a NaN or an infinity in a matrix product")

// System is the equation A x = b.
type System struct {
	// Apply sets dst to A x.
	Apply func(ctx context.Context, dst, x []float64) error
	// Preconditioner approximates A⁻¹, or is nil.
	Preconditioner factor.Matrix
	// Implicit makes the matrix A + B⁻¹, with B the preconditioner. Products
	// with B⁻¹ then follow from the recurrences (Derber and Rosati, 1989), so
	// B may be singular, and residuals are measured in its norm.
	Implicit bool
	// Orthogonal makes each residual orthogonal to all before it, as it would be
	// without rounding. That keeps one or two vectors for each iteration.
	Orthogonal bool
	// Tolerance is the relative residual at which to stop.
	Tolerance  float64
	Iterations int
	// Iterated, unless it is nil, is told the number of iterations so far.
	Iterated func(count int)
	// Halt, unless it is nil, sees each iterate but the last, and may end the
	// iteration there. It must not keep the iterate's slices.
	Halt func(Solution) (bool, error)
}

// Solution is the last iterate, and how it was reached.
type Solution struct {
	X []float64
	// Dual is B⁻¹ X, for an implicit system.
	Dual []float64
	// Residuals holds the relative residual after each iteration.
	Residuals []float64
	Stop      Stop
	// lengths and squares hold each iteration's step length and rᵀz.
	lengths, squares []float64
}

// Solve iterates from zero.
func (s System) Solve(ctx context.Context, b []float64) (Solution, error) {
	n := len(b)
	out := Solution{X: make([]float64, n)}
	r, p, q := slices.Clone(b), make([]float64, n), make([]float64, n)
	z, dual := r, []float64(nil)
	if s.Preconditioner != nil {
		z = make([]float64, n)
	}
	if s.Implicit {
		out.Dual, dual = make([]float64, n), make([]float64, n)
	}
	first, previous := 0.0, math.Inf(1)
	var earlier basis
	var rounding symmetry
	for count := 0; ; count++ {
		earlier.removeFrom(r)
		rz, norm, err := s.precondition(ctx, z, r)
		if err != nil {
			return out, err
		}
		if count == 0 {
			first = norm
		} else {
			out.Residuals = append(out.Residuals, norm/first)
		}
		switch {
		case norm <= s.Tolerance*first && rounding.broken:
			err := s.confirm(ctx, &out, b, first)
			return out, err
		case norm <= s.Tolerance*first:
			return out, nil
		case rz <= 0:
			out.Stop = NotPositive
			return out, nil
		case count == s.Iterations:
			out.Stop = IterationLimit
			return out, nil
		case count > 0 && s.Halt != nil:
			if halt, err := s.Halt(out); halt || err != nil {
				out.Stop = Halted
				return out, err
			}
		}
		if s.Orthogonal {
			if err := earlier.add(r, z, rz); err != nil {
				return out, err
			}
		}
		dense.Axpby(1, z, rz/previous, p)
		if err := s.Apply(ctx, q, p); err != nil {
			return out, err
		}
		if s.Implicit {
			dense.Axpby(1, r, rz/previous, dual)
			dense.Axpy(1, dual, q)
		}
		curvature := dense.Dot(p, q)
		if math.IsNaN(curvature) || math.IsInf(curvature, 0) {
			return out, errNotFinite
		}
		if curvature <= 0 {
			out.Stop = NotPositive
			return out, nil
		}
		out.lengths, out.squares = append(out.lengths, rz/curvature), append(out.squares, rz)
		rounding.watch(p, q, curvature)
		dense.Axpy(rz/curvature, p, out.X)
		dense.Axpy(-rz/curvature, q, r)
		if s.Implicit {
			dense.Axpy(rz/curvature, dual, out.Dual)
		}
		if previous = rz; s.Iterated != nil {
			s.Iterated(count + 1)
		}
	}
}

// basis holds earlier residuals r and their preconditioned twins z, with rᵀz = 1.
type basis struct{ r, z [][]float64 }

func (b *basis) add(r, z []float64, rz float64) error {
	if err := memory.Check("keeping CG's residuals orthogonal", 16*float64(len(b.r)+1)*float64(len(r))); err != nil {
		return err
	}
	scaled := func(x []float64) []float64 { return floats.ScaleTo(make([]float64, len(x)), 1/math.Sqrt(rz), x) }
	if b.r = append(b.r, scaled(r)); &r[0] == &z[0] {
		b.z = b.r
	} else {
		b.z = append(b.z, scaled(z))
	}
	return nil
}

func (b *basis) removeFrom(r []float64) {
	for k, z := range b.z {
		dense.Axpy(-dense.Dot(r, z), b.r[k], r)
	}
}

// precondition sets z from the residual r, and returns rᵀz and r's norm.
func (s System) precondition(ctx context.Context, z, r []float64) (rz, norm float64, err error) {
	if err := ctx.Err(); err != nil {
		return 0, 0, err
	}
	if s.Preconditioner != nil {
		if err := s.Preconditioner.Apply(ctx, z, r); err != nil {
			return 0, 0, err
		}
	}
	if rz = dense.Dot(r, z); math.IsNaN(rz) || math.IsInf(rz, 0) {
		return 0, 0, errNotFinite
	}
	if s.Preconditioner == nil || s.Implicit {
		return rz, math.Sqrt(math.Abs(rz)), nil
	}
	return rz, math.Sqrt(dense.Dot(r, r)), nil
}

// Divide returns m⁻¹ b to a relative residual of 1e-10, or says why it cannot.
// Where rounding stalls the solve, as single precision does, 1e-4 is enough.
// Unless iterated is nil, it is told the share of the iterations spent.
func Divide(ctx context.Context, m factor.Matrix, b []float64, iterated func(share float64)) ([]float64, error) {
	return System{Apply: m.Apply}.SolveFully(ctx, b, iterated)
}

// SolveFully is as [Divide] for any system, whatever its Tolerance and Iterations.
func (s System) SolveFully(ctx context.Context, b []float64, iterated func(share float64)) ([]float64, error) {
	s.Tolerance, s.Iterations = 1e-10, 20_000
	if iterated != nil {
		s.Iterated = func(count int) { iterated(float64(count) / float64(s.Iterations)) }
	}
	out, err := s.Solve(ctx, b)
	switch {
	case err != nil:
		return nil, err
	case out.Stop == NotPositive:
		return nil, dense.ErrNotPositiveDefinite
	case out.Stop == Stalled && !(out.Residuals[len(out.Residuals)-1] <= 1e-4):
		return nil, fmt.Errorf("rounding in the matrix's products stalled its inversion at a relative residual of %.2g", out.Residuals[len(out.Residuals)-1])
	case out.Stop == IterationLimit:
		return nil, fmt.Errorf("the matrix is too close to singular to invert: the relative residual is %.2g after %d iterations",
			out.Residuals[s.Iterations-1], s.Iterations)
	}
	return out.X, nil
}
