// Package matrix is a workload: a generic product of slices of slices, in float32.
package matrix

func square[T ~float32 | ~float64](n int, entry func(i, j int) T) [][]T {
	m := make([][]T, n)
	for i := range m {
		m[i] = make([]T, n)
		for j := range m[i] {
			m[i][j] = entry(i, j)
		}
	}
	return m
}

func multiply[T ~float32 | ~float64](c, a, b [][]T) {
	for i := range a {
		for j := range b[0] {
			var sum T
			for k := range b {
				sum += a[i][k] * b[k][j]
			}
			c[i][j] = sum
		}
	}
}

// Work makes n rounds.
func Work(n int) float64 {
	entry := func(i, j int) float32 { return float32(1+(i+2*j)%3) / 48 }
	a, b, c := square(24, entry), square(24, entry), square(24, entry)
	for range n {
		multiply(c, a, b)
		b, c = c, b
	}
	return float64(b[3][4])
}
