// Package rk4 has the classical Runge-Kutta step, with its exact tangent and adjoint.
package rk4

import (
	"sync"

	"gonum.org/v1/gonum/floats"
)

// Stages is the number of times that a step evaluates the tendency.
const Stages = 4

var (
	nodes   = [Stages]float64{0, 0.5, 0.5, 1}
	weights = [Stages]float64{1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}
)

// Time returns the time of a stage of the step from t to t+dt.
func Time(t, dt float64, stage int) float64 { return t + nodes[stage]*dt }

// Linear sets dst to the product of dx with the Jacobian of the tendency at
// a stage, or with its transpose.
type Linear func(dst, dx []float64, stage int)

// Work is the memory of one step.
type Work struct {
	// States and Slopes are where the last Step evaluated the tendency, and what it found.
	States, Slopes [Stages][]float64

	in, out, sum []float64
	room         []float64
}

var pool = sync.Pool{New: func() any { return new(Work) }}

// Get returns memory for states of length n.
func Get(n int) *Work {
	w := pool.Get().(*Work)
	if size := (2*Stages + 3) * n; len(w.room) != size {
		w.room = make([]float64, size)
		rest := w.room
		take := func() (part []float64) {
			part, rest = rest[:n:n], rest[n:]
			return part
		}
		for s := range Stages {
			w.States[s], w.Slopes[s] = take(), take()
		}
		w.in, w.out, w.sum = take(), take(), take()
	}
	return w
}

// Release gives up the memory for reuse.
func (w *Work) Release() { pool.Put(w) }

// Visit fills States and Slopes for the step from x, which it leaves unchanged.
func (w *Work) Visit(tendency func(dxdt, x []float64, t float64), x []float64, t, dt float64) {
	copy(w.States[0], x)
	for s := range Stages {
		if s > 0 {
			floats.AddScaledTo(w.States[s], x, nodes[s]*dt, w.Slopes[s-1])
		}
		tendency(w.Slopes[s], w.States[s], Time(t, dt, s))
	}
}

// Step advances x from t to t+dt.
func (w *Work) Step(tendency func(dxdt, x []float64, t float64), x []float64, t, dt float64) {
	w.Visit(tendency, x, t, dt)
	k := &w.Slopes
	for i := range x {
		x[i] += dt / 6 * (k[0][i] + 2*(k[1][i]+k[2][i]) + k[3][i])
	}
}

// Tangent replaces dx by its product with the Jacobian of a step.
func (w *Work) Tangent(jacobian Linear, dx []float64, dt float64) {
	clear(w.sum)
	clear(w.out)
	for s := range Stages {
		floats.AddScaledTo(w.in, dx, nodes[s]*dt, w.out)
		jacobian(w.out, w.in, s)
		floats.AddScaled(w.sum, weights[s]*dt, w.out)
	}
	floats.Add(dx, w.sum)
}

// Adjoint is the transpose of Tangent.
func (w *Work) Adjoint(transpose Linear, dx []float64, dt float64) {
	clear(w.sum)
	clear(w.in)
	for s := Stages - 1; s >= 0; s-- {
		floats.AddScaled(w.in, weights[s]*dt, dx)
		transpose(w.out, w.in, s)
		floats.Add(w.sum, w.out)
		floats.ScaleTo(w.in, nodes[s]*dt, w.out)
	}
	floats.Add(dx, w.sum)
}
