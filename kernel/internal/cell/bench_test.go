package cell_test

import (
	"context"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/traefik/yaegi/interp"
)

// passes is a function run(n) that makes n passes, in Go and in Python.
type passes struct{ name, goSource, python string }

var interpreted = []passes{
	{"loop", `
func run(n int) float64 {
	x, v := 1.0, 0.0
	for i := 0; i < n; i++ {
		v = v - 0.001*x
		x = x + 0.001*v
	}
	return x
}`, `
def run(n: int) -> float:
    x, v = 1.0, 0.0
    for _ in range(n):
        v = v - 0.001*x
        x = x + 0.001*v
    return x`},
	{"stencil", `
func run(n int) float64 {
	u, w := make([]float64, 102), make([]float64, 102)
	u[50] = 1
	for k := 0; k < n; k += 100 {
		for i := 1; i <= 100; i++ {
			w[i] = u[i] + 0.1*(u[i-1]-2*u[i]+u[i+1])
		}
	}
	return w[50]
}`, `
def run(n: int) -> float:
    u, w = [0.0]*102, [0.0]*102
    u[50] = 1.0
    for _ in range(0, n, 100):
        for i in range(1, 101):
            w[i] = u[i] + 0.1*(u[i-1]-2*u[i]+u[i+1])
    return w[50]`},
	{"call", `
func step(x, h float64) float64 { return x + h*(1-x) }
func run(n int) float64 {
	x := 0.0
	for i := 0; i < n; i++ {
		x = step(x, 0.001)
	}
	return x
}`, `
def step(x: float, h: float) -> float:
    return x + h*(1-x)
def run(n: int) -> float:
    x = 0.0
    for _ in range(n):
        x = step(x, 0.001)
    return x`},
	{"closure", `
func run(n int) float64 {
	x, h := 0.0, 0.001
	step := func(x float64) float64 { return x + h*(1-x) }
	for i := 0; i < n; i++ {
		x = step(x)
	}
	return x
}`, `
def run(n: int) -> float:
    x, h = 0.0, 0.001
    step = lambda x: x + h*(1-x)
    for _ in range(n):
        x = step(x)
    return x`},
}

// BenchmarkInterpreters times one pass of each workload in an interpreted cell, in plain yaegi and in CPython.
func BenchmarkInterpreters(b *testing.B) {
	for _, w := range interpreted {
		b.Run(w.name+"/cell", func(b *testing.B) {
			b.Setenv("SEICHE_COMPILE", "0")
			run := newNotebook(b).run(w.goSource + "\nrun").Values[0].(func(int) float64)
			b.ResetTimer()
			run(b.N)
		})
		b.Run(w.name+"/yaegi", func(b *testing.B) {
			interpreter := interp.New(interp.Options{})
			if _, err := interpreter.Eval("package main\n" + w.goSource); err != nil {
				b.Fatal(err)
			}
			run, err := interpreter.Eval("run")
			if err != nil {
				b.Fatal(err)
			}
			b.ResetTimer()
			run.Interface().(func(int) float64)(b.N)
		})
		b.Run(w.name+"/cpython", func(b *testing.B) {
			// Python times itself, which leaves out its start.
			const passes = 500_000
			script := fmt.Sprintf("%s\nimport time\nt = time.perf_counter_ns()\nrun(%d)\nprint(time.perf_counter_ns() - t)", w.python, passes)
			total := 0.0
			for b.Loop() {
				output, err := exec.Command("python3", "-c", script).Output()
				if err != nil {
					b.Skip("python3 does not run: ", err)
				}
				elapsed, err := strconv.ParseFloat(strings.TrimSpace(string(output)), 64)
				if err != nil {
					b.Fatal(err)
				}
				total += elapsed
			}
			b.ReportMetric(total/float64(b.N)/passes, "ns/op")
		})
	}
}

const lorenz96 = `
func tendency(dxdt, x, p []float64, t float64) {
	n := len(x)
	for i := range x {
		dxdt[i] = (x[(i+1)%n]-x[(i+n-2)%n])*x[(i+n-1)%n] - x[i] + p[0]
	}
}
tendency`

// BenchmarkCallback times a call from compiled code to a tendency of 40 variables, on all cores.
func BenchmarkCallback(b *testing.B) {
	tendency := newNotebook(b).run(lorenz96).Values[0].(func(dxdt, x, p []float64, t float64))
	b.ReportAllocs()
	b.ResetTimer()
	b.RunParallel(func(pb *testing.PB) {
		dxdt, x, p := make([]float64, 40), make([]float64, 40), []float64{8}
		for pb.Next() {
			tendency(dxdt, x, p, 0)
		}
	})
}

func smallCell(i int) string {
	return fmt.Sprintf("func f%d(x float64) float64 { return x*x + %d }\nv%d := f%d(2)\nfmt.Sprint(v%d)", i, i, i, i, i)
}

// BenchmarkSmallCell times compiling and running a small cell early and late in a session.
func BenchmarkSmallCell(b *testing.B) {
	for _, earlier := range []int{10, 1000} {
		b.Run(fmt.Sprint("after", earlier), func(b *testing.B) {
			n := newNotebook(b)
			for i := range earlier {
				n.run(smallCell(i))
			}
			for b.Loop() {
				if _, err := n.Run(context.Background(), earlier, smallCell(earlier)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
