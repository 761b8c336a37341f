package lorenz

import (
	"cmp"
	"fmt"

	"github.com/seiche-go/seiche/assimilation/internal/ring"
	"github.com/seiche-go/seiche/assimilation/ode"
)

// Model96 is Lorenz's model of 1996, of variables around a circle of latitude:
//
//	dx[i]/dt = (x[i+1] − x[i−2]) x[i−1] − x[i] + F
type Model96 struct {
	// Variables is at least 4, and by default 40.
	Variables int
	// Forcing is F, which is 8 if this is 0. For F = 0 use [Exactly].
	Forcing float64
	// Dt is the time step, by default 0.05.
	Dt float64
}

func (m Model96) equation() equation96 { return equation96{m.Dim(), parameter(m.Forcing, 8)} }

// Dim returns Variables or its default.
func (m Model96) Dim() int { return cmp.Or(m.Variables, 40) }

// TimeStep returns Dt or its default.
func (m Model96) TimeStep() float64 { return cmp.Or(m.Dt, 0.05) }

// Step advances x from t to t+dt.
func (m Model96) Step(x []float64, t, dt float64) error { return step(m.equation(), x, t, dt) }

// TangentStep replaces dx by its product with the Jacobian of the step from x.
func (m Model96) TangentStep(dx, x []float64, t, dt float64) error {
	return linearStep(m.equation(), false, dx, x, t, dt)
}

// AdjointStep is the transpose of TangentStep.
func (m Model96) AdjointStep(dx, x []float64, t, dt float64) error {
	return linearStep(m.equation(), true, dx, x, t, dt)
}

// Distance returns the number of places from i to j, the shorter way round.
func (m Model96) Distance(i, j int) float64 { return ring.Distance(m.Dim(), i, j) }

// Near visits each variable that is no further than radius from variable i.
func (m Model96) Near(i int, radius float64, visit func(j int, distance float64)) {
	ring.Near(m.Dim(), i, radius, visit)
}

// System returns the model's equation with the one parameter F, which can
// then be estimated.
func (m Model96) System() ode.System {
	e := m.equation()
	return ode.System{
		Variables: e.n, TimeStep: m.TimeStep(), Parameters: []float64{e.forcing}, Ring: true,
		Tendency: tendency96, Tangent: tangent96, Adjoint: adjoint96,
	}
}

func tendency96(dxdt, x, p []float64, t float64)   { equation96{forcing: p[0]}.tendency(dxdt, x, t) }
func tangent96(dst, dx, x, _ []float64, _ float64) { equation96{}.tangent(dst, dx, x) }
func adjoint96(dst, dy, x, _ []float64, _ float64) { equation96{}.adjoint(dst, dy, x) }

// String describes the model.
func (m Model96) String() string {
	return fmt.Sprintf("Lorenz-96 with %d variables and F = %g, stepped by RK4 at %g", m.Dim(), m.equation().forcing, m.TimeStep())
}

type equation96 struct {
	n       int
	forcing float64
}

func (e equation96) Dim() int { return e.n }

func (e equation96) check() error {
	if e.n < 4 {
		return fmt.Errorf("the Lorenz-96 model needs at least 4 variables, not %d", e.n)
	}
	return nil
}

// In each loop, a, b, i and c are the places i−2, i−1, i and i+1.

func (e equation96) tendency(dxdt, x []float64, _ float64) {
	n := len(x)
	for a, b, i, c := n-3, n-2, n-1, 0; c < n; a, b, i, c = b, i, c, c+1 {
		dxdt[i] = (x[c]-x[a])*x[b] - x[i] + e.forcing
	}
}

func (equation96) tangent(dst, dx, x []float64) {
	n := len(x)
	for a, b, i, c := n-3, n-2, n-1, 0; c < n; a, b, i, c = b, i, c, c+1 {
		dst[i] = (dx[c]-dx[a])*x[b] + (x[c]-x[a])*dx[b] - dx[i]
	}
}

func (equation96) adjoint(dst, dy, x []float64) {
	n := len(x)
	clear(dst)
	for a, b, i, c := n-3, n-2, n-1, 0; c < n; a, b, i, c = b, i, c, c+1 {
		dst[c] += x[b] * dy[i]
		dst[a] -= x[b] * dy[i]
		dst[b] += (x[c] - x[a]) * dy[i]
		dst[i] -= dy[i]
	}
}
