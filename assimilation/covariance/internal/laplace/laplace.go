// Package laplace has the inner loop of the covariances on grids with coasts.
package laplace

//go:generate go run ./generate -out kernels_amd64.s -stubs kernels_amd64.go -pkg laplace

// Weights are those of one sweep.
type Weights struct{ Input, AlongX, AlongY float64 }

// Row is a run of cells along y. Every slice must reach the length of Out.
type Row struct{ Out, In, Here, West, East, South, North, Center, Sea []float64 }

// Sweep replaces each value of Out by
//
//	Input·In + Center·Here − Sea·(AlongX·(West + East) + AlongY·(South + North)) − Out
func Sweep(r *Row, w Weights) {
	// The conversions forbid fused operations, so that this rounds as the assembly does.
	for j := sweepVectors(r, w); j < len(r.Out); j++ {
		around := float64(w.AlongX*(r.West[j]+r.East[j])) + float64(w.AlongY*(r.South[j]+r.North[j]))
		r.Out[j] = float64(w.Input*r.In[j]) + float64(r.Center[j]*r.Here[j]) - float64(r.Sea[j]*around) - r.Out[j]
	}
}
