// Package vector has the small operations on states that gonum's floats lacks.
package vector

import (
	"fmt"
	"math"
)

// FirstNotFinite returns the index of the first NaN or infinity in x, or -1.
func FirstNotFinite(x []float64) int {
	// A finite sum settles it several times faster. One that is not may only have overflowed.
	if math.Abs(sum(x)) <= math.MaxFloat64 {
		return -1
	}
	for i, v := range x {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return i
		}
	}
	return -1
}

// sum adds in four chains, which the processor runs side by side.
func sum(x []float64) float64 {
	var a, b, c, d float64
	for ; len(x) > 8; x = x[8:] {
		a, b, c, d = a+(x[0]+x[4]), b+(x[1]+x[5]), c+(x[2]+x[6]), d+(x[3]+x[7])
	}
	for _, v := range x {
		a += v
	}
	return a + b + c + d
}

// Check reports a vector whose length is not n or that is not finite.
func Check(name string, x []float64, n int) error {
	if len(x) != n {
		return fmt.Errorf("%s has length %d, want %d", name, len(x), n)
	}
	if n == 0 {
		return fmt.Errorf("%s is empty", name)
	}
	if i := FirstNotFinite(x); i >= 0 {
		return fmt.Errorf("%s holds %g at index %d", name, x[i], i)
	}
	return nil
}

// CheckProduct reports why an n × n matrix cannot map x to dst.
func CheckProduct(n int, dst, x []float64) error {
	if len(dst) != n || len(x) != n || n == 0 {
		return fmt.Errorf("a %d × %[1]d matrix cannot map length %d to length %d", n, len(x), len(dst))
	}
	return nil
}

// Gather sets dst[k] to x[indices[k]].
func Gather(dst, x []float64, indices []int) {
	for k, i := range indices {
		dst[k] = x[i]
	}
}

// ScatterAdd adds y[k] to dst[indices[k]]. It is the transpose of Gather.
func ScatterAdd(dst, y []float64, indices []int) {
	for k, i := range indices {
		dst[i] += y[k]
	}
}
