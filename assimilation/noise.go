package assimilation

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Noise is the Gaussian error of an observation, with covariance R = L Lᵀ for
// a lower triangular L. Its methods work in place.
type Noise interface {
	// Check reports why the noise cannot be that of n values.
	Check(n int) error
	// Solve replaces y by R⁻¹ y.
	Solve(y []float64)
	// Whiten replaces y by L⁻¹ y, which turns this noise into standard noise.
	Whiten(y []float64)
	// Color replaces z by L z, which turns standard noise into this noise.
	Color(z []float64)
}

// Variance is independent [Noise] with one variance for all values.
type Variance float64

// Check reports a variance that is not positive and finite.
func (v Variance) Check(int) error { return checkVariance(float64(v)) }

// Solve divides y by the variance.
func (v Variance) Solve(y []float64) { floats.Scale(1/float64(v), y) }

// Whiten divides y by the standard deviation.
func (v Variance) Whiten(y []float64) { floats.Scale(1/math.Sqrt(float64(v)), y) }

// Color multiplies z by the standard deviation.
func (v Variance) Color(z []float64) { floats.Scale(math.Sqrt(float64(v)), z) }

// Variances is independent [Noise] with a variance for each value.
type Variances []float64

// Check reports a wrong length, or a variance that is not positive and finite.
func (v Variances) Check(n int) error {
	if len(v) != n {
		return fmt.Errorf("there are %d variances for %d values", len(v), n)
	}
	for i, variance := range v {
		if err := checkVariance(variance); err != nil {
			return fmt.Errorf("value %d: %w", i, err)
		}
	}
	return nil
}

// Solve divides y by the variances.
func (v Variances) Solve(y []float64) { floats.Div(y, v) }

// Whiten divides y by the standard deviations.
func (v Variances) Whiten(y []float64) {
	for i, variance := range v {
		y[i] /= math.Sqrt(variance)
	}
}

// Color multiplies z by the standard deviations.
func (v Variances) Color(z []float64) {
	for i, variance := range v {
		z[i] *= math.Sqrt(variance)
	}
}

func checkVariance(v float64) error {
	if !(v > 0) || !finite(v) || !finite(1/v) {
		return fmt.Errorf("the variance is %g: it must be positive and finite", v)
	}
	return nil
}

// CorrelatedNoise returns the noise with the full covariance r.
func CorrelatedNoise(r mat.Symmetric) (Noise, error) {
	if r == nil || r.SymmetricDim() == 0 {
		return nil, errors.New("the noise covariance is empty")
	}
	if !finite(mat.Sum(r)) {
		return nil, errors.New("the noise covariance holds a NaN or an infinity")
	}
	var factors mat.Cholesky
	if !factors.Factorize(r) {
		return nil, errors.New("the noise covariance is not positive definite")
	}
	var lower mat.TriDense
	factors.LTo(&lower)
	return &correlatedNoise{lower.RawTriangular()}, nil
}

type correlatedNoise struct{ Lower blas64.Triangular }

func (c *correlatedNoise) Check(n int) error {
	if c.Lower.N != n {
		return fmt.Errorf("the noise covariance is %d × %[1]d, for %d values", c.Lower.N, n)
	}
	return nil
}

func (c *correlatedNoise) Solve(y []float64) {
	c.Whiten(y)
	blas64.Trsv(blas.Trans, c.Lower, asVector(y))
}

func (c *correlatedNoise) Whiten(y []float64) { blas64.Trsv(blas.NoTrans, c.Lower, asVector(y)) }
func (c *correlatedNoise) Color(z []float64)  { blas64.Trmv(blas.NoTrans, c.Lower, asVector(z)) }

func asVector(x []float64) blas64.Vector { return blas64.Vector{N: len(x), Data: x, Inc: 1} }
