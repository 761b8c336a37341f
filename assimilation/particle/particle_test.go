package particle_test

import (
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/lineartest"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/particle"
	"github.com/seiche-go/seiche/assimilation/twin"
)

// turning is a linear model that turns the plane.
type turning struct{}

func (turning) Dim() int          { return 2 }
func (turning) TimeStep() float64 { return 0.5 }

func (turning) Step(x []float64, _, _ float64) error {
	x[0], x[1] = 0.9*x[0]-0.4*x[1], 0.4*x[0]+0.9*x[1]
	return nil
}

func linearProblem() assimilation.Problem {
	p := assimilation.Problem{Model: turning{}, End: 8, Prior: assimilation.Gaussian{Mean: []float64{1, -1}, Covariance: lineartest.Covariance(2, 2)}}
	for k := range 8 {
		p.Observations = append(p.Observations, assimilation.Observation{Time: float64(k), Values: []float64{math.Cos(float64(k))}, Operator: assimilation.Selection{k % 2}, Noise: assimilation.Variance(0.5)})
	}
	return p
}

func analyses(t *testing.T, f particle.Filter, p assimilation.Problem) (all []assimilation.Analysis) {
	t.Helper()
	if err := f.Assimilate(t.Context(), p, func(a assimilation.Analysis) error {
		if mean := floats.Dot(a.Members.RawRowView(0), a.Weights); math.Abs(mean-a.State[0]) > 1e-9 || math.Abs(floats.Sum(a.Weights)-1) > 1e-9 {
			t.Errorf("the weighted particles have the mean %g, and the analysis %g", mean, a.State[0])
		}
		all = append(all, a)
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return all
}

func TestItApproachesTheKalmanFilter(t *testing.T) {
	for _, q := range []assimilation.Matrix{nil, lineartest.Covariance(2, 0.3)} {
		p := linearProblem()
		p.ModelError = q
		got := analyses(t, particle.Filter{Particles: 40_000, Jitter: 0.5}, p)
		resampled := slices.ContainsFunc(got, func(a assimilation.Analysis) bool { return a.Details.(particle.Report).Resampled })
		if worst := lineartest.Mismatch(got, lineartest.Posterior(p, 0)); !(worst < 0.06) || !resampled {
			t.Errorf("with the model error %v it is off by %g; resampled: %v", q, worst, resampled)
		}
	}
}

func TestItKeepsBothModes(t *testing.T) {
	p := linearProblem()
	p.Prior.Mean = []float64{0, 0}
	square := assimilation.OperatorFunc(1, []int{0}, func(dst, x []float64) { dst[0] = x[0] * x[0] })
	p.Observations = []assimilation.Observation{{Values: []float64{4}, Operator: square, Noise: assimilation.Variance(0.01)}}
	if a := analyses(t, particle.Filter{Particles: 50_000}, p)[0]; math.Abs(a.State[0]) > 0.2 || math.Abs(a.Variance[0]-4) > 0.1 {
		t.Errorf("x² = 4 gives the mean %g and the variance %g", a.State[0], a.Variance[0])
	}
}

func TestOneSeedGivesOneResultOnAnyCores(t *testing.T) {
	p := linearProblem()
	p.ModelError = assimilation.Diagonal{1, 1}
	want := analyses(t, particle.Filter{}, p)[7].State
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	if got, other := analyses(t, particle.Filter{}, p)[7].State, analyses(t, particle.Filter{Seed: 1}, p)[7].State; !slices.Equal(got, want) || slices.Equal(other, want) {
		t.Errorf("got %v, and %v from another seed, want %v", got, other, want)
	}
}

func run(t *testing.T, model assimilation.Model, start []float64, end float64, f particle.Filter) *twin.Result {
	r, err := twin.Experiment{
		Model: model, Truth: start, End: end, Every: 0.25, Absolute: true, Operator: assimilation.All(len(start)), Noise: assimilation.Variance(2),
		Prior: assimilation.Gaussian{Mean: start, Covariance: assimilation.ScaledIdentity(len(start), 2)},
	}.Run(t.Context(), f)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// The score is the one that DAPPER publishes for its set-up sakov2012.
func TestLorenz63ScoreIsThePublishedOne(t *testing.T) {
	r := run(t, lorenz.Model63{}, []float64{1.509, -1.531, 25.46}, 250, particle.Filter{Particles: 800, Threshold: 0.2, Jitter: 0.9})
	if got := r.MeanAfter(16); math.Abs(got/0.28-1) > 0.15 || r.Warnings != nil {
		t.Errorf("it scores %.3f, want 0.28, and warns %q", got, r.Warnings)
	}
}

func TestItWarnsWhenItsWeightsCollapse(t *testing.T) {
	for _, particles := range []int{20, 200} { // fewer and more than the unknowns
		r := run(t, lorenz.Model96{}, floats.Span(make([]float64, 40), 0, 8), 20, particle.Filter{Particles: particles})
		if len(r.Warnings) == 0 || !strings.Contains(r.Warnings[0], "collapsed") {
			t.Errorf("%d particles in 40 dimensions warn %q", particles, r.Warnings)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	for want, f := range map[string]particle.Filter{
		"1 particles": {Particles: 1}, "threshold is 160": {Threshold: 160}, "jitter is -1": {Jitter: -1}, "gives NaN": {},
	} {
		p := linearProblem()
		p.Observations[1].Operator = assimilation.OperatorFunc(1, []int{0}, func(dst, x []float64) { dst[0] = math.Log(x[0]) })
		if err := f.Assimilate(t.Context(), p, func(assimilation.Analysis) error { return nil }); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestItRecoversFromACollapse(t *testing.T) {
	p := linearProblem()
	p.Prior.Covariance, p.Observations = assimilation.Diagonal{1, 1}, nil
	truth := []float64{9, -1} // eight standard deviations away
	for k := range 8 {
		p.Observations = append(p.Observations, assimilation.Observation{Time: float64(k) / 2, Values: slices.Clone(truth), Operator: assimilation.All(2), Noise: assimilation.Variance(0.01)})
		_ = turning{}.Step(truth, 0, 0)
	}
	got := analyses(t, particle.Filter{}, p)
	if first, last := got[0].Details.(particle.Report), got[7]; !first.Collapsed || !floats.EqualApprox(last.State, p.Observations[7].Values, 0.1) {
		t.Errorf("after %+v it ends at %v, want %v", first, last.State, p.Observations[7].Values)
	}
}
