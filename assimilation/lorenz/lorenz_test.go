package lorenz_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/ode"
)

type model interface {
	assimilation.Differentiable
	System() ode.System
}

func settled(t *testing.T, m assimilation.Model) []float64 {
	t.Helper()
	x := make([]float64, m.Dim())
	x[0] = 1
	if err := assimilation.Forecast(t.Context(), m, x, 0, 30); err != nil {
		t.Fatal(err)
	}
	return x
}

func TestDerivativesAndSystems(t *testing.T) {
	for _, m := range []model{lorenz.Model63{}, lorenz.Model63{Sigma: 16, Rho: 45.92, Beta: 4}, lorenz.Model96{}, lorenz.Model96{Variables: 4, Forcing: 12}} {
		twin, err := ode.New(m.System())
		if err != nil {
			t.Fatal(err)
		}
		x := settled(t, m)
		if !slices.Equal(x, settled(t, twin)) {
			t.Errorf("%v: its System is another model", m)
		}
		for _, m := range []assimilation.Model{m, twin} {
			if c, err := assimilation.CheckModel(t.Context(), m, x, 0, 0.3); err != nil || c.Tangent > 1e-8 || c.Adjoint > 1e-13 {
				t.Errorf("%v: %v, %v", m, c, err)
			}
		}
	}
}

// The exponents are Sprott's (2003), and Lorenz and Emanuel's (1998) doubling time of 0.42.
func TestLargestLyapunovExponents(t *testing.T) {
	for m, want := range map[model]float64{lorenz.Model63{}: 0.906, lorenz.Model96{}: math.Ln2 / 0.42} {
		const steps = 40_000
		x, dx, growth := settled(t, m), settled(t, m), 0.0
		for range steps {
			floats.Scale(1/floats.Norm(dx, 2), dx)
			if m.TangentStep(dx, x, 0, m.TimeStep()) != nil || m.Step(x, 0, m.TimeStep()) != nil {
				t.Fatal("a step failed")
			}
			growth += math.Log(floats.Norm(dx, 2))
		}
		if got := growth / steps / m.TimeStep(); math.Abs(got/want-1) > 0.06 {
			t.Errorf("%v: the exponent is %.3f, want %.3f", m, got, want)
		}
	}
}

// Lorenz and Emanuel (1998) give a mean of 2.3 and a standard deviation of 3.6.
func TestTheClimateOfLorenz96(t *testing.T) {
	m := lorenz.Model96{}
	x := settled(t, m)
	var all []float64
	for range 10_000 {
		if err := m.Step(x, 0, m.TimeStep()); err != nil {
			t.Fatal(err)
		}
		all = append(all, x...)
	}
	if mean, spread := stat.MeanStdDev(all, nil); math.Abs(mean-2.3) > 0.1 || math.Abs(spread-3.6) > 0.1 {
		t.Errorf("the mean is %.3f and the standard deviation %.3f", mean, spread)
	}
}

func TestBadSizesAreErrors(t *testing.T) {
	three := make([]float64, 3)
	if (lorenz.Model96{Variables: 3}).Step(three, 0, 1) == nil || (lorenz.Model96{}).Step(three, 0, 1) == nil ||
		(lorenz.Model63{}).AdjointStep(three[:2], three, 0, 1) == nil {
		t.Error("a bad size passed")
	}
}
