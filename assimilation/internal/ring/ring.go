// Package ring is the geometry of variables that lie evenly around a circle.
package ring

// Distance returns the number of places between i and j of n, the shorter way round.
func Distance(n, i, j int) float64 {
	d := max(i-j, j-i)
	return float64(min(d, n-d))
}

// Near visits each of n places that is no further than radius from i, once.
func Near(n, i int, radius float64, visit func(j int, distance float64)) {
	for d := 0; 2*d <= n && float64(d) <= radius; d++ {
		visit((i+d)%n, float64(d))
		if d > 0 && 2*d < n {
			visit((i-d+n)%n, float64(d))
		}
	}
}
