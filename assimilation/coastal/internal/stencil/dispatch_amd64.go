//go:build !purego

package stencil

import "golang.org/x/sys/cpu"

// vectored returns how many of n values the assembly takes.
func vectored(n int) int {
	if !cpu.X86.HasAVX2 {
		return 0
	}
	return n &^ 3
}

func kickVectors(flow, h, next, conductance, before, after []float64, dt float64) (done int) {
	if done = vectored(len(flow)); done > 0 {
		kickAVX2(done, &flow[0], &h[0], &next[0], &conductance[0], &before[0], &after[0], dt)
	}
	return done
}

func driftVectors(h, uOut, uIn, vOut, vIn, perArea, before, after []float64, dt float64) (done int) {
	if done = vectored(len(h)); done > 0 {
		driftAVX2(done, &h[0], &uOut[0], &uIn[0], &vOut[0], &vIn[0], &perArea[0], &before[0], &after[0], dt)
	}
	return done
}
