// Package ring is the geometry of variables that lie evenly around a circle.
package ring

// Distance returns the number of places between i and j of n, the shorter way
// round. A variable past the n has no place, and is at distance 0 from all.
func Distance(n, i, j int) float64 {
	if max(i, j) >= n {
		return 0
	}
	d := max(i-j, j-i)
	return float64(min(d, n-d))
}

// Near visits each of n places that is no further than radius from i, once.
func Near(n, i int, radius float64, visit func(j int, distance float64)) {
	if i >= n {
		Everywhere(n, visit)
		return
	}
	for d := 0; 2*d <= n && float64(d) <= radius; d++ {
		visit((i+d)%n, float64(d))
		if d > 0 && 2*d < n {
			visit((i-d+n)%n, float64(d))
		}
	}
}

// Everywhere visits all of n components, as Near does from one that has no place.
func Everywhere(n int, visit func(j int, distance float64)) {
	for j := range n {
		visit(j, 0)
	}
}
