package assimilation

import (
	"sort"

	"github.com/seiche-go/seiche/assimilation/internal/clock"
)

// Window is a stretch of time with its observations.
type Window struct {
	Start, End   float64
	Observations []Observation
	// Initial is the analysis at Start, and Final is its forecast to End. Both
	// are nil until the window has been assimilated.
	Initial, Final []float64
	// Fit tells how well the size of the background suited the window.
	Fit Fit
}

// Fit is what a minimiser learnt of a background that came with a covariance C,
// in the terms of [Factored]. It is zero for any other.
type Fit struct {
	// Distance is vᵀ C⁻¹ v at the analysis.
	Distance float64
	// Signal is the degrees of freedom for signal within the Directions that CG
	// searched. It is near their number if the observations outweigh C in all.
	Signal     float64
	Directions int
}

// Check reports what keeps m from running over the window, and the first fault
// of its observations.
func (w Window) Check(m Model) error {
	if m == nil {
		return errNoModel
	}
	if err := (Span{Start: w.Start, End: w.End}).check(m, nil); err != nil {
		return err
	}
	return checkObservations(m, w.Observations, w.Start, w.End)
}

// Split cuts a window that has been checked in two at time t. The first part
// takes the observations up to and including t, allowing for rounding in m's steps.
func (w Window) Split(m Model, t float64) (first, rest Window) {
	last := t + clock.Slack(m.TimeStep())
	k := sort.Search(len(w.Observations), func(k int) bool { return w.Observations[k].Time > last })
	return Window{Start: w.Start, End: t, Observations: w.Observations[:k:k]}, Window{Start: t, End: w.End, Observations: w.Observations[k:]}
}

func (p Problem) window() Window {
	return Window{Start: p.Start, End: p.End, Observations: p.Observations}
}

// Windows divides a problem that has been checked into windows of this length,
// of which the last may be shorter. Zero means one window. Each takes the
// observations with Start < t ≤ End, and the first also those at its Start.
// There may be ten million.
func (p Problem) Windows(length float64) ([]Window, error) {
	if p.Model == nil {
		return nil, errNoModel
	}
	ends, err := clock.WindowEnds(p.Start, p.End, length, clock.Slack(p.Model.TimeStep()))
	if err != nil {
		return nil, err
	}
	windows, rest := make([]Window, len(ends)), p.window()
	for k, end := range ends {
		windows[k], rest = rest.Split(p.Model, end)
	}
	return windows, nil
}

// ByTime divides a problem that has been checked into the cycles of a
// sequential filter: a window for each time that has observations, which ends then.
func (p Problem) ByTime() []Window {
	var windows []Window
	rest := p.window()
	for range p.Observations {
		if len(rest.Observations) == 0 {
			break
		}
		var w Window
		w, rest = rest.Split(p.Model, min(max(rest.Observations[0].Time, rest.Start), p.End))
		windows = append(windows, w)
	}
	return windows
}
