package variational_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/internal/lineartest"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// mixing is a linear model that mixes each component with the next.
type mixing struct{}

func (mixing) Dim() int          { return 4 }
func (mixing) TimeStep() float64 { return 0.5 }

func (mixing) Step(x []float64, _, _ float64) error {
	old := slices.Clone(x)
	for i := range x {
		x[i] = 0.9*old[i] - 0.4*old[(i+1)%len(x)]
	}
	return nil
}

// imperfectProblem has observations at the start, inside windows of 2, and at some of their ends.
func imperfectProblem() assimilation.Problem {
	p := assimilation.Problem{
		Model: mixing{}, End: 7, ModelError: lineartest.Covariance(4, 0.4),
		Prior: assimilation.Gaussian{Mean: []float64{1, 2, 0, -1}, Covariance: lineartest.Covariance(4, 2)},
	}
	for k, t := range []float64{0, 0.5, 2, 2, 3, 3.5, 4.5, 6, 7} {
		p.Observations = append(p.Observations, assimilation.Observation{
			Time: t, Values: random.Normal(make([]float64, 2), random.Stream(1, "test", k)), Operator: assimilation.Selection{k % 4, 1}, Noise: assimilation.Variances{0.3, 1},
		})
	}
	return p
}

func weakRun(t *testing.T, m assimilation.Method, p assimilation.Problem) (all []assimilation.Analysis) {
	t.Helper()
	if err := m.Assimilate(t.Context(), p, func(a assimilation.Analysis) error {
		all = append(all, a)
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return all
}

func kalmanAtEnds(p assimilation.Problem, got []assimilation.Analysis) (want []assimilation.Analysis) {
	for _, a := range got {
		want = append(want, lineartest.At(p, a.Time, a.Time))
	}
	return want
}

func TestWeakConstraintIsTheKalmanFilter(t *testing.T) {
	for _, q := range []assimilation.Matrix{lineartest.Covariance(4, 0.4), assimilation.Diagonal{0, 0, 1, 0}} {
		p := imperfectProblem()
		p.ModelError = q
		for _, c := range []struct {
			f         variational.Filter
			low, high float64
		}{
			{variational.Filter{Jumps: 14}, 0, 1e-6},
			{variational.Filter{Window: 2, Background: background.FlowDependent{Windows: 3}}, 0, 1e-6},
			{variational.Filter{Window: 2, Stages: 2, Background: &background.FlowDependent{Windows: 3}}, 0, 1e-6},
			{variational.Filter{Window: 2, Background: background.Exact{}}, 0, 1e-6},
			{variational.Filter{Window: 2, Background: background.Hybrid{Ensemble: ensemble.EnKF{Members: 5000}}}, 0, 0.06},
			{variational.Filter{Window: 2, Jumps: 2, Background: background.Exact{}}, 1e-3, 0.5},
			{variational.Filter{Window: 2}, 1e-2, 2},
		} {
			c.f.Tolerance = 1e-10
			got := weakRun(t, c.f, p)
			if worst := lineartest.Mismatch(got, kalmanAtEnds(p, got)); !(worst >= c.low && worst < c.high) {
				t.Errorf("%+v is off by %g", c.f, worst)
			}
		}
	}
}

func TestTheJumpsMakeTheKalmanSmoothersPath(t *testing.T) {
	p := imperfectProblem()
	report := weakRun(t, variational.Filter{Jumps: 99, Tolerance: 1e-10}, p)[0].Details.(variational.Report)
	x, now := slices.Clone(report.Initial), p.Start
	for _, jump := range report.Jumps {
		if err := assimilation.Forecast(t.Context(), p.Model, x, now, jump.Time); err != nil {
			t.Fatal(err)
		}
		floats.Add(x, jump.Change)
		if now = jump.Time; !floats.EqualApprox(x, lineartest.At(p, now, p.End).State, 1e-6) {
			t.Errorf("at time %g the path is at %v, want %v", now, x, lineartest.At(p, now, p.End).State)
		}
	}
	if len(report.Jumps) != 14 || report.Values != 18 {
		t.Errorf("there are %d jumps and %d values", len(report.Jumps), report.Values)
	}
}

func TestWeakBackgroundsAgreeUnderInflation(t *testing.T) {
	p := imperfectProblem()
	p.Prior.Covariance, p.Prior.Precision = nil, assimilation.Diagonal{1, 2, 3, 4}
	var columns [2][]float64
	for k, b := range []assimilation.Background{background.Exact{Inflation: 0.3}, background.FlowDependent{Windows: 3, Inflation: 0.3}} {
		cycle, err := variational.Filter{Background: b, Jumps: 3, Tolerance: 1e-10}.Begin(t.Context(), p)
		if err != nil {
			t.Fatal(err)
		}
		defer cycle.Close()
		windows, _ := p.Windows(2.5)
		for _, w := range windows {
			if _, err := cycle.Feed(t.Context(), w.End, w.Observations); err != nil {
				t.Fatal(err)
			}
		}
		prior, err := cycle.Prior(t.Context())
		column := make([]float64, 4)
		if err = errors.Join(err, prior.Covariance.Apply(t.Context(), column, []float64{1, -2, 3, 1})); err != nil {
			t.Fatal(err)
		}
		columns[k] = append(column, prior.Mean...)
	}
	if !floats.EqualApprox(columns[0], columns[1], 1e-6) {
		t.Errorf("a product and the mean are %v, or %v", columns[0], columns[1])
	}
}

func TestATermJoinsTheWeakCost(t *testing.T) {
	p := imperfectProblem()
	told := assimilation.Observation{Values: []float64{3, 1, 4, 1}, Operator: assimilation.All(4), Noise: assimilation.Variance(0.5)}
	term := variational.BackgroundTerm(assimilation.Gaussian{Mean: told.Values, Precision: assimilation.ScaledIdentity(4, 2)})
	got := weakRun(t, variational.Filter{Jumps: 14, Term: term, Tolerance: 1e-10}, p)
	p.Observations = slices.Insert(p.Observations, 0, told)
	if worst := lineartest.Mismatch(got, kalmanAtEnds(p, got)); !(worst < 1e-6) {
		t.Errorf("it is off by %g", worst)
	}
}

func TestWeakConstraintFollowsANoisyLorenz96(t *testing.T) {
	start := floats.Span(make([]float64, 40), -2, 6)
	q := assimilation.ScaledIdentity(40, 1)
	exp := twin.Experiment{
		Model: lorenz.Model96{}, Truth: start, TruthNoise: q, End: 8, Every: 0.05, Absolute: true,
		Operator: assimilation.All(40), Noise: assimilation.Variance(1), Prior: assimilation.Gaussian{Mean: start, Covariance: assimilation.ScaledIdentity(40, 0.3)},
	}
	score := func(b assimilation.Background) (rmse, chi float64) {
		r, err := exp.Run(t.Context(), variational.Filter{Window: 0.2, Iterations: 40, Background: b})
		if err != nil {
			t.Fatal(err)
		}
		return r.MeanAfter(2), floats.Sum(r.ChiSquared[10:]) / 30
	}
	strong, _ := score(background.FlowDependent{Windows: 3})
	exp.ModelError = q
	weak, chi := score(background.FlowDependent{Windows: 3})
	best, _ := score(background.Exact{})
	if t.Log(strong, weak, best, chi); !(weak < 0.8*strong) || math.Abs(weak/best-1) > 0.03 || math.Abs(chi-1) > 0.1 {
		t.Errorf("the RMSE is %.3f, against %.3f when strong and %.3f for the extended Kalman filter, and χ² is %.2f", weak, strong, best, chi)
	}
}

// hidden wraps a background, and so hides that it can carry a model error.
type hidden struct{ assimilation.Background }

func (h hidden) Begin(ctx context.Context, p assimilation.Problem) (assimilation.Carrier, error) {
	c, err := h.Background.Begin(ctx, p)
	return struct{ assimilation.Carrier }{c}, err
}

func TestWhatCannotUseAModelErrorSaysSo(t *testing.T) {
	ignore := func(assimilation.Analysis) error { return nil }
	for _, m := range []assimilation.Method{
		variational.ThreeD{},
		variational.Perturbed{},
		variational.Filter{Preconditioner: assimilation.ScaledIdentity(4, 1)},
		variational.Filter{Incremental: variational.Incremental{FineIterations: 1}},
		variational.Filter{Background: background.FlowDependent{Windows: 1, Form: background.Inverse}},
		variational.Filter{Window: 2, Background: hidden{background.FlowDependent{Windows: 1}}},
		variational.Filter{Window: 2, Background: hidden{background.Exact{}}},
	} {
		if err := m.Assimilate(t.Context(), imperfectProblem(), ignore); !errors.Is(err, assimilation.ErrModelError) {
			t.Errorf("%#v gives %v", m, err)
		}
	}
	p := imperfectProblem()
	p.Prior.Covariance, p.Prior.Precision = nil, p.Prior.Covariance
	for _, b := range []assimilation.Background{nil, background.FlowDependent{Windows: 1}} {
		if err := (variational.Filter{Background: b}).Assimilate(t.Context(), p, ignore); !errors.Is(err, assimilation.ErrModelError) {
			t.Errorf("%v from a full precision gives %v", b, err)
		}
	}
}
