package lorenz

import (
	"cmp"
	"fmt"

	"github.com/seiche-go/seiche/assimilation/ode"
)

// Model63 is Lorenz's convection model of 1963:
//
//	dx/dt = σ(y − x),  dy/dt = x(ρ − z) − y,  dz/dt = xy − βz
type Model63 struct {
	// Sigma, Rho and Beta are 10, 28 and 8/3 if they are 0. For 0 use [Exactly].
	Sigma, Rho, Beta float64
	// Dt is the time step, by default 0.01.
	Dt float64
}

func (m Model63) equation() equation63 {
	return equation63{parameter(m.Sigma, 10), parameter(m.Rho, 28), parameter(m.Beta, 8.0/3)}
}

// Dim returns 3.
func (Model63) Dim() int { return 3 }

// TimeStep returns Dt or its default.
func (m Model63) TimeStep() float64 { return cmp.Or(m.Dt, 0.01) }

// Step advances x from t to t+dt.
func (m Model63) Step(x []float64, t, dt float64) error { return step(m.equation(), x, t, dt) }

// TangentStep replaces dx by its product with the Jacobian of the step from x.
func (m Model63) TangentStep(dx, x []float64, t, dt float64) error {
	return linearStep(m.equation(), false, dx, x, t, dt)
}

// AdjointStep is the transpose of TangentStep.
func (m Model63) AdjointStep(dx, x []float64, t, dt float64) error {
	return linearStep(m.equation(), true, dx, x, t, dt)
}

// System returns the model's equation with the parameters σ, ρ and β, which
// can then be estimated.
func (m Model63) System() ode.System {
	e := m.equation()
	return ode.System{
		Variables: 3, TimeStep: m.TimeStep(), Parameters: []float64{e.sigma, e.rho, e.beta},
		Tendency: tendency63, Tangent: tangent63, Adjoint: adjoint63,
	}
}

// The functions of a System are declared ones, since a sweep caches no run that holds a compiled closure.

func tendency63(dxdt, x, p []float64, t float64)   { equation63{p[0], p[1], p[2]}.tendency(dxdt, x, t) }
func tangent63(dst, dx, x, p []float64, _ float64) { equation63{p[0], p[1], p[2]}.tangent(dst, dx, x) }
func adjoint63(dst, dy, x, p []float64, _ float64) { equation63{p[0], p[1], p[2]}.adjoint(dst, dy, x) }

// String describes the model.
func (m Model63) String() string {
	e := m.equation()
	return fmt.Sprintf("Lorenz-63 with σ = %g, ρ = %g and β = %.4g, stepped by RK4 at %g", e.sigma, e.rho, e.beta, m.TimeStep())
}

type equation63 struct{ sigma, rho, beta float64 }

func (equation63) Dim() int     { return 3 }
func (equation63) check() error { return nil }

func (e equation63) tendency(dxdt, x []float64, _ float64) {
	dxdt[0] = e.sigma * (x[1] - x[0])
	dxdt[1] = x[0]*(e.rho-x[2]) - x[1]
	dxdt[2] = x[0]*x[1] - e.beta*x[2]
}

func (e equation63) tangent(dst, dx, x []float64) {
	dst[0] = e.sigma * (dx[1] - dx[0])
	dst[1] = (e.rho-x[2])*dx[0] - dx[1] - x[0]*dx[2]
	dst[2] = x[1]*dx[0] + x[0]*dx[1] - e.beta*dx[2]
}

func (e equation63) adjoint(dst, dy, x []float64) {
	dst[0] = -e.sigma*dy[0] + (e.rho-x[2])*dy[1] + x[1]*dy[2]
	dst[1] = e.sigma*dy[0] - dy[1] + x[0]*dy[2]
	dst[2] = -x[0]*dy[1] - e.beta*dy[2]
}
