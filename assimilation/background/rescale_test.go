package background_test

import (
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/covariance"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func TestRescalingFindsTheSizeAndDoesLittleHarm(t *testing.T) {
	start := make([]float64, 40)
	start[0] = 1
	if err := assimilation.Forecast(t.Context(), lorenz.Model96{}, start, 0, 20); err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		prior covariance.Field
		truth lorenz.Model96
		// most is the most that the error may be, over that with the prior left alone.
		most float64
	}{
		"about right":   {prior: covariance.Field{Sigma: 0.3}, most: 1.15},
		"too wide":      {prior: covariance.Field{Sigma: 30}, most: 1},
		"too narrow":    {prior: covariance.Field{Sigma: 0.003}, most: 0.2},
		"too smooth":    {prior: covariance.Field{Sigma: 0.3, Length: 2, Shape: covariance.Gaussian}, most: 1.5},
		"a wrong model": {prior: covariance.Field{Sigma: 0.3}, truth: lorenz.Model96{Forcing: 8.5}, most: 1.5},
	} {
		e := twin.Experiment{Model: lorenz.Model96{}, TruthModel: c.truth, Truth: start, End: 20, Every: 0.05, Absolute: true,
			Operator: assimilation.All(40), Noise: assimilation.Variance(1),
			Prior: assimilation.Gaussian{Mean: start, Covariance: must(covariance.New(covariance.Grid{NX: 40}, c.prior))}}
		score := func(rescale bool) float64 {
			return must(e.Run(t.Context(), variational.Filter{Window: 0.2, Iterations: 20, Background: background.FlowDependent{Windows: 3, Rescale: rescale}})).MeanAfter(8)
		}
		if alone, rescaled := score(false), score(true); !(rescaled <= c.most*alone) {
			t.Errorf("%s: the error is %.3g, and %.3g with the prior left alone", name, rescaled, alone)
		}
	}
}

func TestRescalingNeedsACovariance(t *testing.T) {
	p, _ := pond(t)
	_, inverse := background.FlowDependent{Rescale: true, Form: background.Inverse}.Begin(t.Context(), p)
	p.Prior.Precision = assimilation.ScaledIdentity(p.Model.Dim(), 0)
	_, flat := background.FlowDependent{Rescale: true}.Begin(t.Context(), p)
	for _, err := range []error{inverse, flat} {
		if err == nil || !strings.Contains(err.Error(), "rescales itself needs") {
			t.Errorf("got %v", err)
		}
	}
}
