package ensemble_test

import (
	"context"
	"math"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/internal/random"
)

func succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func analyses(t testing.TB, m assimilation.Method, p assimilation.Problem) (all []assimilation.Analysis) {
	t.Helper()
	succeed(t, m.Assimilate(t.Context(), p, func(a assimilation.Analysis) error {
		all = append(all, a)
		return nil
	}))
	return all
}

// ring is a linear model that mixes each component with the next. It records
// the states that it is given at time 0.
type ring struct {
	n     int
	mu    sync.Mutex
	first []float64
}

func (r *ring) Dim() int          { return r.n }
func (r *ring) TimeStep() float64 { return 1 }

func (r *ring) Step(x []float64, t, _ float64) error {
	if t == 0 {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.first = append(r.first, x...)
	}
	old := slices.Clone(x)
	for i := range x {
		x[i] = 0.9*old[i] - 0.4*old[(i+1)%r.n]
	}
	return nil
}

func (r *ring) distance(i, j int) float64 { return float64(min((i-j+r.n)%r.n, (j-i+r.n)%r.n)) }

// drawn returns the mean and covariance of the first members.
func (r *ring) drawn() (*mat.VecDense, *mat.SymDense) {
	states, mean := mat.NewDense(len(r.first)/r.n, r.n, r.first), mat.NewVecDense(r.n, nil)
	for i := range r.n {
		mean.SetVec(i, stat.Mean(mat.Col(nil, i, states), nil))
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, states, nil)
	return mean, &covariance
}

// matrixOf returns the rows × cols matrix of a linear function.
func matrixOf(rows, cols int, f func(x []float64) []float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	for j := range cols {
		unit := make([]float64, cols)
		unit[j] = 1
		m.SetCol(j, f(unit))
	}
	return m
}

// linearProblem has every kind of operator and noise, and times shared by two observations.
func linearProblem(t testing.TB) (assimilation.Problem, *ring) {
	model := &ring{n: 12}
	correlated, err := assimilation.CorrelatedNoise(mat.NewSymDense(2, []float64{0.5, 0.3, 0.3, 0.4}))
	succeed(t, err)
	difference := assimilation.OperatorFunc(1, []int{3, 4}, func(dst, x []float64) { dst[0] = x[0] - 2*x[1] })
	sums := assimilation.WeightedSums([]assimilation.Term{{Index: 0, Weight: 0.3}, {Index: 1, Weight: 0.7}}, []assimilation.Term{{Index: 7, Weight: -1}})
	p := assimilation.Problem{
		Model: model, End: 7,
		Prior: assimilation.Gaussian{Mean: floats.Span(make([]float64, 12), 1, 2), Covariance: assimilation.ScaledIdentity(12, 2)},
		Observations: []assimilation.Observation{
			{Time: 1, Operator: assimilation.Selection{2, 9, 2}, Noise: assimilation.Variances{0.2, 1, 3}},
			{Time: 2, Operator: sums, Noise: correlated},
			{Time: 2, Operator: difference, Noise: assimilation.Variance(0.3)},
			{Time: 4, Operator: assimilation.All(12), Noise: assimilation.Variance(2)},
			{Time: 5, Operator: assimilation.Selection{5, 6}, Noise: correlated},
			{Time: 6, Operator: sums, Noise: assimilation.Variance(0.1)},
		},
	}
	for k := range p.Observations {
		o := &p.Observations[k]
		o.Values = random.Normal(make([]float64, o.Operator.Len()), random.Stream(1, "test", k))
	}
	return p, model
}

// kalman is the Kalman filter in dense algebra.
func kalman(t *testing.T, p assimilation.Problem, x *mat.VecDense, start mat.Matrix, inflation float64) (all []assimilation.Analysis) {
	n, time, covariance := x.Len(), p.Start, mat.DenseCopyOf(start)
	step := matrixOf(n, n, func(x []float64) []float64 {
		succeed(t, p.Model.Step(x, 1, 1))
		return x
	})
	for k, o := range p.Observations {
		for ; time < o.Time; time++ {
			x.MulVec(step, mat.VecDenseCopyOf(x))
			covariance.Product(step, mat.DenseCopyOf(covariance), step.T())
		}
		m := len(o.Values)
		h := matrixOf(m, n, func(x []float64) []float64 {
			var seen []float64
			for _, i := range o.Operator.Indices() {
				seen = append(seen, x[i])
			}
			y := make([]float64, m)
			o.Operator.Apply(y, seen)
			return y
		})
		lower := matrixOf(m, m, func(z []float64) []float64 { o.Noise.Color(z); return z })
		var r, s, gain, drop mat.Dense
		var misfit, move mat.VecDense
		r.Mul(lower, lower.T())
		s.Product(h, covariance, h.T())
		s.Add(&s, &r)
		succeed(t, s.Inverse(&s))
		gain.Product(covariance, h.T(), &s)
		misfit.MulVec(h, x)
		misfit.SubVec(mat.NewVecDense(m, o.Values), &misfit)
		move.MulVec(&gain, &misfit)
		x.AddVec(x, &move)
		drop.Product(&gain, h, covariance)
		covariance.Sub(covariance, &drop)
		if k+1 < len(p.Observations) && p.Observations[k+1].Time == o.Time {
			continue
		}
		covariance.Scale((1+inflation)*(1+inflation), covariance)
		a := assimilation.Analysis{Time: time, State: mat.Col(nil, 0, x)}
		for i := range n {
			a.Variance = append(a.Variance, covariance.At(i, i))
		}
		all = append(all, a)
	}
	return all
}

// mismatch returns the largest difference of a mean, in standard deviations,
// or of a variance, as a fraction.
func mismatch(t *testing.T, got, want []assimilation.Analysis) (worst float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b assimilation.Analysis) bool { return a.Time == b.Time }) {
		t.Fatalf("the times of %d analyses differ from those of the %d wanted", len(got), len(want))
	}
	for k, w := range want {
		for i, variance := range w.Variance {
			worst = max(worst, math.Abs(got[k].State[i]-w.State[i])/math.Sqrt(variance), math.Abs(got[k].Variance[i]/variance-1))
		}
	}
	return worst
}

func everywhere(_, _ int) float64 { return 0 }

func TestSquareRootFiltersAreTheKalmanFilterOfTheirFirstMembers(t *testing.T) {
	for _, method := range []assimilation.Method{
		ensemble.ETKF{Members: 5, Inflation: 0.1},
		ensemble.ETKF{Members: 30, Inflation: 0.1},
		ensemble.ETKF{Members: 30, Inflation: 0.1, Rotate: true},
		ensemble.LETKF{Members: 9, Inflation: 0.1},
		ensemble.LETKF{Members: 9, Inflation: 0.1, Rotate: true, Radius: 1, Distance: everywhere},
		ensemble.LETKF{Members: 30, Inflation: 0.1, Radius: 3, Distance: (&ring{n: 12}).distance, Taper: func(float64) float64 { return 1 }},
	} {
		p, model := linearProblem(t)
		got := analyses(t, method, p)
		mean, covariance := model.drawn()
		if worst := mismatch(t, got, kalman(t, p, mean, covariance, 0.1)); !(worst < 1e-10) {
			t.Errorf("%#v is off by %g", method, worst)
		}
	}
}

func TestStochasticFiltersApproachTheKalmanFilter(t *testing.T) {
	for _, method := range []ensemble.EnKF{{}, {Radius: 1, Distance: everywhere}} {
		for _, method.Members = range []int{500, 20_000} {
			p, _ := linearProblem(t)
			want := kalman(t, p, mat.NewVecDense(12, slices.Clone(p.Prior.Mean)), mat.NewDiagDense(12, p.Prior.Covariance.(assimilation.Diagonal)), 0)
			if worst, limit := mismatch(t, analyses(t, method, p), want), 14/math.Sqrt(float64(method.Members)); !(worst < limit) {
				t.Errorf("%#v is off by %g, past %g", method, worst, limit)
			}
		}
	}
}

func TestFirstStochasticMeanIsExact(t *testing.T) {
	for _, members := range []int{5, 30} { // fewer and more than the values
		p, model := linearProblem(t)
		p.Observations = p.Observations[3:4]
		got := analyses(t, ensemble.EnKF{Members: members}, p)
		mean, covariance := model.drawn()
		if want := kalman(t, p, mean, covariance, 0); !floats.EqualApprox(got[0].State, want[0].State, 1e-10) {
			t.Errorf("%d members give %v, want %v", members, got[0].State, want[0].State)
		}
	}
}

// byProducts hides the type of a matrix.
type byProducts struct{ assimilation.Matrix }

func TestMembersFollowTheirSource(t *testing.T) {
	const n, members = 3, 20_000
	mean := []float64{1e6, 2, 3}
	full, singular := mat.NewSymDense(n, []float64{2, 1, 0, 1, 3, -1, 0, -1, 1}), mat.NewSymDense(n, []float64{1, 2, 0, 2, 4, 0, 0, 0, 0})
	var inverse mat.SymDense
	succeed(t, inverse.PowPSD(full, -1))
	states := mat.NewDense(600, n, random.Normal(make([]float64, 600*n), random.Stream(2, "test", 0)))
	states.Mul(mat.DenseCopyOf(states), full)
	var climatology mat.SymDense
	stat.CovarianceMatrix(&climatology, states, nil)
	var climateMean []float64
	for i := range n {
		climateMean = append(climateMean, stat.Mean(mat.Col(nil, i, states), nil))
	}
	for name, c := range map[string]struct {
		prior assimilation.Gaussian
		want  mat.Matrix
	}{
		"variances":             {assimilation.Gaussian{Covariance: assimilation.Diagonal{1, 0, 4}}, mat.NewDiagDense(n, []float64{1, 0, 4})},
		"precisions":            {assimilation.Gaussian{Precision: assimilation.Diagonal{1, 2, 4}}, mat.NewDiagDense(n, []float64{1, 0.5, 0.25})},
		"covariance":            {assimilation.Gaussian{Covariance: assimilation.Dense{Entries: full}}, full},
		"singular covariance":   {assimilation.Gaussian{Covariance: assimilation.Dense{Entries: singular}}, singular},
		"precision":             {assimilation.Gaussian{Precision: assimilation.Dense{Entries: &inverse}}, full},
		"precision by products": {assimilation.Gaussian{Precision: byProducts{assimilation.Dense{Entries: &inverse}}}, full},
		"climate":               {assimilation.Gaussian{Covariance: assimilation.Diagonal{1, 1, 1}}, &climatology},
	} {
		model, wantMean := &ring{n: n}, mean
		c.prior.Mean = mean
		if name == "climate" {
			wantMean = climateMean
		}
		analyses(t, ensemble.EnKF{Members: members, FromClimate: name == "climate"}, assimilation.Problem{
			Model: model, End: 1, Prior: c.prior,
			Observations: []assimilation.Observation{{Time: 1, Values: mean, Operator: assimilation.All(n), Noise: assimilation.Variance(1)}},
			Climate: func(_ context.Context, visit func([]float64) error) (err error) {
				for k := 0; k < 600 && err == nil; k++ {
					err = visit(states.RawRowView(k))
				}
				return err
			},
		})
		gotMean, got := model.drawn()
		var difference mat.Dense
		difference.Sub(got, c.want)
		if mat.Norm(&difference, 2) > 0.04*mat.Norm(c.want, 2) || !floats.EqualApprox(gotMean.RawVector().Data, wantMean, 1e-9) {
			t.Errorf("from the %s, the members have mean %v and covariance\n%.3g", name, gotMean.RawVector().Data, mat.Formatted(got))
		}
	}
}
