package covariance

import (
	"cmp"
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
)

// maxSpectralSide is the longest side on which Fourier modes are used. They are
// found by matrix products, which run on the vector kernels and take any side,
// prime ones too, but whose cost for each cell grows with the side.
const maxSpectralSide = 2048

// axis holds the orthonormal Fourier modes of a ring of n cells: first the
// cosines of wavenumbers 0 to n/2, then the sines. Each is held only on half of
// the ring, where the even and the odd part of a field meet it.
type axis struct {
	n              int
	cosines, sines dense.Matrix
	// eigenvalue is that of −∇² for each mode. The centred difference of a field has
	// slope times the coefficient of the partner mode.
	eigenvalue, slope []float64
	partner           []int
}

func newAxis(n int, side float64) axis {
	even, odd := n/2+1, (n-1)/2
	a := axis{n: n, cosines: dense.New(even, even), sines: dense.New(odd, odd), eigenvalue: make([]float64, n), slope: make([]float64, n), partner: make([]int, n)}
	for k := range even {
		angle, paired := 2*math.Pi*float64(k)/float64(n), k > 0 && k <= odd
		scale := math.Sqrt(1 / float64(n))
		a.eigenvalue[k], a.partner[k] = (2-2*math.Cos(angle))/(side*side), k
		if sine := even + k - 1; paired {
			scale *= math.Sqrt2
			a.eigenvalue[sine], a.partner[k], a.partner[sine] = a.eigenvalue[k], sine, k
			a.slope[k], a.slope[sine] = math.Sin(angle)/side, -math.Sin(angle)/side
		}
		for j := range even {
			sin, cos := math.Sincos(2 * math.Pi * float64(k*j%n) / float64(n))
			if a.cosines.Row(k)[j] = scale * cos; paired && j > 0 && j <= odd {
				a.sines.Row(k - 1)[j-1] = scale * sin
			}
		}
	}
	return a
}

// halves returns the rows of m that belong with the cosines and with the sines.
func (a axis) halves(m dense.Matrix) (even, odd dense.Matrix) {
	return m.Slice(0, a.cosines.Rows, 0, m.Cols), m.Slice(a.cosines.Rows, a.n, 0, m.Cols)
}

func view(data []float64, rows int) dense.Matrix {
	return dense.Matrix{Rows: rows, Cols: len(data) / rows, Stride: len(data) / rows, Data: data}
}

// analyze sets dst to the transpose of the coefficients of x's columns. x has n
// rows, and may be dst.
func (a axis) analyze(ctx context.Context, dst, x, work []float64) error {
	from, to := view(x, a.n), view(dst, len(x)/a.n)
	even, odd := a.halves(view(work, a.n))
	for j := range even.Rows {
		if copy(even.Row(j), from.Row(j)); j > 0 && j <= odd.Rows {
			dense.Axpy(1, from.Row(a.n-j), even.Row(j))
			floats.SubTo(odd.Row(j-1), from.Row(j), from.Row(a.n-j))
		}
	}
	return cmp.Or(
		dense.Gemm(ctx, dense.Trans, dense.Trans, 1, even, a.cosines, 0, to.Slice(0, to.Rows, 0, even.Rows)),
		a.ifSines(func() error {
			return dense.Gemm(ctx, dense.Trans, dense.Trans, 1, odd, a.sines, 0, to.Slice(0, to.Rows, even.Rows, a.n))
		}),
	)
}

func (a axis) ifSines(product func() error) error {
	if a.sines.Rows == 0 {
		return nil
	}
	return product()
}

// synthesize undoes analyze, in place.
func (a axis) synthesize(ctx context.Context, x, work []float64) error {
	from, to := view(x, len(x)/a.n), view(x, a.n)
	even, odd := a.halves(view(work, a.n))
	err := cmp.Or(
		dense.Gemm(ctx, dense.Trans, dense.Trans, 1, a.cosines, from.Slice(0, from.Rows, 0, even.Rows), 0, even),
		a.ifSines(func() error {
			return dense.Gemm(ctx, dense.Trans, dense.Trans, 1, a.sines, from.Slice(0, from.Rows, even.Rows, a.n), 0, odd)
		}),
	)
	for j := range even.Rows {
		if copy(to.Row(j), even.Row(j)); j > 0 && j <= odd.Rows {
			dense.Axpy(1, odd.Row(j-1), to.Row(j))
			floats.SubTo(to.Row(a.n-j), even.Row(j), odd.Row(j-1))
		}
	}
	return err
}

// fourier takes fields to their coefficients and back. Mode (a, b) is at a*NY+b.
type fourier struct {
	x, y axis
	work sync.Pool
}

func newFourier(g Grid) *fourier {
	f := &fourier{x: newAxis(g.NX, 1), y: newAxis(g.NY, g.Aspect)}
	f.work.New = func() any { return new(make([]float64, g.cells())) }
	return f
}

// analyze sets dst to the coefficients of x, which may be dst.
func (f *fourier) analyze(ctx context.Context, dst, x []float64) error {
	work := f.work.Get().(*[]float64)
	defer f.work.Put(work)
	return cmp.Or(f.x.analyze(ctx, dst, x, *work), f.y.analyze(ctx, dst, dst, *work))
}

func (f *fourier) synthesize(ctx context.Context, x []float64) error {
	work := f.work.Get().(*[]float64)
	defer f.work.Put(work)
	return cmp.Or(f.y.synthesize(ctx, x, *work), f.x.synthesize(ctx, x, *work))
}

// deviations returns that of each mode, for a field of variance 1.
func (f *fourier) deviations(variance spectrum) []float64 {
	modes := make([]float64, 0, f.x.n*f.y.n)
	for _, alongX := range f.x.eigenvalue {
		for _, alongY := range f.y.eigenvalue {
			modes = append(modes, variance(alongX+alongY))
		}
	}
	mean := floats.Sum(modes) / float64(len(modes))
	for k, v := range modes {
		modes[k] = math.Sqrt(v / mean)
	}
	return modes
}
