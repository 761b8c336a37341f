package sweep

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func TestBackgroundsAreThoseOfTheLastWindow(t *testing.T) {
	t.Setenv("SEICHE_CACHE", t.TempDir())
	start := []float64{1.5, -1.5, 25}
	exp := twin.Experiment{
		Model: lorenz.Model63{}, Truth: start, End: 0.6, Every: 0.05, Absolute: true, Seed: 1,
		Operator: assimilation.All(3), Noise: assimilation.Variance(1),
		Prior: assimilation.Gaussian{Mean: start, Covariance: assimilation.Diagonal{1, 2, 3}},
	}
	flow := variational.Filter{Window: 0.2, Background: background.FlowDependent{Windows: 2}}
	problem := must(exp.Problem(t.Context()))
	cycle := must(flow.Begin(t.Context(), problem))
	defer cycle.Close()
	must(cycle.Feed(t.Context(), 0.2, problem.Observations[:4]))
	must(cycle.Feed(t.Context(), 0.4, problem.Observations[4:8]))
	want := []mat.Matrix{mat.NewDiagDense(3, []float64{1, 2, 3}), must(background.Covariance(t.Context(), must(cycle.Prior(t.Context()))))}

	c := Comparison{Experiment: exp, Methods: []assimilation.Method{variational.Filter{Window: 0.2}, flow}}
	must(c.Run(t.Context())) // These cached runs hold no matrix.
	for _, wantCached := range []bool{false, true} {
		cached := false
		ctx := assimilation.WithProgress(t.Context(), func(p assimilation.Progress) {
			if strings.Contains(p.Label, "from the cache") {
				cached = true
			}
		})
		for k, got := range must(c.Backgrounds(ctx)) {
			if !mat.EqualApprox(got, want[k], 1e-12) || cached != wantCached {
				t.Errorf("method %d, cached %v: got\n%v\nwant\n%v", k, cached, mat.Formatted(got), mat.Formatted(want[k]))
			}
		}
	}

	for want, method := range map[string]assimilation.Method{"enkf has no background": ensemble.EnKF{}, "b=0 failed": variational.Filter{Window: -1}} {
		c.Methods = []assimilation.Method{method}
		if _, err := c.Backgrounds(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
