// Package ode makes a model, which every method accepts, from the right-hand
// side of a differential equation dx/dt = f(x, p, t). It steps by the
// classical Runge-Kutta scheme, finds the derivatives that 4D-Var needs, and
// can estimate parameters along with the state. For equations on a grid, package
// pde is many times faster and its derivatives are exact.
package ode

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

const maxVariables = 1 << 24

// System is a differential equation.
//
// Its functions are called from many goroutines at once, so they must change
// nothing but their first argument, which arrives full of zeros. A panic in
// one of them is an error of the run.
type System struct {
	// Variables is the length of x.
	Variables int
	// TimeStep is the longest step to take.
	TimeStep float64
	// Tendency sets dxdt to f(x, p, t).
	Tendency func(dxdt, x, p []float64, t float64)

	// Parameters is p.
	Parameters []float64
	// Unknown lists the indices of the parameters to estimate. The model's
	// state is then x followed by those parameters, which stay constant in a
	// forecast; their entries in Parameters are not used.
	Unknown []int

	// Tangent sets dst to J dx and Adjoint sets dst to Jᵀ dy, where J is ∂f/∂x.
	// Set both or neither, and test them with [assimilation.CheckModel].
	// Without them J is found by finite differences, once for each window;
	// past 10,000 variables it must then be sparse.
	// That can be the faster way, since these two run in every iteration of a solver.
	Tangent func(dst, dx, x, p []float64, t float64)
	Adjoint func(dst, dy, x, p []float64, t float64)

	// Ring says that the variables lie evenly around a circle, which gives the
	// model an [assimilation.Geometry] to localise with. An unknown parameter
	// is at distance 0 from everything.
	Ring bool
}

// New returns the model of a system.
func New(s System) (assimilation.Model, error) {
	if err := s.check(); err != nil {
		return nil, fmt.Errorf("ode: %w", err)
	}
	s.Parameters, s.Unknown = slices.Clone(s.Parameters), slices.Clone(s.Unknown)
	m := &model{system: s}
	if s.Ring {
		return ringModel{m}, nil
	}
	return m, nil
}

func (s System) check() error {
	switch {
	case s.Variables < 1 || s.Variables > maxVariables:
		return fmt.Errorf("the system has %d Variables: it needs between 1 and the limit of %d", s.Variables, maxVariables)
	case !(s.TimeStep > 0) || math.IsInf(s.TimeStep, 0):
		return fmt.Errorf("the TimeStep is %g: it must be positive and finite", s.TimeStep)
	case s.Tendency == nil:
		return errors.New("the system has no Tendency")
	case (s.Tangent == nil) != (s.Adjoint == nil):
		return errors.New("set both Tangent and Adjoint, or neither")
	}
	if i := vector.FirstNotFinite(s.Parameters); i >= 0 {
		return fmt.Errorf("parameter %d is %g", i, s.Parameters[i])
	}
	for k, i := range s.Unknown {
		if i < 0 || i >= len(s.Parameters) {
			return fmt.Errorf("the unknown parameter %d is not among the %d Parameters", i, len(s.Parameters))
		}
		if slices.Contains(s.Unknown[:k], i) {
			return fmt.Errorf("parameter %d is listed twice in Unknown", i)
		}
	}
	return nil
}
