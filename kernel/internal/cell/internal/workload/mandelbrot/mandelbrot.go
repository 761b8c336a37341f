// Package mandelbrot is a workload: complex arithmetic, in a loop that ends when it will.
package mandelbrot

func escape(c complex128) int {
	z := c
	for i := range 50 {
		if real(z)*real(z)+imag(z)*imag(z) > 4 {
			return i
		}
		z = z*z + c
	}
	return 50
}

// Work makes n rounds.
func Work(n int) float64 {
	total := 0
	for k := range n {
		for i := range 400 {
			total += escape(complex(float64(i)/160-2, float64(k%100)/100))
		}
	}
	return float64(total)
}
