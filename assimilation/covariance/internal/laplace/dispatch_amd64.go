//go:build !purego

package laplace

import "golang.org/x/sys/cpu"

func sweepVectors(r *Row, w Weights) (done int) {
	n := len(r.Out) &^ 3
	if n == 0 || !cpu.X86.HasAVX2 {
		return 0
	}
	first := func(values []float64) *float64 { return &values[:n][0] }
	sweepAVX2(n, first(r.Out), first(r.In), first(r.Here), first(r.West), first(r.East), first(r.South), first(r.North),
		first(r.Center), first(r.Sea), w.Input, w.AlongX, w.AlongY)
	return n
}
