package coastal

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
)

// blurReach is where a blur is cut off, in correlation lengths. Its weight there is 0.0001.
const blurReach = 3

// SourcePrior returns what is known of a [Model.Source] before any gauge is
// read. Its mean is a flat sea. The uplift has the standard deviation sigma,
// and the correlation exp(−r²/2 length²) between places r apart, all in metres.
// Distances are measured straight across any land. The covariance is singular,
// and is never formed.
func (m *Model) SourcePrior(sigma, length float64) (assimilation.Gaussian, error) {
	if !positive(sigma) || !positive(sigma*sigma) || !positive(length) {
		return assimilation.Gaussian{}, fmt.Errorf("coastal: sigma is %g and length is %g: both must be positive and finite", sigma, length)
	}
	c := &sourceCovariance{m: m, sigma: sigma, length: length, scale: dense.New(m.lat.n, m.lon.n)}
	c.alongLat = newBlur(m.cellHeight()/length, m.lat.n)
	latSquares := c.alongLat.squares(m.lat.n)
	for j := range m.lat.n {
		c.alongLon = append(c.alongLon, newBlur(m.cellWidth(float64(j))/length, m.lon.n))
		for i, lonSquares := range c.alongLon[j].squares(m.lon.n) {
			if !m.land[i*m.lat.n+j] {
				c.scale.Row(j)[i] = sigma / math.Sqrt(lonSquares*latSquares[j])
			}
		}
	}
	return assimilation.Gaussian{Mean: make([]float64, m.Dim()), Covariance: c}, nil
}

// sourceCovariance is R Rᵀ, and so positive semi-definite whatever the grid. R
// blurs white noise along the meridians and then along the parallels, scales
// it to the variance, and puts the result in both H and Uplift.
type sourceCovariance struct {
	m             *Model
	sigma, length float64
	alongLat      blur
	// alongLon and the rows of scale have an entry for each latitude.
	alongLon []blur
	scale    dense.Matrix
}

func (c *sourceCovariance) Dim() int { return c.m.Dim() }

func (c *sourceCovariance) String() string {
	return fmt.Sprintf("the covariance of an uplift of ±%g m, correlated over %g km", c.sigma, c.length/1000)
}

func (c *sourceCovariance) Apply(ctx context.Context, dst, x []float64) error {
	m := c.m
	if len(dst) != m.Dim() || len(x) != m.Dim() {
		return fmt.Errorf("coastal: a covariance of %d × %[1]d cannot map length %d to length %d", m.Dim(), len(x), len(dst))
	}
	// The four fields of dst serve as room for the steps between.
	view := func(f Field, rows, columns int) dense.Matrix {
		return dense.Matrix{Rows: rows, Cols: columns, Stride: columns, Data: m.Field(dst, f)}
	}
	field, spare := view(H, m.lon.n, m.lat.n), view(Uplift, m.lon.n, m.lat.n)
	turned, blurred := view(U, m.lat.n, m.lon.n), view(V, m.lat.n, m.lon.n)

	floats.AddTo(field.Data, m.Field(x, H), m.Field(x, Uplift))
	dense.Transpose(turned, field)
	for _, pass := range []struct {
		rows int
		do   func(row int)
		then func()
	}{
		{m.lat.n, func(j int) {
			floats.Mul(turned.Row(j), c.scale.Row(j))
			c.alongLon[j].apply(blurred.Row(j), turned.Row(j))
		}, func() { dense.Transpose(field, blurred) }},
		{m.lon.n, func(i int) {
			c.alongLat.apply(spare.Row(i), field.Row(i))
			c.alongLat.apply(field.Row(i), spare.Row(i))
		}, func() { dense.Transpose(turned, field) }},
		{m.lat.n, func(j int) {
			c.alongLon[j].apply(blurred.Row(j), turned.Row(j))
			floats.Mul(blurred.Row(j), c.scale.Row(j))
		}, func() { dense.Transpose(field, blurred) }},
	} {
		if err := parallel.For(ctx, pass.rows, func(row int) error { pass.do(row); return nil }); err != nil {
			return err
		}
		pass.then()
	}
	copy(spare.Data, field.Data)
	clear(turned.Data)
	clear(blurred.Data)
	return nil
}

// blur is a symmetric convolution, by its weights at distances of 0, 1, … cells.
type blur []float64

// newBlur returns the blur that gives the correlation when taken twice, on a
// line of n cells whose side is this many correlation lengths.
func newBlur(side float64, n int) blur {
	b := blur{1}
	for r := side; len(b) < n && r <= blurReach; r += side {
		b = append(b, math.Exp(-r*r))
	}
	return b
}

func (b blur) apply(dst, x []float64) {
	copy(dst, x)
	for d, n := 1, len(x); d < len(b); d++ {
		dense.Axpy(b[d], x[d:], dst[:n-d])
		dense.Axpy(b[d], x[:n-d], dst[d:])
	}
}

// squares returns the variance of blurred white noise in each of n cells.
func (b blur) squares(n int) []float64 {
	squared, sums := make(blur, len(b)), make([]float64, n)
	floats.MulTo(squared, b, b)
	squared.apply(sums, assimilation.ScaledIdentity(n, 1))
	return sums
}
