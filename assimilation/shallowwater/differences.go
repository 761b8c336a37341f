package shallowwater

import (
	"cmp"
	"context"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
)

// forecastDifferences runs the members' mean in float64, and their differences from
// it in single precision. Rounding is then small beside the spread, however small that is.
func (m *Model) forecastDifferences(ctx context.Context, members dense.Matrix, leg assimilation.Leg) error {
	center := route.Center(members)
	if center == nil {
		return route.ErrNeedsFloat64
	}
	fine, g := m.grid(), m.differenceGrid()
	groups, perStep, shares := g.Groups(members.Cols), solver.Stages*fine.Size(), g.SharedSize()
	atOnce := max(1, min(leg.Steps, route.CentralBytes/(8*shares)))
	room, err := slab.Get("the differences of an ensemble", float64(groups)*float64(g.Size())+float64(atOnce*(perStep+shares)))
	if err != nil {
		return route.ErrNeedsFloat64
	}
	defer room.Release()
	d := solver.Differences{Grid: g, Members: members.Mat().RawMatrix(), Data: room.Data[:groups*g.Size()]}
	stages, shared := room.Data[len(d.Data):][:atOnce*perStep], room.Data[len(d.Data)+atOnce*perStep:]
	eachRow := func(move func(i int, center []float64)) error {
		return parallel.For(ctx, m.config.NX, func(i int) error {
			move(i, center)
			return nil
		})
	}

	advance := func(part assimilation.Leg) error {
		keep := func(s *solver.Stepper, step route.Step) { s.Keep(stages[step.Number*perStep:]) }
		if err := m.integrate(ctx, center, itinerary{Route: route.Route{Legs: []assimilation.Leg{part}}}, nil, keep); err != nil {
			return cmp.Or(ctx.Err(), route.ErrNeedsFloat64)
		}
		if err := parallel.For(ctx, part.Steps, func(step int) error {
			fine.Replay(stages[step*perStep:], part.Dt)
			g.Share(shared[step*shares:][:shares], fine, stages[step*perStep:])
			return nil
		}); err != nil {
			return err
		}
		return parallel.For(ctx, groups, func(group int) error {
			if !d.Advance(group, part.Dt, shared[:part.Steps*shares]) {
				return route.ErrNeedsFloat64
			}
			return nil
		})
	}
	err = eachRow(d.Load)
	for done := 0; done < leg.Steps && err == nil; done += atOnce {
		err = advance(assimilation.Leg{Dt: leg.Dt, Steps: min(atOnce, leg.Steps-done)})
	}
	if err != nil {
		return err
	}
	return eachRow(d.Store)
}
