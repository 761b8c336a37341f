// Package oscillator is a workload: a chain of float operations.
package oscillator

// Work makes n rounds.
func Work(n int) float64 {
	x, v := 1.0, 0.0
	for range n * 4000 {
		v -= 0.001 * x
		x += 0.001 * v
	}
	return x
}
