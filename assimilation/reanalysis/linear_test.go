package reanalysis_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/reanalysis"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, tolerance)
	}
}

// wheel turns its state by one radian in each unit of time.
type wheel struct{}

func (wheel) Dim() int          { return 2 }
func (wheel) TimeStep() float64 { return 0.25 }

func (wheel) Step(x []float64, _, dt float64) error {
	s, c := math.Sincos(dt)
	x[0], x[1] = c*x[0]-s*x[1], s*x[0]+c*x[1]
	return nil
}

// row returns what maps the wheel's state at time 0 to a weighted sum at time t.
func row(t, a, b float64) *mat.VecDense {
	s, c := math.Sincos(t)
	return mat.NewVecDense(2, []float64{a*c + b*s, b*c - a*s})
}

const noise = 0.25

var (
	first  = assimilation.Selection{0}
	second = assimilation.WeightedSums([]assimilation.Term{{Index: 0, Weight: 0.3}, {Index: 1, Weight: 0.7}})
	both   = assimilation.WeightedSums([]assimilation.Term{{Index: 0, Weight: 0.3}, {Index: 1, Weight: 0.7}}, []assimilation.Term{{Index: 0, Weight: 1}})
)

// wheelProblem has both gauges read at the times 1 to 6.
func wheelProblem() assimilation.Problem {
	p := assimilation.Problem{Model: wheel{}, End: 6, Prior: assimilation.Gaussian{Mean: []float64{0, 0}, Covariance: assimilation.Diagonal{4, 1}}}
	rng, truth := rand.New(rand.NewPCG(1, 2)), mat.NewVecDense(2, []float64{2, -1})
	for t := 1.0; t <= 6; t++ {
		values := []float64{mat.Dot(row(t, 0.3, 0.7), truth) + 0.5*rng.NormFloat64(), mat.Dot(row(t, 1, 0), truth) + 0.5*rng.NormFloat64()}
		p.Observations = append(p.Observations, assimilation.Observation{Time: t, Values: values, Operator: both, Noise: assimilation.Variance(noise)})
	}
	return p
}

// exactly returns the mean and the deviation of h x₀, given the first gauge up to time t.
func exactly(p assimilation.Problem, t float64, h *mat.VecDense) (mean, deviation float64) {
	precision, sum := mat.NewDense(2, 2, []float64{0.25, 0, 0, 1}), mat.NewVecDense(2, nil)
	for _, o := range p.Observations {
		if g := row(o.Time, 1, 0); o.Time <= t {
			precision.RankOne(precision, 1/noise, g, g)
			sum.AddScaledVec(sum, o.Values[1]/noise, g)
		}
	}
	var gain mat.VecDense
	must(0, gain.SolveVec(precision, h))
	return mat.Dot(&gain, sum), math.Sqrt(mat.Dot(&gain, h))
}

func TestFourDVarMatchesTheSmoother(t *testing.T) {
	p := wheelProblem()
	r := must(reanalysis.Run(t.Context(), p, variational.Filter{}, reanalysis.Options{Withhold: second, Every: 0.4, Repeats: 400, Members: true}))
	forecast := must(r.Forecast(t.Context(), 9, reanalysis.Options{Every: 1, Members: true}))
	if len(r.Estimates) != 16 || len(forecast.Estimates) != 4 || len(r.Used) != 6 || len(r.Withheld) != 6 {
		t.Fatalf("got %v and %v, with %d used and %d withheld", r, forecast, len(r.Used), len(r.Withheld))
	}
	for _, e := range append(r.Estimates, forecast.Estimates...) {
		mean, deviation := exactly(p, 6, row(e.Time, 0, 1))
		near(t, "the estimate", e.State[1], mean, 1e-5)
		near(t, "its error bar", math.Sqrt(e.Variance[1]), deviation, 0.1*deviation)
	}
	for k, f := range r.Withheld {
		mean, deviation := exactly(p, 6, row(f.Time, 0.3, 0.7))
		y := p.Observations[k].Values[0]
		near(t, "the withheld residual before", f.Before[0], y, 1e-12)
		near(t, "the withheld residual after", f.After[0], y-mean, 1e-5)
		near(t, "its expected size", f.Expected[0], math.Hypot(deviation, 0.5), 0.02)
	}
	for _, g := range must(forecast.Gauge(second)) {
		mean, deviation := exactly(p, 6, row(g.Time, 0.3, 0.7))
		near(t, "the gauge's forecast", g.Estimate, mean, 1e-5)
		near(t, "its spread", g.Spread, deviation, 0.1*deviation)
	}
	// At the minimum, twice the cost is Afterᵀ R⁻¹ Before.
	sum := 0.0
	for _, f := range r.Used {
		sum += f.After[0] * f.Before[0] / noise
	}
	near(t, "χ²", r.ChiSquared[0], sum/6, 1e-5)
}

func TestEnsembleMatchesTheKalmanFilter(t *testing.T) {
	p := wheelProblem()
	r := must(reanalysis.Run(t.Context(), p, ensemble.EnKF{Members: 4000}, reanalysis.Options{Withhold: second, Every: 0.5}))
	for _, e := range r.Estimates[2:] {
		mean, deviation := exactly(p, e.Time, row(e.Time, 1, 0))
		near(t, "the estimate", e.State[0], mean, 0.06)
		near(t, "its error bar", math.Sqrt(e.Variance[0]), deviation, 0.05*deviation)
	}
	for k, f := range r.Used {
		mean, deviation := exactly(p, f.Time-1, row(f.Time, 1, 0))
		d := f.Values[0] - mean
		near(t, "the innovation", f.Before[0], d, 0.08)
		near(t, "χ²", r.ChiSquared[k], d*d/(deviation*deviation+noise), 0.05+0.15*r.ChiSquared[k])
	}
	readings := must(r.Gauge(second))
	if g := readings[2]; len(readings) != 13 || g.Withheld != p.Observations[0].Values[0] || !math.IsNaN(g.Used) || !math.IsNaN(readings[3].Withheld) {
		t.Errorf("the readings are %v", readings)
	}
}

func TestForecastGainsTheModelError(t *testing.T) {
	p := wheelProblem()
	p.ModelError = assimilation.Diagonal{0.5, 0.5}
	members := mat.NewDense(2, 4000, nil)
	r := must(reanalysis.Run(t.Context(), p, scripted{{Time: 6, State: []float64{0, 0}, Members: members}}, reanalysis.Options{}))
	forecast := must(r.Forecast(t.Context(), 8, reanalysis.Options{}))
	again := must(forecast.Forecast(t.Context(), 10, reanalysis.Options{}))
	near(t, "the variance after 2", forecast.At(8).Variance[0], 1, 0.07)
	near(t, "the variance after 4", again.At(10).Variance[1], 2, 0.14)
	near(t, "a second forecast", must(r.Forecast(t.Context(), 8, reanalysis.Options{})).At(8).Variance[0], forecast.At(8).Variance[0], 0)
}

func TestWeakConstraintFollowsItsJumps(t *testing.T) {
	p := wheelProblem()
	p.ModelError = assimilation.Diagonal{0.5, 0.5}
	// The wheel turns Q into itself, so the values' covariance is known at any two times.
	covariance := func(s, t float64, a, b *mat.VecDense) float64 {
		return mat.Inner(a, mat.NewDiagDense(2, []float64{4, 1}), b) + 0.5*min(s, t)*mat.Dot(a, b)
	}
	values, system := mat.NewVecDense(6, nil), mat.NewDense(6, 6, nil)
	for i, a := range p.Observations {
		values.SetVec(i, a.Values[1])
		for j, b := range p.Observations {
			system.Set(i, j, covariance(a.Time, b.Time, row(a.Time, 1, 0), row(b.Time, 1, 0)))
		}
		system.Set(i, i, system.At(i, i)+noise)
	}
	var weights mat.VecDense
	must(0, weights.SolveVec(system, values))
	r := must(reanalysis.Run(t.Context(), p, variational.Filter{Jumps: 12}, reanalysis.Options{Withhold: second, Every: 0.5}))
	for _, e := range r.Estimates {
		want := 0.0
		for j, o := range p.Observations {
			want += covariance(e.Time, o.Time, row(e.Time, 0, 1), row(o.Time, 1, 0)) * weights.AtVec(j)
		}
		near(t, "the estimate", e.State[1], want, 1e-4)
	}
	for k, f := range r.Used {
		near(t, "the residual", f.After[0], noise*weights.AtVec(k), 1e-4)
	}
}
