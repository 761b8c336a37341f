package ensemble

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
)

func succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect(t *testing.T, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	var difference mat.Dense
	difference.Sub(got, want)
	if relative := mat.Norm(&difference, 2) / mat.Norm(want, 2); !(relative <= tolerance) {
		t.Errorf("%s is off by %.3g, past %g", what, relative, tolerance)
	}
}

// onSea returns a filter on a d × d sea, with members of this variance.
func onSea(t testing.TB, d int, variance float64, s settings) (*Ensemble, *shallowwater.Model) {
	t.Helper()
	sea, err := shallowwater.New(shallowwater.Config{NX: d, NY: d, Spacing: 1e4, TimeStep: 10, Depth: []float64{100}})
	succeed(t, err)
	prior := assimilation.Gaussian{Mean: make([]float64, sea.Dim()), Covariance: assimilation.ScaledIdentity(sea.Dim(), variance)}
	floats.AddConst(3, prior.Mean)
	f, err := s.begin(t.Context(), assimilation.Problem{Model: sea, Prior: prior})
	succeed(t, err)
	return f, sea
}

func observe(op assimilation.Operator, noise assimilation.Noise) []assimilation.Observation {
	values := random.Normal(make([]float64, op.Len()), random.Stream(1, "test", 0))
	return []assimilation.Observation{{Values: values, Operator: op, Noise: noise}}
}

// localized returns ρ∘P, by gonum.
func localized(x *mat.Dense, sea *shallowwater.Model, radius float64) *mat.Dense {
	var p mat.SymDense
	stat.CovarianceMatrix(&p, x.T(), nil)
	b := mat.DenseCopyOf(&p)
	if radius > 0 {
		b.Apply(func(i, j int, v float64) float64 { return v * GaspariCohn(sea.Distance(i, j)/radius) }, b)
	}
	return b
}

func TestBatchesFollowTheLocalisedGain(t *testing.T) {
	const radius, variance, size = 1.5, 0.3, 21
	for _, asSums := range []bool{false, true} {
		f, sea := onSea(t, 7, 1, settings{EnKF: EnKF{Members: size, Radius: radius, Seed: 4}})
		indices := append(sea.Cells(shallowwater.H, 1), sea.Cells(shallowwater.U, 3)...)
		var op assimilation.Operator = indices
		if asSums {
			var rows [][]assimilation.Term
			for _, i := range indices {
				rows = append(rows, []assimilation.Term{{Index: 0, Weight: 0}, {Index: i, Weight: 1}})
			}
			op = assimilation.WeightedSums(rows...)
		}
		o, want := observe(op, assimilation.Variance(variance)), mat.DenseCopyOf(f.x.Mat())
		succeed(t, f.analyze(t.Context(), o, moments{}))

		rng := random.Stream(random.Stream(4, "ensemble noise", 0).Uint64(), "strip", 0)
		var taken []int32
		for _, b := range f.plans[0].rounds[0][0].batches {
			taken = append(taken, b.values...)
			h, d := mat.NewDense(len(b.values), sea.Dim(), nil), mat.NewDense(len(b.values), size, nil)
			for k, value := range b.values {
				h.Set(k, indices[value], 1)
				row := d.RawRowView(k)
				fillNormal(row, rng)
				floats.Scale(math.Sqrt(variance), row)
				floats.AddConst(o[0].Values[value]-stat.Mean(row, nil), row)
				floats.Sub(row, want.RawRowView(indices[value]))
			}
			var cross, s, w, step mat.Dense
			cross.Mul(localized(want, sea, radius), h.T())
			s.Mul(h, &cross)
			dense.Of(&s).AddDiagonal(variance)
			succeed(t, w.Solve(&s, d))
			step.Mul(&cross, &w)
			want.Add(want, &step)
		}
		if slices.Sort(taken); len(taken) != len(indices) || len(slices.Compact(taken)) != len(indices) {
			t.Errorf("the batches do not hold each of %d values once: %v", len(indices), taken)
		}
		expect(t, "the ensemble", f.x.Mat(), want, 1e-6)
	}
}

func TestStripsOfOneRoundShareNoRow(t *testing.T) {
	f, sea := onSea(t, 100, 1, settings{EnKF: EnKF{Members: 2, Radius: 1.5}})
	p, err := f.planFor(t.Context(), sea.Cells(shallowwater.H, 1), true)
	succeed(t, err)
	if len(p.rounds[0]) < 3 {
		t.Errorf("the first round has only %d strips", len(p.rounds[0]))
	}
	for _, round := range p.rounds {
		owners := map[int32]*strip{}
		for _, s := range round {
			for _, b := range s.batches {
				for _, target := range b.state.All() {
					if owner := owners[target.Row]; owner != nil && owner != s {
						t.Fatalf("strips %d and %d both move row %d", owner.index, s.index, target.Row)
					}
					owners[target.Row] = s
				}
			}
		}
	}
}

// power returns s to this power, by its eigenvalues.
func power(t *testing.T, s *mat.Dense, exponent float64) mat.Matrix {
	t.Helper()
	var result mat.SymDense
	succeed(t, result.PowPSD(mat.NewSymDense(s.RawMatrix().Rows, mat.DenseCopyOf(s).RawMatrix().Data), exponent))
	return &result
}

func TestColumnsFollowTheLETKF(t *testing.T) {
	const radius, variance = 1.2, 0.2
	// There are 21 values near each cell, so these work in either space.
	for _, size := range []int{9, 30} {
		f, sea := onSea(t, 6, 1, settings{EnKF: EnKF{Members: size, Radius: radius}, squareRoot: true})
		indices := sea.Cells(shallowwater.H, 1)
		o, before := observe(indices, assimilation.Variance(variance)), mat.DenseCopyOf(f.x.Mat())
		succeed(t, f.analyze(t.Context(), o, moments{}))
		if len(f.columns) != 36 {
			t.Errorf("there are %d columns for 36 cells", len(f.columns))
		}
		before.Apply(func(_, _ int, v float64) float64 { return v - 3 }, before)
		for i := range sea.Dim() {
			c, projected := mat.NewDense(size, size, nil), mat.NewVecDense(size, nil)
			dense.Of(c).AddDiagonal(float64(size - 1))
			for k, j := range indices {
				precision := GaspariCohn(sea.Distance(i, j)/radius) / variance
				c.RankOne(c, precision, before.RowView(j), before.RowView(j))
				projected.AddScaledVec(projected, precision*(o[0].Values[k]-3), before.RowView(j))
			}
			var want mat.VecDense
			want.MulVec(power(t, c, -0.5), before.RowView(i))
			want.ScaleVec(math.Sqrt(float64(size-1)), &want)
			floats.AddConst(3+mat.Inner(before.RowView(i), power(t, c, -1), projected), want.RawVector().Data)
			expect(t, "a row", f.x.Mat().RowView(i), &want, 1e-11)
		}
	}
}

func TestRootsOfIllConditionedMatrices(t *testing.T) {
	const n = 20
	q, err := randomBasis(t.Context(), n, rand.New(rand.NewPCG(1, 1)))
	succeed(t, err)
	with := func(largest, exponent float64) *mat.Dense {
		values := floats.LogSpan(make([]float64, n), 1, math.Pow(largest, exponent))
		var m mat.Dense
		m.Product(q.Mat().T(), mat.NewDiagDense(n, values), q.Mat())
		return &m
	}
	for _, largest := range []float64{1, 1.001, 10, 1e6, 1e12} {
		var r roots
		root, inverse, err := r.of(t.Context(), dense.Of(with(largest, 1)))
		succeed(t, err)
		expect(t, "the root", root.Mat(), with(largest, 0.5), 1e-13+1e-15*largest)
		expect(t, "its inverse", inverse.Mat(), with(largest, -0.5), 1e-13+1e-15*largest)
	}
}

func TestCovarianceIsTheSchurProduct(t *testing.T) {
	for _, c := range []struct{ radius, variance float64 }{{0, 1}, {1.5, 1}, {1.5, 1e100}, {9, 1}} {
		f, sea := onSea(t, 6, c.variance, settings{EnKF: EnKF{Members: 13, Radius: c.radius}})
		clear(f.x.Row(5))
		var covariance covariance
		for range 2 {
			succeed(t, f.setCovariance(t.Context(), &covariance))
		}
		got := mat.NewDense(sea.Dim(), sea.Dim(), nil)
		for i := range sea.Dim() {
			unit := make([]float64, sea.Dim())
			unit[i] = 1
			succeed(t, covariance.Apply(t.Context(), got.RawRowView(i), unit))
		}
		expect(t, "the covariance", got, localized(f.x.Mat(), sea, c.radius), 1e-7)
		expect(t, "its transpose", got.T(), got, 1e-15)
	}
}

func TestNormalDraws(t *testing.T) {
	draws := make([]float64, 4_000_000)
	fillNormal(draws, rand.New(rand.NewPCG(2, 2)))
	const bins = 90 // of width 0.1, the outermost holding the tails
	var counts [bins]float64
	for _, x := range draws {
		counts[min(max(int(math.Floor(10*x))+bins/2, 0), bins-1)]++
	}
	chi2, below := 0.0, 0.0
	for k, count := range counts {
		upTo := 1.0
		if k < bins-1 {
			upTo = distuv.UnitNormal.CDF(float64(k+1-bins/2) / 10)
		}
		want := (upTo - below) * float64(len(draws))
		chi2, below = chi2+(count-want)*(count-want)/want, upTo
	}
	if limit := (distuv.ChiSquared{K: bins - 1}).Quantile(0.999); chi2 > limit {
		t.Errorf("χ² is %.0f, past %.0f", chi2, limit)
	}
	if r := stat.Correlation(draws[1:], draws[:len(draws)-1], nil); math.Abs(r) > 0.002 {
		t.Errorf("neighbouring draws have the correlation %g", r)
	}
}

func TestTheFringeIsJudgedByTheBell(t *testing.T) {
	z, places := theZiggurat(), rand.New(rand.NewPCG(3, 3))
	rng, twin := rand.New(rand.NewPCG(4, 4)), rand.New(rand.NewPCG(4, 4))
	for k := range 500_000 {
		layer := 1 + k%(layers-1)
		x := z.edges[layer+1] + places.Float64()*(z.edges[layer]-z.edges[layer+1])
		height := z.heights[layer] + twin.Float64()*(z.heights[layer+1]-z.heights[layer])
		if got, want := z.fringe(&x, layer, rng), height < math.Exp(-x*x/2); got != want {
			t.Fatalf("the point (%g, %g) of layer %d is under the bell: %v, want %v", x, height, layer, got, want)
		}
	}
}
