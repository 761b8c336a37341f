package pde

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/stencil/machine"
	"github.com/seiche-go/seiche/assimilation/pde/internal/solver"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// yardstick is a case of shallowwater's testdata/yardstick.c: k steps on a grid of d × d.
type yardstick struct {
	d, k int
	dt   float64
}

var yardsticks = []yardstick{{21, 540, 60}, {336, 30, 10}}

func (y yardstick) name() string { return fmt.Sprintf("d%d-k%d", y.d, y.k) }

// sea returns the C program's model and state.
func (y yardstick) sea() (*shallowwater.Model, []float64) {
	cells := y.d * y.d
	depth, x := make([]float64, cells), make([]float64, 3*cells)
	for c := range cells {
		s, t := 2*math.Pi*float64(c/y.d+1)/float64(y.d), 2*math.Pi*float64(c%y.d+1)/float64(y.d)
		depth[c] = 100 + 100*(1+.5*math.Sin(s))*(1+.5*math.Sin(t))
		x[c], x[cells+c], x[2*cells+c] = .5+.5*math.Sin(s+t), .5-.5*math.Cos(s-t), 2*math.Sin(s)*math.Cos(t)
	}
	return must(shallowwater.New(shallowwater.Config{
		NX: y.d, NY: y.d, Spacing: 1e4, TimeStep: y.dt,
		Depth: depth, Coriolis: []float64{1e-4}, Viscosity: []float64{1e-3}, Friction: []float64{1e-5},
	})), x
}

// work returns something to time on a model of the sea, with all heights observed after each step.
func (y yardstick) work(b *testing.B, what string, m assimilation.Model) func() {
	sea, start := y.sea()
	ctx, x, heights := b.Context(), slices.Clone(start), sea.Cells(shallowwater.H, 1)
	span := assimilation.Span{End: float64(y.k) * y.dt}
	switch what {
	case "forecast":
		return func() {
			copy(x, start)
			check(assimilation.Forecast(ctx, m, x, 0, span.End))
		}
	case "ensemble":
		states := mat.NewDense(len(x), 16, nil)
		states.Apply(func(i, j int, _ float64) float64 { return x[i] / float64(j+1) }, states)
		members := mat.DenseCopyOf(states)
		return func() {
			members.Copy(states)
			check(assimilation.ForecastMany(ctx, m, members, 0, span.End))
		}
	case "4dvar":
		// One window, with iterations enough for the sweeps to count as they do in the paper.
		exp := twin.Experiment{
			Model: m, Truth: start, End: span.End, Every: y.dt, Operator: heights, Noise: assimilation.Variance(1e-4), Seed: 1,
		}
		return func() { must(exp.Run(ctx, variational.Filter{Window: span.End, Iterations: 12})) }
	}
	for l := 1; l <= y.k; l++ {
		span.Stops = append(span.Stops, assimilation.Stop{Time: float64(l) * y.dt, Indices: heights})
	}
	path, seen := must(assimilation.Linearize(ctx, m, x, span, nil)), span.Buffers()
	b.Cleanup(path.Release)
	direction := draw(rand.New(rand.NewPCG(1, 2)), len(x), -0.5, 0.5)
	return func() {
		copy(x, direction)
		check(path.Tangent(ctx, x, seen))
		clear(x)
		check(path.Adjoint(ctx, x, seen))
	}
}

// fastest returns the least time of a run, in seconds, over a fifth of a second.
func fastest(run func()) float64 {
	least := math.Inf(1)
	for begun := time.Now(); time.Since(begun) < 200*time.Millisecond; {
		start := time.Now()
		run()
		least = min(least, time.Since(start).Seconds())
	}
	return least
}

// timesOfC compiles and runs the yardstick, and returns its times by name.
func timesOfC(b *testing.B) map[string]float64 {
	times, program := map[string]float64{}, filepath.Join(b.TempDir(), "yardstick")
	build := exec.CommandContext(b.Context(), "gcc", "-O3", "-march=native", "-o", program, "../shallowwater/testdata/yardstick.c", "-lm")
	if out, err := build.CombinedOutput(); err != nil {
		b.Logf("there are no times for the C: %v: %s", err, out)
		return times
	}
	for line := range strings.Lines(string(must(exec.CommandContext(b.Context(), program).Output()))) {
		name, seconds, _ := strings.Cut(strings.TrimSpace(line), "\t")
		times[name] = must(strconv.ParseFloat(seconds, 64))
	}
	return times
}

// BenchmarkRatios times the paper's equations and the built-in model in turn,
// round after round, and reports the medians. The C has one thread.
func BenchmarkRatios(b *testing.B) {
	c := timesOfC(b)
	for _, y := range yardsticks {
		for _, what := range []string{"forecast", "hessian", "4dvar", "ensemble"} {
			b.Run(what+"-"+y.name(), func(b *testing.B) {
				sea, _ := y.sea()
				builtIn, typed := y.work(b, what, sea), y.work(b, what, must(New(sameSea(sea.Config()))))
				var times, ratios []float64
				for b.Loop() {
					seconds := fastest(typed)
					times, ratios = append(times, seconds), append(ratios, seconds/fastest(builtIn))
				}
				slices.Sort(times)
				slices.Sort(ratios)
				b.ReportMetric(1e3*times[len(times)/2], "ms")
				b.ReportMetric(ratios[len(ratios)/2], "over-built-in")
				if seconds := c[what+"-"+y.name()]; seconds > 0 {
					b.ReportMetric(seconds/times[len(times)/2], "times-faster-than-C")
				}
			})
		}
	}
}

// BenchmarkTargets times the paper's equations on each target that runs here.
func BenchmarkTargets(b *testing.B) {
	for _, target := range machine.Available() {
		for _, y := range yardsticks {
			for _, what := range []string{"forecast", "hessian"} {
				b.Run(target.Name+"/"+what+"-"+y.name(), func(b *testing.B) {
					sea, _ := y.sea()
					run, least := y.work(b, what, must(newModel(sameSea(sea.Config()), target, solver.Tuned))), math.Inf(1)
					for b.Loop() {
						least = min(least, fastest(run))
					}
					b.ReportMetric(1e3*least, "fastest-ms")
				})
			}
		}
	}
}

// BenchmarkSingle times the Hessian products of the paper's equations in both precisions.
func BenchmarkSingle(b *testing.B) {
	for _, y := range yardsticks {
		b.Run("hessian-"+y.name(), func(b *testing.B) {
			sea, _ := y.sea()
			system := sameSea(sea.Config())
			double := y.work(b, "hessian", must(New(system)))
			system.Single = true
			single, least := y.work(b, "hessian", must(New(system))), [2]float64{math.Inf(1), math.Inf(1)}
			for b.Loop() {
				least = [2]float64{min(least[0], fastest(single)), min(least[1], fastest(double))}
			}
			b.ReportMetric(1e3*least[0], "fastest-ms")
			b.ReportMetric(least[1]/least[0], "times-faster-than-float64")
		})
	}
}

// BenchmarkNew includes compiling the model, its tangent and its adjoint.
func BenchmarkNew(b *testing.B) {
	for _, y := range yardsticks {
		b.Run(fmt.Sprint("d", y.d), func(b *testing.B) {
			sea, _ := y.sea()
			for system := sameSea(sea.Config()); b.Loop(); {
				must(New(system))
			}
		})
	}
}
