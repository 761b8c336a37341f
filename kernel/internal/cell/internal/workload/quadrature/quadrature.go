// Package quadrature is a workload: calls through an interface, and of package math.
package quadrature

import "math"

type curve interface{ at(x float64) float64 }

type wave struct{ frequency, decay float64 }

func (w wave) at(x float64) float64 { return math.Sin(w.frequency*x) * math.Exp(-w.decay*x) }

type logarithm struct{ shift float64 }

func (l *logarithm) at(x float64) float64 { return math.Log(x + l.shift) }

// Work makes n rounds.
func Work(n int) float64 {
	curves, sum := []curve{wave{3, 0.5}, &logarithm{1}}, 0.0
	for range n {
		for i := range 500 {
			for _, c := range curves {
				sum += c.at(float64(i)/100) / 100
			}
		}
	}
	return sum
}
