// Package random derives independent streams from one seed, so that parallel
// work draws the same numbers on any number of cores.
package random

import (
	"math/rand/v2"
)

// Stream returns the generator for item index of the named purpose.
func Stream(seed uint64, purpose string, index int) *rand.Rand {
	key := mix(seed)
	for _, b := range []byte(purpose) {
		key = mix(key ^ uint64(b))
	}
	return rand.New(rand.NewPCG(mix(key^uint64(index)), mix(mix(key)+uint64(index))))
}

// Normal fills dst with standard normal draws, and returns it.
func Normal(dst []float64, rng *rand.Rand) []float64 {
	for i := range dst {
		dst[i] = rng.NormFloat64()
	}
	return dst
}

// mix is the SplitMix64 output function.
func mix(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
