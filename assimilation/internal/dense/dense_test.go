package dense

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const guard = 12345.0

// guarded returns a random matrix, and a check that nothing around it changed.
func guarded(t testing.TB, rng *rand.Rand, rows, cols int) (Matrix, func()) {
	whole := New(rows+2, cols+3)
	floats.AddConst(guard, whole.Data)
	m := whole.Slice(1, rows+1, 1, cols+1)
	for i := range rows {
		for j := range cols {
			m.Row(i)[j] = rng.NormFloat64()
		}
	}
	return m, func() {
		t.Helper()
		if n := floats.Count(func(v float64) bool { return v == guard }, whole.Data); n != len(whole.Data)-rows*cols {
			t.Errorf("entries outside a %d × %d matrix changed", rows, cols)
		}
	}
}

func randomMatrix(rng *rand.Rand, rows, cols int) Matrix {
	m, _ := guarded(nil, rng, rows, cols)
	return m
}

// operand returns a random m such that op(m) is rows × cols, and op(m).
func operand(rng *rand.Rand, op Op, rows, cols int) (Matrix, mat.Matrix) {
	if op == Trans {
		m := randomMatrix(rng, cols, rows)
		return m, m.Mat().T()
	}
	m := randomMatrix(rng, rows, cols)
	return m, m.Mat()
}

func positiveDefinite(rng *rand.Rand, n int) Matrix {
	a, s := randomMatrix(rng, n, n+3).Mat(), New(n, n)
	s.Mat().Mul(a, a.T())
	s.AddDiagonal(1)
	return s
}

func succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect(t *testing.T, what string, got Matrix, want mat.Matrix) {
	t.Helper()
	if !mat.EqualApprox(got.Mat(), want, 1e-10) {
		t.Errorf("%s of %d × %d differs from gonum's", what, got.Rows, got.Cols)
	}
}

var (
	ops    = []Op{NoTrans, Trans}
	shapes = [][3]int{{1, 1, 1}, {8, 24, 5}, {7, 9, 3}, {16, 16, 16}, {33, 50, 257}, {100, 1, 40}, {3, 500, 20}, {250, 261, 70}}
)

func TestGemm(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 1))
		for _, s := range shapes {
			for i := range 4 {
				opA, opB, beta := ops[i/2], ops[i%2], []float64{0, 1, -0.5}[rng.IntN(3)]
				a, left := operand(rng, opA, s[0], s[2])
				b, right := operand(rng, opB, s[2], s[1])
				c, check := guarded(t, rng, s[0], s[1])
				var want mat.Dense
				want.Mul(left, right)
				want.Apply(func(i, j int, v float64) float64 { return 1.5*v + beta*c.Row(i)[j] }, &want)
				succeed(t, Gemm(t.Context(), opA, opB, 1.5, a, b, beta, c))
				expect(t, "Gemm", c, &want)
				check()
			}
		}
	})
}

func TestSyrkChangesOnlyTheUpperTriangle(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(2, 2))
		for _, s := range shapes {
			for _, op := range ops {
				a, left := operand(rng, op, s[1], s[2])
				c, check := guarded(t, rng, s[1], s[1])
				var want mat.Dense
				want.Mul(left, left.T())
				want.Apply(func(i, j int, v float64) float64 {
					if j < i {
						v = 0
					}
					return c.Row(i)[j] - 2*v
				}, &want)
				succeed(t, Syrk(t.Context(), op, -2, a, c))
				expect(t, "Syrk", c, &want)
				c.Mirror()
				expect(t, "Mirror", c, mat.NewSymDense(s[1], want.RawMatrix().Data))
				check()
			}
		}
	})
}

func TestCholeskyAndSolve(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 3))
		for _, s := range shapes {
			u := positiveDefinite(rng, s[0])
			var factors mat.Cholesky
			factors.Factorize(mat.NewSymDense(s[0], u.Data))
			succeed(t, Cholesky(t.Context(), u))
			expect(t, "Cholesky", u, factors.RawU())
			for op, triangle := range map[Op]mat.Matrix{NoTrans: u.Mat(), Trans: u.Mat().T()} {
				b, check := guarded(t, rng, s[0], s[1])
				var want mat.Dense
				succeed(t, want.Solve(triangle, b.Mat()))
				succeed(t, Solve(t.Context(), op, u, b))
				expect(t, "Solve", b, &want)
				check()
			}
		}
	})
}

func TestCholeskyRefusesIndefiniteMatrices(t *testing.T) {
	for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
		a := positiveDefinite(rand.New(rand.NewPCG(4, 4)), 40)
		a.Row(30)[30] = bad
		if err := Cholesky(t.Context(), a); !errors.Is(err, ErrNotPositiveDefinite) {
			t.Errorf("with %g on the diagonal: got %v", bad, err)
		}
	}
}

func TestSameBitsOnAnyNumberOfCores(t *testing.T) {
	run := func(cores int) []float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		a, c, b := randomMatrix(rand.New(rand.NewPCG(5, 5)), 600, 501), New(501, 501), New(501, 501)
		succeed(t, Syrk(t.Context(), Trans, 0.3, a, c))
		succeed(t, Cholesky(t.Context(), c))
		succeed(t, Gemm(t.Context(), Trans, NoTrans, 0.7, a, a, 0, b))
		succeed(t, SolveCholesky(t.Context(), c, b))
		return b.Data
	}
	if !slices.Equal(run(1), run(7)) {
		t.Error("the results differ")
	}
}

func TestGemmStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, n := range []int{8, 300} {
		if err := Gemm(ctx, NoTrans, NoTrans, 1, New(n, n), New(n, n), 0, New(n, n)); !errors.Is(err, context.Canceled) {
			t.Errorf("order %d: got %v", n, err)
		}
	}
}

func TestMulVec(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(6, 6))
		for n := 1; n < 80; n++ {
			for _, op := range ops {
				a, left := operand(rng, op, n, 80-n)
				x := randomMatrix(rng, 1, 80-n)
				got, check := guarded(t, rng, 1, n)
				var want mat.Dense
				want.Mul(x.Mat(), left.T())
				MulVec(got.Row(0), op, a, x.Row(0))
				expect(t, "MulVec", got, &want)
				check()
			}
		}
	})
}

func TestSymmetricMulVec(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 8))
		for _, n := range []int{1, 9, 63, 64, 65, 71, 76, 150} {
			a, x, got := randomMatrix(rng, n, n), randomMatrix(rng, 1, n), randomMatrix(rng, 1, n)
			MulSymmetric(got.Row(0), a, x.Row(0))
			a.Mirror()
			var want mat.Dense
			want.Mul(x.Mat(), a.Mat())
			expect(t, "the symmetric product", got, &want)
		}
	})
}

func TestSparseSymmetric(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(8, 8))
		var sparse Symmetric
		// The claimed entries in a row choose the number of parts.
		for _, c := range [][2]int{{1, 1}, {7, 1}, {64, 1}, {65, 1e6}, {203, 1}, {203, 1e6}, {203, 1e6}, {256, 5000}} {
			n := c[0]
			full := New(n, n)
			for i := range n {
				for _, offset := range rng.Perm(n - i)[:min(rng.IntN(12), n-i)] {
					full.Row(i)[i+offset] = float64(rng.Float32())
				}
			}
			succeed(t, sparse.Set(t.Context(), n, float64(c[1]), func(i int, put func(int, float32)) error {
				for j, value := range full.Row(i) {
					if value != 0 {
						put(j, float32(value))
					}
				}
				return nil
			}))
			full.Mirror()
			x, got := randomMatrix(rng, 1, n+2*SparseBlock), randomMatrix(rng, 2, n)
			for k, cores := range []int{1, 5} {
				before := runtime.GOMAXPROCS(cores)
				succeed(t, sparse.MulVec(t.Context(), got.Row(k), x.Row(0)))
				runtime.GOMAXPROCS(before)
			}
			var want mat.Dense
			want.Mul(x.Slice(0, 1, 0, n).Mat(), full.Mat())
			expect(t, "the sparse product", got.Slice(0, 1, 0, n), &want)
			if !slices.Equal(got.Row(0), got.Row(1)) {
				t.Errorf("a sparse product of order %d differs between 1 and 5 cores", n)
			}
		}
	})
}

func BenchmarkOrder1323(b *testing.B) {
	const n, cube = 1323, 1323.0 * 1323 * 1323
	rng := rand.New(rand.NewPCG(9, 9))
	a, c, s, u := randomMatrix(rng, n, n), New(n, n), positiveDefinite(rng, n), New(n, n)
	ctx := b.Context()
	for _, bench := range []struct {
		name  string
		flops float64
		run   func() error
	}{
		{"gonum", 2 * cube, func() error { c.Mat().Mul(a.Mat(), s.Mat()); return nil }},
		{"Gemm", 2 * cube, func() error { return Gemm(ctx, NoTrans, NoTrans, 1, a, s, 0, c) }},
		{"GemmTransposed", 2 * cube, func() error { return Gemm(ctx, Trans, Trans, 1, a, s, 0, c) }},
		{"Syrk", cube, func() error { return Syrk(ctx, Trans, 1, a, c) }},
		{"Cholesky", cube / 3, func() error { u.CopyFrom(s); return Cholesky(ctx, u) }},
		{"Solve", cube, func() error { c.CopyFrom(a); return Solve(ctx, Trans, s, c) }},
	} {
		b.Run(bench.name, func(b *testing.B) {
			for b.Loop() {
				succeed(b, bench.run())
			}
			b.ReportMetric(bench.flops*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
	}
}
