package lorenz

import (
	"cmp"
	"fmt"

	"github.com/seiche-go/seiche/assimilation"
)

// TwoScale96 is Lorenz's model of 1996 with a ring of small, fast variables y
// under the slow ones x. It is the usual truth for a model that leaves something out:
//
//	dx[i]/dt = (x[i+1] − x[i−2]) x[i−1] − x[i] + F − (h c / b) Σ y[j]
//	dy[j]/dt = c b (y[j−1] − y[j+2]) y[j+1] − c y[j] + (h c / b) x[i]
//
// for the y[j] that belong to x[i]. A state is all of x, and then all of y.
type TwoScale96 struct {
	// Variables counts the slow ones: at least 4, and by default 36.
	Variables int
	// Fast counts the fast variables of each slow one, by default 10.
	Fast int
	// Forcing is F, by default 10, and Coupling is h, by default 1. For 0 use [Exactly].
	Forcing, Coupling float64
	// TimeRatio is c and SizeRatio is b, both 10 by default.
	TimeRatio, SizeRatio float64
	// Dt is the time step, by default 0.005.
	Dt float64
}

func (m TwoScale96) equation() twoScale {
	b, c := cmp.Or(m.SizeRatio, 10), cmp.Or(m.TimeRatio, 10)
	return twoScale{equation96{cmp.Or(m.Variables, 36), parameter(m.Forcing, 10)}, cmp.Or(m.Fast, 10), b, c, parameter(m.Coupling, 1) * c / b}
}

// Dim returns the number of slow and fast variables together.
func (m TwoScale96) Dim() int { return m.equation().Dim() }

// TimeStep returns Dt or its default.
func (m TwoScale96) TimeStep() float64 { return cmp.Or(m.Dt, 0.005) }

// Step advances x from t to t+dt.
func (m TwoScale96) Step(x []float64, t, dt float64) error { return step(m.equation(), x, t, dt) }

// TangentStep replaces dx by its product with the Jacobian of the step from x.
func (m TwoScale96) TangentStep(dx, x []float64, t, dt float64) error {
	return linearStep(m.equation(), false, dx, x, t, dt)
}

// AdjointStep is the transpose of TangentStep.
func (m TwoScale96) AdjointStep(dx, x []float64, t, dt float64) error {
	return linearStep(m.equation(), true, dx, x, t, dt)
}

// Slow selects the slow variables, as a twin experiment's Resolved.
func (m TwoScale96) Slow() assimilation.Selection { return assimilation.All(m.equation().slow.n) }

// Truncated returns the model of the slow variables alone, with nothing in place of the fast.
func (m TwoScale96) Truncated() Model96 {
	slow := m.equation().slow
	return Model96{Variables: slow.n, Forcing: Exactly(slow.forcing)}
}

// String describes the model.
func (m TwoScale96) String() string {
	e := m.equation()
	return fmt.Sprintf("two-scale Lorenz-96 with %d slow and %d fast variables and F = %g, stepped by RK4 at %g", e.slow.n, e.slow.n*e.each, e.slow.forcing, m.TimeStep())
}

type twoScale struct {
	slow equation96
	each int
	// coupling is h c / b.
	b, c, coupling float64
}

func (e twoScale) Dim() int { return e.slow.n * (1 + e.each) }

func (e twoScale) check() error {
	if e.each < 1 {
		return fmt.Errorf("each slow variable needs at least 1 fast one, not %d", e.each)
	}
	return e.slow.check()
}

// couple adds the exchange between the scales, which is linear. Its transpose is its negative.
func (e twoScale) couple(dst, x []float64, sign float64) {
	n, k := e.slow.n, sign*e.coupling
	for i := range n {
		for j := n + i*e.each; j < n+(i+1)*e.each; j++ {
			dst[i] -= k * x[j]
			dst[j] += k * x[i]
		}
	}
}

// In each loop, p, j, q and r are the places j−1, j, j+1 and j+2.

func (e twoScale) tendency(dxdt, x []float64, t float64) {
	n := e.slow.n
	e.slow.tendency(dxdt[:n], x[:n], t)
	dydt, y, m := dxdt[n:], x[n:], len(x)-n
	for p, j, q, r := m-3, m-2, m-1, 0; r < m; p, j, q, r = j, q, r, r+1 {
		dydt[j] = e.c * (e.b*(y[p]-y[r])*y[q] - y[j])
	}
	e.couple(dxdt, x, 1)
}

func (e twoScale) tangent(dst, dx, x []float64) {
	n := e.slow.n
	e.slow.tangent(dst[:n], dx[:n], x[:n])
	out, dy, y, m := dst[n:], dx[n:], x[n:], len(x)-n
	for p, j, q, r := m-3, m-2, m-1, 0; r < m; p, j, q, r = j, q, r, r+1 {
		out[j] = e.c * (e.b*((dy[p]-dy[r])*y[q]+(y[p]-y[r])*dy[q]) - dy[j])
	}
	e.couple(dst, dx, 1)
}

func (e twoScale) adjoint(dst, dx, x []float64) {
	n := e.slow.n
	e.slow.adjoint(dst[:n], dx[:n], x[:n])
	out, dy, y, m := dst[n:], dx[n:], x[n:], len(x)-n
	clear(out)
	for p, j, q, r := m-3, m-2, m-1, 0; r < m; p, j, q, r = j, q, r, r+1 {
		push := e.c * e.b * dy[j]
		out[p] += push * y[q]
		out[r] -= push * y[q]
		out[q] += push * (y[p] - y[r])
		out[j] -= e.c * dy[j]
	}
	e.couple(dst, dx, -1)
}
