package covariance_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/covariance"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// entries forms all of m, and not just one triangle.
func entries(t *testing.T, m *covariance.Matrix) *mat.Dense {
	a := mat.NewDense(m.Dim(), m.Dim(), nil)
	for i := range m.Dim() {
		a.SetRow(i, must(background.Column(t.Context(), m.Prior(), i)))
	}
	return a
}

func expect(t *testing.T, what any, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	var difference mat.Dense
	difference.Sub(got, want)
	if off := mat.Norm(&difference, 2) / mat.Norm(want, 2); !(off <= tolerance) {
		t.Errorf("%+v is off by %.3g, past %g", what, off, tolerance)
	}
}

// island is land in a few cells of a 7 × 6 grid.
func island() []bool {
	land := make([]bool, 42)
	land[14], land[15], land[21], land[41] = true, true, true, true
	return land
}

func grids() []covariance.Grid {
	return []covariance.Grid{
		{NX: 7, NY: 6, Aspect: 1}, {NX: 4, NY: 9, Aspect: 1.5}, {NX: 12, NY: 1, Aspect: 1}, {NX: 2, NY: 3, Aspect: 1},
		{NX: 7, NY: 6, Aspect: 0.7, ClosedX: true}, {NX: 7, NY: 6, Aspect: 1, ClosedY: true, Land: island()}, {NX: 11, NY: 1, Aspect: 1, ClosedX: true},
		{NX: 3, NY: 2, Aspect: 1, ClosedX: true}, {NX: 1, NY: 11, Aspect: 1, ClosedY: true},
	}
}

// laplacian returns −∇² from the list of the links between the sea's cells.
func laplacian(g covariance.Grid) *mat.SymDense {
	a := mat.NewSymDense(g.NX*g.NY, nil)
	link := func(p, q int, weight float64) {
		if p != q && (g.Land == nil || !g.Land[p] && !g.Land[q]) {
			e := mat.NewVecDense(g.NX*g.NY, nil)
			e.SetVec(p, 1)
			e.SetVec(q, -1)
			a.SymRankOne(a, weight, e)
		}
	}
	for i := range g.NX {
		for j := range g.NY {
			if i+1 < g.NX || !g.ClosedX {
				link(i*g.NY+j, (i+1)%g.NX*g.NY+j, 1)
			}
			if j+1 < g.NY || !g.ClosedY {
				link(i*g.NY+j, i*g.NY+(j+1)%g.NY, 1/(g.Aspect*g.Aspect))
			}
		}
	}
	return a
}

func TestAFieldIsItsFunctionOfTheLaplacian(t *testing.T) {
	for _, g := range grids() {
		for _, f := range []covariance.Field{{Sigma: 2, Length: 1.5}, {Sigma: 0.1, Length: 2, Shape: 3}, {Sigma: 1, Length: 2, Shape: covariance.Gaussian}} {
			a := mat.DenseCopyOf(laplacian(g))
			var want mat.Dense
			if a.Scale(f.Length*f.Length, a); f.Shape == covariance.Gaussian {
				a.Scale(-0.5, a)
				want.Exp(a)
			} else {
				a.Add(a, mat.NewDiagDense(g.NX*g.NY, assimilation.ScaledIdentity(g.NX*g.NY, 1)))
				want.Pow(a, max(int(f.Shape), 2))
				_ = want.Inverse(mat.DenseCopyOf(&want))
			}
			raw := mat.DenseCopyOf(&want)
			want.Apply(func(i, j int, v float64) float64 {
				if g.Land != nil && g.Land[i] {
					return 0
				}
				return f.Sigma * f.Sigma * v / math.Sqrt(raw.At(i, i)*raw.At(j, j))
			}, raw)
			tolerance := 1e-10
			if g.ClosedX || g.ClosedY {
				tolerance = 3e-3
			}
			expect(t, []any{g.NX, g.NY, g.ClosedX, f}, entries(t, must(covariance.New(g, f))), &want, tolerance)
		}
	}
}

func TestCorrelationsAreThoseOfTheirFormulas(t *testing.T) {
	const side, length = 120, 6
	// r K₁(r) at r = 1 and 2, from Abramowitz and Stegun's table 9.8.
	for shape, want := range map[covariance.Shape][]float64{covariance.Matern: {0.6019, 0.2797}, covariance.Gaussian: {math.Exp(-0.5), math.Exp(-2)}} {
		column := must(background.Column(t.Context(), must(covariance.New(covariance.Grid{NX: side, NY: side}, covariance.Field{Sigma: 1, Length: length, Shape: shape})).Prior(), 0))
		if got := []float64{column[length], column[2*length*side]}; !floats.EqualApprox(got, want, 0.012) {
			t.Errorf("shape %g has the correlations %.4f, want %.4f", shape, got, want)
		}
	}
}

func TestNothingCrossesLandAndEveryCellHasItsVariance(t *testing.T) {
	const nx, ny = 60, 45
	land := make([]bool, nx*ny)
	for j := range ny {
		land[30*ny+j], land[10*ny+j] = true, j > 8
	}
	g := covariance.Grid{NX: nx, NY: ny, ClosedX: true, Land: land}
	for _, length := range []float64{1, 8} {
		prior := must(covariance.New(g, covariance.Field{Sigma: 3, Length: length}, covariance.Flow{Divergent: 1, Rotational: 2, Length: length})).Prior()
		for _, cell := range []int{0, 9*ny + 30, 10*ny + 8, 20*ny + 44, 29*ny + 20} {
			for field := range 3 {
				column := must(background.Column(t.Context(), prior, field*nx*ny+cell))
				if field == 0 && math.Abs(math.Sqrt(column[cell])/3-1) > 0.04 {
					t.Errorf("length %g: cell %d has the variance %g, want 9", length, cell, column[cell])
				}
				for i, v := range column {
					if v != 0 && (i%(nx*ny) >= 30*ny || land[i%(nx*ny)]) {
						t.Fatalf("length %g: field %d in cell %d reaches component %d", length, field, cell, i)
					}
				}
			}
		}
	}
}

func TestAFlowsPartsHaveNoDivergenceOrNoVorticity(t *testing.T) {
	const nx, ny, cells = 40, 33, 40 * 33
	for _, closed := range []bool{false, true} {
		for _, flow := range []covariance.Flow{{Divergent: 2, Length: 1.5}, {Rotational: 2, Length: 1.5}} {
			prior := must(covariance.New(covariance.Grid{NX: nx, NY: ny, Aspect: 1.3, ClosedX: closed, ClosedY: closed}, flow)).Prior()
			x := mat.NewDense(2*cells, 1, nil)
			if err := prior.Draw(t.Context(), x, 3); err != nil {
				t.Fatal(err)
			}
			u, v := x.RawMatrix().Data[:cells], x.RawMatrix().Data[cells:]
			var divergence, vorticity float64
			for c := ny; c < cells-ny; c++ {
				if c%ny > 0 && c%ny < ny-1 {
					divergence += math.Abs(u[c+ny] - u[c-ny] + (v[c+1]-v[c-1])/1.3)
					vorticity += math.Abs(v[c+ny] - v[c-ny] - (u[c+1]-u[c-1])/1.3)
				}
			}
			if flow.Divergent == 0 {
				divergence, vorticity = vorticity, divergence
			}
			middle := 20*ny + 16
			speed := math.Sqrt(must(background.Column(t.Context(), prior, middle))[middle] + must(background.Column(t.Context(), prior, cells+middle))[cells+middle])
			if vorticity > 1e-12*divergence || math.Abs(speed-2) > 0.01 {
				t.Errorf("closed %v, %+v: %g is left beside %g, and the speed is %g", closed, flow, vorticity, divergence, speed)
			}
		}
	}
}

func TestDrawsHaveTheCovariance(t *testing.T) {
	for _, g := range []covariance.Grid{{NX: 4, NY: 3}, {NX: 4, NY: 3, ClosedY: true, Land: append(make([]bool, 11), true)}} {
		long, short := covariance.Field{Sigma: 1, Length: 2, Shape: covariance.Gaussian}, covariance.Field{Sigma: 0.5}
		m := must(covariance.New(g, covariance.Flow{Divergent: 1.5, Rotational: 0.4, Length: 1}, covariance.Sum{long, covariance.Scaled{Factor: 4, Part: short}}, covariance.Independent{2, 0}))
		want, x := entries(t, m), mat.NewDense(m.Dim(), 20_000, nil)
		expect(t, "the transpose", want.T(), want, 1e-14)
		parts := entries(t, must(covariance.New(g, long)))
		parts.Add(parts, entries(t, must(covariance.New(g, covariance.Field{Sigma: 1}))))
		expect(t, "the sum", want.Slice(24, 36, 24, 36), parts, 1e-14)
		if err := m.Prior().Draw(t.Context(), x, 1); err != nil || want.At(36, 36) != 4 {
			t.Fatal(err, want.At(36, 36))
		}
		var got mat.SymDense
		stat.CovarianceMatrix(&got, x.T(), nil)
		expect(t, "the draws' covariance", &got, want, 0.045)
	}
}

func TestTheCoresDoNotChangeAProduct(t *testing.T) {
	for _, closed := range []bool{false, true} {
		var columns [][]float64
		for _, cores := range []int{1, 3} {
			before := runtime.GOMAXPROCS(cores)
			m := must(covariance.New(covariance.Grid{NX: 130, NY: 110, ClosedX: closed}, covariance.Field{Sigma: 1, Length: 0.7}, covariance.Field{Sigma: 2, Length: 1}))
			columns = append(columns, must(background.Column(t.Context(), m.Prior(), 20_000)))
			runtime.GOMAXPROCS(before)
		}
		if !slices.Equal(columns[0], columns[1]) {
			t.Errorf("closed %v: the columns differ", closed)
		}
	}
}

func TestAStoppedFirstProductCanBeRepeated(t *testing.T) {
	prior := must(covariance.New(covariance.Grid{NX: 9, NY: 9, ClosedX: true}, covariance.Field{Sigma: 2, Length: 2})).Prior()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := background.Column(ctx, prior, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if variance := must(background.Column(t.Context(), prior, 0))[0]; math.Abs(variance-4) > 1e-9 {
		t.Errorf("the variance is %g", variance)
	}
}

func TestBadPartsAreNamed(t *testing.T) {
	g, loop := covariance.Grid{NX: 5, NY: 5}, make(covariance.Sum, 1)
	loop[0] = loop
	for want, c := range map[string]struct {
		grid covariance.Grid
		part covariance.Part
	}{
		"the grid is 0 × 1":             {covariance.Grid{}, covariance.Field{}},
		"from 1 to 268435456 cells":     {covariance.Grid{NX: 1 << 20, NY: 1 << 20}, covariance.Field{}},
		"Land has 1 values":             {covariance.Grid{NX: 5, Land: []bool{true}}, covariance.Field{}},
		"Aspect is -1":                  {covariance.Grid{NX: 5, Aspect: -1}, covariance.Field{}},
		"Sigma is NaN":                  {g, covariance.Field{Sigma: math.NaN()}},
		"Length is -2":                  {g, covariance.Flow{Length: -2}},
		"Shape is -3":                   {g, covariance.Field{Shape: -3}},
		"at least 3 cells each way":     {covariance.Grid{NX: 9}, covariance.Flow{}},
		"part 1 of a Sum has 50":        {g, covariance.Sum{covariance.Field{}, covariance.Flow{}}},
		"a Scaled lacks a part":         {g, covariance.Scaled{Factor: 1}},
		"hold themselves":               {g, loop},
		"too long for a grid with coas": {covariance.Grid{NX: 5, ClosedX: true}, covariance.Field{Sigma: 1, Length: 30_000}},
	} {
		if _, err := covariance.New(c.grid, c.part); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
