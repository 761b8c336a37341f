//go:build !amd64 || purego

package stencil

func kickVectors(_, _, _, _, _, _ []float64, _ float64) (done int) { return 0 }

func driftVectors(_, _, _, _, _, _, _, _ []float64, _ float64) (done int) { return 0 }
