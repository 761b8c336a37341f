package krylov

import (
	"context"
	"math"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
)

const (
	// watchedProducts is how many of a solve's first products are checked for symmetry.
	watchedProducts = 4
	// exactAsymmetry is the most that products in float64 usually show. Those in
	// single precision show a thousand times that, or more.
	exactAsymmetry = 1e-13
	// stallFactor is how far the true residual may lie above the tolerance.
	stallFactor = 10
)

// symmetry finds out, at no cost in products, whether they are rounded more than float64 is.
type symmetry struct {
	p, q      []float64
	curvature float64
	seen      int
	broken    bool
}

// watch compares the product q = A p with the one before.
func (s *symmetry) watch(p, q []float64, curvature float64) {
	if s.seen++; s.seen > watchedProducts || s.broken {
		return
	}
	if s.p != nil {
		s.broken = math.Abs(dense.Dot(p, s.q)-dense.Dot(s.p, q)) > exactAsymmetry*math.Sqrt(curvature)*math.Sqrt(s.curvature)
	}
	s.p, s.q, s.curvature = append(s.p[:0], p...), append(s.q[:0], q...), curvature
}

// confirm checks a solution that has converged by CG's recurrence, whose residual
// goes on falling after rounding has stopped the true one. first is the norm of b.
func (s System) confirm(ctx context.Context, out *Solution, b []float64, first float64) error {
	r := make([]float64, len(b))
	if err := s.Apply(ctx, r, out.X); err != nil {
		return err
	}
	dense.Axpby(1, b, -1, r)
	norm := math.Sqrt(dense.Dot(r, r))
	if s.Implicit {
		dense.Axpy(-1, out.Dual, r)
		var err error
		if _, norm, err = s.precondition(ctx, make([]float64, len(b)), r); err != nil {
			return err
		}
	}
	if !(norm <= stallFactor*s.Tolerance*first) {
		out.Stop, out.Residuals[len(out.Residuals)-1] = Stalled, norm/first
	}
	return nil
}
