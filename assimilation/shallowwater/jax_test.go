package shallowwater

import (
	"fmt"
	"math"
	"os/exec"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
)

// BenchmarkJAX times the yardstick's work here and in testdata/yardstick_jax.py,
// whose results must have the same lengths as ours.
func BenchmarkJAX(b *testing.B) {
	if err := exec.CommandContext(b.Context(), "python3", "-c", "import jax").Run(); err != nil {
		b.Skip("this needs a python3 with jax")
	}
	for k, y := range []yardstick{small, large} {
		b.Run(y.name(), func(b *testing.B) {
			set, cores, r := solver.Fastest(), k+1, ratios{}
			ours := map[string]func(){"forecast": y.forecast(b, set), "hessian": y.product(b, set, 1, false), "single": y.singleProduct(b, set)}
			forecast, product := y.lengths(b)
			for b.Loop() {
				script := exec.CommandContext(b.Context(), "python3", "testdata/yardstick_jax.py", fmt.Sprint(y.d), fmt.Sprint(y.k), fmt.Sprint(y.dt), fmt.Sprint(cores))
				theirs := namedNumbers(must(script.Output()))
				wantNear(b, "JAX's forecast", []float64{theirs["forecast-length"]}, []float64{forecast}, 1e-10)
				wantNear(b, "JAX's product", []float64{theirs["hessian-length"]}, []float64{product}, 1e-10)
				wantNear(b, "JAX's product in float32", []float64{theirs["single-length"]}, []float64{product}, 1e-3)
				for name, run := range ours {
					r.add("jax-ms-"+name, 1e3*theirs[name])
					r.add("times-"+name, theirs[name]/fastestOn(cores, 20, run))
				}
			}
			r.report(b)
		})
	}
}

// lengths returns those of the script's forecast and of its Hessian product.
func (y yardstick) lengths(b *testing.B) (forecast, product float64) {
	m, x, _, span := y.setUp(solver.Fastest())
	path, seen := must(assimilation.Linearize(b.Context(), m, x, span, nil)), span.Buffers()
	defer path.Release()
	dx := slices.Clone(x)
	for k := range dx {
		dx[k] = math.Sin(float64(k) * float64(k))
	}
	check(path.Tangent(b.Context(), dx, seen))
	clear(dx)
	check(path.Adjoint(b.Context(), dx, seen))
	return floats.Norm(x, 2), floats.Norm(dx, 2)
}
