package ensemble_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/internal/lineartest"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/twin"
)

// asDrawn returns p with the prior that the first members of this size have.
func asDrawn(t *testing.T, p assimilation.Problem, members int) assimilation.Problem {
	e, err := ensemble.ETKF{Members: members}.Begin(t.Context(), p)
	succeed(t, err)
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, e.Members().T(), nil)
	p.Prior.Covariance = assimilation.Dense{Entries: &covariance}
	return p
}

func TestSmoothersAreTheKalmanSmootherOfTheirFirstMembers(t *testing.T) {
	for _, members := range []int{5, 30} {
		p, _ := linearProblem(t)
		for _, lag := range []int{1, 2, 9} {
			for _, c := range []struct {
				method assimilation.Method
				lag    int
			}{
				{ensemble.EnKS{Filter: ensemble.ETKF{Members: members, Rotate: true}, Lag: lag}, lag},
				{ensemble.EnKS{Filter: ensemble.LETKF{Members: members, Radius: 1, Distance: everywhere}, Lag: lag}, lag},
				{ensemble.IEnKS{Members: members, Lag: lag, Rotate: true, Smoothed: true}, lag},
				{ensemble.IEnKS{Members: members, Lag: lag, Rotate: true}, 0},
				{ensemble.IEnKS{Members: members, Lag: lag, Iterations: 1}, 0},
			} {
				if worst := mismatch(t, analyses(t, c.method, p), lineartest.Posterior(asDrawn(t, p, members), c.lag)); !(worst < 1e-9) {
					t.Errorf("%#v is off by %g", c.method, worst)
				}
			}
		}
	}
}

func TestWithModelErrorTheyApproachTheKalmanFilterAndSmoother(t *testing.T) {
	const members = 10_000
	p, _ := linearProblem(t)
	perfect := lineartest.Posterior(p, 0)
	p.ModelError = lineartest.Covariance(12, 0.5)
	for _, c := range []struct {
		method assimilation.Method
		lag    int
	}{
		{ensemble.EnKF{Members: members}, 0},
		{ensemble.EnKF{Members: members, Radius: 1, Distance: everywhere}, 0},
		{ensemble.ETKF{Members: members}, 0},
		{ensemble.EnKFN{Members: members}, 0},
		{ensemble.EnKS{Filter: ensemble.ETKF{Members: members}, Lag: 2}, 2},
		{ensemble.EnKS{Filter: ensemble.EnKF{Members: members}, Lag: 2}, 2},
	} {
		got := analyses(t, c.method, p)
		if worst := mismatch(t, got, lineartest.Posterior(p, c.lag)); !(worst < 0.1) || mismatch(t, got, perfect) < 1 {
			t.Errorf("%#v is off by %g", c.method, worst)
		}
	}
}

// unmoved is a model of two unknowns that stay as they are.
type unmoved struct{}

func (unmoved) Dim() int                               { return 2 }
func (unmoved) TimeStep() float64                      { return 0.25 }
func (unmoved) Step([]float64, float64, float64) error { return nil }

func halfObserved() assimilation.Problem {
	p := assimilation.Problem{Model: unmoved{}, End: 100, Prior: assimilation.Gaussian{Mean: []float64{0, 0}, Covariance: assimilation.Diagonal{1, 1}}}
	for k := range 100 {
		p.Observations = append(p.Observations, assimilation.Observation{Time: float64(k + 1), Values: []float64{math.Sin(float64(k * k))}, Operator: assimilation.Selection{0}, Noise: assimilation.Variance(0.5)})
	}
	return p
}

func TestOnlyPlainInflationGrowsWhatIsNotObserved(t *testing.T) {
	apart := func(i, j int) float64 { return 9 * math.Abs(float64(i-j)) }
	for _, c := range []struct {
		method    assimilation.Method
		low, high float64
	}{
		{ensemble.ETKF{Inflation: 0.05}, 5000, 50_000},
		{ensemble.ETKF{Relaxation: 0.9}, 0.5, 2},
		{ensemble.EnKF{Relaxation: 0.9, Radius: 1, Distance: apart}, 0.5, 2},
		{ensemble.EnKFN{}, 0.5, 2},
		{ensemble.EnKFN{Radius: 1, Distance: apart}, 0.5, 2},
	} {
		if got := analyses(t, c.method, halfObserved())[99].Variance[1]; !(got > c.low && got < c.high) {
			t.Errorf("%#v takes a variance of 1 to %g", c.method, got)
		}
	}
}

func TestRelaxationGoesItsShareOfTheWayBack(t *testing.T) {
	p := halfObserved()
	before := asDrawn(t, p, 40).Prior.Covariance.(assimilation.Dense).Entries
	for plain, relaxed := range map[*assimilation.Analysis]assimilation.Method{
		&analyses(t, ensemble.ETKF{}, p)[0]:                                ensemble.ETKF{Relaxation: 0.3, Inflation: 0.1},
		&analyses(t, ensemble.EnKF{Radius: 1, Distance: everywhere}, p)[0]: ensemble.EnKF{Radius: 1, Distance: everywhere, Relaxation: 0.3, Inflation: 0.1},
	} {
		got := analyses(t, relaxed, p)[0]
		for i := range 2 {
			want := 1.1 * (0.7*math.Sqrt(plain.Variance[i]) + 0.3*math.Sqrt(before.At(i, i)))
			if math.Abs(math.Sqrt(got.Variance[i])-want) > 1e-6 || math.Abs(got.State[i]-plain.State[i]) > 1e-6 {
				t.Errorf("%v: component %d is %g ± %g, want %g ± %g", relaxed, i, got.State[i], math.Sqrt(got.Variance[i]), plain.State[i], want)
			}
		}
	}
}

func TestNoiseAddsUpToTheModelErrorAtAnyInterval(t *testing.T) {
	p := halfObserved()
	p.ModelError = assimilation.Diagonal{0, 2}
	for every, want := range map[float64]float64{0: 7, 1.5: 7, 2: 5} {
		e, err := ensemble.ETKF{Members: 5000, NoiseEvery: every}.Begin(t.Context(), p)
		succeed(t, errors.Join(err, e.Forecast(t.Context(), 1), e.Forecast(t.Context(), 3)))
		if mean, got := stat.MeanVariance(e.Members().RawRowView(1), nil); math.Abs(got/want-1) > 0.06 || math.Abs(mean) > 1e-12 {
			t.Errorf("every %g: the mean is %g and the variance %g, want 0 and %g", every, mean, got, want)
		}
	}
}

// The filter solves the dual problem. This is the primal one, in the weights.
func TestEnKFNMinimisesTheFiniteSizeCost(t *testing.T) {
	const members = 5
	for _, observed := range []assimilation.Selection{{1, 4}, assimilation.All(12)} {
		p, _ := linearProblem(t)
		p.Observations = []assimilation.Observation{{Values: slices.Repeat([]float64{5}, len(observed)), Operator: observed, Noise: assimilation.Variance(1)}}
		e, err := ensemble.ETKF{Members: members}.Begin(t.Context(), p)
		succeed(t, err)
		a := mat.DenseCopyOf(e.Members())
		a.Apply(func(i, _ int, v float64) float64 { return v - p.Prior.Mean[i] }, a)
		state := func(w []float64) []float64 {
			x := mat.NewVecDense(12, nil)
			x.MulVec(a, mat.NewVecDense(members, w))
			return floats.AddTo(make([]float64, 12), p.Prior.Mean, x.RawVector().Data)
		}
		var hessian mat.Dense
		y := mat.NewDense(len(observed), members, nil)
		y.Apply(func(k, j int, _ float64) float64 { return a.At(observed[k], j) }, y)
		hessian.Mul(y.T(), y)
		hessian.Add(&hessian, mat.NewDiagDense(members, assimilation.ScaledIdentity(members, members-1)))
		succeed(t, hessian.Inverse(&hessian))
		shift := math.Pow(1-1.0/(members*members), mat.Trace(&hessian)*(members-1)/members/2)
		best, err := optimize.Minimize(optimize.Problem{Func: func(w []float64) float64 {
			d := p.Observations[0].Innovation(state(w))
			return floats.Dot(d, d) + members*shift*math.Log((1+1.0/members)/shift+floats.Dot(w, w))
		}}, make([]float64, members), nil, nil)
		succeed(t, err)
		for _, method := range []assimilation.Method{ensemble.EnKFN{Members: members}, ensemble.EnKFN{Members: members, Radius: 1, Distance: everywhere}, ensemble.IEnKS{Members: members, Adaptive: true, Iterations: 100}} {
			if got := analyses(t, method, p)[0].State; !floats.EqualApprox(got, state(best.X), 0.01) {
				t.Errorf("%#v gives %.3f, want %.3f", method, got, state(best.X))
			}
		}
	}
}

// The scores are those that DAPPER publishes for its set-ups sakov2008 and sakov2012.
func TestSelfTunedAndIterativeScoresAreThePublishedOnes(t *testing.T) {
	start96 := make([]float64, 40)
	start96[0] = 1
	for _, c := range []struct {
		model                       assimilation.Model
		start                       []float64
		prior, every, noise, cycles float64
		method                      assimilation.Method
		want                        float64
	}{
		{lorenz.Model96{}, start96, 0.001, 0.05, 1, 1000, ensemble.EnKFN{Members: 24, Rotate: true}, 0.21},
		{lorenz.Model96{}, start96, 0.001, 0.2, 1, 300, ensemble.IEnKS{Members: 20, Lag: 4, Adaptive: true, Certainty: 2}, 0.31},
		{lorenz.Model63{}, []float64{1.509, -1.531, 25.46}, 2, 0.25, 2, 1000, ensemble.IEnKS{Members: 10, Inflation: 0.02, Rotate: true}, 0.31},
	} {
		n := len(c.start)
		result, err := twin.Experiment{
			Model: c.model, Truth: c.start, End: c.cycles * c.every, Every: c.every, Absolute: true,
			Operator: assimilation.All(n), Noise: assimilation.Variance(c.noise),
			Prior: assimilation.Gaussian{Mean: c.start, Covariance: assimilation.ScaledIdentity(n, c.prior)},
		}.Run(t.Context(), c.method)
		succeed(t, err)
		got := result.MeanAfter(20)
		if t.Logf("%v: %.3f", c.method, got); math.Abs(got/c.want-1) > 0.15 {
			t.Errorf("%#v scores %.3f, want %g", c.method, got, c.want)
		}
	}
}

func TestSmoothersPassOverATimeThatIsAllGaps(t *testing.T) {
	p, _ := linearProblem(t)
	p.Observations[3].Values = slices.Repeat([]float64{math.NaN()}, 12)
	got, want := analyses(t, ensemble.IEnKS{Lag: 2, Smoothed: true}, p), analyses(t, ensemble.EnKS{Lag: 2}, p)
	if worst := mismatch(t, got, want); !(worst < 1e-9) {
		t.Errorf("the smoothers differ by %g", worst)
	}
}

func TestNewSettingsAreChecked(t *testing.T) {
	p, _ := linearProblem(t)
	ignore := func(assimilation.Analysis) error { return nil }
	for want, method := range map[string]assimilation.Method{
		"relaxation is -1":    ensemble.ETKF{Relaxation: -1},
		"NoiseEvery":          ensemble.EnKF{NoiseEvery: math.NaN()},
		"certainty is -2":     ensemble.EnKFN{Certainty: -2},
		"lag is -1":           ensemble.EnKS{Lag: -1},
		"use the LETKF":       ensemble.EnKS{Filter: ensemble.EnKF{Radius: 1, Distance: everywhere}},
		"Adaptive is not set": ensemble.IEnKS{Certainty: 2},
		"5000 members":        ensemble.IEnKS{Members: 5000},
		"-1 iterations":       ensemble.IEnKS{Iterations: -1},
	} {
		if err := method.Assimilate(t.Context(), p, ignore); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%#v gives %v, want an error with %q", method, err, want)
		}
	}
	p.ModelError = assimilation.ScaledIdentity(12, 1)
	if err := (ensemble.IEnKS{}).Assimilate(t.Context(), p, ignore); !errors.Is(err, assimilation.ErrModelError) {
		t.Errorf("with a model error the iEnKS gives %v", err)
	}
}
