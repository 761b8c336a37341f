package variational_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func ok(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if distance := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(distance <= tolerance) {
		t.Errorf("%s is off by %.3g, want at most %g", what, distance, tolerance)
	}
}

func try(t *testing.T, m assimilation.Method, p assimilation.Problem) (analyses []assimilation.Analysis, err error) {
	err = m.Assimilate(t.Context(), p, func(a assimilation.Analysis) error {
		analyses = append(analyses, a)
		return nil
	})
	return analyses, err
}

func run(t *testing.T, m assimilation.Method, p assimilation.Problem) []assimilation.Analysis {
	t.Helper()
	analyses, err := try(t, m, p)
	ok(t, err)
	return analyses
}

// linearModel multiplies the state by a matrix in each step of length one.
type linearModel struct{ a *mat.Dense }

func (m linearModel) Dim() int          { return m.a.RawMatrix().Rows }
func (m linearModel) TimeStep() float64 { return 1 }

func (m linearModel) Step(x []float64, _, dt float64) error {
	if dt != 1 {
		return errors.New("only whole steps")
	}
	mat.NewVecDense(len(x), x).MulVec(m.a, mat.NewVecDense(len(x), slices.Clone(x)))
	return nil
}

// linearCase is a problem whose observations differ in time, operator and
// noise, with the matrices H and R of each.
type linearCase struct {
	assimilation.Problem
	a, b *mat.Dense
	h, r []*mat.Dense
}

const linearDim = 6

func newLinearCase(t *testing.T) linearCase {
	rng := random.Stream(7, "linear", 0)
	normal := func(rows, cols int) *mat.Dense {
		return mat.NewDense(rows, cols, random.Normal(make([]float64, rows*cols), rng))
	}
	covariance := func(n int) *mat.SymDense {
		s := mat.NewSymDense(n, nil)
		s.SymOuterK(1/float64(n), normal(n, 3*n))
		return s
	}
	c, b := linearCase{a: normal(linearDim, linearDim)}, covariance(linearDim)
	c.a.Apply(func(i, j int, v float64) float64 { return v/8 + float64(1-min(1, (i-j)*(i-j))) }, c.a)
	c.b = mat.DenseCopyOf(b)
	c.Problem = assimilation.Problem{Model: linearModel{c.a}, End: 12, Prior: assimilation.Gaussian{
		Mean: normal(1, linearDim).RawRowView(0), Covariance: assimilation.Dense{Entries: b},
	}}
	for k, time := range []float64{0, 1, 3, 3, 4, 5, 6, 10, 11, 12} {
		o := assimilation.Observation{Time: time, Values: normal(1, 2).RawRowView(0)}
		h, r := mat.NewDense(2, linearDim, nil), mat.NewDense(2, 2, []float64{0.5, 0, 0, 0.5})
		i, j := k%linearDim, (k+2)%linearDim
		switch o.Noise = assimilation.Variance(0.5); k % 4 {
		case 0:
			o.Operator, o.Noise = assimilation.Selection{i, j}, assimilation.Variances{0.5, 2}
			h.Set(0, i, 1)
			h.Set(1, j, 1)
			r.Set(1, 1, 2)
		case 1:
			o.Operator = assimilation.WeightedSums([]assimilation.Term{{Index: i, Weight: 2}, {Index: j, Weight: -1}}, []assimilation.Term{{Index: j, Weight: 3}})
			h.Set(0, i, 2)
			h.Set(0, j, -1)
			h.Set(1, j, 3)
		case 2:
			full := covariance(2)
			noise, err := assimilation.CorrelatedNoise(full)
			ok(t, err)
			o.Operator, o.Noise, r = assimilation.Selection{i, i}, noise, mat.DenseCopyOf(full)
			h.Set(0, i, 1)
			h.Set(1, i, 1)
		case 3:
			o.Operator = assimilation.OperatorFunc(2, []int{j}, func(dst, x []float64) { dst[0], dst[1] = x[0], -2*x[0] })
			h.Set(0, j, 1)
			h.Set(1, j, -2)
		}
		c.Observations, c.h, c.r = append(c.Observations, o), append(c.h, h), append(c.r, r)
	}
	return c
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func inverse(t *testing.T, a mat.Matrix) *mat.Dense {
	var b mat.Dense
	ok(t, b.Inverse(a))
	return &b
}

// kalman returns the Kalman filter's mean and variance at each whole time.
// adjust may change the covariance after the observations of each.
func (c linearCase) kalman(t *testing.T, adjust func(time int, p *mat.Dense)) (means, variances [][]float64) {
	x, p := mat.NewDense(linearDim, 1, slices.Clone(c.Prior.Mean)), mat.DenseCopyOf(c.b)
	for time := range int(c.End) + 1 {
		for k, o := range c.Observations {
			if o.Time != float64(time) {
				continue
			}
			s, innovation := product(c.h[k], p, c.h[k].T()), product(c.h[k], x)
			s.Add(s, c.r[k])
			gain := product(p, c.h[k].T(), inverse(t, s))
			innovation.Sub(mat.NewDense(2, 1, o.Values), innovation)
			x.Add(x, product(gain, innovation))
			p.Sub(p, product(gain, c.h[k], p))
		}
		adjust(time, p)
		variance := make([]float64, linearDim)
		for i := range variance {
			variance[i] = p.At(i, i)
		}
		means, variances = append(means, mat.Col(nil, 0, x)), append(variances, variance)
		x, p = product(c.a, x), product(c.a, p, c.a.T())
	}
	return means, variances
}

func TestOnALinearModelTheWholePastIsTheKalmanFilter(t *testing.T) {
	c := newLinearCase(t)
	for _, test := range []struct {
		name                  string
		background            assimilation.Background
		inflation, modelError float64
	}{
		{"flow-dependent", background.FlowDependent{Windows: 3}, 0, 0},
		{"flow-dependent, inflated", background.FlowDependent{Windows: 9, Inflation: 0.3}, 0.3, 0},
		{"inverse form", background.FlowDependent{Windows: 3, Inflation: 0.3, Form: background.Inverse}, 0.3, 0},
		{"exact", background.Exact{}, 0, 0},
		{"exact, imperfect model", background.Exact{Inflation: 0.3, ModelError: assimilation.ScaledIdentity(linearDim, 0.2)}, 0.3, 0.2},
	} {
		t.Run(test.name, func(t *testing.T) {
			means, variances := c.kalman(t, func(time int, p *mat.Dense) {
				if time > 0 && time%3 == 0 {
					p.Scale(1+test.inflation, p)
					p.Add(p, mat.NewDiagDense(linearDim, assimilation.ScaledIdentity(linearDim, test.modelError)))
				}
			})
			analyses := run(t, variational.Filter{Window: 3, Background: test.background, Tolerance: 1e-12}, c.Problem)
			if len(analyses) != 4 {
				t.Fatalf("%d analyses, want 4", len(analyses))
			}
			for _, a := range analyses {
				near(t, "the mean", a.State, means[int(a.Time)], 1e-7)
				if _, exact := test.background.(background.Exact); exact {
					near(t, "the variance", a.Variance, variances[int(a.Time)], 1e-7)
				}
			}
		})
	}
}

func TestFixedBackgroundRestartsTheKalmanCovariance(t *testing.T) {
	c := newLinearCase(t)
	means, _ := c.kalman(t, func(time int, p *mat.Dense) {
		if time > 0 && time%4 == 0 {
			p.Copy(c.b)
		}
	})
	precision := assimilation.Dense{Entries: mat.NewSymDense(linearDim, inverse(t, c.b).RawMatrix().Data)}
	byPrecision := c.Problem
	byPrecision.Prior = assimilation.Gaussian{Mean: c.Prior.Mean, Precision: precision}
	f := variational.Filter{Window: 4, Tolerance: 1e-12}
	staged, preconditioned := f, f
	staged.Stages, preconditioned.Preconditioner = 2, c.Prior.Covariance
	for _, analyses := range [][]assimilation.Analysis{
		run(t, f, c.Problem), run(t, f, byPrecision), run(t, staged, c.Problem), run(t, preconditioned, byPrecision),
	} {
		near(t, "the last mean", analyses[2].State, means[12], 1e-7)
	}
}

func TestNoBackgroundForgetsEarlierWindows(t *testing.T) {
	c := newLinearCase(t)
	f := variational.Filter{Window: 6, Background: background.None{}, Tolerance: 1e-12}
	whole := run(t, f, c.Problem)
	c.Start, c.Observations = 6, c.Observations[7:]
	near(t, "the second window", whole[1].State, run(t, f, c.Problem)[0].State, 1e-8)
}

func TestThreeDIsOptimalInterpolation(t *testing.T) {
	c := newLinearCase(t)
	c.a.Copy(mat.NewDiagDense(linearDim, assimilation.ScaledIdentity(linearDim, -1)))
	means, _ := c.kalman(t, func(_ int, p *mat.Dense) { p.Copy(c.b) })
	v := variational.ThreeD{Covariance: c.Prior.Covariance, Tolerance: 1e-12}
	c.Prior.Covariance = assimilation.ScaledIdentity(linearDim, 9)
	analyses := run(t, v, c.Problem)
	if len(analyses) != 9 {
		t.Fatalf("%d analyses, want one for each of 9 times", len(analyses))
	}
	for _, a := range analyses {
		near(t, "the mean", a.State, means[int(a.Time)], 1e-8)
	}
}

func TestSingularCovarianceKeepsTheIncrementInItsRange(t *testing.T) {
	c := newLinearCase(t)
	b := mat.NewSymDense(linearDim, nil)
	b.SymOuterK(1, c.b.Slice(0, linearDim, 0, 2))
	c.b, c.Prior.Covariance = mat.DenseCopyOf(b), assimilation.Dense{Entries: b}
	means, _ := c.kalman(t, func(int, *mat.Dense) {})
	for _, f := range []variational.Filter{{}, {Window: 3, Background: background.Exact{}}, {Window: 3, Background: background.FlowDependent{Windows: 3}}} {
		analyses := run(t, f, c.Problem)
		near(t, f.String(), analyses[len(analyses)-1].State, means[12], 1e-6)
	}
}

func TestCostIsWhatTheFilterMinimises(t *testing.T) {
	c := newLinearCase(t)
	report := run(t, variational.Filter{}, c.Problem)[0].Details.(variational.Report)
	want, x, time := 0.0, mat.NewDense(linearDim, 1, report.Initial), 0.0
	offset := mat.NewVecDense(linearDim, floats.SubTo(make([]float64, linearDim), report.Initial, c.Prior.Mean))
	for k, o := range c.Observations {
		for ; time < o.Time; time++ {
			x = product(c.a, x)
		}
		d := product(c.h[k], x)
		d.Sub(d, mat.NewDense(2, 1, o.Values))
		want += product(d.T(), inverse(t, c.r[k]), d).At(0, 0) / 2
	}
	terms, err := variational.Cost(t.Context(), c.Problem, report.Initial)
	ok(t, err)
	near(t, "the terms", []float64{terms.Background, terms.Observations}, []float64{mat.Inner(offset, inverse(t, c.b), offset) / 2, want}, 1e-9)
	if got := report.ChiSquared(); math.Abs(got-2*terms.Total()/20) > 1e-9 || report.Status != variational.Converged {
		t.Errorf("the report is %v, want χ² %g and convergence", report, terms.Total()/10)
	}
}

func TestPerturbedRunsFindTheKalmanVariance(t *testing.T) {
	c := newLinearCase(t)
	means, variances := c.kalman(t, func(int, *mat.Dense) {})
	f := variational.Filter{Window: 6, Background: background.FlowDependent{Windows: 1}, Tolerance: 1e-10}
	for _, a := range run(t, variational.Perturbed{Filter: f, Runs: 800}, c.Problem) {
		near(t, "the mean", a.State, means[int(a.Time)], 1e-6)
		near(t, "the variance", a.Variance, variances[int(a.Time)], 0.15)
	}
}
