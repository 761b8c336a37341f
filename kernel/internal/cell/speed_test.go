package cell_test

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/workload"
)

// fastest times the runs in turn, five times over, and returns the least nanoseconds of each.
func fastest(runs ...func()) []float64 {
	least := slices.Repeat([]float64{math.Inf(1)}, len(runs))
	for range 5 {
		for i, run := range runs {
			start := time.Now()
			run()
			least[i] = min(least[i], float64(time.Since(start)))
		}
	}
	return least
}

// BenchmarkWorkloads reports the time of each workload in a cell, interpreted, and in
// Numba, as multiples of compiled Go's. SEICHE_NUMBA names a Python that has Numba.
func BenchmarkWorkloads(b *testing.B) {
	const rounds, fewer = 2000, 20
	ratios := map[string][]float64{}
	for _, w := range workload.All {
		b.Run(w.Name, func(b *testing.B) {
			cell := compiling(b).run(w.Cell() + "\nWork").Values[0].(func(int) float64)
			b.Setenv("SEICHE_COMPILE", "0")
			interpreted := newNotebook(b).run(w.Cell() + "\nWork").Values[0].(func(int) float64)
			measured := map[string]float64{}
			for b.Loop() {
				times := fastest(func() { w.Work(rounds) }, func() { cell(rounds) }, func() { interpreted(rounds / fewer) })
				measured["cell/go"], measured["interpreted/go"] = times[1]/times[0], fewer*times[2]/times[0]
				if python := os.Getenv("SEICHE_NUMBA"); python != "" {
					measured["numba/go"] = numba(b, python, w, rounds) / times[0]
				}
			}
			b.ReportMetric(0, "ns/op")
			for unit, ratio := range measured {
				b.ReportMetric(ratio, unit)
				ratios[unit] = append(ratios[unit], ratio)
			}
		})
	}
	b.Run("geomean", func(b *testing.B) {
		b.ReportMetric(0, "ns/op")
		for unit, list := range ratios {
			logs := 0.0
			for _, ratio := range list {
				logs += math.Log(ratio)
			}
			b.ReportMetric(math.Exp(logs/float64(len(list))), unit)
		}
	})
}

// numba returns the nanoseconds that a workload's twin takes, having checked its result.
func numba(b *testing.B, python string, w workload.Workload, rounds int) (elapsed float64) {
	output, err := exec.Command(python, "internal/workload/numba_twins.py", w.Name, fmt.Sprint(rounds)).CombinedOutput()
	var result float64
	if err == nil {
		_, err = fmt.Sscan(string(output), &result, &elapsed)
	}
	if err != nil {
		b.Fatalf("%v\n%s", err, output)
	}
	if want := w.Work(rounds); math.Abs(result-want) > 1e-4*math.Abs(want) {
		b.Errorf("Numba's twin gives %v, and Go %v", result, want)
	}
	return elapsed
}

const typedLorenz96 = `typed := must(ode.New(ode.System{
	Variables: 40, TimeStep: 0.05, Ring: true, Parameters: []float64{8},
	Tendency: func(dxdt, x, p []float64, t float64) {
		n := len(x)
		for i := range n {
			dxdt[i] = (x[(i+1)%n]-x[(i+n-2)%n])*x[(i+n-1)%n] - x[i] + p[0]
		}
	},
}))
`

// BenchmarkTypedEnKF reports the time of an EnKF on Lorenz-96 typed in a cell, as a
// multiple of that on the compiled model.
func BenchmarkTypedEnKF(b *testing.B) {
	runs := compiling(b).run(typedLorenz96 + `
func filter(model assimilation.Model) func() {
	start := make([]float64, 40)
	start[0] = 1
	exp := twin.Experiment{
		Model: model, Truth: start, Every: 0.05, End: 25, Seed: 1,
		Prior:    assimilation.Gaussian{Mean: start, Covariance: assimilation.ScaledIdentity(40, 0.001)},
		Operator: assimilation.All(40), Noise: assimilation.Variance(1),
	}
	return func() { must(exp.Run(assimilation.WithProgress(ctx, nil), ensemble.EnKF{Members: 40, Inflation: 0.06})) }
}
[]func(){filter(lorenz.Model96{}), filter(typed)}`).Values[0].([]func())
	for b.Loop() {
		times := fastest(runs...)
		b.ReportMetric(times[1]/times[0], "typed/compiled")
	}
	b.ReportMetric(0, "ns/op")
}

// BenchmarkModelCell times a model's cell from its text to the end of its first run.
func BenchmarkModelCell(b *testing.B) {
	n := compiling(b)
	for _, w := range workload.All {
		if w.Name != "tank" && w.Name != "bodies" {
			continue
		}
		b.Run(w.Name, func(b *testing.B) {
			for b.Loop() {
				n.run(w.Cell() + "\nWork(0)")
			}
		})
	}
}

// BenchmarkEmptyCallback times what a call from compiled code costs by itself, on all cores.
func BenchmarkEmptyCallback(b *testing.B) {
	values := compiling(b).run(`type still struct{ n int }
func (s still) Dim() int { return s.n }
func (s still) TimeStep() float64 { return 1 }
func (s still) Step(x []float64, t, dt float64) error { x[0] += dt; return nil }
[]any{still{1}, func(dxdt, x, p []float64, t float64) { dxdt[0] = x[0] }}`).Values[0].([]any)
	model, tendency := values[0].(assimilation.Model), values[1].(func(dxdt, x, p []float64, t float64))
	for name, call := range map[string]func(x []float64){
		"Step":     func(x []float64) { _ = model.Step(x, 0, 1) },
		"Tendency": func(x []float64) { tendency(x, x, nil, 0) },
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			b.RunParallel(func(pb *testing.PB) {
				for x := make([]float64, 16); pb.Next(); {
					call(x)
				}
			})
		})
	}
}
