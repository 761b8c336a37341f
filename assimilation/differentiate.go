package assimilation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// differenceStep balances truncation against rounding in a central difference.
const differenceStep = 6e-6

// differentiate returns the Jacobian at x of f, which has rows results.
// Unlike gonum's fd.Jacobian it scales the step to each component, and lets f fail.
func differentiate(rows int, x []float64, f func(dst, x []float64) error) (*mat.Dense, error) {
	jacobian := mat.NewDense(rows, len(x), nil)
	probe, above, below := slices.Clone(x), make([]float64, rows), make([]float64, rows)
	for j, centre := range x {
		h := differenceStep * max(1, math.Abs(centre))
		high, low := centre+h, centre-h
		probe[j] = high
		if err := f(above, probe); err != nil {
			return nil, err
		}
		probe[j] = low
		if err := f(below, probe); err != nil {
			return nil, err
		}
		probe[j] = centre
		for i := range rows {
			jacobian.Set(i, j, (above[i]-below[i])/(high-low))
		}
	}
	return jacobian, nil
}
