// Package ring is a workload: the Lorenz-96 tendency, with indexes that wrap around.
package ring

func tendency(dxdt, x []float64, forcing float64) {
	n := len(x)
	for i := range x {
		dxdt[i] = (x[(i+1)%n]-x[(i+n-2)%n])*x[(i+n-1)%n] - x[i] + forcing
	}
}

// Work makes n rounds.
func Work(n int) float64 {
	x, slope := make([]float64, 40), make([]float64, 40)
	x[0] = 1
	for range n * 50 {
		tendency(slope, x, 0.5)
		for i, s := range slope {
			x[i] += 0.001 * s
		}
	}
	return x[0]
}
