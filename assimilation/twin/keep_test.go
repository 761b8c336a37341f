package twin_test

import (
	"math"
	"slices"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/reanalysis"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func TestKeepingChangesNoScoreAndAgreesWithThem(t *testing.T) {
	start := make([]float64, 40)
	start[0] = 1
	must(0, assimilation.Forecast(t.Context(), lorenz.Model96{}, start, 0, 20))
	e := twin.Experiment{Model: lorenz.Model96{}, Truth: start, End: 8, Every: 0.05, Absolute: true, Operator: assimilation.All(40), Noise: assimilation.Variance(1),
		Prior: assimilation.Gaussian{Mean: start, Covariance: assimilation.ScaledIdentity(40, 0.1)}}
	for _, method := range []assimilation.Method{ensemble.ETKF{Members: 24, Inflation: 0.03}, ensemble.ETKF{Members: 5}, variational.Filter{Window: 0.4}} {
		var shown []string
		ctx := assimilation.WithProgress(t.Context(), func(p assimilation.Progress) { shown = append(shown, p.Warnings...) })
		plain, r := must(e.Run(t.Context(), method)), must(e.RunAndKeep(ctx, method, reanalysis.Options{Members: true}))
		if !slices.Equal(r.Errors, plain.Errors) || !slices.Equal(r.Warnings, plain.Warnings) || !slices.Equal(shown, r.Warnings) || plain.Kept != nil {
			t.Errorf("got %v with the reports %q, want %v", r, shown, plain)
		}
		alone := must(reanalysis.Run(t.Context(), must(e.Problem(t.Context())), method, reanalysis.Options{}))
		if !slices.Equal(alone.Warnings, plain.Warnings) || alone.Used.Score().Values != 160*40 {
			t.Errorf("with no truth got %v, want %v", alone, plain)
		}
		for k, want := range r.AnalysisErrors {
			s := r.Kept.Truth[k+1 : k+2].Score()
			if math.Abs(s.RMSE-want) > 1e-12 || r.Spreads != nil && (math.Abs(s.Expected-r.Spreads[k]) > 1e-12 || r.Kept.Estimates[k+1].Members == nil) {
				t.Fatalf("%v: analysis %d has the score %+v, want the error %g", method, k, s, want)
			}
		}
	}

	r := must(e.RunAndKeep(t.Context(), variational.Filter{Window: 0.4}, reanalysis.Options{Withhold: assimilation.Selection{3, 20}, Repeats: 2}))
	if used, withheld := r.Kept.Used.Score(), r.Kept.Withheld.Score(); withheld.WithBars != 320 || used.Values != 160*38 || withheld.RMSE <= used.RMSE || r.Final() != r.Kept.Truth.After(7.9).Score().RMSE {
		t.Errorf("the scores are %+v and %+v", used, withheld)
	}
}
