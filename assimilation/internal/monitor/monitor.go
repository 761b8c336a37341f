// Package monitor judges a run by its observations alone.
package monitor

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/seiche-go/seiche/assimilation"
)

// maxMisfit is the χ² for each value, where 1 is expected, past which a run is
// taken to have lost the truth. chanceMisfit over the number of values is added,
// so that a few unlucky ones raise no alarm.
const maxMisfit, chanceMisfit = 2.5, 15

// Monitor looks for the signs of a run that has gone wrong. It needs no truth.
type Monitor struct {
	// misfits has a χ² for each analysis that had observations, and values their number.
	misfits []float64
	values  []int
	// failures counts the analyses whose solver failed, and failure is the last cause.
	analyses, failures int
	failure            string
	// variational tells that the misfits are the method's own.
	variational bool

	mu sync.Mutex
	// reported holds the method's own warnings.
	reported []string
}

// Listen returns a context for the method. The warnings that it reports there are
// held back, to go out with the monitor's.
func (m *Monitor) Listen(ctx context.Context) context.Context {
	return assimilation.WithProgress(ctx, func(p assimilation.Progress) {
		m.mu.Lock()
		m.reported, p.Warnings = append(m.reported, p.Warnings...), nil
		m.mu.Unlock()
		assimilation.ReportProgress(ctx, p)
	})
}

// Add takes in an analysis, and the observations since the one before.
func (m *Monitor) Add(a assimilation.Analysis, observations []assimilation.Observation, slack float64) {
	m.analyses++
	if details, ok := a.Details.(interface{ Failure() string }); ok && details.Failure() != "" {
		m.failures, m.failure = m.failures+1, details.Failure()
	}
	var details interface{ ChiSquared() float64 }
	details, m.variational = a.Details.(interface{ ChiSquared() float64 })
	squares, values := 0.0, 0
	for _, o := range observations {
		switch {
		case m.variational:
			squares, values = squares+details.ChiSquared()*float64(len(o.Values)), values+len(o.Values)
		case o.Time >= a.Time-slack:
			// What an analysis leaves of an innovation d is R (H B Hᵀ + R)⁻¹ d. That is
			// within the noise, whatever B is, unless d is larger than B allows.
			squares, values = squares+WhitenedSquares(o, a.State), values+len(o.Values)
		}
	}
	if values > 0 {
		m.misfits, m.values = append(m.misfits, squares/float64(values)), append(m.values, values)
	}
}

// WhitenedSquares returns dᵀ R⁻¹ d, for the innovation d of o in the state x.
func WhitenedSquares(o assimilation.Observation, x []float64) (squares float64) {
	d := o.Innovation(x)
	o.Noise.Whiten(d)
	for _, v := range d {
		squares += v * v
	}
	return squares
}

// Warnings judges the run so far. hint, unless it is empty, is a likely cause of a misfit.
func (m *Monitor) Warnings(hint string) (warnings []string) {
	m.mu.Lock()
	warnings = slices.Clone(m.reported)
	m.mu.Unlock()
	if 3*m.failures > m.analyses {
		warnings = append(warnings, fmt.Sprintf("The solver failed in %d of %d analyses, as %s.", m.failures, m.analyses, m.failure))
	}
	// The first half is left to the spin-up, and the median passes over a short loss of track.
	late := slices.Sorted(slices.Values(m.misfits[len(m.misfits)/2:]))
	values := 0.0
	for _, count := range m.values[len(m.values)/2:] {
		values += float64(count)
	}
	if len(late) == 0 || late[(len(late)-1)/2] <= maxMisfit+chanceMisfit/values {
		return warnings
	}
	cause := "The filter is too sure of its forecast: give it more inflation, more members or a wider prior"
	if m.variational {
		cause = "The background is too narrow, the window too long, or the minimiser has too few steps or iterations"
	}
	return append(warnings, fmt.Sprintf("The estimate stays far from the observations: χ² for each value is typically %.3g in the later analyses, where at most about 1 is expected. %s. Otherwise the model or the stated noise is wrong.",
		late[(len(late)-1)/2], cmp.Or(hint, cause)))
}
