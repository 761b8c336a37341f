package stencil

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// The values past n show a loop that writes too far.
func TestVectorsRoundAsPlainGo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var r [8][]float64
	for k := range r {
		for range 24 {
			r[k] = append(r[k], rng.NormFloat64())
		}
	}
	for n := range 20 {
		got, want := slices.Clone(r[0]), slices.Clone(r[0])
		Kick(got[:n], r[1], r[2], r[3], r[4], r[5], 0.3)
		kick(want[:n], r[1], r[2], r[3], r[4], r[5], 0.3)
		Drift(got[:n], r[1], r[2], r[3], r[4], r[5], r[6], r[7], -0.7)
		drift(want[:n], r[1], r[2], r[3], r[4], r[5], r[6], r[7], -0.7)
		if !slices.Equal(got, want) || n > 0 && got[n-1] == r[0][n-1] {
			t.Errorf("%d values: got %v, want %v", n, got, want)
		}
	}
}
