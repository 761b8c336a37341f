package background_test

import (
	"errors"
	"math"
	"runtime/debug"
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
func recursion(t *testing.T, p assimilation.Problem, windows []assimilation.Window, inflation float64) *mat.Dense {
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
		covariance.Scale(1+inflation, covariance)
		if err := errors.Join(err, precision.Inverse(covariance)); err != nil {
			t.Fatal(err)
		}
	}
	return covariance
}

func TestBackgroundsMatchThePapersRecursion(t *testing.T) {
	p, windows := pond(t)
	for b, past := range map[assimilation.Background]int{
		background.FlowDependent{Windows: 1}:                                           1,
		background.FlowDependent{Windows: 2}:                                           2,
		background.FlowDependent{Windows: 5}:                                           3,
		background.FlowDependent{Windows: 1, Form: background.Forward}:                 1,
		background.FlowDependent{Windows: 5, Form: background.Forward}:                 3,
		background.FlowDependent{Windows: 2, Form: background.Forward, Inflation: 0.4}: 2,
		background.FlowDependent{Windows: 2, Form: background.Inverse, Inflation: 0.4}: 2,
		background.Exact{}: 3,
	} {
		carrier := must(b.Begin(t.Context(), p))
		for _, w := range windows {
			if err := carrier.Absorb(t.Context(), w); err != nil {
				t.Fatal(err)
			}
		}
		flow, _ := b.(background.FlowDependent)
		prior, want := must(carrier.Prior(t.Context())), recursion(t, p, windows[3-past:], flow.Inflation)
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

func absorbed(t *testing.T, b assimilation.Background, p assimilation.Problem, windows []assimilation.Window) assimilation.Gaussian {
	carrier := must(b.Begin(t.Context(), p))
	t.Cleanup(carrier.Release)
	for _, w := range windows {
		if err := carrier.Absorb(t.Context(), w); err != nil {
			t.Fatal(err)
		}
	}
	return must(carrier.Prior(t.Context()))
}

// With a precision that is not diagonal, the forward form multiplies by CG.
func TestBothFormsAgreeOnACorrelatedPrecision(t *testing.T) {
	p, windows := pond(t)
	precision := mat.NewSymDense(p.Model.Dim(), nil)
	for i := range p.Model.Dim() {
		precision.SetSym(i, i, 2)
		precision.SetSym(i, (i+1)%p.Model.Dim(), -0.7)
	}
	p.Prior.Precision = assimilation.Dense{Entries: precision}
	var columns [][]float64
	for _, form := range []background.Form{background.Inverse, background.Forward} {
		prior := absorbed(t, background.FlowDependent{Windows: 2, Inflation: 0.2, Form: form}, p, windows)
		columns = append(columns, must(background.Column(t.Context(), prior, 7)))
	}
	if !floats.EqualApprox(columns[0], columns[1], 1e-6) {
		t.Errorf("the columns are %v and %v", columns[0], columns[1])
	}
}

func TestTheFormIsChosenForTheModelAndThePrior(t *testing.T) {
	viscous := func(p *assimilation.Problem) {
		config := p.Model.(*shallowwater.Model).Config()
		config.Viscosity = []float64{6e4}
		p.Model = must(shallowwater.New(config))
	}
	covariance := func(change func(*mat.SymDense)) func(*assimilation.Problem) {
		return func(p *assimilation.Problem) {
			entries := mat.NewSymDense(p.Model.Dim(), nil)
			for i := range p.Model.Dim() {
				entries.SetSym(i, i, 1+float64(i))
			}
			change(entries)
			p.Prior.Covariance, p.Prior.Precision = assimilation.Dense{Entries: entries}, nil
		}
	}
	for _, c := range []struct {
		want   string
		change func(*assimilation.Problem)
		form   background.Form
	}{
		{want: "inverse form", change: func(*assimilation.Problem) {}},
		{want: "inverse form", change: func(p *assimilation.Problem) { p.Prior.Precision = assimilation.ScaledIdentity(p.Model.Dim(), 0) }},
		{want: "inverse form", change: covariance(func(*mat.SymDense) {})},
		{want: "forward form, as the prior's covariance is not diagonal", change: covariance(func(b *mat.SymDense) { b.SetSym(3, 9, 1e-6) })},
		{want: "forward form, as the prior's covariance is singular", change: covariance(func(b *mat.SymDense) { b.SetSym(3, 3, 0) })},
		{want: "forward form, as the model has no inverse tangent of its own", change: func(p *assimilation.Problem) { p.Model = struct{ assimilation.Model }{p.Model} }},
		{want: "forward form, as the model is dissipative", change: viscous},
		{want: "inverse form", change: viscous, form: background.Inverse},
		{want: "forward form", change: func(*assimilation.Problem) {}, form: background.Forward},
	} {
		p, windows := pond(t)
		c.change(&p)
		prior := absorbed(t, background.FlowDependent{Windows: 2, Form: c.form}, p, windows)
		m := prior.Precision
		if strings.HasPrefix(c.want, "forward") {
			m = prior.Covariance
		}
		if propagated, ok := m.(assimilation.Propagated); !ok || propagated.Form() != c.want {
			t.Errorf("got %v, want the %s", prior.Covariance, c.want)
		}
	}
}

// decay keeps one state for each step of its trajectory.
type decay struct{}

func (decay) Dim() int                                           { return 1000 }
func (decay) TimeStep() float64                                  { return 1 }
func (decay) Step(x []float64, _, _ float64) error               { floats.Scale(0.999, x); return nil }
func (d decay) TangentStep(dx, _ []float64, t, dt float64) error { return d.Step(dx, t, dt) }
func (d decay) AdjointStep(dx, _ []float64, t, dt float64) error { return d.Step(dx, t, dt) }

func TestMemoryIsCountedAsTheModelUsesIt(t *testing.T) {
	// A window takes 24 MB, so four fit and five do not.
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(110e6))
	x := make([]float64, 1000)
	p := assimilation.Problem{Model: decay{}, Prior: assimilation.Gaussian{Mean: x, Covariance: assimilation.ScaledIdentity(1000, 1)}}
	carrier := must(background.FlowDependent{Windows: 9}.Begin(t.Context(), p))
	for k := range 4 {
		err := carrier.Absorb(t.Context(), assimilation.Window{Start: 3000 * float64(k), End: 3000 * float64(k+1), Initial: x, Final: x})
		if errors.Is(err, assimilation.ErrTooLarge) != (k == 3) {
			t.Errorf("window %d gave %v", k, err)
		}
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
