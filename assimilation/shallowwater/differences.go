package shallowwater

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
)

const (
	// With fewer members or steps than these, the central run and the change of
	// precision cost more than the wider vectors save.
	leastMembers, leastSteps = 128, 32
	// centralBytes is how much of the central run the members cross at one go.
	centralBytes = 4 << 20
)

// errNeedsFloat64 tells that differences could not make a forecast, and have left the members as they were.
var errNeedsFloat64 = errors.New("the forecast needs float64")

// forecastDifferences runs the members' mean in float64, and their differences from
// it in single precision. Rounding is then small beside the spread, however small that is.
func (m *Model) forecastDifferences(ctx context.Context, members dense.Matrix, leg assimilation.Leg) error {
	center := mean(members)
	if center == nil {
		return errNeedsFloat64
	}
	fine, g := m.grid(), m.differenceGrid()
	groups, perStep, shares := g.Groups(members.Cols), solver.Stages*fine.Size(), g.SharedSize()
	atOnce := max(1, min(leg.Steps, centralBytes/(8*shares)))
	room, err := slab.Get("the differences of an ensemble", float64(groups)*float64(g.Size())+float64(atOnce*(perStep+shares)))
	if err != nil {
		return errNeedsFloat64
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
			return cmp.Or(ctx.Err(), errNeedsFloat64)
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
				return errNeedsFloat64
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

// mean returns that of the members, or nil if single precision cannot hold their spread.
func mean(members dense.Matrix) []float64 {
	center, weights, scatter := make([]float64, members.Rows), slices.Repeat([]float64{1 / float64(members.Cols)}, members.Cols), 0.0
	for i := range center {
		center[i] = dense.Dot(members.Row(i), weights)
		scatter += dense.Scatter(members.Row(i), center[i])
	}
	if !(scatter >= route.LeastSquare && scatter <= math.MaxFloat32) {
		return nil
	}
	return center
}
