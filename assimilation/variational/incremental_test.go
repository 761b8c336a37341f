package variational_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// swell is a smooth wave over a smooth bed, with every height observed.
func swell(t *testing.T, side int) twin.Experiment {
	cells := side * side
	depth, truth := make([]float64, cells), make([]float64, 3*cells)
	for c := range cells {
		x, y := 2*math.Pi*float64(c/side)/float64(side), 2*math.Pi*float64(c%side)/float64(side)
		depth[c], truth[c], truth[cells+c], truth[2*cells+c] = 20+2*math.Sin(x+y), 0.2*math.Sin(x), 0.2*math.Cos(y), 0.3*math.Cos(x-y)
	}
	sea, err := shallowwater.New(shallowwater.Config{NX: side, NY: side, Spacing: 24000 / float64(side), TimeStep: 40, Depth: depth})
	ok(t, err)
	return twin.Experiment{Model: sea, Truth: truth, End: 1200, Every: 40, Operator: sea.Cells(shallowwater.H, 1),
		Noise: assimilation.Variance(1e-4), PriorVariance: 0.01, Scored: assimilation.All(2 * cells)}
}

func problemOf(t *testing.T, e twin.Experiment) assimilation.Problem {
	p, err := e.Problem(t.Context())
	ok(t, err)
	return p
}

// pairs is two copies of a linear model side by side. Its coarse version is one
// copy, which is exact for states whose halves are equal.
type pairs struct{ linearModel }

func (m pairs) Dim() int { return 2 * m.linearModel.Dim() }

func (m pairs) Step(x []float64, t, dt float64) error {
	_ = m.linearModel.Step(x[:len(x)/2], t, dt) // it never fails
	return m.linearModel.Step(x[len(x)/2:], t, dt)
}

func (m pairs) Coarsen(int) (assimilation.Model, assimilation.Transfer, error) {
	return m.linearModel, m, nil
}

func (m pairs) Parent(i int) int         { return i % m.linearModel.Dim() }
func (m pairs) Prolong(dst, x []float64) { copy(dst, slices.Concat(x, x)) }
func (m pairs) Restrict(dst, x []float64) {
	floats.Scale(0.5, floats.AddTo(dst, x[:len(dst)], x[len(dst):]))
}

// Where the coarse model is exact, both variants must equal plain 4D-Var on it,
// given the information of both halves.
func TestIncrementalIsExactWhereTheCoarseModelIs(t *testing.T) {
	one := linearModel{mat.NewDense(2, 2, []float64{0.9, 0.4, -0.3, 1})}
	correlated, err := assimilation.CorrelatedNoise(mat.NewSymDense(2, []float64{2, 1, 1, 3}))
	ok(t, err)
	sum := func(a, b int) assimilation.Operator {
		return assimilation.WeightedSums([]assimilation.Term{{Index: a, Weight: 2}, {Index: b, Weight: -1}})
	}
	fine, plain := assimilation.Problem{Model: pairs{one}, End: 8}, assimilation.Problem{Model: one, End: 8}
	for time := 1.0; time <= 8; time++ {
		y := []float64{math.Sin(time), math.Cos(2 * time)}
		add := func(values []float64, noise assimilation.Noise, onBoth, onOne assimilation.Operator) {
			fine.Observations = append(fine.Observations, assimilation.Observation{Time: time, Values: values, Operator: onBoth, Noise: noise})
			plain.Observations = append(plain.Observations, assimilation.Observation{Time: time, Values: values, Operator: onOne, Noise: noise})
		}
		add(y, assimilation.Variances{1, time}, assimilation.Selection{2, 0}, assimilation.Selection{0, 0})
		add(y, assimilation.Variances{2, 1}, assimilation.Selection{2, 0}, assimilation.Selection{0, 0})
		add(y, assimilation.Variance(3), assimilation.Selection{3, 0}, assimilation.Selection{1, 0})
		add(y, assimilation.Variance(time), assimilation.Selection{3, 0}, assimilation.Selection{1, 0})
		add(y, correlated, assimilation.Selection{1, 2}, assimilation.Selection{1, 0})
		add(y[:1], assimilation.Variance(2), sum(3, 0), sum(1, 0))
	}
	dense := func(n int, entries ...float64) assimilation.Matrix {
		return assimilation.Dense{Entries: mat.NewSymDense(n, entries)}
	}
	both := dense(4, 4, 2, 0, 0, 2, 6, 0, 0, 0, 0, 4, 2, 0, 0, 2, 6)
	for k, priors := range [][2]assimilation.Gaussian{
		{{Precision: assimilation.Diagonal{1, 2, 3, 4}}, {Precision: assimilation.Diagonal{4, 6}}},
		{{Covariance: assimilation.Diagonal{2, 3, 2, 6}}, {Covariance: assimilation.Diagonal{1, 2}}},
		{{Precision: both}, {Precision: dense(2, 8, 4, 4, 12)}},
		{{Covariance: both}, {Covariance: dense(2, 2, 1, 1, 3)}},
	} {
		fine.Prior, plain.Prior = priors[0], priors[1]
		fine.Prior.Mean, plain.Prior.Mean = []float64{1, -1, 1, -1}, []float64{1, -1}
		for _, b := range []assimilation.Background{background.Fixed{}, background.FlowDependent{Windows: 2, Inflation: 0.1}} {
			f := variational.Filter{Window: 2, Stages: 2, Background: b}
			want := run(t, f, plain)[3].State
			for _, gradient := range []bool{false, true} {
				f.Incremental = variational.Incremental{Factor: 2, FineGradient: gradient}
				near(t, fmt.Sprintf("prior %d, %v, %+v", k, b, f.Incremental), run(t, f, fine)[3].State, slices.Concat(want, want), 1e-7)
			}
		}
	}
}

func TestIncrementalRecoversASmoothWave(t *testing.T) {
	e := swell(t, 24)
	e.Absolute = true
	for _, b := range []int{0, 2} {
		for _, gradient := range []bool{false, true} {
			f := variational.Filter{Window: 400, Steps: 2, Iterations: 30, Background: background.FlowDependent{Windows: b},
				Incremental: variational.Incremental{Factor: 2, FineGradient: gradient}}
			r, err := e.Run(t.Context(), f)
			ok(t, err)
			if r.Final() > r.Errors[0]/10 {
				t.Errorf("%+v: the error went from %g to %g", f, r.Errors[0], r.Final())
			}
		}
	}
}

// The fine gradient makes the true cost stationary along coarse increments.
// The coarse gradient does not, which is how the variants differ.
func TestFineGradientFindsTheMinimumOverCoarseIncrements(t *testing.T) {
	e := swell(t, 12)
	e.End = 200
	p := problemOf(t, e)
	model, transfer, err := p.Model.(assimilation.Coarsener).Coarsen(2)
	ok(t, err)
	slope := func(x []float64) (steepest float64) {
		for k := 0; k < model.Dim(); k += 7 {
			unit, along := make([]float64, model.Dim()), make([]float64, len(x))
			unit[k] = 1e-4
			transfer.Prolong(along, unit)
			above, err := variational.Cost(t.Context(), p, floats.AddTo(slices.Clone(x), x, along))
			ok(t, err)
			below, err := variational.Cost(t.Context(), p, floats.SubTo(slices.Clone(x), x, along))
			ok(t, err)
			steepest = max(steepest, math.Abs(above.Total()-below.Total()))
		}
		return steepest
	}
	for _, gradient := range []bool{false, true} {
		f := variational.Filter{Steps: 200, Incremental: variational.Incremental{Factor: 2, FineGradient: gradient}}
		report := run(t, f, p)[0].Details.(variational.Report)
		left := slope(report.Initial) / slope(p.Prior.Mean)
		if (left < 1e-3) != gradient {
			t.Errorf("with FineGradient %v, %.2g of the slope is left", gradient, left)
		}
	}
}

func TestFineIterationsReachPlain4DVar(t *testing.T) {
	e := swell(t, 8)
	floats.Scale(1e-3, e.Truth) // so that one Gauss-Newton step is enough
	e.Noise, e.PriorVariance = assimilation.Variance(1e-10), 1e-8
	p := problemOf(t, e)
	f := variational.Filter{Window: 400, Iterations: 500, Tolerance: 1e-9, Background: background.FlowDependent{Windows: 1}}
	want := run(t, f, p)[2].State
	for _, iterations := range []int{0, 500} {
		f.Incremental = variational.Incremental{Factor: 2, FineIterations: iterations}
		distance := floats.Distance(run(t, f, p)[2].State, want, 2) / floats.Norm(want, 2)
		if (distance < 1e-4) != (iterations > 0) {
			t.Errorf("with %d fine iterations the analysis is off by %.2g", iterations, distance)
		}
	}
}

// With a weak prior and a rough truth, CG on the coarse grid soon goes astray.
func TestCoarseCGStopsOnceTheCostRises(t *testing.T) {
	e := swell(t, 12)
	for i := range e.Truth {
		e.Truth[i] += 0.1 * math.Sin(float64(i*i))
	}
	e.End, e.PriorVariance = 400, 1e6
	p := problemOf(t, e)
	f := variational.Filter{FirstSteps: 1, Iterations: 300, Incremental: variational.Incremental{Factor: 2, FineGradient: true}}
	report := run(t, f, p)[0].Details.(variational.Report)
	cost, err := variational.Cost(t.Context(), p, report.Initial)
	ok(t, err)
	step := report.Steps[0]
	near(t, "the reported cost", []float64{step.CostAfter}, []float64{cost.Total()}, 1e-9)
	if step.Status != variational.CostRose || step.Length != 1 || len(step.Residuals) > 64 || step.CostAfter > step.CostBefore/2 {
		t.Errorf("the step is %+v", step)
	}
}

func TestBadIncrementalSettingsAreNamed(t *testing.T) {
	two := variational.Incremental{Factor: 2}
	for want, change := range map[string]func(*variational.Filter, *assimilation.Problem){
		"Factor is 0": func(f *variational.Filter, _ *assimilation.Problem) {
			f.Incremental = variational.Incremental{FineGradient: true}
		},
		"divide both":          func(f *variational.Filter, _ *assimilation.Problem) { f.Incremental.Factor = 3 },
		"FineIterations is -1": func(f *variational.Filter, _ *assimilation.Problem) { f.Incremental.FineIterations = -1 },
		"exact background":     func(f *variational.Filter, _ *assimilation.Problem) { f.Background = background.Exact{} },
		"Coarsener":            func(_ *variational.Filter, p *assimilation.Problem) { p.Model = struct{ assimilation.Model }{p.Model} },
		"by its precision": func(f *variational.Filter, p *assimilation.Problem) {
			f.Incremental.FineIterations, p.Prior.Covariance, p.Prior.Precision = 1, p.Prior.Precision, nil
		},
	} {
		f, p := variational.Filter{Incremental: two}, problemOf(t, swell(t, 4))
		change(&f, &p)
		if _, err := try(t, f, p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
