package shallowwater

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
)

const (
	// jobsPerCore evens out the cores' shares of a matrix. More would have them
	// fight over the cache lines where two jobs' columns meet.
	jobsPerCore = 4
	// sharedBytes is how much of a trajectory the directions cross at one go.
	sharedBytes = 12 << 20
)

// inPanels calls carry, on all cores, for each panel of columns of m, and stores
// what it leaves there.
func inPanels(ctx context.Context, open func() solver.Panel, m blas64.General, carry func(p *solver.Panel, column int) error) error {
	// Jobs divide at whole cache lines, which hold the lanes of any kernel.
	const unit = 8
	units := (m.Cols + unit - 1) / unit
	jobs := min(units, jobsPerCore*runtime.GOMAXPROCS(0))
	return parallel.For(ctx, jobs, func(job int) error {
		p := open()
		defer p.Close()
		end := min((job+1)*units/jobs*unit, m.Cols)
		for column := job * units / jobs * unit; column < end; column += p.Width() {
			p.Load(m, column, end)
			if err := carry(&p, column); err != nil {
				return err
			}
			p.Store(m)
		}
		return nil
	})
}

// ForecastMany implements [assimilation.BatchForecaster]. Each column ends as
// it would on its own, to the last bit, unless [Config.Single] is set.
func (m *Model) ForecastMany(ctx context.Context, states *mat.Dense, start, end float64) error {
	if rows, _ := states.Dims(); rows != m.Dim() {
		return fmt.Errorf("the states have %d rows, want %d", rows, m.Dim())
	}
	leg, members := assimilation.Span{Start: start, End: end}.Legs(m.TimeStep())[0], dense.Of(states)
	if m.differenceGrid != nil && route.ManyAndLong(members.Cols, leg.Steps) {
		if err := m.forecastDifferences(ctx, members, leg); !errors.Is(err, route.ErrNeedsFloat64) {
			return err
		}
	}
	return inPanels(ctx, m.batchGrid().Members, states.RawMatrix(), func(p *solver.Panel, _ int) error {
		member, step, err := p.Forecast(ctx, leg.Dt, leg.Steps)
		if member < 0 {
			return err
		}
		if err = vector.Check("the state", mat.Col(nil, member, states), m.Dim()); err == nil {
			err = &assimilation.BlowUpError{Time: leg.Start + float64(step)*leg.Dt}
		}
		return fmt.Errorf("member %d: %w", member, err)
	})
}

// move is one thing that all directions do: a step of dt about some stages, or
// else the recording of a selection.
type move struct {
	dt        float64
	stages    []float64
	selection *solver.Selection
	seen      blas64.General
}

// TangentMany runs on all cores. Each column ends as it would under Tangent.
func (t *trajectory) TangentMany(ctx context.Context, dx *mat.Dense, first int, seen []*mat.Dense) error {
	return t.carryMany(ctx, dx, first, seen, false)
}

// InverseTangentMany is to InverseTangent as TangentMany, from the first leg, is to Tangent.
// Package background looks for it.
func (t *trajectory) InverseTangentMany(ctx context.Context, dx *mat.Dense, seen []*mat.Dense) error {
	return t.carryMany(ctx, dx, 0, seen, true)
}

func (t *trajectory) carryMany(ctx context.Context, dx *mat.Dense, first int, seen []*mat.Dense, inverse bool) error {
	if t.memory == nil {
		return route.ErrReleased
	}
	if err := t.CheckBatch(t.model.Dim(), dx, first, seen); err != nil {
		return err
	}
	single, g := t.model.grid(), t.model.batchGrid()
	legs, size := t.Legs[first:first+len(seen)], g.SharedSize()
	atOnce := max(1, min(route.Steps(legs), sharedBytes/(8*size)))
	room, err := slab.Get("the stages of a batch", float64(atOnce*size+solver.Stages*single.Size()))
	if err != nil {
		return err
	}
	defer room.Release()
	replayed, shared := room.Data[:solver.Stages*single.Size()], room.Data[solver.Stages*single.Size():]

	var moves []move
	free, open := shared, func() solver.Panel { return g.Directions(inverse) }
	record := func(stop int) {
		if stop >= first && seen[stop-first] != nil {
			moves = append(moves, move{selection: t.batchSelections()[stop], seen: seen[stop-first].RawMatrix()})
		}
	}
	err = t.Travel(ctx, first, first+len(seen), inverse, func(step route.Step) error {
		if len(free) == 0 {
			if err := carryDirections(ctx, open, dx, moves); err != nil {
				return err
			}
			moves, free = moves[:0], shared
		}
		stages := t.stages(step.Number)
		if !t.stored {
			copy(replayed, stages)
			single.Replay(replayed, step.Dt)
			stages = replayed
		}
		g.Share(free[:size], single, stages)
		moves, free = append(moves, move{dt: step.Dt, stages: free[:size]}), free[size:]
		record(step.Stop)
		return nil
	}, record)
	if err != nil {
		return err
	}
	return carryDirections(ctx, open, dx, moves)
}

func carryDirections(ctx context.Context, open func() solver.Panel, dx *mat.Dense, moves []move) error {
	return inPanels(ctx, open, dx.RawMatrix(), func(p *solver.Panel, column int) error {
		for _, m := range moves {
			if err := ctx.Err(); err != nil {
				return err
			}
			if m.selection != nil {
				p.Record(m.seen, m.selection)
			} else {
				p.Tangent(m.dt, m.stages)
			}
		}
		if p.Finite() {
			return nil
		}
		rows, _ := dx.Dims()
		for j := column; j < column+p.Width(); j++ {
			if err := vector.Check(fmt.Sprint("direction ", j), mat.Col(nil, j, dx), rows); err != nil {
				return err
			}
		}
		return route.ErrOverflow
	})
}
