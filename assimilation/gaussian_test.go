package assimilation_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/lorenz"
)

// circulant has 1 on its diagonal and the weight beside it, around a ring, to this power.
type circulant struct {
	n, power int
	weight   float64
}

func (c circulant) Dim() int { return c.n }

func (c circulant) Apply(_ context.Context, dst, x []float64) error {
	copy(dst, x)
	for range c.power {
		x = append([]float64(nil), dst...)
		for i := range dst {
			dst[i] += c.weight * (x[(i+1)%c.n] + x[(i+c.n-1)%c.n])
		}
	}
	return nil
}

func draws(t *testing.T, g assimilation.Gaussian, n int) *mat.Dense {
	g.Mean = make([]float64, n)
	x := mat.NewDense(n, 3, nil)
	if err := g.Draw(t.Context(), x, 5); err != nil {
		t.Fatal(err)
	}
	return x
}

// The symmetric root of the square of a positive matrix is that matrix.
func TestLargeMatricesAreDrawnFromByTheirProducts(t *testing.T) {
	const n = 3000
	root, square := circulant{n, 1, 0.4}, circulant{n, 2, 0.4}
	noise := mat.Col(nil, 1, draws(t, assimilation.Gaussian{Covariance: assimilation.ScaledIdentity(n, 1)}, n))
	colored, whitened := make([]float64, n), make([]float64, n)
	_ = root.Apply(t.Context(), colored, noise)
	_ = root.Apply(t.Context(), whitened, mat.Col(nil, 1, draws(t, assimilation.Gaussian{Precision: square}, n)))
	for _, pair := range [][2][]float64{{mat.Col(nil, 1, draws(t, assimilation.Gaussian{Covariance: square}, n)), colored}, {whitened, noise}} {
		if off := floats.Distance(pair[0], pair[1], 2) / floats.Norm(pair[1], 2); !(off < 2e-3) {
			t.Errorf("a draw is off by %.2g", off)
		}
	}
}

func TestPrepareFindsNegativeEigenvalues(t *testing.T) {
	dense := func(entries ...float64) assimilation.Matrix {
		return assimilation.Dense{Entries: mat.NewSymDense(4, entries)}
	}
	for name, c := range map[string]struct {
		matrix assimilation.Matrix
		bad    bool
	}{
		"singular":                 {dense(1, 1, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 5), false},
		"in small units":           {dense(1e-12, 1.5e-12, 0, 0, 1.5e-12, 1e-12, 0, 0, 0, 0, 1e6, 0, 0, 0, 0, 1e6), true},
		"with no variance":         {dense(0, 1, 0, 0, 1, 9, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1), true},
		"a wrapped diagonal":       {struct{ assimilation.Matrix }{assimilation.Diagonal{1, 1, -1e-9, 1}}, true},
		"small, by products":       {circulant{40, 1, 0.501}, true},
		"large, by products":       {circulant{5000, 1, 0.505}, true},
		"large, and just singular": {circulant{5000, 1, 0.5}, false},
	} {
		n := c.matrix.Dim()
		for _, prior := range []assimilation.Gaussian{{Covariance: c.matrix}, {Precision: c.matrix}} {
			prior.Mean = make([]float64, n)
			_, err := assimilation.Problem{Model: lorenz.Model96{Variables: n}, Prior: prior}.Prepare(t.Context())
			if (err != nil) != c.bad || c.bad && !strings.Contains(err.Error(), "negative eigenvalue") {
				t.Errorf("%s: got %v", name, err)
			}
		}
	}
}

func TestDatedObservationsNeedAStart(t *testing.T) {
	const march2011 = 1.2998e9
	p := assimilation.Problem{
		Model: lorenz.Model63{Dt: 7.5}, End: march2011 + 3600,
		Prior:        assimilation.Gaussian{Mean: make([]float64, 3), Covariance: assimilation.ScaledIdentity(3, 1)},
		Observations: []assimilation.Observation{{Time: march2011 + 60, Values: []float64{math.Pi}, Operator: assimilation.Selection{0}, Noise: assimilation.Variance(1)}},
	}
	if err := p.Check(); err == nil || !strings.Contains(err.Error(), "set Start") {
		t.Errorf("got %v", err)
	}
	if p.Start = march2011; p.Check() != nil {
		t.Error(p.Check())
	}
}
