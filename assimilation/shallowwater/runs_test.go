package shallowwater_test

import (
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/paper"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// withPrecision sets that of the sweeps in an experiment on the shallow-water model.
func withPrecision(t testing.TB, single bool, exp twin.Experiment) twin.Experiment {
	config := exp.Model.(*shallowwater.Model).Config()
	config.Single = single
	sea, err := shallowwater.New(config)
	if err != nil {
		t.Fatal(err)
	}
	exp.Model = sea
	return exp
}

func runIn(t testing.TB, single bool, exp twin.Experiment, filter variational.Filter) *twin.Result {
	result, err := withPrecision(t, single, exp).Run(t.Context(), filter)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestSingleFindsTheSameMinimum(t *testing.T) {
	exp := paper.SparseHeights()
	exp.End = exp.Start + 600
	// The paper's prior is nearly flat, and with it CG does not converge in either precision.
	exp.Prior = assimilation.Gaussian{Mean: make([]float64, len(exp.Truth)), Covariance: assimilation.ScaledIdentity(len(exp.Truth), 0.01)}
	filter := variational.Filter{FirstSteps: 10, Iterations: 2000}
	double, single := runIn(t, false, exp, filter), runIn(t, true, exp, filter)
	// Gauss-Newton stops once a step gains a millionth of the cost, which leaves this much open.
	if miss := floats.Distance(single.State, double.State, 2) / floats.Norm(double.State, 2); !(miss < 2e-6) {
		t.Errorf("the minima differ by %.3g", miss)
	}
	if miss := math.Abs(single.ChiSquared[0]/double.ChiSquared[0] - 1); !(miss < 1e-10) {
		t.Errorf("the costs differ by %.3g", miss)
	}
}

func TestSingleFindsTheSameMinimaUnderAFlowDependentBackground(t *testing.T) {
	exp := paper.SparseHeights()
	exp.End = exp.Start + 360
	exp.Prior = assimilation.Gaussian{Mean: make([]float64, len(exp.Truth)), Covariance: assimilation.ScaledIdentity(len(exp.Truth), 0.01)}
	filter := variational.Filter{Window: 120, Steps: 5, Iterations: 2000, Background: background.FlowDependent{Windows: 2, Form: background.Inverse}}
	double, single := runIn(t, false, exp, filter), runIn(t, true, exp, filter)
	if miss := floats.Distance(single.State, double.State, 2) / floats.Norm(double.State, 2); !(miss < 1e-5) {
		t.Errorf("the minima differ by %.3g", miss)
	}
}

// Rounding moves a capped solve by spoiling the orthogonality of CG's residuals, which delays it.
func TestSingleFollowsACappedSolveThatIsKeptOrthogonal(t *testing.T) {
	exp, filter := paper.SparseHeights(), paper.SparseHeightsFilter(0)
	exp.End, filter.FirstSteps, filter.Orthogonal = exp.Start+filter.Window, 1, true
	double, single := runIn(t, false, exp, filter), runIn(t, true, exp, filter)
	if miss := floats.Distance(single.State, double.State, 2) / floats.Norm(double.State, 2); !(miss < 3e-3) {
		t.Errorf("the analyses differ by %.3g", miss)
	}
}

// BenchmarkSparseHeights reports the mean error of the last three of six windows, for b = 3.
func BenchmarkSparseHeights(b *testing.B) {
	for _, seed := range []uint64{1, 2} {
		for _, single := range []bool{false, true} {
			b.Run(fmt.Sprintf("seed=%d/single=%t", seed, single), func(b *testing.B) {
				exp, filter := paper.SparseHeights(), paper.SparseHeightsFilter(3)
				exp.Seed, exp.End = seed, exp.Start+6*filter.Window
				for b.Loop() {
					b.ReportMetric(floats.Sum(runIn(b, single, exp, filter).AnalysisErrors[3:])/3, "error")
				}
			})
		}
	}
}

// BenchmarkTsunamiMemory reports all the memory that the process has taken from the
// system, so run one case at a time. It cuts the iterations, which take no more.
func BenchmarkTsunamiMemory(b *testing.B) {
	for _, single := range []bool{false, true} {
		b.Run(fmt.Sprint("single=", single), func(b *testing.B) {
			exp, err := paper.Tsunami(b.Context(), paper.SyntheticWave())
			if err != nil {
				b.Fatal(err)
			}
			filter := paper.TsunamiFilter(2)
			filter.Iterations = 3
			for b.Loop() {
				runIn(b, single, exp, filter)
			}
			var stats runtime.MemStats
			runtime.ReadMemStats(&stats)
			b.ReportMetric(float64(stats.Sys)/1e9, "GB")
		})
	}
}

func TestASolveThatSinglePrecisionStallsSaysSo(t *testing.T) {
	exp := paper.SparseHeights()
	exp.End = exp.Start + 120
	exp.Prior = assimilation.Gaussian{Mean: make([]float64, len(exp.Truth)), Covariance: assimilation.ScaledIdentity(len(exp.Truth), 0.01)}
	for _, c := range []struct {
		single    bool
		tolerance float64
		want      variational.Status
	}{{false, 1e-11, variational.Converged}, {true, 0, variational.Converged}, {true, 1e-11, variational.Stalled}} {
		problem, err := withPrecision(t, c.single, exp).Problem(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		var report variational.Report
		err = variational.Filter{FirstSteps: 1, Iterations: 2000, Tolerance: c.tolerance}.Assimilate(t.Context(), problem, func(a assimilation.Analysis) error {
			report = a.Details.(variational.Report)
			return nil
		})
		if err != nil || report.Steps[0].Status != c.want || strings.Contains(report.String(), "stalled") != (c.want == variational.Stalled) {
			t.Errorf("%+v: %v: %v", c, report, err)
		}
	}
}
