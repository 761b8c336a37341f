package background_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
)

const (
	pondStep, pondSteps = 5.0, 6
	pondVariance        = 0.01
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// pond returns a small nonlinear problem, and three windows of it whose
// analyses do not lie on one path.
func pond(t *testing.T) (assimilation.Problem, []assimilation.Window) {
	rng := random.Stream(3, "pond", 0)
	depth := random.Normal(make([]float64, 20), rng)
	floats.AddConst(30, depth)
	sea := must(shallowwater.New(shallowwater.Config{
		NX: 4, NY: 5, Spacing: 2000, TimeStep: pondStep, Depth: depth,
		Coriolis: []float64{1e-3}, Viscosity: []float64{50}, Friction: []float64{1e-4},
	}))
	n, observed := sea.Dim(), sea.Cells(shallowwater.H, 2)
	precision := make(assimilation.Diagonal, n)
	for i := range precision {
		precision[i] = 1 + rng.Float64()
	}
	var windows []assimilation.Window
	for k := range 3 {
		w := assimilation.Window{Start: float64(k) * pondSteps * pondStep, Initial: random.Normal(make([]float64, n), rng)}
		for range pondSteps {
			w.End = max(w.End, w.Start) + pondStep
			w.Observations = append(w.Observations, assimilation.Observation{
				Time: w.End, Values: make([]float64, len(observed)), Operator: observed, Noise: assimilation.Variance(pondVariance),
			})
		}
		w.Final = slices.Clone(w.Initial)
		if err := assimilation.Forecast(t.Context(), sea, w.Final, w.Start, w.End); err != nil {
			t.Fatal(err)
		}
		windows = append(windows, w)
	}
	return assimilation.Problem{Model: sea, Prior: assimilation.Gaussian{Mean: make([]float64, n), Precision: precision}}, windows
}

// differenced returns the Jacobian of the run from w.Initial to end.
func differenced(t *testing.T, m assimilation.Model, w assimilation.Window, end float64) *mat.Dense {
	const h = 1e-4
	jacobian := mat.NewDense(m.Dim(), m.Dim(), nil)
	for j := range m.Dim() {
		ahead, behind := slices.Clone(w.Initial), slices.Clone(w.Initial)
		ahead[j], behind[j] = ahead[j]+h, behind[j]-h
		if err := errors.Join(assimilation.Forecast(t.Context(), m, ahead, w.Start, end), assimilation.Forecast(t.Context(), m, behind, w.Start, end)); err != nil {
			t.Fatal(err)
		}
		floats.Sub(ahead, behind)
		floats.Scale(1/(2*h), ahead)
		jacobian.SetCol(j, ahead)
	}
	return jacobian
}

// recursion returns the covariance that the paper's recursion gives over the windows.
func recursion(t *testing.T, p assimilation.Problem, windows []assimilation.Window) *mat.Dense {
	n := p.Model.Dim()
	precision, covariance := mat.DenseCopyOf(mat.NewDiagDense(n, p.Prior.Precision.(assimilation.Diagonal))), new(mat.Dense)
	for _, w := range windows {
		var m *mat.Dense
		for _, o := range w.Observations {
			m = differenced(t, p.Model, w, o.Time)
			for _, i := range o.Operator.Indices() {
				precision.RankOne(precision, 1/pondVariance, m.RowView(i), m.RowView(i))
			}
		}
		var analysed mat.Dense
		err := analysed.Inverse(precision)
		covariance.Product(m, &analysed, m.T())
		if err := errors.Join(err, precision.Inverse(covariance)); err != nil {
			t.Fatal(err)
		}
	}
	return covariance
}

func TestBackgroundsMatchThePapersRecursion(t *testing.T) {
	p, windows := pond(t)
	for b, past := range map[assimilation.Background]int{
		background.FlowDependent{Windows: 1}: 1,
		background.FlowDependent{Windows: 2}: 2,
		background.FlowDependent{Windows: 5}: 3,
		background.Exact{}:                   3,
	} {
		carrier := must(b.Begin(t.Context(), p))
		for _, w := range windows {
			if err := carrier.Absorb(t.Context(), w); err != nil {
				t.Fatal(err)
			}
		}
		prior, want := must(carrier.Prior(t.Context())), recursion(t, p, windows[3-past:])
		var difference mat.Dense
		difference.Sub(must(background.Covariance(t.Context(), prior)), want)
		if off := mat.Norm(&difference, 2) / mat.Norm(want, 2); !(off < 1e-6) {
			t.Errorf("%v: the covariance is off by %.2g", b, off)
		}
		if column := must(background.Column(t.Context(), prior, 7)); !floats.EqualApprox(column, mat.Col(nil, 7, want), 1e-6) {
			t.Errorf("%v: column 7 is %v, want %v", b, column, mat.Col(nil, 7, want))
		}
		if !slices.Equal(prior.Mean, windows[2].Final) {
			t.Errorf("%v: the mean is not the last forecast", b)
		}
		carrier.Release()
	}
}

func TestExactRefusesALargeModelAndPointsToWindows(t *testing.T) {
	sea := must(shallowwater.New(shallowwater.Config{NX: 58, NY: 58, Spacing: 1e4, TimeStep: 1}))
	n := sea.Dim()
	_, err := background.Exact{}.Begin(t.Context(), assimilation.Problem{
		Model: sea, Prior: assimilation.Gaussian{Mean: make([]float64, n), Precision: assimilation.ScaledIdentity(n, 1)},
	})
	if !errors.Is(err, assimilation.ErrTooLarge) || !strings.Contains(err.Error(), "b windows") {
		t.Errorf("got %v", err)
	}
}

func TestCorrelationByDistanceOnARing(t *testing.T) {
	sea := must(shallowwater.New(shallowwater.Config{NX: 1, NY: 7, Spacing: 1, TimeStep: 1}))
	covariance := mat.NewSymDense(sea.Dim(), nil)
	for i := range sea.Dim() {
		for j := range i + 1 {
			correlation := 0.9 * math.Pow(-0.5, sea.Distance(i, j))
			if i == j {
				correlation = 1
			}
			covariance.SetSym(i, j, float64(i)*float64(j)*correlation) // component 0 has no variance
		}
	}
	distances, correlations, err := background.CorrelationByDistance(covariance, sea)
	if err != nil || !slices.Equal(distances, []float64{0, 1, 2, 3}) || !floats.EqualApprox(correlations, []float64{0.9, 0.45, 0.225, 0.1125}, 1e-12) {
		t.Errorf("got %v at %v, and %v", correlations, distances, err)
	}
}
