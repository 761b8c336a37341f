// Package weak holds what weak-constraint 4D-Var shares with its backgrounds: a
// window whose path jumps at some times, and the prior covariance of those jumps.
// Several jumps are held in one slice, one after another.
package weak

import (
	"context"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// Times returns at most count times for jumps in w, evenly spread over the ends of
// the steps that m takes there, so that the jumps leave those steps as they are.
func Times(m assimilation.Model, w assimilation.Window, count int) (times []float64) {
	span := assimilation.Span{Start: w.Start, End: w.End}
	for _, o := range w.Observations {
		span.Stops = append(span.Stops, assimilation.Stop{Time: min(max(o.Time, w.Start), w.End)})
	}
	legs, steps := span.Legs(m.TimeStep()), 0
	for _, leg := range legs {
		steps += leg.Steps
	}
	count = min(count, steps)
	for k, passed := 1, 0; k < count; k++ {
		step := k * steps / count
		for ; passed+legs[0].Steps < step; legs = legs[1:] {
			passed += legs[0].Steps
		}
		times = append(times, legs[0].Start+float64(step-passed)*legs[0].Dt)
	}
	if count > 0 {
		times = append(times, w.End)
	}
	return times
}

// Cut divides w at the times of its jumps. A piece has the observations from its
// start until just before its end, and a jump leads from each piece to the next.
func Cut(m assimilation.Model, w assimilation.Window, times []float64) (pieces []assimilation.Window) {
	start, rest := w.Start, w.Observations
	for _, t := range times {
		k := 0
		for k < len(rest) && rest[k].Time < t-clock.Slack(m.TimeStep()) {
			k++
		}
		pieces = append(pieces, assimilation.Window{Start: start, End: t, Observations: rest[:k:k]})
		start, rest = t, rest[k:]
	}
	return append(pieces, assimilation.Window{Start: start, End: w.End, Observations: rest})
}

// Unpack checks a finished window and its jumps, and returns their times and changes.
func Unpack(m assimilation.Model, w assimilation.Window, jumps []assimilation.Jump) (times, changes []float64, err error) {
	if err := w.Check(m); err != nil {
		return nil, nil, err
	}
	for _, x := range [][]float64{w.Initial, w.Final} {
		if err := vector.Check("a state of the window", x, m.Dim()); err != nil {
			return nil, nil, err
		}
	}
	previous := w.Start
	for k, jump := range jumps {
		if err := vector.Check(fmt.Sprintf("jump %d", k), jump.Change, m.Dim()); err != nil {
			return nil, nil, err
		}
		if !(jump.Time > previous && jump.Time <= w.End) {
			return nil, nil, fmt.Errorf("jump %d at time %s is out of order", k, clock.Text(jump.Time))
		}
		times, changes, previous = append(times, jump.Time), append(changes, jump.Change...), jump.Time
	}
	if previous < w.End-clock.Slack(m.TimeStep()) {
		return nil, nil, fmt.Errorf("the model has an error, so the window must end in a jump, at time %s", clock.Text(w.End))
	}
	return times, changes, nil
}

// Chain is the misfit of the pieces of a window. It serves one goroutine at a time.
type Chain []*misfit.Window

// NewChain returns the misfit of a window that has been checked, with jumps at these times.
func NewChain(m assimilation.Model, w assimilation.Window, times []float64) (c Chain, err error) {
	for _, piece := range Cut(m, w, times) {
		window, err := misfit.New(m, piece)
		if err != nil {
			return nil, err
		}
		c = append(c, window)
	}
	return c, nil
}

// Durations returns the time over which each jump gathers the model's error.
func (c Chain) Durations() (durations []float64) {
	for _, piece := range c[:len(c)-1] {
		durations = append(durations, piece.Span.End-piece.Span.Start)
	}
	return durations
}

// jump adds to x the jump that leads into piece k, if there is one.
func jump(x, jumps []float64, k int) {
	if k > 0 {
		dense.Axpy(1, jumps[(k-1)*len(x):k*len(x)], x)
	}
}

// Cost returns the misfit of the path from x with these jumps, and its last state.
func (c Chain) Cost(ctx context.Context, x, jumps []float64) (sum float64, final []float64, err error) {
	for k, piece := range c {
		jump(x, jumps, k)
		var cost float64
		if cost, x, err = piece.Cost(ctx, x); err != nil {
			return 0, nil, err
		}
		sum += cost
	}
	return sum, x, nil
}

// Linear is a chain linearised about one path. Its methods are those of [misfit.Linear].
type Linear []*misfit.Linear

// Linearize runs the path, and returns its misfit. A first call of Adjoint, from
// zero, gives the misfit's negative gradient. Release the result after use.
func (c Chain) Linearize(ctx context.Context, x, jumps []float64) (l Linear, cost float64, err error) {
	for k, piece := range c {
		jump(x, jumps, k)
		part, err := piece.Linearize(ctx, x, nil)
		if err != nil {
			l.Release()
			return nil, 0, err
		}
		l, cost, x = append(l, part), cost+part.Cost, slices.Clone(part.Final)
	}
	return l, cost, nil
}

// Tangent carries dx to the window's end, adding the jumps on the way.
func (l Linear) Tangent(ctx context.Context, dx, jumps []float64) error {
	for k, part := range l {
		jump(dx, jumps, k)
		if err := part.Tangent(ctx, dx); err != nil {
			return err
		}
	}
	return nil
}

// Adjoint carries dx back to the window's start, and records it in jumps on the way.
func (l Linear) Adjoint(ctx context.Context, dx, jumps []float64) error {
	for k, part := range slices.Backward(l) {
		if err := part.Adjoint(ctx, dx); err != nil {
			return err
		}
		if k > 0 {
			copy(jumps[(k-1)*len(dx):], dx)
		}
	}
	return nil
}

// Bytes returns the memory that l is known to keep.
func (l Linear) Bytes() (sum float64) {
	for _, part := range l {
		sum += part.Bytes()
	}
	return sum
}

// Release gives up the trajectories.
func (l Linear) Release() {
	for _, part := range l {
		part.Trajectory.Release()
	}
}
