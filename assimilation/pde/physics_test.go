package pde

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/stencil/machine"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/pde/internal/solver"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
)

// sameSea returns the system that a built-in sea solves.
func sameSea(c shallowwater.Config) System {
	return System{
		NX: c.NX, NY: c.NY, Spacing: c.Spacing, TimeStep: c.TimeStep, Equations: paperEquations,
		Values: map[string][]float64{"H": c.Depth, "f": c.Coriolis, "nu": c.Viscosity, "c": c.Friction, "g": {c.Gravity}},
	}
}

func TestThePapersEquationsGiveTheBuiltInModel(t *testing.T) {
	for k, shape := range [][2]int{{21, 21}, {21, 21}, {3, 7}, {9, 1}, {1, 5}, {90, 70}} {
		random, cells := rand.New(rand.NewPCG(1, uint64(k))), shape[0]*shape[1]
		rates := []int{1, cells}[k%2]
		config := shallowwater.Config{
			NX: shape[0], NY: shape[1], Spacing: 1000, TimeStep: 10, Gravity: 9, Depth: draw(random, cells, 20, 100),
			Coriolis: draw(random, rates, -5e-3, 5e-3), Viscosity: draw(random, rates, 100, 900), Friction: draw(random, rates, 1e-3, 3e-3),
		}
		tr := newTrial(random, draw(random, 3*cells, -2, 2), config.TimeStep)
		want := tr.results(t.Context(), must(shallowwater.New(config)))
		for _, target := range machine.Available() {
			for name, values := range tr.results(t.Context(), must(newModel(sameSea(config), target, solver.Tuned))) {
				wantNear(t, target.Name+": the "+name, values, want[name], 1e-13)
			}
		}
	}
}

func TestLorenz96(t *testing.T) {
	for _, n := range []int{40, 5003} {
		m := must(New(System{NX: n, TimeStep: 0.05, Equations: "dt(x) = (east(x) - west(west(x)))*west(x) - x + 8"}))
		random := rand.New(rand.NewPCG(2, 2))
		tr := newTrial(random, draw(random, n, -5, 8), 0.05)
		tr.oneWay = true
		got, want := tr.results(t.Context(), m), tr.results(t.Context(), lorenz.Model96{Variables: n})
		for _, name := range []string{"forecast", "tangent", "adjoint"} {
			wantNear(t, "the "+name, got[name], want[name], 1e-13)
		}
	}
}

func TestStagesSeeTheirOwnTimes(t *testing.T) {
	// The scheme is exact for a cubic in time.
	m, x := must(New(System{NX: 3, NY: 2, Spacing: 2, TimeStep: 0.4, Equations: "dt(u) = 4*t^3*(x + 10*y)"})), make([]float64, 6)
	check(assimilation.Forecast(t.Context(), m, x, 1, 2))
	wantNear(t, "the integral", x, []float64{0, 300, 30, 330, 60, 360}, 1e-14)
}

func TestHeatDecaysAtTheRateOfItsWalls(t *testing.T) {
	const n = 20
	for wall, shape := range map[Wall]func(float64) float64{NoGradient: math.Cos, Zero: math.Sin} {
		m := must(New(System{NX: n, Spacing: 1.0 / n, TimeStep: 1e-4, ClosedX: true, Equations: "dt(c) = lap(c)", Walls: map[string]Wall{"c": wall}}))
		x := m.State()
		for i := range x {
			x[i] = shape(math.Pi * (float64(i) + 0.5) / n)
		}
		want := floats.ScaleTo(m.State(), math.Exp(-0.1*math.Pow(2*n*math.Sin(math.Pi/(2*n)), 2)), x)
		check(assimilation.Forecast(t.Context(), m, x, 0, 0.1))
		wantNear(t, "the temperature", x, want, 1e-12)
	}
}

// basin is a closed sea with islands, whose depth is zero on land.
func basin(equations string) (*Model, []float64) {
	const nx, ny = 12, 9
	random := rand.New(rand.NewPCG(3, 3))
	s := System{
		NX: nx, NY: ny, Spacing: 1000, TimeStep: 5, ClosedX: true, ClosedY: true, Equations: equations,
		Values: map[string][]float64{"H": draw(random, nx*ny, 20, 100), "g": {9.81}}, Unknown: []string{"H"},
		Walls: map[string]Wall{"u": FlowX, "v": FlowY, "h": NoGradient},
	}
	for cell := range nx * ny {
		if s.Land = append(s.Land, random.IntN(6) == 0); s.Land[cell] {
			s.Values["H"][cell] = 0
		}
	}
	m := must(New(s))
	x := m.State()
	for _, k := range m.Cells("h", 1) {
		x[k] = random.Float64()
	}
	return m, x
}

func TestAClosedSeaKeepsItsWater(t *testing.T) {
	for _, equations := range []string{
		`T = h + H
		dt(u) = -g*dx(h) - u*dx(u) - v*dy(u) + 100*lap(u) - 2.5e-3*hypot(u, v)*u/T
		dt(v) = -g*dy(h) - u*dx(v) - v*dy(v) + 100*lap(v) - 2.5e-3*hypot(u, v)*v/T
		dt(h) = -dx(T*u) - dy(T*v)`,
		`dt(u) = -g*east(wet)*(east(h) - h)/spacing   # on a staggered grid
		dt(v) = -g*north(wet)*(north(h) - h)/spacing
		U = u*(H + east(H))/2; V = v*(H + north(H))/2
		dt(h) = -(U - west(U) + V - south(V))/spacing`,
	} {
		m, x := basin(equations)
		// The water starts at rest, where its speed has no slope, and land divides by zero.
		must(assimilation.CheckModel(t.Context(), m, x, 0, 15))
		start, calm := slices.Clone(x), m.State()
		check(assimilation.Forecast(t.Context(), m, x, 0, 3000))
		wantNear(t, "the volume", []float64{floats.Sum(m.Field(x, "h"))}, []float64{floats.Sum(m.Field(start, "h"))}, 1e-13)
		if floats.Norm(m.Field(x, "u"), 2) < 0.1 {
			t.Error("the water does not move")
		}
		for _, k := range m.Cells("h", 1) {
			calm[k] = 0.5
		}
		later := slices.Clone(calm)
		check(assimilation.Forecast(t.Context(), m, later, 0, 100))
		wantNear(t, "a raised lake at rest", later, calm, 0)
	}
}

func TestUpwindingHasTheRightDerivativeAtRest(t *testing.T) {
	m := must(New(System{NX: 4, TimeStep: 0.1, Equations: "dt(u) = max(u, 0) + min(u, 0)"}))
	dx := []float64{1, 1, 1, 1}
	check(must(assimilation.Linearize(t.Context(), m, m.State(), assimilation.Span{End: 0.1}, nil)).Tangent(t.Context(), dx, nil))
	wantNear(t, "the growth", dx[:1], []float64{math.Exp(0.1)}, 1e-7)
}
