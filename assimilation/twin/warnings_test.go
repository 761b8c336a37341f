package twin_test

import (
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// reversed has an adjoint and a tangent of the wrong sign.
type reversed struct{ assimilation.Selection }

func (reversed) Apply(dst, x []float64) {
	for i, v := range x {
		dst[i] = -v
	}
}

func TestRunsThatGoWrongSayWhy(t *testing.T) {
	start := make([]float64, 40)
	start[0] = 1
	if err := assimilation.Forecast(t.Context(), lorenz.Model96{}, start, 0, 20); err != nil {
		t.Fatal(err)
	}
	fourD := variational.Filter{Window: 0.2, Background: background.FlowDependent{Windows: 2}}
	for _, c := range []struct {
		want   string
		method assimilation.Method
		change func(*twin.Experiment)
	}{
		{"", fourD, func(*twin.Experiment) {}},
		{"", variational.ThreeD{}, func(e *twin.Experiment) { e.Prior.Covariance = assimilation.ScaledIdentity(40, 0.5) }},
		{"", ensemble.ETKF{Members: 30, Inflation: 0.03}, func(*twin.Experiment) {}},
		{"more inflation, more members", ensemble.ETKF{Members: 5}, func(*twin.Experiment) {}},
		{"background is too narrow", fourD, func(e *twin.Experiment) { e.Prior.Covariance = assimilation.ScaledIdentity(40, 1e-6) }},
		{"the model or the stated noise is wrong", fourD, func(e *twin.Experiment) { e.TruthModel = lorenz.Model96{Forcing: 16} }},
		{"PriorVariance was left at its default", fourD, func(e *twin.Experiment) { e.Prior = assimilation.Gaussian{} }},
		{"", fourD, func(e *twin.Experiment) { e.Prior, e.PriorVariance = assimilation.Gaussian{}, 20 }},
		{"a derivative is wrong", variational.ThreeD{}, func(e *twin.Experiment) { e.Operator = reversed{assimilation.All(40)} }},
	} {
		e := twin.Experiment{Model: lorenz.Model96{}, Truth: start, End: 12, Every: 0.05, Absolute: true, Operator: assimilation.All(40), Noise: assimilation.Variance(1),
			Prior: assimilation.Gaussian{Mean: start, Covariance: assimilation.ScaledIdentity(40, 0.1)}}
		c.change(&e)
		var reported []string
		r, err := e.Run(assimilation.WithProgress(t.Context(), func(p assimilation.Progress) { reported = append(reported, p.Warnings...) }), c.method)
		if err != nil {
			t.Fatal(err)
		}
		if (r.Warnings == nil) != (c.want == "") || !strings.Contains(r.String(), c.want) || len(reported) != len(r.Warnings) {
			t.Errorf("got %v, and the reports %q; want a warning with %q", r, reported, c.want)
		}
	}
}
