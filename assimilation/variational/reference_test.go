package variational_test

import (
	"context"
	"encoding/json"
	"os"
	"slices"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/variational"
)

type reference struct {
	D, K                             int
	Spacing, F, G, Nu, Cb, Dt, Sigma float64
	PriorVariance                    float64 `json:"prior_variance"`
	Depth                            []float64
	Observed                         assimilation.Selection
	Observations                     [][]float64
	B0                               [][]float64 `json:"analyses_b0"`
	B2                               [][]float64 `json:"analyses_b2"`
}

func loadReference(t *testing.T) (reference, assimilation.Problem) {
	var r reference
	text, err := os.ReadFile("testdata/filter.json")
	ok(t, err)
	ok(t, json.Unmarshal(text, &r))
	sea, err := shallowwater.New(shallowwater.Config{
		NX: r.D, NY: r.D, Spacing: r.Spacing, TimeStep: r.Dt, Gravity: r.G, Depth: r.Depth,
		Coriolis: []float64{r.F}, Viscosity: []float64{r.Nu}, Friction: []float64{r.Cb},
	})
	ok(t, err)
	precision := assimilation.ScaledIdentity(sea.Dim(), 1/r.PriorVariance)
	for _, i := range r.Observed {
		precision[i] += 1 / (r.Sigma * r.Sigma)
	}
	p := assimilation.Problem{Model: sea, End: 5 * float64(r.K) * r.Dt, Prior: assimilation.Gaussian{Mean: make([]float64, sea.Dim()), Precision: precision}}
	for k, values := range r.Observations[1:] {
		p.Observations = append(p.Observations, assimilation.Observation{
			Time: float64(k+1) * r.Dt, Values: values, Operator: r.Observed, Noise: assimilation.Variance(r.Sigma * r.Sigma),
		})
	}
	return r, p
}

// resumed is a background that has already absorbed one window. Like the
// authors' program, it can linearise later windows about their background.
type resumed struct {
	assimilation.Background
	assimilation.Carrier
	first           assimilation.Window
	aboutBackground bool
}

func (r resumed) Begin(ctx context.Context, p assimilation.Problem) (_ assimilation.Carrier, err error) {
	if r.Carrier, err = r.Background.Begin(ctx, p); err != nil {
		return nil, err
	}
	return r, r.Carrier.Absorb(ctx, r.first)
}

func (r resumed) Absorb(ctx context.Context, w assimilation.Window) error {
	if r.aboutBackground {
		prior, err := r.Prior(ctx)
		if err != nil {
			return err
		}
		w.Initial = prior.Mean
	}
	return r.Carrier.Absorb(ctx, w)
}

// For b = 2, CG takes twice as many iterations as there are unknowns, so rounding
// decides where it stops. The authors' analysis is 1.6e-5 from the converged one.
func TestAnalysesMatchTheAuthorsProgram(t *testing.T) {
	r, whole := loadReference(t)
	for _, c := range []struct {
		name            string
		b               int
		aboutBackground bool
		want            [][]float64
		tolerance       float64
	}{
		{"b=0", 0, false, r.B0, 1e-6},
		{"b=2 as in their program", 2, true, r.B2, 1e-5},
		{"b=2 as in their paper", 2, false, r.B2, 7e-3},
	} {
		t.Run(c.name, func(t *testing.T) {
			p, length := whole, float64(r.K)*r.Dt
			first := assimilation.Window{End: length, Observations: p.Observations[:r.K], Initial: c.want[0], Final: slices.Clone(c.want[0])}
			ok(t, assimilation.Forecast(t.Context(), p.Model, first.Final, 0, length))
			p.Start, p.Observations = length, p.Observations[r.K:]
			analyses := run(t, variational.Filter{
				Window: length, FirstSteps: 1, Iterations: 5000,
				Background: resumed{Background: background.FlowDependent{Windows: c.b}, first: first, aboutBackground: c.aboutBackground},
			}, p)
			if len(analyses) != 4 {
				t.Fatalf("%d analyses, want 4", len(analyses))
			}
			for k, a := range analyses {
				near(t, "analysis", a.Details.(variational.Report).Initial, c.want[k+1], c.tolerance)
			}
		})
	}
}
