package background_test

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/paper"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/twin"
)

// byProducts hides what a precision is, as a user's wrapper would.
func byProducts(g assimilation.Gaussian) assimilation.Gaussian {
	g.Precision = struct{ assimilation.Matrix }{g.Precision}
	return g
}

// observeVariously gives w uneven observations of every kind, from its start to
// before its end. One reads so many values.
func observeVariously(w assimilation.Window, n, values int) assimilation.Window {
	many := make(assimilation.Selection, values)
	for i := range many {
		many[i] = 7 * i % n
	}
	taller := assimilation.OperatorFunc(2, []int{n - 1}, func(dst, x []float64) { dst[0], dst[1] = math.Sin(x[0]), x[0]*x[0] })
	sums := assimilation.WeightedSums([]assimilation.Term{{Index: 1, Weight: 2}, {Index: n - 2, Weight: -1}})
	w.Observations = []assimilation.Observation{
		{Time: w.Start, Values: []float64{0, 0}, Operator: taller, Noise: assimilation.Variance(0.5)},
		{Time: w.Start + 7, Values: []float64{0, math.NaN(), 0}, Operator: assimilation.Selection{3, 4, 5}, Noise: assimilation.Variances{1, 2, 3}},
		{Time: w.Start + 18, Values: make([]float64, values), Operator: many, Noise: assimilation.Variance(2)},
		{Time: w.Start + 18, Values: []float64{0}, Operator: sums, Noise: assimilation.Variance(0.1)},
		{Time: w.End - 4, Values: []float64{0, 0}, Operator: assimilation.Selection{0, 9}, Noise: must(assimilation.CorrelatedNoise(mat.NewSymDense(2, []float64{2, 1, 1, 2})))},
	}
	return w
}

func TestAFormedPrecisionIsThatOfItsProducts(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	p, windows := pond(t)
	sea, n := p.Model.(*shallowwater.Model), p.Model.Dim()
	config := sea.Config()
	config.Single = true
	first := mat.NewSymDense(n, nil)
	for i := range n {
		first.SetSym(i, i, 2)
		first.SetSym(i, (i+1)%n, -0.7)
	}
	p.Prior.Precision, windows[1].Observations = assimilation.Dense{Entries: first}, nil
	for _, c := range []struct {
		model     assimilation.Model
		tolerance float64
	}{{sea, 1e-12}, {struct{ assimilation.Model }{sea}, 1e-12}, {must(shallowwater.New(config)), 1e-4}} {
		// These take one stretch, two, and a product for each column.
		for _, values := range []int{5, 2100, 5000} {
			p.Model, windows[0], windows[2] = c.model, observeVariously(windows[0], n, values), observeVariously(windows[2], n, values)
			prior := absorbed(t, background.FlowDependent{Windows: 3, Inflation: 0.3, Form: background.Inverse}, p, slices.Clone(windows))
			runtime.GOMAXPROCS(1)
			got, want := must(background.Covariance(t.Context(), prior)), must(background.Covariance(t.Context(), byProducts(prior)))
			var difference mat.Dense
			difference.Sub(got, want)
			if off := mat.Norm(&difference, 2) / mat.Norm(want, 2); !(off < c.tolerance) {
				t.Errorf("%T with %d values: the covariance is off by %.2g", c.model, values, off)
			}
			if runtime.GOMAXPROCS(3); !mat.Equal(must(background.Covariance(t.Context(), prior)), got) {
				t.Errorf("%T with %d values: the covariance changes with the cores", c.model, values)
			}
		}
	}
}

// BenchmarkCovariance forms that of one window of each of the paper's scenarios.
func BenchmarkCovariance(b *testing.B) {
	for k, exp := range []twin.Experiment{paper.DenseHeights(), paper.SparseHeights()} {
		exp.End = []float64{paper.DenseHeightsFilter(1).Window, paper.SparseHeightsFilter(1).Window}[k]
		p := must(exp.Problem(b.Context()))
		carrier := must(background.FlowDependent{Windows: 1}.Begin(b.Context(), p))
		b.Cleanup(carrier.Release)
		w := assimilation.Window{End: p.End, Observations: p.Observations, Initial: exp.Truth, Final: exp.Truth}
		if err := carrier.Absorb(b.Context(), w); err != nil {
			b.Fatal(err)
		}
		prior := must(carrier.Prior(b.Context()))
		for i, g := range []assimilation.Gaussian{prior, byProducts(prior)} {
			b.Run(fmt.Sprintf("scenario=%d/wrapped=%t", k+1, i == 1), func(b *testing.B) {
				for b.Loop() {
					must(background.Covariance(b.Context(), g))
				}
			})
		}
	}
}
