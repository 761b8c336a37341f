// Package route leads a model that runs whole spans itself through their steps and stops.
package route

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// The errors of a trajectory.
var (
	ErrReleased = errors.New("the trajectory has been released")
	ErrOverflow = errors.New("the linearised model blew up: the direction is no longer finite")
)

// Route is a span cut into steps. Leg k ends at stop k.
type Route struct {
	Legs  []assimilation.Leg
	Stops []assimilation.Stop
}

// New returns the route of a span, with steps of at most timeStep.
func New(span assimilation.Span, timeStep float64) Route {
	return Route{span.Legs(timeStep), slices.Clone(span.Stops)}
}

// Steps counts the steps of some legs.
func Steps(legs []assimilation.Leg) (steps int) {
	for _, leg := range legs {
		steps += leg.Steps
	}
	return steps
}

// recentStops is how far back a stop looks for one that asks for the same.
const recentStops = 16

// Prepare returns what prepare makes of the indices of each stop. Stops that ask
// for the same share one result.
func Prepare[S any](r Route, prepare func(indices []int) *S) []*S {
	all := make([]*S, len(r.Stops))
	for k, stop := range r.Stops {
		for earlier := k - 1; earlier >= max(0, k-recentStops) && all[k] == nil; earlier-- {
			if sameIndices(r.Stops[earlier].Indices, stop.Indices) {
				all[k] = all[earlier]
			}
		}
		if all[k] == nil {
			all[k] = prepare(stop.Indices)
		}
	}
	return all
}

func sameIndices(a, b []int) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}

// Step is one step of a route.
type Step struct {
	// Number counts from the start of the route.
	Number    int
	Start, Dt float64
	// Stop is the one that the step arrives at, so that it can be visited while
	// the state is in the cache. If there is none it is no index of Stops.
	Stop int
}

// Travel calls step for each step of the legs from first up to end, or for the
// same in reverse. It calls visit for a stop that it arrives at with no step.
func (r Route) Travel(ctx context.Context, first, end int, backward bool, step func(Step) error, visit func(stop int)) error {
	k, number, way, behind := first, Steps(r.Legs[:first]), 1, 0
	if backward {
		k, number, way, behind = end-1, Steps(r.Legs[:end])-1, -1, 1
	}
	for ; k >= first && k < end; k += way {
		leg := r.Legs[k]
		if leg.Steps == 0 {
			visit(k - behind)
		}
		for i := range leg.Steps {
			if err := ctx.Err(); err != nil {
				return err
			}
			s := Step{Number: number, Start: leg.Start + float64(way*i+behind*(leg.Steps-1))*leg.Dt, Dt: leg.Dt, Stop: -1}
			if i == leg.Steps-1 {
				s.Stop = k - behind
			}
			if err := step(s); err != nil {
				return err
			}
			number += way
		}
	}
	return nil
}

// Check reports buffers, or else forcing, that do not fit the stops. Nil always does.
func (r Route) Check(values [][]float64, forcing bool) error {
	name := "buffer"
	if forcing {
		name = "forcing"
	}
	if values != nil && len(values) != len(r.Stops) {
		return fmt.Errorf("there are %d %ss for %d stops", len(values), name, len(r.Stops))
	}
	for k, v := range values {
		if want := len(r.Stops[k].Indices); len(v) != want {
			return fmt.Errorf("the %s of stop %d has length %d, want %d", name, k, len(v), want)
		}
	}
	return nil
}

// CheckBatch reports what is wrong with the arguments of
// [assimilation.BatchTrajectory.TangentMany], for states of length dim.
func (r Route) CheckBatch(dim int, dx *mat.Dense, first int, seen []*mat.Dense) error {
	rows, columns := dx.Dims()
	switch {
	case rows != dim:
		return fmt.Errorf("the directions have %d rows, want %d", rows, dim)
	case first < 0 || first > len(r.Legs)-len(seen):
		return fmt.Errorf("cannot take %d legs from leg %d: the trajectory has %d", len(seen), first, len(r.Legs))
	}
	for k, buffer := range seen {
		if buffer == nil {
			continue
		}
		if first+k == len(r.Stops) {
			return fmt.Errorf("leg %d ends at no stop, so its buffer must be nil", first+k)
		}
		want := len(r.Stops[first+k].Indices)
		if r, c := buffer.Dims(); r != want || c != columns && want > 0 {
			return fmt.Errorf("the buffer of stop %d is %d × %d, want %d × %d", first+k, r, c, want, columns)
		}
	}
	return nil
}

// NotFinite returns why a sweep from a finite direction ended with one that is not.
func NotFinite(values [][]float64, forcing bool) error {
	for k := 0; forcing && k < len(values); k++ {
		if i := vector.FirstNotFinite(values[k]); i >= 0 {
			return fmt.Errorf("the forcing of stop %d holds %g at index %d", k, values[k][i], i)
		}
	}
	return ErrOverflow
}
