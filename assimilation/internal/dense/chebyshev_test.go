package dense

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestChebyshevMatchesTheExponentialAndTheInverse(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 1))
		var c Chebyshev
		for _, shape := range [][2]int{{1, 1}, {29, 8}, {8, 3}, {45, 4}} {
			a, v := positiveDefinite(rng, shape[0]), randomMatrix(rng, shape[0], shape[1])
			a.Scale(1 / mat.Trace(a.Mat()))
			a.AddDiagonal(1)
			got := c.Apply(a, v, NewSeries(math.Exp, 1, 2, 22), NewSeries(func(s float64) float64 { return 1 / s }, 1, 2, 22))
			var exponential, product, quotient mat.Dense
			exponential.Exp(a.Mat())
			product.Mul(&exponential, v.Mat())
			succeed(t, quotient.Solve(a.Mat(), v.Mat()))
			expect(t, "exp(a) v", got[0], &product)
			expect(t, "a⁻¹ v", got[1], &quotient)
		}
	})
}
