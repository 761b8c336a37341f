// Package bodies is a workload: gravity among a few bodies, with small structs by value.
package bodies

import "math"

type vec struct{ x, y, z float64 }

func (a vec) add(b vec) vec       { return vec{a.x + b.x, a.y + b.y, a.z + b.z} }
func (a vec) sub(b vec) vec       { return vec{a.x - b.x, a.y - b.y, a.z - b.z} }
func (a vec) scale(k float64) vec { return vec{k * a.x, k * a.y, k * a.z} }
func (a vec) dot(b vec) float64   { return a.x*b.x + a.y*b.y + a.z*b.z }

func (a *vec) gain(b vec) { *a = a.add(b) }

type body struct {
	at, speed vec
	mass      float64
}

// Work makes n rounds.
func Work(n int) float64 {
	bodies := make([]body, 12)
	for i := range bodies {
		k := float64(i)
		bodies[i] = body{vec{k, k * k / 9, 1 / (k + 1)}, vec{0, 0.1 * k, 0}, 1 + k/10}
	}
	for range n * 10 {
		for i := range bodies {
			var pull vec
			for _, other := range bodies {
				d := other.at.sub(bodies[i].at)
				r2 := d.dot(d) + 0.01
				pull.gain(d.scale(other.mass / (r2 * math.Sqrt(r2))))
			}
			bodies[i].speed.gain(pull.scale(0.001))
		}
		for i := range bodies {
			b := &bodies[i]
			b.at = b.at.add(b.speed.scale(0.001))
		}
	}
	return bodies[0].at.x
}
