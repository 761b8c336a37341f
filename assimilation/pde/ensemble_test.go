package pde

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/internal/stencil/machine"
	"github.com/seiche-go/seiche/assimilation/pde/internal/solver"
)

// around returns members that are off x by up to a share of each component, as a view inside a wider matrix.
func around(x []float64, members int, spread float64) *mat.Dense {
	random, m := rand.New(rand.NewPCG(3, 4)), mat.NewDense(len(x), members+2, nil).Slice(0, len(x), 1, members+1).(*mat.Dense)
	m.Apply(func(i, _ int, _ float64) float64 { return x[i] * (1 + spread*(2*random.Float64()-1)) }, m)
	return m
}

// worstMiss returns the largest error of any field of any member, beside the spread of that field.
func worstMiss(m *Model, got, want *mat.Dense) (worst float64) {
	_, members := want.Dims()
	for _, p := range m.parts {
		variance, misses := 0.0, make([]float64, members)
		for i := p.first; i < p.first+p.length; i++ {
			variance += stat.Variance(want.RawRowView(i), nil)
			for j := range misses {
				misses[j] += math.Pow(got.At(i, j)-want.At(i, j), 2)
			}
		}
		worst = max(worst, math.Sqrt(slices.Max(misses)/variance))
	}
	return worst
}

func narrowTargets() []machine.Target {
	return slices.DeleteFunc(machine.Available(), func(t machine.Target) bool { return !t.Single().Narrow })
}

type ensembleCase struct {
	name string
	System
	x []float64
}

func ensembleCases() []ensembleCase {
	random := rand.New(rand.NewPCG(5, 6))
	sea, x := yardsticks[0].sea()
	basin := sameSea(sea.Config())
	basin.Equations = `
		T = h + H; slowing = drag*hypot(u, v)/T
		dt(u) =  f*v - g*dx(h) - u*dx(u) - v*dy(u) + nu*lap(u) - slowing*u + 1e-5*sin(t/3000)
		dt(v) = -f*u - g*dy(h) - u*dx(v) - v*dy(v) + nu*lap(v) - slowing*v
		dt(h) = -dx(T*u) - dy(T*v)`
	basin.Values["drag"], basin.Unknown, basin.ClosedX, basin.ClosedY = []float64{2.5e-3}, []string{"drag"}, true, true
	basin.Walls, basin.Land = map[string]Wall{"u": FlowX, "v": FlowY, "h": NoGradient}, make([]bool, 21*21)
	basin.Land[5*21+5], basin.Values["H"][5*21+5] = true, 0
	flame := System{
		NX: 200, Spacing: 1, TimeStep: 0.02, ClosedX: true, Unknown: []string{"k"}, Walls: map[string]Wall{"T": NoGradient, "c": Zero},
		Values: map[string][]float64{"k": draw(random, 200, 1, 2)},
		Equations: `
			burn = k*c^1.5*exp(4 - 1200/T)
			dt(T) = lap(T) + 20*burn - 5*tanh((T - 300)/50)
			dt(c) = 0.1*lap(c) - 0.1*burn + 0.1*log(1 + c)`,
	}
	return []ensembleCase{
		{"sea", sameSea(sea.Config()), x},
		{"basin", basin, append(slices.Clone(x), 2.5e-3)},
		{"flame", flame, slices.Concat(draw(random, 200, 290, 310), draw(random, 200, 0.5, 1), flame.Values["k"])},
		{"lorenz96", System{NX: 2100, TimeStep: 0.005, Equations: `dt(x) = (east(x) - west(west(x)))*west(x) - x + 8`}, draw(random, 2100, -4, 8)},
		{"heat", System{NX: 9, NY: 7, Spacing: 1, TimeStep: 0.01, Equations: `dt(c) = lap(c) + cos(x*t)`}, draw(random, 63, 1, 2)},
	}
}

func TestSingleEnsemblesKeepFiveDigitsOfTheirSpread(t *testing.T) {
	cases, spreads, steps := ensembleCases(), []float64{1e-6, 0.1}, 181
	if testing.Short() {
		cases, spreads, steps = cases[1:3], spreads[:1], route.LeastSteps
	}
	for _, c := range cases {
		for _, target := range machine.Available() {
			if !target.Single().Narrow && c.name != "heat" {
				continue
			}
			double := must(newModel(c.System, target, solver.Tuned))
			system := c.System
			system.Single = true
			single := must(newModel(system, target, solver.Tuned))
			for _, spread := range spreads {
				got, want := around(c.x, route.LeastMembers+3, spread), around(c.x, route.LeastMembers+3, spread)
				check(single.ForecastMany(t.Context(), got, 1, 1+float64(steps)*c.TimeStep))
				check(double.ForecastMany(t.Context(), want, 1, 1+float64(steps)*c.TimeStep))
				miss := worstMiss(double, got, want)
				if t.Logf("%s, %s, spread %g: %.2g", c.name, target.Name, spread, miss); !(miss < 1e-5) || (miss > 0) != target.Single().Narrow {
					t.Errorf("%s, %s, spread %g: a member is off by %.2g of the spread", c.name, target.Name, spread, miss)
				}
				for i := range c.x {
					if (i >= single.moving || !c.wet(i%c.cells())) && !slices.Equal(got.RawRowView(i), want.RawRowView(i)) {
						t.Fatalf("%s: component %d has changed, on land or in an unknown value", c.name, i)
					}
				}
			}
		}
	}
}

// differencesOf forecasts members as differences, whether or not that pays.
func differencesOf(t *testing.T, m *Model, members *mat.Dense, steps int) (got, want *mat.Dense, err error) {
	got, want = mat.DenseCopyOf(members), mat.DenseCopyOf(members)
	span := assimilation.Span{Start: now, End: now + float64(steps)*m.TimeStep()}
	check(m.ForecastMany(t.Context(), want, span.Start, span.End))
	return got, want, m.forecastDifferences(t.Context(), got, span.Legs(m.TimeStep())[0])
}

func TestSingleDifferencesOfEachFunction(t *testing.T) {
	x := draw(rand.New(rand.NewPCG(7, 8)), 40, 0.5, 1.5)
	for _, f := range []string{
		"a*b", "a^2", "a^-3", "a/b", "a/(1 + x)", "sqrt(a)", "hypot(a - 1, b - 1)", "sqrt(max(a - 5, 0)) + a", "abs(a - 1)", "min(a, b)", "max(a, 1)", "exp(3*a)", "log(a)",
		"sin(1000 + 5*a)", "cos(5*a)", "tan(a/2)", "atan(9*(a - 1))", "tanh(2*a - 2)", "sinh(a - 1)", "cosh(a - 1)", "a^b", "a^0.3", "3^a", "sign(x - 9)*a",
	} {
		// The field r starts at zero, so its spread is all that of the function.
		system := System{NX: 20, Spacing: 1, TimeStep: 1, Single: true, Equations: "dt(r) = " + f + " + 1e-3*a*b", Unknown: []string{"a", "b"}, Values: map[string][]float64{"a": x[:20], "b": x[20:]}}
		for _, target := range narrowTargets() {
			m := must(newModel(system, target, solver.Tuned))
			for _, spread := range []float64{1e-8, 1e-3, 0.6} {
				got, want, err := differencesOf(t, m, around(m.State(), 19, spread), 1)
				if miss := worstMiss(m, got, want); err != nil || !(miss < 1e-5) {
					t.Errorf("%s, %s, spread %g: off by %.2g of the spread: %v", f, target.Name, spread, miss, err)
				}
			}
		}
	}
}

func TestSingleDifferencesRoundAlikeHoweverWorkIsDivided(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	eachInvention(t, 12, func(t *testing.T, v *invention) {
		system := v.System
		system.Single = true
		for _, target := range narrowTargets() {
			m := must(newModel(system, target, solver.Tuned))
			members := around(v.x, target.Single().Lanes+1, []float64{1e-6, 0.05}[v.IntN(2)])
			first, want, err := differencesOf(t, m, members, 5)
			if miss := worstMiss(m, first, want); err != nil || !(miss < 1e-5) {
				t.Fatalf("%s: off by %.2g of the spread: %v", target.Name, miss, err)
			}
			for k, tuning := range tunings {
				runtime.GOMAXPROCS([]int{4, 1, 6}[k])
				if got, _, err := differencesOf(t, must(newModel(system, target, tuning)), members, 5); err != nil || !mat.Equal(got, first) {
					t.Fatalf("%s: the members change with %+v: %v", target.Name, tuning, err)
				}
			}
		}
	})
}

func TestSingleEnsemblesFallBackToFloat64(t *testing.T) {
	const many, long = route.LeastMembers, route.LeastSteps
	for _, c := range []struct {
		name, rate     string
		members, steps int
		// size is that of the members, but for one number that is odd.
		size, odd float64
		blowsUp   bool
	}{
		{"few members", "-u*u", many - 1, long, 1, 1, false},
		{"few steps", "-u*u", many, long - 1, 1, 1, false},
		{"a jump", "-sign(u - 1)", many, long, 1, 1, false},
		{"a tiny spread", "-u", many, long, 1e-30, 1e-30, false},
		{"a huge member", "-u", many, long, 1, 1e50, false},
		{"an underflow on the way", "-1e29*u^3", many, long, 1e-15, 1e-15, false},
		{"a steep exponential", "-exp(u - 60)", many, long, 1, 50, false},
		{"the far side of a tanh", "-tanh(5*u)", many, long, 1, -1, false},
		{"a logarithm near zero", "u*log(u)", many, long, 1, 1e-6, false},
		{"a divisor near zero", "1e-9/u - u", many, long, 1, 1e-5, false},
		{"a blow-up", "u*u", many, long, 1, 50, true},
		{"a root of less than zero", "sqrt(u)", many, long, 1, -1, true},
		{"a NaN", "-u", many, long, 1, math.NaN(), true},
	} {
		system := System{NX: 5, TimeStep: 0.01, Equations: "dt(u) = " + c.rate}
		var results [2]*mat.Dense
		var errs [2]error
		for k := range results {
			system.Single, results[k] = k == 1, around(slices.Repeat([]float64{c.size}, 5), c.members, 0.1)
			results[k].Set(2, 77, c.odd)
			m := must(New(system))
			// Some of these would not pay, and must be safe even so.
			if leg := (assimilation.Leg{Dt: 0.01, Steps: c.steps}); route.ManyAndLong(c.members, c.steps) && m.differences() != nil {
				if err := m.forecastDifferences(t.Context(), results[k], leg); !errors.Is(err, route.ErrNeedsFloat64) {
					t.Errorf("%s: the differences give the error %v", c.name, err)
				}
			}
			errs[k] = m.ForecastMany(t.Context(), results[k], 0, 0.01*float64(c.steps))
		}
		if fmt.Sprint(errs[0]) != fmt.Sprint(errs[1]) || (errs[1] != nil) != c.blowsUp || !c.blowsUp && !mat.Equal(results[0], results[1]) {
			t.Errorf("%s: the precisions differ, with the errors %v", c.name, errs)
		}
	}
}

// BenchmarkSingleEnsemble times forecasts of ensembles in both precisions, in turn.
func BenchmarkSingleEnsemble(b *testing.B) {
	run := func(c ensembleCase, members, steps int) {
		b.Run(fmt.Sprintf("%s-k%d-n%d", c.name, steps, members), func(b *testing.B) {
			start, states, least := around(c.x, members, 0.01), mat.NewDense(len(c.x), members, nil), [2]float64{math.Inf(1), math.Inf(1)}
			double := must(New(c.System))
			c.Single = true
			for single := must(New(c.System)); b.Loop(); {
				for k, m := range []*Model{single, double} {
					least[k] = min(least[k], fastest(func() {
						states.Copy(start)
						check(m.ForecastMany(b.Context(), states, 0, float64(steps)*c.TimeStep))
					}))
				}
			}
			b.ReportMetric(1e3*least[0], "fastest-ms")
			b.ReportMetric(least[1]/least[0], "times-faster-than-float64")
		})
	}
	for _, c := range ensembleCases() {
		run(c, 200, 180)
		run(c, route.LeastMembers, route.LeastSteps)
	}
	sea, x := yardstick{d: 106, dt: 10}.sea()
	run(ensembleCase{"sea106", sameSea(sea.Config()), x}, 200, 60)
}
