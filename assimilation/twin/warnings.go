package twin

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
)

const (
	// maxMisfit is the χ² for each value, where 1 is expected, past which a run
	// is taken to have lost the truth. chanceMisfit over the number of values is
	// added, so that a few unlucky ones raise no alarm.
	maxMisfit, chanceMisfit = 2.5, 15
	// maxPriorDeviations is how far the truth may lie from a default prior.
	maxPriorDeviations = 5
)

// monitor looks for the signs of a run that has gone wrong. It needs no truth.
type monitor struct {
	// misfits has a χ² for each analysis that had observations, and values their number.
	misfits []float64
	values  []int
	// failures counts the analyses whose solver failed, and failure is the last cause.
	analyses, failures int
	failure            string
	// variational tells that the misfits are the method's own.
	variational bool
}

// add takes in an analysis, and the observations since the one before.
func (m *monitor) add(a assimilation.Analysis, observations []assimilation.Observation, slack float64) {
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
			squares, values = squares+whitenedSquares(o, a.State), values+len(o.Values)
		}
	}
	if values > 0 {
		m.misfits, m.values = append(m.misfits, squares/float64(values)), append(m.values, values)
	}
}

// whitenedSquares returns dᵀ R⁻¹ d, for the innovation d of o in the state x.
func whitenedSquares(o assimilation.Observation, x []float64) (squares float64) {
	d := o.Innovation(x)
	o.Noise.Whiten(d)
	for _, v := range d {
		squares += v * v
	}
	return squares
}

// warnings judges the run so far. hint, unless it is empty, is a likely cause of a misfit.
func (m *monitor) warnings(hint string) (warnings []string) {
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

// warnings returns those of a run of the experiment.
func (e Experiment) warnings(m *monitor) []string {
	if e.PriorVariance != 0 || e.Prior.Mean != nil && (e.Prior.Covariance != nil || e.Prior.Precision != nil) {
		return m.warnings("")
	}
	truth, _ := resolve(e.Resolved, e.Truth) // the run has scored it
	squares := 0.0
	for i, mean := range e.vaguePrior().Mean {
		squares += (truth[i] - mean) * (truth[i] - mean)
	}
	spread := squares / float64(len(truth))
	if spread <= maxPriorDeviations*maxPriorDeviations*defaultPriorVariance {
		return m.warnings("")
	}
	return append([]string{fmt.Sprintf("PriorVariance was left at its default of %g, but the truth starts %.3g standard deviations from the prior's mean: set it to about %.2g, or give a Prior.",
		defaultPriorVariance, math.Sqrt(spread/defaultPriorVariance), spread)}, m.warnings("The default PriorVariance is the likely cause")...)
}
