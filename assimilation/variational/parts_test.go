package variational_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// wrapped hides the type of a background and of its carrier.
type wrapped struct{ assimilation.Background }

func (w wrapped) Begin(ctx context.Context, p assimilation.Problem) (assimilation.Carrier, error) {
	carrier, err := w.Background.Begin(ctx, p)
	return struct{ assimilation.Carrier }{carrier}, err
}

func backgrounds() []assimilation.Background {
	return []assimilation.Background{
		background.None{}, background.Fixed{}, background.FlowDependent{Windows: 2}, background.Exact{},
		background.Hybrid{Ensemble: ensemble.EnKF{Members: 8}},
	}
}

func everyMethod(window float64) []assimilation.Method {
	methods := []assimilation.Method{
		variational.ThreeD{}, variational.Perturbed{Filter: variational.Filter{Window: window}, Runs: 2},
		ensemble.EnKF{Members: 8}, ensemble.ETKF{Members: 8},
		ensemble.LETKF{Members: 8, Radius: 2, Distance: func(i, j int) float64 { return math.Abs(float64(i - j)) }},
	}
	for _, b := range backgrounds() {
		methods = append(methods, variational.Filter{Window: window, Background: b})
	}
	return methods
}

func same(t *testing.T, what any, got, want []assimilation.Analysis, tolerance float64) {
	t.Helper()
	a, b := got[len(got)-1], want[len(want)-1]
	if near(t, fmt.Sprint(what, ": the state"), a.State, b.State, tolerance); a.Variance != nil || b.Variance != nil {
		near(t, fmt.Sprint(what, ": the variance"), a.Variance, b.Variance, tolerance)
	}
}

func TestAWrappedBackgroundIsTheBareOne(t *testing.T) {
	p := problemOf(t, twin.Experiment{Model: lorenz.Model63{}, Truth: []float64{1.5, -1.5, 25}, End: 5, Every: 0.25,
		Operator: assimilation.All(3), Noise: assimilation.Variance(2), PriorVariance: 100})
	for _, b := range backgrounds() {
		same(t, b, run(t, variational.Filter{Window: 0.5, Background: wrapped{b}}, p), run(t, variational.Filter{Window: 0.5, Background: b}, p), 0)
	}
	p = problemOf(t, swell(t, 8))
	f := variational.Filter{Window: 400, Iterations: 10, Background: background.FlowDependent{Windows: 2}, Incremental: variational.Incremental{Factor: 2}}
	want := run(t, f, p)
	f.Background = wrapped{f.Background}
	same(t, f, run(t, f, p), want, 0)
}

func TestAWrappedMatrixIsTheBareOne(t *testing.T) {
	c, sea := newLinearCase(t), problemOf(t, swell(t, 4))
	byVariances := sea
	byVariances.Prior.Covariance, byVariances.Prior.Precision = assimilation.ScaledIdentity(sea.Model.Dim(), 0.01), nil
	for _, p := range []assimilation.Problem{c.Problem, sea, byVariances} {
		hidden := p
		for _, m := range []*assimilation.Matrix{&hidden.Prior.Covariance, &hidden.Prior.Precision} {
			if *m != nil {
				*m = struct{ assimilation.Matrix }{*m}
			}
		}
		for _, method := range everyMethod(p.End / 3) {
			same(t, method, run(t, method, hidden), run(t, method, p), 0)
		}
	}
}

func TestAnotherRunsPosteriorIsAPlainPrior(t *testing.T) {
	c := newLinearCase(t)
	cycle, err := variational.Filter{Background: background.Exact{}}.Begin(t.Context(), c.Problem)
	ok(t, err)
	want := run(t, variational.Filter{Window: 6}, c.Problem)
	c.Prior, err = cycle.Prior(t.Context())
	ok(t, err)
	same(t, "b=0", run(t, variational.Filter{Window: 6}, c.Problem), want, 1e-6)
}

func TestEveryMethodRefusesAnIndefinitePrior(t *testing.T) {
	c := newLinearCase(t)
	c.Prior.Covariance.(assimilation.Dense).Entries.SetSym(0, 1, 5)
	for _, method := range everyMethod(3) {
		if _, err := try(t, method, c.Problem); err == nil || !strings.Contains(err.Error(), "negative eigenvalue") {
			t.Errorf("%v: got %v", method, err)
		}
	}
}

// Each observation of the case has two values, with every kind of operator and
// noise. Without one, it is a row of H with an entry of R.
func TestAGapLeavesTheOtherValues(t *testing.T) {
	c := newLinearCase(t)
	want := c.Problem
	want.Observations = nil
	for k, o := range c.Observations {
		kept := 1 - k/4%2
		var row []assimilation.Term
		for i, weight := range c.h[k].RawRowView(kept) {
			row = append(row, assimilation.Term{Index: i, Weight: weight})
		}
		if o.Values[1-kept] = math.NaN(); k == 2 {
			o.Values[kept] = math.NaN()
			continue
		}
		want.Observations = append(want.Observations, assimilation.Observation{
			Time: o.Time, Values: []float64{o.Values[kept]}, Operator: assimilation.WeightedSums(row), Noise: assimilation.Variance(c.r[k].At(kept, kept)),
		})
	}
	for _, method := range everyMethod(3) {
		same(t, method, run(t, method, c.Problem), run(t, method, want), 1e-5)
	}
	if !math.IsNaN(c.Observations[0].Values[0]) || len(c.Observations[0].Values) != 2 {
		t.Error("a method changed the observations")
	}
}

func TestTermsHaveTheirOwnDerivatives(t *testing.T) {
	c := newLinearCase(t)
	observations, err := variational.ObservationTerm(c.Model, assimilation.Window{End: c.End, Observations: c.Observations})
	ok(t, err)
	rng := random.Stream(1, "terms", 0)
	x, dx := random.Normal(make([]float64, linearDim), rng), random.Normal(make([]float64, linearDim), rng)
	prior := variational.BackgroundTerm(c.Prior)
	for _, term := range []variational.Term{prior, observations, variational.Sum{prior, observations, total{}}} {
		q, err := term.Linearize(t.Context(), x)
		ok(t, err)
		curvature := make([]float64, linearDim)
		ok(t, q.Hessian.Apply(t.Context(), curvature, dx))
		for _, h := range []float64{-1, 0, 2} {
			got, err := term.Value(t.Context(), floats.AddScaledTo(slices.Clone(x), x, h, dx))
			ok(t, err)
			near(t, fmt.Sprintf("%T at %g", term, h), []float64{got}, []float64{q.Value + h*floats.Dot(q.Gradient, dx) + h*h*floats.Dot(dx, curvature)/2}, 1e-8)
		}
	}
}

// The term ½ (Σx)² is an observation of the sum, as 0, at each window's start.
func TestAFiltersTermJoinsTheCost(t *testing.T) {
	c := newLinearCase(t)
	got := run(t, variational.Filter{Term: total{}, Tolerance: 1e-12}, c.Problem)
	var row []assimilation.Term
	for i := range linearDim {
		row = append(row, assimilation.Term{Index: i, Weight: 1})
	}
	c.Observations = slices.Insert(c.Observations, 0, assimilation.Observation{Values: []float64{0}, Operator: assimilation.WeightedSums(row), Noise: assimilation.Variance(1)})
	same(t, "the filter", got, run(t, variational.Filter{Tolerance: 1e-12}, c.Problem), 1e-8)
}

func TestOrthogonalResidualsEndWithinTheDimension(t *testing.T) {
	const n = 60
	a, b := assimilation.Diagonal(floats.LogSpan(make([]float64, n), 1, 1e8)), assimilation.ScaledIdentity(n, 1)
	for _, preconditioner := range []assimilation.Matrix{nil, assimilation.Diagonal(floats.Span(make([]float64, n), 2, 1))} {
		for _, orthogonal := range []bool{false, true} {
			s, err := variational.CG{Iterations: n, Orthogonal: orthogonal, Preconditioner: preconditioner}.Solve(t.Context(), a, b)
			ok(t, err)
			if floats.Mul(s.X, a); floats.EqualApprox(s.X, b, 1e-5) != orthogonal || (s.Status == variational.Converged) != orthogonal {
				t.Errorf("orthogonal %v: %v, with A x = %.3g", orthogonal, s.Status, s.X)
			}
		}
	}
}

// A Preconditioner needs a precision, which the inverse form has on any model.
func TestAPreconditionerKeepsTheInverseForm(t *testing.T) {
	c := newLinearCase(t)
	f := variational.Filter{Window: 3, Background: background.FlowDependent{Windows: 2}, Tolerance: 1e-12}
	want := run(t, f, c.Problem)
	f.Preconditioner = assimilation.Dense{Entries: mat.NewSymDense(linearDim, c.b.RawMatrix().Data)}
	got := run(t, f, c.Problem)
	same(t, f, got, want, 1e-7)
	if a, b := fmt.Sprint(got[1].Details), fmt.Sprint(want[1].Details); !strings.Contains(a, "inverse form") || !strings.Contains(b, "forward form") {
		t.Errorf("the reports are %q and %q", a, b)
	}
}
