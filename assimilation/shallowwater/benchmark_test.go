package shallowwater

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
)

// yardstick is a case of testdata/yardstick.c: k steps on a grid of d × d.
type yardstick struct {
	d, k int
	dt   float64
}

// single returns the same model with its sweeps in single precision.
func single(m *Model, set kernel.Set) *Model {
	config := m.Config()
	config.Single = true
	return newModel(config, set, solver.Tuned)
}

var small, medium, large = yardstick{21, 540, 60}, yardstick{106, 30, 10}, yardstick{336, 30, 10}

// setUp returns the C program's model, state and direction, and a span that
// sees all heights after each step.
func (y yardstick) setUp(set kernel.Set) (m *Model, x, direction []float64, span assimilation.Span) {
	cells, random := y.d*y.d, rand.New(rand.NewPCG(1, 2))
	depth, x := make([]float64, cells), make([]float64, 3*cells)
	for c := range cells {
		s, t := 2*math.Pi*float64(c/y.d+1)/float64(y.d), 2*math.Pi*float64(c%y.d+1)/float64(y.d)
		depth[c] = 100 + 100*(1+.5*math.Sin(s))*(1+.5*math.Sin(t))
		x[c], x[cells+c], x[2*cells+c] = .5+.5*math.Sin(s+t), .5-.5*math.Cos(s-t), 2*math.Sin(s)*math.Cos(t)
	}
	for range x {
		direction = append(direction, random.Float64()-.5)
	}
	m = newModel(Config{
		NX: y.d, NY: y.d, Spacing: 1e4, TimeStep: y.dt, Gravity: standardGravity,
		Depth: depth, Coriolis: []float64{1e-4}, Viscosity: []float64{1e-3}, Friction: []float64{1e-5},
	}, set, solver.Tuned)
	heights := m.Cells(H, 1)
	for l := 1; l <= y.k; l++ {
		span.End = float64(l) * y.dt
		span.Stops = append(span.Stops, assimilation.Stop{Time: span.End, Indices: heights})
	}
	return m, x, direction, span
}

// measure times run. Beside the mean it reports the fastest run, as the C does.
func measure(b *testing.B, run func()) {
	b.ReportAllocs()
	b.ResetTimer()
	// Under b.Loop, the first value of -cpu is not obeyed.
	b.ReportMetric(1e3*fastest(b.N, run), "fastest-ms")
}

// fastest returns the least of the times of some runs, in seconds.
func fastest(runs int, run func()) float64 {
	least := math.Inf(1)
	for range runs {
		start := time.Now()
		run()
		least = min(least, time.Since(start).Seconds())
	}
	return least
}

// forecast returns the work of one forecast.
func (y yardstick) forecast(b *testing.B, set kernel.Set) func() {
	m, start, x, span := y.setUp(set)
	return func() {
		copy(x, start)
		check(assimilation.Forecast(b.Context(), m, x, span.Start, span.End))
	}
}

func (y yardstick) name() string { return fmt.Sprintf("d%d-k%d", y.d, y.k) }

func (y yardstick) run(b *testing.B, set kernel.Set) {
	b.Run("forecast-"+y.name(), func(b *testing.B) { measure(b, y.forecast(b, set)) })
	b.Run("hessian-"+y.name(), func(b *testing.B) { measure(b, y.product(b, set, 1, false)) })
}

// product returns the work of a Hessian product over a chain of windows, or that
// of the flow-dependent precision, whose sweeps are the inverse ones.
func (y yardstick) product(b *testing.B, set kernel.Set, windows int, inverse bool) func() {
	m, x, direction, span := y.setUp(set)
	return productOf(b, m, x, direction, span, windows, inverse)
}

func (y yardstick) singleProduct(b *testing.B, set kernel.Set) func() {
	if set.Single == nil {
		b.Skip("these kernels have no single precision")
	}
	m, x, direction, span := y.setUp(set)
	return productOf(b, single(m, set), x, direction, span, 1, false)
}

func productOf(b *testing.B, m *Model, x, direction []float64, span assimilation.Span, windows int, inverse bool) func() {
	var paths []assimilation.Trajectory
	for range windows {
		path := must(assimilation.Linearize(b.Context(), m, x, span, nil))
		b.Cleanup(path.Release)
		paths = append(paths, path)
	}
	there, back := assimilation.Trajectory.Tangent, assimilation.Trajectory.Adjoint
	if inverse {
		there, back = assimilation.Trajectory.InverseTangent, assimilation.Trajectory.InverseAdjoint
	}
	seen := span.Buffers()
	return func() {
		copy(x, direction)
		for _, path := range paths {
			check(there(path, b.Context(), x, seen))
		}
		clear(x)
		for _, path := range slices.Backward(paths) {
			check(back(path, b.Context(), x, seen))
		}
	}
}

// BenchmarkYardstick does the work of each line that testdata/yardstick.c prints.
func BenchmarkYardstick(b *testing.B) {
	small.run(b, solver.Fastest())
	large.run(b, solver.Fastest())
}

// BenchmarkSingle does its Hessian products with Config.Single.
func BenchmarkSingle(b *testing.B) {
	for _, y := range []yardstick{small, large} {
		b.Run("hessian-"+y.name(), func(b *testing.B) { measure(b, y.singleProduct(b, solver.Fastest())) })
	}
}

// BenchmarkKernels does the same with each set of kernels that can run here.
func BenchmarkKernels(b *testing.B) {
	for _, set := range kernel.Available() {
		b.Run(set.Name, func(b *testing.B) {
			small.run(b, set)
			large.run(b, set)
			for _, y := range []yardstick{small, large} {
				b.Run("single-"+y.name(), func(b *testing.B) { measure(b, y.singleProduct(b, set)) })
			}
		})
	}
}

// BenchmarkTenth has a tenth of the unknowns of the large case.
func BenchmarkTenth(b *testing.B) { medium.run(b, solver.Fastest()) }

func BenchmarkInverse(b *testing.B) {
	for _, c := range []struct {
		yardstick
		windows int
	}{{small, 1}, {small, 3}, {large, 1}} {
		b.Run(fmt.Sprintf("d%d-k%d-b%d", c.d, c.k, c.windows), func(b *testing.B) { measure(b, c.product(b, solver.Fastest(), c.windows, true)) })
	}
}

// BenchmarkSideBySide runs two large forecasts at once, each wanting all cores.
func BenchmarkSideBySide(b *testing.B) {
	m, x, _, span := large.setUp(solver.Fastest())
	states := [2][]float64{x, slices.Clone(x)}
	measure(b, func() {
		var runs sync.WaitGroup
		for _, x := range states {
			runs.Go(func() { check(assimilation.Forecast(b.Context(), m, x, span.Start, span.End)) })
		}
		runs.Wait()
	})
}

// ensemble returns the work of one forecast of some members.
func (y yardstick) ensemble(b *testing.B, members int, inSingle bool) func() {
	m, x, _, span := y.setUp(solver.Fastest())
	if inSingle {
		m = single(m, solver.Fastest())
	}
	states := mat.NewDense(len(x), members, nil)
	states.Apply(func(i, j int, _ float64) float64 { return x[i] / float64(j+1) }, states)
	start, steps := mat.DenseCopyOf(states), 0
	return func() {
		// The sea blows up after some weeks, so long benchmarks start again.
		if steps += y.k; steps > small.k {
			states.Copy(start)
			steps = y.k
		}
		check(assimilation.ForecastMany(b.Context(), m, states, span.Start, span.End))
	}
}

// BenchmarkEnsemble times an ensemble's forecast, and the same for one state alone.
func BenchmarkEnsemble(b *testing.B) {
	for _, c := range []struct {
		yardstick
		members int
	}{{small, 200}, {yardstick{21, 1, 60}, 200}, {large, 16}, {yardstick{336, 1, 10}, 100}} {
		b.Run(c.name()+"-alone", func(b *testing.B) { measure(b, c.forecast(b, solver.Fastest())) })
		b.Run(fmt.Sprintf("%s-n%d", c.name(), c.members), func(b *testing.B) { measure(b, c.ensemble(b, c.members, false)) })
	}
}

// BenchmarkTangentMany carries all 1,323 directions over 20 steps, seeing every third height.
func BenchmarkTangentMany(b *testing.B) {
	m, x, direction, span := yardstick{21, 20, 60}.setUp(solver.Fastest())
	heights, seen := m.Cells(H, 3), make([]*mat.Dense, len(span.Stops))
	for k := range seen {
		span.Stops[k].Indices, seen[k] = heights, mat.NewDense(len(heights), len(x), nil)
	}
	path := must(assimilation.Linearize(b.Context(), m, x, span, nil)).(assimilation.BatchTrajectory)
	directions := multiples(direction, len(x))
	measure(b, func() { check(path.TangentMany(b.Context(), directions, 0, seen)) })
}
