package pde

import (
	"cmp"
	"context"
	"math"
	"runtime"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/pde/internal/solver"
)

// A member may miss its run in float64 by so much of the spread, and so much of itself.
const missOfSpread, missOfState = 1e-4, 1e-14

// forecastDifferences runs the members' mean in float64, and their differences from it
// in single precision. Nothing bounds what typed equations make of rounding, so the
// first member also runs in float64, as a witness.
func (m *Model) forecastDifferences(ctx context.Context, states *mat.Dense, leg assimilation.Leg) error {
	d, all, center := m.differences(), states.RawMatrix(), route.Center(dense.Of(states))
	if center == nil {
		return route.ErrNeedsFloat64
	}
	groups, groupSize, stepSize := make([]*solver.Group, (all.Cols+d.Width()-1)/d.Width()), d.GroupSize(), d.StepSize()
	columns := func(group int) blas64.General {
		first := group * d.Width()
		return blas64.General{Rows: all.Rows, Cols: min(d.Width(), all.Cols-first), Stride: all.Stride, Data: all.Data[first:]}
	}
	// An even number of steps leaves a group in its own memory.
	atOnce := 2 * max(1, min(checkEvery, route.CentralBytes/(8*stepSize))/2)
	room, err := slab.Get("the differences of an ensemble", float64(len(groups))*float64(groupSize)+2*float64(atOnce*stepSize))
	if err != nil {
		return route.ErrNeedsFloat64
	}
	defer room.Release()
	// stretch returns the first step of one, and its coefficients.
	stretch := func(k int) (first int, shared []float64) {
		first = k * atOnce
		return first, room.Data[len(groups)*groupSize+k%2*atOnce*stepSize:][:max(0, min(atOnce, leg.Steps-first))*stepSize]
	}
	start := func(step int) float64 { return leg.Start + float64(step)*leg.Dt }

	exact, cores := mat.Col(nil, 0, states), runtime.GOMAXPROCS(0)/len(groups)
	c, witness := d.Start(center, cores), m.grid.Stepper(solver.Forward, cores)
	defer c.Close()
	defer witness.Close()
	witness.Load(exact)
	lead := func(k int) {
		for step, shared := stretch(k); len(shared) > 0; step, shared = step+1, shared[stepSize:] {
			c.Lead(start(step), leg.Dt, shared)
			witness.Step(start(step), leg.Dt, nil, solver.Visit{})
		}
	}
	follow := func(k, group int) error {
		if k < 0 {
			groups[group] = d.Group(room.Data[group*groupSize:][:groupSize], columns(group), center)
			return nil
		}
		first, shared := stretch(k)
		groups[group].Follow(c, shared, func(step int) float64 { return start(first + step) }, leg.Dt, cores)
		if (first%checkEvery < atOnce || first+atOnce >= leg.Steps) && !groups[group].Finite() {
			return route.ErrNeedsFloat64
		}
		return nil
	}
	// The runs in float64 keep one stretch ahead of the members.
	for k := -1; k*atOnce < leg.Steps; k++ {
		if err := parallel.For(ctx, 1+len(groups), func(job int) error {
			if job > 0 {
				return follow(k, job-1)
			}
			lead(k + 1)
			return nil
		}); err != nil {
			return cmp.Or(ctx.Err(), err)
		}
	}
	c.Store(center)
	witness.Store(exact)
	if !m.agrees(groups[0], center, exact) {
		return route.ErrNeedsFloat64
	}
	// All members are stored, or none.
	return parallel.For(context.WithoutCancel(ctx), len(groups), func(group int) error {
		groups[group].Store(columns(group), center, m.system.wet)
		return nil
	})
}

// agrees tells that each field of a group's first member is near its exact value, beside the group's spread.
func (m *Model) agrees(group *solver.Group, center, exact []float64) bool {
	cells, width := m.system.cells(), m.differences().Width()
	members := mat.NewDense(m.moving, width, nil)
	group.Store(members.RawMatrix(), center, m.system.wet)
	for first := 0; first < m.moving; first += cells {
		var miss, scatter, size float64
		for cell, want := range exact[first:][:cells] {
			if row := members.RawRowView(first + cell); m.system.wet(cell) {
				miss, size = miss+(row[0]-want)*(row[0]-want), size+want*want
				scatter += dense.Scatter(row, floats.Sum(row)/float64(width))
			}
		}
		if allowed := missOfSpread*math.Sqrt(scatter/float64(width)) + missOfState*math.Sqrt(size); !(math.Sqrt(miss) <= allowed) || math.IsInf(allowed, 0) {
			return false
		}
	}
	return true
}
