package solver

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"
)

// rounding is how far the results of two sets of kernels may differ.
const rounding = 1e-12

// Fastest returns the fastest set of kernels that this processor runs and that
// agrees with plain Go. The first call takes about a millisecond.
var Fastest = sync.OnceValue(func() kernel.Set { return firstSound(kernel.Available()) })

// firstSound returns the first set that agrees with the last on a small sea.
func firstSound(sets []kernel.Set) kernel.Set {
	const nx, ny = 3, 27 // with eight lanes or four, stretches of both lengths
	plain := sets[len(sets)-1]
	want := exercise(plain, Tuned, nx, ny)
	for _, set := range sets[:len(sets)-1] {
		if floats.EqualApprox(exercise(set, Tuned, nx, ny), want, rounding) {
			return set
		}
	}
	return plain
}

// exercise runs every kernel of a set on a rough sea, and returns the results.
func exercise(set kernel.Set, tuning Tuning, nx, ny int) (results []float64) {
	rough := func(mean float64) func(int) float64 {
		return func(k int) float64 { return mean * (1 + math.Sin(float64(k*k)+mean)/2) }
	}
	const dt, columns = 10, 9
	start := func(n int) []float64 {
		x := make([]float64, n)
		for k := range x {
			x[k] = rough(1)(k)
		}
		return x
	}
	for _, uniform := range []bool{true, false} {
		sea := Sea{
			NX: nx, NY: ny, Spacing: 1000, Gravity: 9, Uniform: uniform,
			Depth: rough(50), Coriolis: rough(3e-3), Viscosity: rough(500), Friction: rough(2e-3),
		}
		g, batch := NewGrid(sea, set, tuning), NewBatchGrid(sea, set, tuning)
		x, stages := start(3*nx*ny), make([]float64, Stages*g.Size())
		single := func(s *Stepper, step func()) {
			defer s.Close()
			s.Load(x)
			step()
			s.Store(x)
			results = append(results, x...)
		}
		model := g.Model()
		single(model, func() {
			model.Keep(stages)
			results = append(results, float64(model.Step(dt, Visit{})))
		})
		g.Replay(stages, dt)
		for _, sweep := range []Sweep{{}, {Transposed: true}} {
			s := g.Linear(sweep, true)
			single(s, func() { s.Linear(dt, stages, nil, Visit{}) })
		}

		m := blas64.General{Rows: len(x), Cols: columns, Stride: columns, Data: start(len(x) * columns)}
		shared := make([]float64, batch.SharedSize())
		batch.Share(shared, g, stages)
		members, directions := batch.Members(), batch.Directions()
		directions.Load(m, 0, columns)
		directions.Tangent(dt, shared)
		directions.Store(m)
		results = append(results, m.Data...)
		m.Data[columns-2] = math.Inf(1)
		members.Load(m, 0, columns)
		blownUp, _, _ := members.Forecast(context.Background(), dt, 1)
		results = append(results, float64(blownUp))
		members.Close()
		directions.Close()
	}
	return results
}
