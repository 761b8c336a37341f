package coastal

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
)

func product(t *testing.T, b assimilation.Matrix, x []float64) []float64 {
	dst := noise(len(x), 9)
	check(t, b.Apply(t.Context(), dst, x))
	return dst
}

// greatCircle is the haversine formula.
func greatCircle(lon1, lat1, lon2, lat2 float64) float64 {
	const radian = math.Pi / 180
	north, east := math.Sin((lat2-lat1)*radian/2), math.Sin((lon2-lon1)*radian/2)
	return 2 * 6371e3 * math.Asin(math.Sqrt(north*north+math.Cos(lat1*radian)*math.Cos(lat2*radian)*east*east))
}

func TestPriorIsGaussianOnTheSphere(t *testing.T) {
	const sigma, length = 2, 20e3
	c := rough(41, 60)
	c.Lon, c.Depth[20*60+30] = axis{10, 0.15, 41}.values(), 100
	m := must(New(c))
	prior, unit := must(m.SourcePrior(sigma, length)), make([]float64, m.Dim())
	check(t, prior.Check(m.Dim()))
	unit[m.Index(H, 20, 30)] = 1
	want := must(m.Source(field(m, func(i, j float64) float64 {
		r := greatCircle(m.lon.at(20), m.lat.at(30), m.lon.at(i), m.lat.at(j)) / length
		return sigma * sigma * math.Exp(-r*r/2)
	})))
	wantClose(t, "a column of the covariance", product(t, prior.Covariance, unit), want, 0.01)
}

func TestPriorIsSymmetricWithOneVariance(t *testing.T) {
	m := must(New(rough(9, 12)))
	for _, length := range []float64{1, 9e3, 1e9} {
		b := must(m.SourcePrior(3, length)).Covariance
		x, y := noise(m.Dim(), 1), noise(m.Dim(), 2)
		wantClose(t, "the inner product", []float64{floats.Dot(x, product(t, b, y))}, []float64{floats.Dot(y, product(t, b, x))}, 1e-12)
		var variances []float64
		for k := range m.Dim() {
			clear(x)
			x[k] = 1
			variances = append(variances, product(t, b, x)[k])
		}
		wantClose(t, "the diagonal", variances, must(m.Source(slices.Repeat([]float64{9}, m.cells))), 1e-12)
	}
}
