// Package tank is a workload: a grid in a struct, with methods and a closure.
package tank

import "math"

type tank struct {
	nx, ny int
	u, h   []float64
}

func (t *tank) at(i, j int) int { return (i+t.nx)%t.nx*t.ny + (j+t.ny)%t.ny }

func (t *tank) step(drag func(u float64) float64) {
	for i := range t.nx {
		for j := range t.ny {
			k := t.at(i, j)
			t.u[k] -= 0.1*(t.h[t.at(i+1, j)]-t.h[k]) + drag(t.u[k])
		}
	}
	for i := range t.nx {
		for j := range t.ny {
			t.h[t.at(i, j)] -= 0.1 * (t.u[t.at(i, j)] - t.u[t.at(i-1, j)])
		}
	}
}

// Work makes n rounds.
func Work(n int) float64 {
	t := &tank{20, 20, make([]float64, 400), make([]float64, 400)}
	for k := range t.h {
		t.h[k] = math.Sin(float64(k) / 50)
	}
	for range n * 2 {
		t.step(func(u float64) float64 { return 0.002 * u * math.Abs(u) })
	}
	return t.h[77]
}
