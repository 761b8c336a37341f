// Package sieve is a workload: a table of bytes, and bit operations on integers.
package sieve

import "math/bits"

// Work makes n rounds.
func Work(n int) float64 {
	composite := make([]bool, 4000)
	state, total := uint64(1), 0
	for range n {
		clear(composite)
		for i := 2; i < len(composite); i++ {
			if composite[i] {
				continue
			}
			for j := 2 * i; j < len(composite); j += i {
				composite[j] = true
			}
			state ^= state << 13
			state ^= state >> 7
			state ^= state << 17
			total += bits.OnesCount64(state) + int(state%1000) + i/7
		}
	}
	return float64(total)
}
