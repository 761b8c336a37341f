// Package pde makes a model, which every method accepts, from the text of
// equations on a grid of one or two dimensions:
//
//	heat, err := pde.New(pde.System{
//		NX: 50, NY: 50, Spacing: 0.1, TimeStep: 0.01,
//		Equations: `dt(c) = kappa*lap(c) - U*dx(c)`,
//		Values:    map[string][]float64{"kappa": {0.1}, "U": {1}},
//	})
//
// The model steps by the classical Runge-Kutta scheme. Its tangent and adjoint
// are derived from the equations and exact to rounding, also in values that are
// named as unknown. All three are compiled at run time to AVX2, AVX-512 or NEON,
// or else run in Go, and use all cores on a large grid.
package pde
