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
const rounding, singleRounding = 1e-12, 1e-5

// Fastest returns the fastest set of kernels that this processor runs and that
// agrees with plain Go. Its twin in single precision is left out unless that
// agrees too. The first call takes a few milliseconds.
var Fastest = sync.OnceValue(func() kernel.Set { return firstSound(kernel.Available()) })

// firstSound returns the first set that agrees with the last on a small sea.
func firstSound(sets []kernel.Set) kernel.Set {
	const nx, ny = 3, 27 // with eight lanes or four, stretches of both lengths
	plain := sets[len(sets)-1]
	want := exercise(plain, Tuned, nx, ny)
	for _, set := range sets[:len(sets)-1] {
		if !floats.EqualApprox(exercise(set, Tuned, nx, ny), want, rounding) {
			continue
		}
		if set.Single != nil && !floats.EqualApprox(exerciseSingle(*set.Single, set, nx, ny), exerciseSingle(set, set, nx, ny), singleRounding) {
			set.Single = nil
		}
		return set
	}
	return plain
}

func rough(mean float64) func(int) float64 {
	return func(k int) float64 { return mean * (1 + math.Sin(float64(k*k)+mean)/2) }
}

func roughState(n int) []float64 {
	x := make([]float64, n)
	for k := range x {
		x[k] = rough(1)(k)
	}
	return x
}

func roughSea(nx, ny int, uniform bool) Sea {
	return Sea{
		NX: nx, NY: ny, Spacing: 1000, Gravity: 9, Uniform: uniform,
		Depth: rough(50), Coriolis: rough(3e-3), Viscosity: rough(500), Friction: rough(2e-3),
	}
}

// exerciseSingle runs the kernels that exist in single precision, in that of the set.
// Members are forecast as differences only in single precision, from a run on the set double.
func exerciseSingle(set, double kernel.Set, nx, ny int) (results []float64) {
	const dt = 10
	for _, uniform := range []bool{true, false} {
		g, x := NewGrid(roughSea(nx, ny, uniform), set, Tuned), roughState(3*nx*ny)
		start := make([]float64, g.Size())
		g.KeepState(start, x)
		for _, sweep := range []Sweep{{}, {Transposed: true}} {
			s := g.Linear(sweep, false)
			s.Load(x)
			s.Linear(dt, start, nil, Visit{})
			s.Store(x)
			s.Close()
			results = append(results, x...)
		}
		results = append(results, exerciseMembers(set, double, roughSea(nx, ny, uniform), dt)...)
	}
	return results
}

func exerciseMembers(set, double kernel.Set, sea Sea, dt float64) []float64 {
	const columns = 2
	g, center := NewBatchGrid(sea, set, Tuned), roughState(3*sea.NX*sea.NY)
	m := blas64.General{Rows: len(center), Cols: columns, Stride: columns, Data: roughState(len(center) * columns)}
	if !set.Narrow {
		members := g.Members()
		defer members.Close()
		members.Load(m, 0, columns)
		_, _, _ = members.Forecast(context.Background(), dt, 1) // what is not finite fails the comparison
		members.Store(m)
		return m.Data
	}
	fine := NewGrid(sea, double, Tuned)
	d, model := Differences{g, m, make([]float64, g.Groups(columns)*g.Size())}, fine.Model()
	defer model.Close()
	for i := range sea.NX {
		d.Load(i, center)
	}
	stages, shared := make([]float64, Stages*fine.Size()), make([]float64, g.SharedSize())
	model.Load(center)
	model.Keep(stages)
	model.Step(dt, Visit{})
	model.Store(center)
	fine.Replay(stages, dt)
	g.Share(shared, fine, stages)
	d.Advance(0, dt, shared)
	for i := range sea.NX {
		d.Store(i, center)
	}
	return m.Data
}

// exercise runs every kernel of a set on a rough sea, and returns the results.
func exercise(set kernel.Set, tuning Tuning, nx, ny int) (results []float64) {
	const dt, columns = 10, 9
	for _, uniform := range []bool{true, false} {
		sea := roughSea(nx, ny, uniform)
		g, batch := NewGrid(sea, set, tuning), NewBatchGrid(sea, set, tuning)
		x, stages := roughState(3*nx*ny), make([]float64, Stages*g.Size())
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

		m := blas64.General{Rows: len(x), Cols: columns, Stride: columns, Data: roughState(len(x) * columns)}
		shared := make([]float64, batch.SharedSize())
		batch.Share(shared, g, stages)
		members, directions := batch.Members(), batch.Directions(false)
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
