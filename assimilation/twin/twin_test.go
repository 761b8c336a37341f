package twin_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// flow is a model of two unknowns.
type flow func(x []float64, dt float64)

func (flow) Dim() int          { return 2 }
func (flow) TimeStep() float64 { return 0.1 }

func (f flow) Step(x []float64, _, dt float64) error {
	f(x, dt)
	return nil
}

func still([]float64, float64) {}

func experiment() twin.Experiment {
	return twin.Experiment{
		Model: flow(still), Truth: []float64{3, 4}, End: 100,
		Operator: assimilation.Selection{0}, Noise: assimilation.Variance(0.25), Every: 0.1, PriorVariance: 100,
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// script is a method that gives these analyses.
type script []assimilation.Analysis

func (script) String() string { return "script" }

func (s script) Assimilate(_ context.Context, _ assimilation.Problem, yield func(assimilation.Analysis) error) error {
	for _, a := range s {
		if err := yield(a); err != nil {
			return err
		}
	}
	return nil
}

func TestObservationsAreTheTruthPlusSeededNoise(t *testing.T) {
	e := experiment()
	values := func() (all []float64) {
		for _, o := range must(e.Problem(t.Context())).Observations {
			all = append(all, o.Values[0])
		}
		return all
	}
	first := values()
	if mean, deviation := stat.MeanStdDev(first, nil); len(first) != 1000 || math.Abs(mean-3) > 0.06 || math.Abs(deviation-0.5) > 0.04 {
		t.Errorf("%d values have mean %g and deviation %g", len(first), mean, deviation)
	}
	if !slices.Equal(first, values()) {
		t.Error("one seed gave two draws")
	}
	if e.Seed++; slices.Equal(first, values()) {
		t.Error("two seeds gave one draw")
	}
}

func TestThePriorTakesTheFirstObservationExactlyOnce(t *testing.T) {
	e := experiment()
	e.Extra = []assimilation.Observation{{Time: 0.25, Operator: assimilation.All(2), Noise: assimilation.Variance(1)}}
	folded := must(e.Problem(t.Context()))
	e.Operator = assimilation.WeightedSums([]assimilation.Term{{Index: 0, Weight: 1}})
	left := must(e.Problem(t.Context()))
	y := left.Observations[0].Values[0]
	if !floats.EqualApprox(folded.Prior.Mean, []float64{4 * y / 4.01, 0}, 1e-14) || !slices.Equal(folded.Prior.Precision.(assimilation.Diagonal), []float64{4.01, 0.01}) {
		t.Errorf("the prior is %+v, from the observation %g", folded.Prior, y)
	}
	if len(folded.Observations) != 1001 || len(left.Observations) != 1002 || folded.Observations[2].Time != 0.25 || left.Prior.Mean[0] != 0 {
		t.Errorf("%d and %d observations are left", len(folded.Observations), len(left.Observations))
	}
	if unobserved := experiment().Unobserved(); !slices.Equal(unobserved, []int{1}) {
		t.Errorf("unobserved: %v", unobserved)
	}
}

func TestTheCurveFollowsTheForecastAndDropsAtAnalyses(t *testing.T) {
	e := experiment()
	e.TruthModel, e.End, e.Every = flow(still), 2, 0.5
	e.Model = flow(func(x []float64, dt float64) { x[1] += dt })
	e.Prior = assimilation.Gaussian{Mean: []float64{3, 5}, Covariance: assimilation.Diagonal{1, 1}}
	r := must(e.Run(t.Context(), script{{Time: 1, State: []float64{3, 4}, Variance: []float64{9, 16}}, {Time: 1.2, State: []float64{3, 3}, Variance: []float64{0, 1}}}))
	for name, pair := range map[string][2][]float64{
		"times":   {r.Times, {0, 0.5, 1, 1.2, 1.5, 2}},
		"errors":  {r.Errors, {0.2, 0.3, 0, 0.2, 0.14, 0.04}},
		"spreads": {r.Spreads, {1, 0.2}},
		"state":   {r.State, {3, 3.8}},
		"scores":  {{r.Final(), r.At(1.3), r.MeanAfter(0), r.MeanAfter(1)}, {0.04, 0.2, 0.1, 0.2}},
	} {
		if !floats.EqualApprox(pair[0], pair[1], 1e-12) {
			t.Errorf("%s: got %v, want %v", name, pair[0], pair[1])
		}
	}
	e.Absolute = true
	if got := must(e.Run(t.Context(), script{})).Final(); math.Abs(got-3/math.Sqrt2) > 1e-12 {
		t.Errorf("the RMSE of a free run is %g", got)
	}
}

func TestAChaoticTruthIsTheSameWhereverItIsScored(t *testing.T) {
	e := experiment()
	e.Truth = []float64{0.3, 1}
	e.Model = flow(func(x []float64, dt float64) { x[0] = (3.8 + dt) * x[0] * (1 - x[0]) })
	want := must(e.TruthAt(t.Context(), e.End))[0]
	got := must(e.Run(t.Context(), script{{Time: 0.123, State: []float64{0.5, 1}}, {Time: 50.05, State: []float64{0.5, 1}}})).Truth
	if !slices.Equal(got, want) {
		t.Errorf("the truth ends at %v, and then at %v", want, got)
	}
}

func TestTheLimitOfAConstantIsTheErrorOfAMean(t *testing.T) {
	e := experiment()
	e.Scored = assimilation.Selection{0}
	limit := must(e.Limit(t.Context(), 40))
	r := must(e.Run(t.Context(), variational.Filter{Window: 40, Background: background.Exact{}}))
	var want []float64
	for _, count := range []float64{401, 801, 1001} {
		want = append(want, 1/math.Sqrt(0.01+count/0.25)/3)
	}
	if !floats.EqualApprox(limit.Errors, want, 1e-9) || !floats.EqualApprox(r.Spreads, want, 1e-9) {
		t.Errorf("the limit is %v and the spread %v, want %v", limit.Errors, r.Spreads, want)
	}
	if math.Abs(r.ChiSquared[1]-1) > 0.25 || math.Abs(r.Innovations[1]-1) > 0.12 || r.Innovations[0] < 0.9 {
		t.Errorf("χ² is %v and the innovations are %v, want them near 1", r.ChiSquared, r.Innovations)
	}
}

func TestProgressCarriesTheCurve(t *testing.T) {
	var last assimilation.Progress
	ctx := assimilation.WithProgress(t.Context(), func(p assimilation.Progress) { last = p })
	r := must(experiment().Run(ctx, variational.Filter{Window: 50}))
	if !last.Finished || last.Fraction != 1 || last.Label != "b=0" || last.Errors[len(last.Errors)-1] != r.Final() {
		t.Errorf("the last report is %+v", last)
	}
}

func TestBadExperimentsAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(*twin.Experiment){
		"no model":               func(e *twin.Experiment) { e.Model = nil },
		"the truth has length 1": func(e *twin.Experiment) { e.Truth = e.Truth[:1] },
		"(Every) is 0":           func(e *twin.Experiment) { e.Every = 0 },
		"it has no noise":        func(e *twin.Experiment) { e.Noise = nil },
		"observes nothing":       func(e *twin.Experiment) { e.Operator = nil },
		"before its start":       func(e *twin.Experiment) { e.End = -1 },
		"the scored components":  func(e *twin.Experiment) { e.Scored = assimilation.Selection{2} },
		"set Absolute":           func(e *twin.Experiment) { e.Truth = []float64{0, 0} },
		"it has no operator":     func(e *twin.Experiment) { e.Extra = make([]assimilation.Observation, 1) },
		"the truth: the model b": func(e *twin.Experiment) { e.TruthModel = flow(func(x []float64, _ float64) { x[0] *= 1e10 }) },
	} {
		e := experiment()
		spoil(&e)
		if _, err := e.Run(t.Context(), script{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	e := experiment()
	e.Operator, e.End = make(assimilation.Selection, 1e7), 1e4
	if _, err := e.Problem(t.Context()); !errors.Is(err, assimilation.ErrTooLarge) {
		t.Errorf("8 TB of observations gave %v", err)
	}
	r, err := experiment().Run(t.Context(), script{{Time: 1, State: []float64{3, 4}}, {Time: 2, State: []float64{3, math.NaN()}}})
	if err == nil || len(r.AnalysisTimes) != 1 {
		t.Errorf("a NaN analysis gave %v and %v", r, err)
	}
}
