package shallowwater

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
)

// The benchmarks here time both sides of a ratio in turn, round after round, so
// that a machine whose speed drifts treats them alike.

// ratios holds each ratio's value in every round.
type ratios map[string][]float64

func (r ratios) add(name string, value float64) { r[name] = append(r[name], value) }

// report gives the medians as metrics, and logs the ranges.
func (r ratios) report(b *testing.B) {
	for name, values := range r {
		slices.Sort(values)
		b.ReportMetric(values[len(values)/2], name)
		b.Logf("%s: %.3g to %.3g", name, values[0], values[len(values)-1])
	}
}

func fastestOn(cores, runs int, run func()) float64 {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	return fastest(runs, run)
}

// buildC compiles testdata/yardstick.c, and returns a function that runs it for its times.
func buildC(b *testing.B, flag string) func() map[string]float64 {
	if _, err := exec.LookPath("gcc"); err != nil {
		b.Skip("the yardstick needs gcc")
	}
	program := filepath.Join(b.TempDir(), "yardstick")
	build := exec.CommandContext(b.Context(), "gcc", "-O3", "-march=native", flag, "-o", program, "testdata/yardstick.c", "-lm")
	if out, err := build.CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	return func() map[string]float64 {
		return namedNumbers(must(exec.CommandContext(b.Context(), program).Output()))
	}
}

// namedNumbers reads lines that each have a name, a tab and a number.
func namedNumbers(text []byte) map[string]float64 {
	numbers := map[string]float64{}
	for line := range strings.Lines(string(text)) {
		name, number, _ := strings.Cut(strings.TrimSpace(line), "\t")
		numbers[name] = must(strconv.ParseFloat(number, 64))
	}
	return numbers
}

// againstC reports how many times faster than the C a set of kernels is. Each
// side gives the fastest of as many runs as the C makes.
func againstC(b *testing.B, flag string, set kernel.Set, coresForLarge int) {
	compare(b, flag, []timed{
		{"forecast-" + small.name(), 1, 60, small.forecast(b, set)},
		{"hessian-" + small.name(), 1, 60, small.product(b, set, 1, false)},
		{"forecast-" + large.name(), coresForLarge, 7, large.forecast(b, set)},
		{"hessian-" + large.name(), coresForLarge, 7, large.product(b, set, 1, false)},
	})
}

// timed is the work of a line that the C prints.
type timed struct {
	name        string
	cores, runs int
	run         func()
}

func compare(b *testing.B, flag string, cases []timed) {
	runC, r := buildC(b, flag), ratios{}
	for b.Loop() {
		times := runC()
		for _, c := range cases {
			seconds := fastestOn(c.cores, c.runs, c.run)
			r.add("times-"+c.name, times[c.name]/seconds)
			r.add("ms-"+c.name, 1e3*seconds)
		}
	}
	r.report(b)
}

// vectorFlag lets the C use the widest vectors.
func vectorFlag() string {
	if runtime.GOARCH == "amd64" {
		return "-mprefer-vector-width=512"
	}
	return "-ftree-vectorize"
}

func BenchmarkRatios(b *testing.B) {
	b.Run("vector", func(b *testing.B) {
		againstC(b, vectorFlag(), solver.Fastest(), 2)
	})
	b.Run("single", func(b *testing.B) {
		compare(b, vectorFlag(), []timed{
			{"hessian-" + small.name(), 1, 60, small.singleProduct(b, solver.Fastest())},
			{"hessian-" + large.name(), 2, 7, large.singleProduct(b, solver.Fastest())},
		})
	})
	b.Run("plain", func(b *testing.B) {
		sets := kernel.Available()
		againstC(b, "-fno-tree-vectorize", sets[len(sets)-1], 1)
	})
	b.Run("ensemble", func(b *testing.B) {
		const members = 200
		alone, all, r := small.forecast(b, solver.Fastest()), small.ensemble(b, members, false), ratios{}
		singles := func() {
			for range members {
				alone()
			}
		}
		for b.Loop() {
			oneCore := fastestOn(1, 3, all)
			r.add("two-cores-speedup", oneCore/fastestOn(2, 3, all))
			r.add("member-over-single", oneCore/fastestOn(1, 3, singles))
		}
		r.report(b)
	})
	b.Run("differences", func(b *testing.B) {
		r := ratios{}
		for _, c := range []struct {
			yardstick
			members int
		}{{yardstick{21, 180, 60}, 200}, {yardstick{21, route.LeastSteps, 60}, route.LeastMembers}, {yardstick{106, 60, 10}, 200}} {
			double, single := c.ensemble(b, c.members, false), c.ensemble(b, c.members, true)
			for range b.N {
				r.add(fmt.Sprintf("speedup-%s-n%d", c.name(), c.members), fastest(5, double)/fastest(5, single))
			}
		}
		r.report(b)
	})
	b.Run("size", func(b *testing.B) {
		set, r := solver.Fastest(), ratios{}
		pairs := map[string][2]func(){
			"forecast-growth": {medium.forecast(b, set), large.forecast(b, set)},
			"hessian-growth":  {medium.product(b, set, 1, false), large.product(b, set, 1, false)},
		}
		for b.Loop() {
			for name, pair := range pairs {
				r.add(name, fastestOn(2, 7, pair[1])/fastestOn(2, 7, pair[0]))
			}
		}
		r.report(b)
	})
}
