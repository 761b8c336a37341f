// Package stencil has the two inner loops of the coastal model. Each updates
// one row, its first argument, whose length the other slices must reach. The
// row is multiplied by before, then changed, then multiplied by after.
package stencil

//go:generate go run ./generate -out kernels_amd64.s -stubs kernels_amd64.go -pkg stencil

// Kick speeds the flow through each face by the fall in height across it.
func Kick(flow, h, next, conductance, before, after []float64, dt float64) {
	n := len(flow)
	if k := kickVectors(flow, h[:n], next[:n], conductance[:n], before[:n], after[:n], dt); k < n {
		kick(flow[k:], h[k:], next[k:], conductance[k:], before[k:], after[k:], dt)
	}
}

// Drift raises each cell by what flows in, less what flows out.
func Drift(h, uOut, uIn, vOut, vIn, perArea, before, after []float64, dt float64) {
	n := len(h)
	if k := driftVectors(h, uOut[:n], uIn[:n], vOut[:n], vIn[:n], perArea[:n], before[:n], after[:n], dt); k < n {
		drift(h[k:], uOut[k:], uIn[k:], vOut[k:], vIn[k:], perArea[k:], before[k:], after[k:], dt)
	}
}

// The conversions in kick and drift forbid fused operations, so that they
// round as the assembly does.

func kick(flow, h, next, conductance, before, after []float64, dt float64) {
	n := len(flow)
	h, next, conductance, before, after = h[:n], next[:n], conductance[:n], before[:n], after[:n]
	for j := range flow {
		flow[j] = (float64(flow[j]*before[j]) + float64((h[j]-next[j])*conductance[j]*dt)) * after[j]
	}
}

func drift(h, uOut, uIn, vOut, vIn, perArea, before, after []float64, dt float64) {
	n := len(h)
	uOut, uIn, vOut, vIn, perArea, before, after = uOut[:n], uIn[:n], vOut[:n], vIn[:n], perArea[:n], before[:n], after[:n]
	for j := range h {
		h[j] = (float64(h[j]*before[j]) + float64((uIn[j]-uOut[j]+vIn[j]-vOut[j])*perArea[j]*dt)) * after[j]
	}
}
