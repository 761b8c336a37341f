package variational_test

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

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

// resumed is a background that has already absorbed some windows. Like the
// authors' program, it can linearise all but the first about their background.
type resumed struct {
	assimilation.Background
	past            []assimilation.Window
	aboutBackground bool
}

func (r resumed) Begin(ctx context.Context, p assimilation.Problem) (assimilation.Carrier, error) {
	carrier, err := r.Background.Begin(ctx, p)
	for k := 0; k < len(r.past) && err == nil; k++ {
		w := r.past[k]
		if r.aboutBackground && k > 0 {
			w.Initial = r.past[k-1].Final
		}
		err = carrier.Absorb(ctx, w)
	}
	return carrier, err
}

// Each window starts from the authors' earlier analyses. Their CG stopped at a
// residual of 1e-6, up to 2e-4 from the solution. Rounding decides at which dip
// of the residual that happens, so ours may stop at a neighbouring one.
func TestAnalysesMatchTheAuthorsProgram(t *testing.T) {
	r, whole := loadReference(t)
	length := float64(r.K) * r.Dt
	for _, c := range []struct {
		name            string
		b               int
		aboutBackground bool
		want            [][]float64
		tolerance       float64
	}{
		{"b=0", 0, false, r.B0, 2e-6},
		{"b=2 as in their program", 2, true, r.B2, 1e-5},
		{"b=2 as in their paper", 2, false, r.B2, 7e-3},
	} {
		b := resumed{Background: background.FlowDependent{Windows: c.b}, aboutBackground: c.aboutBackground}
		for k, want := range c.want[1:] {
			w := assimilation.Window{
				Start: float64(k) * length, End: float64(k+1) * length, Observations: whole.Observations[k*r.K:][:r.K],
				Initial: c.want[k], Final: slices.Clone(c.want[k]),
			}
			ok(t, assimilation.Forecast(t.Context(), whole.Model, w.Final, w.Start, w.End))
			b.past = append(b.past, w)
			p, distance := whole, math.Inf(1)
			p.Start, p.End, p.Observations = w.End, w.End+length, whole.Observations[(k+1)*r.K:][:r.K]
			for _, residual := range []float64{1e-6, 1.2e-6, 0.8e-6, 1.5e-6, 0.6e-6, 2e-6} {
				a := run(t, variational.Filter{Background: b, FirstSteps: 1, Iterations: 5000, Tolerance: residual}, p)[0]
				got := a.Details.(variational.Report).Initial
				near(t, c.name, got, want, max(c.tolerance, 3e-4))
				if distance = min(distance, floats.Distance(got, want, 2)/floats.Norm(want, 2)); distance <= c.tolerance {
					t.Logf("%s, window %d: off by %.2g at a residual of %g", c.name, k+1, distance, residual)
					break
				}
			}
			if !(distance <= c.tolerance) {
				t.Errorf("%s, window %d: off by %.3g, want at most %g", c.name, k+1, distance, c.tolerance)
			}
		}
	}
}
