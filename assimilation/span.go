package assimilation

import (
	"fmt"
	"math"

	"github.com/seiche-go/seiche/assimilation/internal/clock"
)

// maxSteps is the most steps that one span may take.
const maxSteps = 1e9

// Span is a stretch of time, with the stops at which a run records its state.
type Span struct {
	Start, End float64
	// Stops lie between Start and End inclusive, in order of time. Several
	// may share a time.
	Stops []Stop
}

// Stop asks for some components of the state at one time.
type Stop struct {
	Time float64
	// Indices may repeat. Stops that share one slice are cheaper to prepare.
	Indices []int
}

// Leg is a series of equal steps, the first of them from Start.
type Leg struct {
	Start float64
	Steps int
	Dt    float64
}

// Legs divides the span into the fewest equal steps of at most timeStep
// between one stop and the next. Leg k ends at stop k, and a last leg ends at
// End. A leg between equal times has no steps.
func (s Span) Legs(timeStep float64) []Leg {
	legs := make([]Leg, len(s.Stops)+1)
	from := s.Start
	for k := range legs {
		to := s.End
		if k < len(s.Stops) {
			to = s.Stops[k].Time
		}
		legs[k].Start = from
		if steps := int(math.Ceil((to-from)/timeStep - clock.SlackSteps)); steps > 0 {
			legs[k].Steps, legs[k].Dt = steps, (to-from)/float64(steps)
			from = to
		}
	}
	return legs
}

// Buffers returns zeroed room for the values at each stop.
func (s Span) Buffers() [][]float64 {
	total := 0
	for _, stop := range s.Stops {
		total += len(stop.Indices)
	}
	room := make([]float64, total)
	buffers := make([][]float64, len(s.Stops))
	for k, stop := range s.Stops {
		n := len(stop.Indices)
		buffers[k], room = room[:n:n], room[n:]
	}
	return buffers
}

// check reports what keeps m from running over the span and filling seen.
func (s Span) check(m Model, seen [][]float64) error {
	dim, step := m.Dim(), m.TimeStep()
	switch {
	case !(step > 0) || math.IsInf(step, 0):
		return fmt.Errorf("the model's time step is %g: it must be positive and finite", step)
	case !finite(s.Start) || !finite(s.End):
		return fmt.Errorf("the span from %s to %s is not finite", clock.Text(s.Start), clock.Text(s.End))
	case s.End < s.Start:
		return fmt.Errorf("the span ends at %s, before its start at %s", clock.Text(s.End), clock.Text(s.Start))
	case (s.End-s.Start)/step > maxSteps:
		return fmt.Errorf("the span from %s to %s takes %.3g steps of %g, past the limit of %g",
			clock.Text(s.Start), clock.Text(s.End), (s.End-s.Start)/step, step, maxSteps)
	case seen != nil && len(seen) != len(s.Stops):
		return fmt.Errorf("there are %d buffers for %d stops", len(seen), len(s.Stops))
	}
	previous := Stop{Time: s.Start}
	for k, stop := range s.Stops {
		if !(stop.Time >= previous.Time && stop.Time <= s.End) {
			return fmt.Errorf("stop %d at time %s is out of order: it must lie between %s and %s", k, clock.Text(stop.Time), clock.Text(previous.Time), clock.Text(s.End))
		}
		if seen != nil && len(seen[k]) != len(stop.Indices) {
			return fmt.Errorf("the buffer of stop %d has length %d, want %d", k, len(seen[k]), len(stop.Indices))
		}
		if !sameSlice(stop.Indices, previous.Indices) {
			if err := checkIndices(stop.Indices, dim); err != nil {
				return fmt.Errorf("stop %d: %w", k, err)
			}
		}
		previous = stop
	}
	return nil
}

func sameSlice(a, b []int) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0])
}

func checkIndices(indices []int, dim int) error {
	for _, i := range indices {
		if i < 0 || i >= dim {
			return fmt.Errorf("index %d is outside the state of length %d", i, dim)
		}
	}
	return nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
