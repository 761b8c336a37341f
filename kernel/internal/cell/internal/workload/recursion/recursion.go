// Package recursion is a workload: nothing but calls that cannot be inlined.
package recursion

func fibonacci(n int) int {
	if n < 2 {
		return n
	}
	return fibonacci(n-1) + fibonacci(n-2)
}

// Work makes n rounds.
func Work(n int) float64 {
	total := 0
	for i := range n {
		total += fibonacci(17 + i%2)
	}
	return float64(total)
}
