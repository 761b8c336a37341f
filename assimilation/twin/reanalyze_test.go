package twin_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/reanalysis"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func TestReanalyzeAgreesWithRun(t *testing.T) {
	start := make([]float64, 40)
	start[0] = 1
	must(0, assimilation.Forecast(t.Context(), lorenz.Model96{}, start, 0, 20))
	e := twin.Experiment{Model: lorenz.Model96{}, Truth: start, End: 8, Every: 0.05, Absolute: true, Operator: assimilation.All(40), Noise: assimilation.Variance(1),
		Prior: assimilation.Gaussian{Mean: start, Covariance: assimilation.ScaledIdentity(40, 0.1)}}
	for _, method := range []assimilation.Method{ensemble.ETKF{Members: 24, Inflation: 0.03}, ensemble.ETKF{Members: 5}, variational.Filter{Window: 0.4}} {
		var shown []string
		ctx := assimilation.WithProgress(t.Context(), func(p assimilation.Progress) { shown = append(shown, p.Warnings...) })
		plain, r := must(e.Run(t.Context(), method)), must(e.Reanalyze(ctx, method, reanalysis.Options{Members: true}))
		if !slices.Equal(r.Warnings, plain.Warnings) || !slices.Equal(shown, r.Warnings) || r.Used.Score().Values != 160*40 {
			t.Errorf("got %v with the reports %q, want %v", r, shown, plain)
		}
		for k, want := range plain.AnalysisErrors {
			s := r.Truth[k+1 : k+2].Score()
			if math.Abs(s.RMSE-want) > 1e-12 || plain.Spreads != nil && (math.Abs(s.Expected-plain.Spreads[k]) > 1e-12 || r.Estimates[k+1].Members == nil) {
				t.Fatalf("%v: analysis %d has the score %+v, want the error %g", method, k, s, want)
			}
		}
	}

	r := must(e.Reanalyze(t.Context(), variational.Filter{Window: 0.4}, reanalysis.Options{Withhold: assimilation.Selection{3, 20}, Repeats: 2}))
	if used, withheld := r.Used.Score(), r.Withheld.Score(); withheld.WithBars != 320 || used.Values != 160*38 || withheld.RMSE <= used.RMSE {
		t.Errorf("the scores are %+v and %+v", used, withheld)
	}
	e.Prior, e.End = assimilation.Gaussian{}, 0.2
	if r := must(e.Reanalyze(t.Context(), variational.ThreeD{}, reanalysis.Options{})); !strings.Contains(r.String(), "PriorVariance was left") {
		t.Errorf("got %v", r)
	}
}
