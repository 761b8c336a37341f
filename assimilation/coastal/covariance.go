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
	c := &sourceCovariance{m: m, sigma: sigma, length: length, scale: make([]float64, m.cells)}
	c.alongLat = newBlur(m.cellHeight()/length, m.lat.n)
	latSquares := c.alongLat.squares(m.lat.n)
	for j := range m.lat.n {
		c.alongLon = append(c.alongLon, newBlur(m.cellWidth(float64(j))/length, m.lon.n))
		for i, lonSquares := range c.alongLon[j].squares(m.lon.n) {
			if !m.land[i*m.lat.n+j] {
				c.scale[j*m.lon.n+i] = sigma / math.Sqrt(lonSquares*latSquares[j])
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
	// alongLon has an entry for each latitude, and scale a row.
	alongLon []blur
	scale    []float64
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
	field, spare, turned, blurred := c.room(dst)
	floats.AddTo(spare.Data, m.Field(x, H), m.Field(x, Uplift))
	dense.Transpose(turned, spare)
	floats.Mul(turned.Data, c.scale)
	if err := c.blurParallels(ctx, blurred, turned); err != nil {
		return err
	}
	dense.Transpose(spare, blurred)
	if err := c.blurMeridians(ctx, field, spare); err != nil {
		return err
	}
	return c.Color(ctx, dst)
}

// Color replaces the state z by R z, which turns standard noise into a draw
// for an ensemble. R reads only the field H.
func (c *sourceCovariance) Color(ctx context.Context, z []float64) error {
	field, spare, turned, blurred := c.room(z)
	if err := c.blurMeridians(ctx, spare, field); err != nil {
		return err
	}
	dense.Transpose(turned, spare)
	if err := c.blurParallels(ctx, blurred, turned); err != nil {
		return err
	}
	floats.Mul(blurred.Data, c.scale)
	dense.Transpose(field, blurred)
	copy(spare.Data, field.Data)
	clear(turned.Data)
	clear(blurred.Data)
	return nil
}

// room returns H and Uplift of x with a row for each longitude, and U and V
// with a row for each latitude, as room for the steps of a product.
func (c *sourceCovariance) room(x []float64) (h, uplift, u, v dense.Matrix) {
	view := func(f Field, rows, columns axis) dense.Matrix {
		return dense.Matrix{Rows: rows.n, Cols: columns.n, Stride: columns.n, Data: c.m.Field(x, f)}
	}
	lon, lat := c.m.lon, c.m.lat
	return view(H, lon, lat), view(Uplift, lon, lat), view(U, lat, lon), view(V, lat, lon)
}

func (c *sourceCovariance) blurMeridians(ctx context.Context, dst, x dense.Matrix) error {
	return parallel.For(ctx, x.Rows, func(i int) error {
		c.alongLat.apply(dst.Row(i), x.Row(i))
		return nil
	})
}

func (c *sourceCovariance) blurParallels(ctx context.Context, dst, x dense.Matrix) error {
	return parallel.For(ctx, x.Rows, func(j int) error {
		c.alongLon[j].apply(dst.Row(j), x.Row(j))
		return nil
	})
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
