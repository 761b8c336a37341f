package reanalysis_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/reanalysis"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// scripted yields these analyses.
type scripted []assimilation.Analysis

func (scripted) String() string { return "scripted" }

func (s scripted) Assimilate(_ context.Context, _ assimilation.Problem, yield func(assimilation.Analysis) error) error {
	for _, a := range s {
		if err := yield(a); err != nil {
			return err
		}
	}
	return nil
}

func TestCRPSIsItsIntegral(t *testing.T) {
	integral := func(y float64, cdf func(float64) float64) (sum float64) {
		const dx = 1e-4
		for x := -10 + dx/2; x < 10; x += dx {
			d := cdf(x) - (1+math.Copysign(1, x-y))/2
			sum += d * d * dx
		}
		return sum
	}
	members := []float64{1.5, -2, 0.25, 0.25, 3}
	for _, weights := range [][]float64{nil, {1, 2, 0, 3, 4}} {
		sorted, w := slices.Clone(members), slices.Clone(weights)
		stat.SortWeighted(sorted, w)
		for _, y := range []float64{-4, 0.25, 1} {
			near(t, "the CRPS", reanalysis.CRPS(y, members, weights), integral(y, func(x float64) float64 { return stat.CDF(x, stat.Empirical, sorted, w) }), 1e-6)
		}
	}

	p := wheelProblem()
	check := assimilation.Observation{Time: 6, Values: []float64{2, 0}, Operator: assimilation.All(2), Noise: must(assimilation.CorrelatedNoise(mat.NewSymDense(2, []float64{1, 0.4, 0.4, 0.64})))}
	r := must(reanalysis.Run(t.Context(), p, scripted{{Time: 6, State: []float64{0, 1}, Variance: []float64{1, 0.36}}}, reanalysis.Options{Checks: []assimilation.Observation{check}}))
	f, normal := r.Withheld.Of(assimilation.Selection{1})[0], distuv.Normal{Mu: 1, Sigma: 1}
	near(t, "the normal CRPS", f.CRPS[0], integral(0, normal.CDF), 1e-6)
	near(t, "the rank", f.Rank[0], normal.CDF(0), 1e-12)
	near(t, "the bias", r.Withheld.Score().Bias, -0.5, 1e-12)
	near(t, "the RMSE", r.Withheld.Score().RMSE, math.Sqrt(2.5), 1e-12)
}

func TestRanksAreEvenOnlyForRightErrorBars(t *testing.T) {
	for _, width := range []float64{1, 0.3, 0} {
		rng := rand.New(rand.NewPCG(3, 4))
		p, script, o := wheelProblem(), scripted{}, reanalysis.Options{}
		p.End, p.Observations = 2000, nil
		for time := 1.0; time <= p.End; time++ {
			members := mat.NewDense(2, 4, nil)
			members.Apply(func(int, int, float64) float64 { return width * rng.NormFloat64() }, members)
			script = append(script, assimilation.Analysis{Time: time, State: []float64{0, 0}, Members: members})
			o.Checks = append(o.Checks, assimilation.Observation{Time: time, Values: []float64{math.Sqrt2 * rng.NormFloat64()}, Operator: first, Noise: assimilation.Variance(1)})
		}
		// With no width the members all equal this truth.
		o.Truth = func(context.Context, float64) ([]float64, error) { return []float64{0, 0}, nil }
		r := must(reanalysis.Run(t.Context(), p, script, o))
		fits, outer := r.Withheld, 0.0
		if width == 0 {
			fits = r.Truth.After(0)
		}
		for _, f := range fits {
			if math.Abs(f.Rank[0]-0.5) > 0.3 {
				outer++
			}
		}
		if share := outer / 2000; (math.Abs(share-0.4) < 0.035) != (width != 0.3) {
			t.Errorf("with members of width %g, %.3f of the values lie outside all four", width, share)
		}
	}
}

func TestAWindowWithNoPathHasNoResidualsAfter(t *testing.T) {
	// The model does not lead from this Initial to the analysis.
	report := variational.Report{End: 6, Initial: []float64{1, 0}}
	r := must(reanalysis.Run(t.Context(), wheelProblem(), scripted{{Time: 6, State: []float64{5, 5}, Details: report}}, reanalysis.Options{Withhold: first}))
	if r.Used[0].After != nil || r.Withheld[0].After != nil || r.Used[0].Before == nil || r.Withheld.Score().Values != 1 || r.Estimates[0].State[0] != 0 {
		t.Errorf("got %+v", r.Used[0])
	}
}

func TestEstimatesAreThinnedToFitTheMemory(t *testing.T) {
	p, method := wheelProblem(), ensemble.ETKF{Members: 100}
	o := reanalysis.Options{Members: true, Every: 0.05, Components: assimilation.Selection{1}}
	whole := must(reanalysis.Run(t.Context(), p, method, o))
	o.Memory = 20_000
	thin := must(reanalysis.Run(t.Context(), p, method, o))
	if whole.Stride != 1 || thin.Stride < 4 || len(thin.Estimates) < 8 || len(thin.Estimates)*800 > 20_000 || !strings.Contains(thin.String(), "to fit the memory") {
		t.Fatalf("got %v, from %v", thin, whole)
	}
	for k, e := range thin.Estimates {
		want := whole.Estimates[min(k*thin.Stride, len(whole.Estimates)-1)]
		if e.Time != want.Time || e.Time >= 1 && !mat.EqualApprox(e.Members, want.Members, 1e-12) {
			t.Errorf("estimate %d is at time %g, want %g with the same members", k, e.Time, want.Time)
		}
	}
	if last := thin.At(6); last.Time != 6 || math.Abs(stat.Variance(last.Members.RawRowView(0), nil)-last.Variance[0]) > 1e-12 {
		t.Errorf("the last estimate is %+v", last)
	}
	for _, o.Memory = range []float64{100, 2500} {
		if _, err := reanalysis.Run(t.Context(), p, method, o); !errors.Is(err, assimilation.ErrTooLarge) {
			t.Errorf("with %g bytes: %v", o.Memory, err)
		}
	}
}

func TestGapsDatesAndWarnings(t *testing.T) {
	p := wheelProblem()
	p.Observations[2].Values[0] = math.NaN()
	p.Prior = assimilation.Gaussian{Mean: []float64{-9, 9}, Covariance: assimilation.Diagonal{1e-6, 1e-6}}
	var shown []string
	ctx := assimilation.WithProgress(t.Context(), func(p assimilation.Progress) { shown = append(shown, p.Warnings...) })
	r := must(reanalysis.Run(ctx, p, ensemble.ETKF{}, reanalysis.Options{Withhold: second, Epoch: time.Date(2011, 3, 11, 5, 46, 0, 0, time.UTC)}))
	if len(shown) != 1 || !slices.Equal(shown, r.Warnings) || !strings.Contains(r.String(), "too sure of its forecast") || !strings.Contains(r.String(), "2011-03-11 05:46:06") {
		t.Errorf("got %v, and the reports %q", r, shown)
	}
	if _, rows := r.Table(); len(rows) != 2 || rows[0][1] != 6 || rows[1][1] != 5 || math.IsNaN(p.Observations[0].Values[0]) {
		t.Errorf("the table is %v", rows)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	p := wheelProblem()
	state, late := []float64{0, 0}, p.Observations[0]
	late.Time = 7
	again := assimilation.Observation{Time: 1, Values: p.Observations[0].Values[1:], Operator: first, Noise: assimilation.Variance(1)}
	for want, c := range map[string]struct {
		method  scripted
		options reanalysis.Options
	}{
		"no observation holds":     {options: reanalysis.Options{Withhold: assimilation.Selection{1}}},
		"index 2 is outside":       {options: reanalysis.Options{Components: assimilation.Selection{2}}},
		"also among the problem's": {options: reanalysis.Options{Checks: []assimilation.Observation{again}}},
		"outside the run":          {options: reanalysis.Options{Checks: []assimilation.Observation{late}}},
		"(Every) is -1":            {options: reanalysis.Options{Every: -1}},
		"Memory is NaN":            {options: reanalysis.Options{Memory: math.NaN()}},
		"1 Repeats":                {options: reanalysis.Options{Repeats: 1}},
		"must be in seconds":       {options: reanalysis.Options{TimeUnit: "days", Epoch: time.Now()}},
		"out of order":             {method: scripted{{Time: 2, State: state}, {Time: 1, State: state}}},
		"members have 3 rows":      {method: scripted{{Time: 1, State: state, Members: mat.NewDense(3, 2, nil)}}},
		"none may be negative":     {method: scripted{{Time: 1, State: state, Members: mat.NewDense(2, 2, nil), Weights: []float64{2, -1}}}},
	} {
		r, err := reanalysis.Run(t.Context(), p, c.method, c.options)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
		if _, err := r.Forecast(t.Context(), 9, reanalysis.Options{}); err == nil {
			t.Errorf("%s: a failed run forecasts", want)
		}
	}
	if _, err := must(reanalysis.Run(t.Context(), p, scripted{}, reanalysis.Options{})).Forecast(t.Context(), 5, reanalysis.Options{}); err == nil {
		t.Error("a forecast goes back in time")
	}
}
