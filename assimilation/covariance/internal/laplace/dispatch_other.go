//go:build !amd64 || purego

package laplace

func sweepVectors(*Row, Weights) (done int) { return 0 }
