package pde

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func observe(operator assimilation.Operator, x []float64) []float64 {
	read, values := make([]float64, len(operator.Indices())), make([]float64, operator.Len())
	vector.Gather(read, x, operator.Indices())
	operator.Apply(values, read)
	return values
}

func TestPlacesAreThoseOfTheBuiltInSea(t *testing.T) {
	one := []float64{1}
	sea := must(shallowwater.New(shallowwater.Config{NX: 6, NY: 5, Spacing: 100, TimeStep: 1, Depth: one, Coriolis: one, Viscosity: one, Friction: one}))
	m, x := must(New(sameSea(sea.Config()))), draw(rand.New(rand.NewPCG(4, 4)), sea.Dim(), 0, 1)
	if m.Index("v", -1, 7) != sea.Index(shallowwater.V, -1, 7) || !slices.Equal(m.Cells("h", 2), sea.Cells(shallowwater.H, 2)) ||
		!slices.Equal(m.Field(x, "v"), sea.Field(x, shallowwater.V)) {
		t.Error("the states are laid out differently")
	}
	for i := range sea.Dim() {
		for j := range sea.Dim() {
			if m.Distance(i, j) != sea.Distance(i, j) {
				t.Fatalf("components %d and %d are %g apart, want %g", i, j, m.Distance(i, j), sea.Distance(i, j))
			}
		}
	}
	got := observe(must(m.Interpolate("h", Point{130, 470}, Point{-20, 1000})), x)
	want := observe(must(sea.Interpolate(shallowwater.H, shallowwater.Point{X: 130, Y: 470}, shallowwater.Point{X: -20, Y: 1000})), x)
	wantNear(t, "the interpolation", got, want, 1e-15)
}

func TestPlacesBetweenWalls(t *testing.T) {
	s := small("dt(u) = -drag*H*u")
	s.ClosedX, s.Land, s.Unknown = true, []bool{3: true, 5: false}, []string{"drag", "H"}
	m := must(New(s))
	x := m.State()
	if want := []float64{0, 0, 0, 0, 0, 0, 0.1, 1, 2, 3, 4, 5, 6}; !slices.Equal(x, want) {
		t.Errorf("the state is %v, want %v", x, want)
	}
	if got := slices.Concat(m.Cells("H", 1), m.Cells("drag", 2)); !slices.Equal(got, assimilation.Selection{7, 8, 9, 11, 12, 6}) {
		t.Errorf("the wet cells are %v", got)
	}
	if got := []float64{m.Distance(0, m.Index("H", 2, 0)), m.Distance(4, m.Index("drag", 0, 0)), m.Distance(4, m.Dim())}; !slices.Equal(got, []float64{2, 0, 0}) {
		t.Errorf("the distances are %v", got)
	}
	for i := range m.Dim() {
		for _, radius := range []float64{0, 1.2, math.Inf(1)} {
			got, want := map[int][]float64{}, map[int][]float64{}
			m.Near(i, radius, func(j int, distance float64) { got[j] = append(got[j], distance) })
			for j := range m.Dim() {
				if m.Distance(i, j) <= radius {
					want[j] = []float64{m.Distance(i, j)}
				}
			}
			if !reflect.DeepEqual(got, want) {
				t.Errorf("within %g of %d are %v, want %v", radius, i, got, want)
			}
		}
	}
	seen := observe(must(m.Interpolate("H", Point{0.5, 0.5}, Point{2.4, 0})), x)
	wantNear(t, "the depth beside land and beside a wall", seen, []float64{2, 5}, 1e-15)
	for want, point := range map[string]Point{"on land": {1, 1}, "outside the grid": {2.6, 0}, "not finite": {0, math.NaN()}} {
		_, err := m.Interpolate("u", point)
		wantError(t, err, want)
	}
	wantError(t, caught(func() { m.Index("u", 3, 0) }), "outside the grid")
}

func TestAModelKeepsItsOwnSystem(t *testing.T) {
	s := small("dt(u) = H")
	m := must(New(s))
	s.Values["H"][0], m.System().Values["H"][1] = 9, 9
	if !reflect.DeepEqual(m.System(), small("dt(u) = H")) {
		t.Errorf("the system changed to %v", m.System())
	}
}

func TestTypesetting(t *testing.T) {
	m := must(New(small("rho_w = 1e3; a1 = (u + 1)*-u - (2 - u)*3\ndt(u) = -drag*dx(H*u)/rho_w + (-u)^2*lap(u) - max(abs(u), 1e-12)*sqrt(a1)")))
	const want = `$$\begin{aligned}
{\rho}_{w} &= 1000 \\
a_{1} &= \left(u + 1\right)\,\left(-u\right) - \left(2 - u\right) \cdot 3 \\
\frac{\partial u}{\partial t} &= -\frac{\mathrm{drag}\,\frac{\partial \left(H\,u\right)}{\partial x}}{{\rho}_{w}} + ` +
		`\left(-u\right)^{2}\,\nabla^2 u - \operatorname{max}\left(\left|u\right|, 10^{-12}\right)\,\sqrt{a_{1}}
\end{aligned}$$`
	if got := m.LaTeX(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestEveryMethodFollowsTheStateAndFindsTheForcing(t *testing.T) {
	const n, forcing = 12, 8
	m := must(New(System{
		NX: n, TimeStep: 0.05, Equations: "dt(x) = (east(x) - west(west(x)))*west(x) - x + F",
		Values: map[string][]float64{"F": {forcing}}, Unknown: []string{"F"},
	}))
	start := draw(rand.New(rand.NewPCG(5, 5)), n, -2, 2)
	exp := twin.Experiment{
		Model: m, Truth: append(slices.Clone(start), forcing), End: 8, Absolute: true, Scored: m.Cells("x", 1),
		Operator: m.Cells("x", 1), Noise: assimilation.Variance(0.25), Every: 0.05,
		Prior: assimilation.Gaussian{Mean: append(start, forcing-2), Covariance: append(assimilation.ScaledIdentity(n, 0.1), 1)},
	}
	fourD := func(b assimilation.Background) variational.Filter {
		return variational.Filter{Window: 0.2, Background: b}
	}
	enkf := ensemble.EnKF{Members: 30, Inflation: 0.05, Radius: 3}
	for _, method := range []assimilation.Method{
		enkf, ensemble.ETKF{Members: 20, Inflation: 0.03}, ensemble.LETKF{Members: 20, Inflation: 0.05, Radius: 3},
		fourD(background.Fixed{}), fourD(background.FlowDependent{Windows: 3}), fourD(background.Exact{}),
		fourD(background.Hybrid{Ensemble: enkf, ClimateWeight: 0.01}),
	} {
		r := must(exp.Run(t.Context(), method))
		// The observations alone have an error of 0.5. A fixed background doubts
		// the forcing anew in each window, so its estimate of that never settles.
		found := math.Abs(r.State[n]-forcing) < 0.8 || r.Method == "b=0"
		if rmse := r.MeanAfter(4); !(rmse < 0.3) || !found {
			t.Errorf("%v: the RMSE is %.3g and F is %.3g", method, rmse, r.State[n])
		}
	}
}
