package ode_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/ode"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func normal(n, seed int) []float64 {
	return random.Normal(make([]float64, n), random.Stream(1, "test", seed))
}

func numerical(s ode.System) ode.System {
	s.Tangent, s.Adjoint = nil, nil
	return s
}

func linearize(t *testing.T, m assimilation.Model, x []float64, end float64) assimilation.Trajectory {
	return must(assimilation.Linearize(t.Context(), m, slices.Clone(x), assimilation.Span{End: end}, nil))
}

func swept(t *testing.T, sweep func(context.Context, []float64, [][]float64) error, dx []float64) []float64 {
	t.Helper()
	dx = slices.Clone(dx)
	if err := sweep(t.Context(), dx, nil); err != nil {
		t.Fatal(err)
	}
	return dx
}

func miss(got, want []float64) float64 { return floats.Distance(got, want, 2) / floats.Norm(want, 2) }

func TestTheStepIsOfFourthOrderInStateAndTime(t *testing.T) {
	errorAt := func(dt float64) float64 {
		m := must(ode.New(ode.System{Variables: 1, TimeStep: dt, Parameters: []float64{2},
			Tendency: func(dxdt, x, p []float64, t float64) {
				dxdt[0] += p[0] * math.Cos(t) * x[0]
				x[0], p[0] = math.NaN(), math.NaN() // This must do no harm.
			}}))
		x := []float64{1}
		if err := assimilation.Forecast(t.Context(), m, x, 0, 2); err != nil {
			t.Fatal(err)
		}
		return math.Abs(x[0] - math.Exp(2*math.Sin(2)))
	}
	if ratio := errorAt(0.02) / errorAt(0.01); !(ratio > 15 && ratio < 17) {
		t.Errorf("half the step divides the error by %g", ratio)
	}
}

// switching couples each variable to a distant one, but only before time 0.1.
func switching(dxdt, x, _ []float64, t float64) {
	for i := range x {
		if dxdt[i] = -x[i] * x[i] / 4; t < 0.1 {
			dxdt[i] += x[(i+7)%len(x)]
		}
	}
}

func TestDerivatives(t *testing.T) {
	unknown := func(s ode.System, indices ...int) ode.System {
		s.Unknown = indices
		return s
	}
	for name, c := range map[string]struct {
		system  ode.System
		inverse float64
	}{
		"63":             {numerical(lorenz.Model63{}.System()), 1e-10},
		"63, own, β, σ":  {unknown(lorenz.Model63{}.System(), 2, 0), 1e-10},
		"96":             {numerical(lorenz.Model96{}.System()), 1e-10},
		"96, F":          {unknown(numerical(lorenz.Model96{}.System()), 0), 1e-10},
		"96, own":        {lorenz.Model96{}.System(), 1e-10},
		"96, large":      {numerical(lorenz.Model96{Variables: 300}.System()), 1e-3},
		"zeros that end": {ode.System{Variables: 20, TimeStep: 0.03, Tendency: switching}, 1e-10},
	} {
		const end, h = 0.3, 1e-5
		m := must(ode.New(c.system))
		x, dx, dy := normal(m.Dim(), 0), normal(m.Dim(), 1), normal(m.Dim(), 2)
		shifted := func(by float64) []float64 {
			y := floats.AddScaledTo(make([]float64, len(x)), x, by, dx)
			if err := assimilation.Forecast(t.Context(), m, y, 0, end); err != nil {
				t.Fatal(err)
			}
			return y
		}
		want := shifted(h)
		floats.Sub(want, shifted(-h))
		floats.Scale(0.5/h, want)
		tr := linearize(t, m, x, end)
		got := swept(t, tr.Tangent, dx)
		if e := miss(got, want); !(e < 1e-6) {
			t.Errorf("%s: the tangent is off by %g", name, e)
		}
		if e := miss(swept(t, tr.InverseTangent, got), dx); !(e < c.inverse) {
			t.Errorf("%s: the inverse is off by %g", name, e)
		}
		for _, pair := range [][2][]float64{{got, swept(t, tr.Adjoint, dy)}, {swept(t, tr.InverseTangent, dx), swept(t, tr.InverseAdjoint, dy)}} {
			if a, b := floats.Dot(pair[0], dy), floats.Dot(dx, pair[1]); !(math.Abs(a-b) < 1e-11*math.Abs(a)) {
				t.Errorf("%s: the products are %g and %g", name, a, b)
			}
		}
	}
}

func TestTheTendencyIsCalledSeldom(t *testing.T) {
	var calls atomic.Int64
	s := numerical(lorenz.Model96{}.System())
	tendency := s.Tendency
	s.Tendency = func(dxdt, x, p []float64, t float64) {
		calls.Add(1)
		tendency(dxdt, x, p, t)
	}
	tr := linearize(t, must(ode.New(s)), normal(40, 0), 1)
	// Each of 80 stages takes its own call, 4 groups and a check; one takes 40 columns.
	if got := calls.Swap(0); got != 80+79*5+40 {
		t.Errorf("20 steps took %d calls", got)
	}
	swept(t, tr.InverseAdjoint, swept(t, tr.Adjoint, swept(t, tr.Tangent, normal(40, 1))))
	if calls.Load() != 0 {
		t.Errorf("the sweeps took %d calls", calls.Load())
	}
}

func TestAnyNumberOfCoresGivesTheSameBits(t *testing.T) {
	m := must(ode.New(ode.System{Variables: 20, TimeStep: 0.03, Tendency: switching}))
	on := func(cores int) []float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return swept(t, linearize(t, m, normal(20, 0), 0.3).InverseTangent, normal(20, 1))
	}
	if !slices.Equal(on(1), on(5)) {
		t.Error("the results differ")
	}
}

func TestFaultsOfTheTendencyAreErrors(t *testing.T) {
	model := func(f func(x float64) float64) assimilation.Model {
		return must(ode.New(ode.System{Variables: 1, TimeStep: 1, Tendency: func(dxdt, x, _ []float64, _ float64) { dxdt[0] = f(x[0]) }}))
	}
	span := assimilation.Span{End: 3}
	offZero := model(func(x float64) float64 {
		if x != 0 {
			panic("mine")
		}
		return 0
	})
	_, whileDifferencing := assimilation.Linearize(t.Context(), offZero, []float64{0}, span, nil)
	for _, err := range []error{whileDifferencing, offZero.Step([]float64{1}, 0, 1), assimilation.Forecast(t.Context(), offZero, []float64{1}, 0, 1)} {
		if p, ok := errors.AsType[*assimilation.PanicError](err); !ok || p.PanicValue() != "mine" {
			t.Errorf("got %v", err)
		}
	}
	err := assimilation.Forecast(t.Context(), model(math.Exp), []float64{5}, 0, 3)
	if b, ok := errors.AsType[*assimilation.BlowUpError](err); !ok || b.Time != 1 {
		t.Errorf("got %v", err)
	}
	_, err = assimilation.Linearize(t.Context(), model(func(x float64) float64 { return math.Sqrt(-x) }), []float64{0}, span, nil)
	if err == nil || !strings.Contains(err.Error(), "dxdt[0] has no derivative") {
		t.Errorf("got %v", err)
	}
}

func TestBadSystemsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*ode.System){
		"0 Variables":     func(s *ode.System) { s.Variables = 0 },
		"TimeStep is NaN": func(s *ode.System) { s.TimeStep = math.NaN() },
		"no Tendency":     func(s *ode.System) { s.Tendency = nil },
		"or neither":      func(s *ode.System) { s.Adjoint = nil },
		"1 is +Inf":       func(s *ode.System) { s.Parameters[1] = math.Inf(1) },
		"among the 3":     func(s *ode.System) { s.Unknown = []int{3} },
		"twice":           func(s *ode.System) { s.Unknown = []int{1, 1} },
	} {
		s := lorenz.Model63{}.System()
		spoil(&s)
		if _, err := ode.New(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNearAgreesWithDistance(t *testing.T) {
	for _, n := range []int{5, 6} {
		s := lorenz.Model96{Variables: n}.System()
		s.Unknown = []int{0}
		g := must(ode.New(s)).(assimilation.Geometry)
		if g.Distance(0, n-1) != 1 || g.Distance(1, 3) != 2 || g.Distance(2, n) != 0 {
			t.Error("the distances are not those of a ring")
		}
		for i := range n + 1 {
			for _, radius := range []float64{0, 1.5, math.Inf(1)} {
				visits := make([]int, n+1)
				g.Near(i, radius, func(j int, distance float64) {
					if visits[j]++; distance != g.Distance(i, j) {
						t.Errorf("from %d to %d is not %g", i, j, distance)
					}
				})
				for j, count := range visits {
					if count > 1 || (count == 1) != (g.Distance(i, j) <= radius) {
						t.Errorf("within %g of %d, %d has %d visits", radius, i, j, count)
					}
				}
			}
		}
	}
}
