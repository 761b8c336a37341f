package coastal

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func TestModelPassesTheCheck(t *testing.T) {
	m := must(New(must(New(rough(20, 23))).Config()))
	_, err := assimilation.CheckModel(t.Context(), m, hump(m, 3), 0, 3*m.TimeStep())
	check(t, err)
}

// The best linear estimate is B Gᵀ (G B Gᵀ + R)⁻¹ y. Here G comes from forward runs alone.
func TestSourceInversionEqualsDenseAlgebra(t *testing.T) {
	const variance = 0.01
	m := must(New(rough(10, 9)))
	gauges := []Gauge{{Lon: 10.35, Lat: 60.03}, {Lon: 10.55, Lat: 59.93, SeaBed: true}}
	times, prior := []float64{30, 60, 100}, must(m.SourcePrior(2, 10e3))
	observe := func(x []float64) (y []float64) {
		records := must(m.Record(t.Context(), x, 0, times, gauges...))
		for k := range times {
			y = append(y, records[0][k], records[1][k])
		}
		return y
	}
	y := observe(hump(m, 2))
	g, b := mat.NewDense(len(y), m.Dim(), nil), mat.NewDense(m.Dim(), m.Dim(), nil)
	for k := range m.Dim() {
		unit := make([]float64, m.Dim())
		unit[k] = 1
		g.SetCol(k, observe(unit))
		b.SetCol(k, product(t, prior.Covariance, unit))
	}
	var s, weights, want mat.Dense
	s.Product(g, b, g.T())
	s.Add(&s, mat.NewDiagDense(len(y), assimilation.ScaledIdentity(len(y), variance)))
	check(t, weights.Solve(&s, mat.NewVecDense(len(y), y)))
	want.Product(b, g.T(), &weights)

	p := assimilation.Problem{Model: m, End: floats.Max(times), Prior: prior}
	for k, time := range times {
		p.Observations = append(p.Observations, assimilation.Observation{
			Time: time, Values: y[2*k : 2*k+2], Operator: must(m.Gauges(gauges...)), Noise: assimilation.Variance(variance),
		})
	}
	var got []float64
	check(t, variational.Filter{}.Assimilate(t.Context(), p, func(a assimilation.Analysis) error {
		got = a.Details.(variational.Report).Initial
		return nil
	}))
	wantClose(t, "the source", got, mat.Col(nil, 0, &want), 1e-6)

	// The uplift never changes, so a filter ends with the same estimate, up to its sampling error.
	check(t, ensemble.EnKF{Members: 2000}.Assimilate(t.Context(), p, func(a assimilation.Analysis) error {
		got = a.State
		return nil
	}))
	wantClose(t, "the ensemble's uplift", m.Field(got, Uplift), m.Field(mat.Col(nil, 0, &want), Uplift), 0.2)
}
