package twin

import (
	"fmt"
	"math"

	"github.com/seiche-go/seiche/assimilation/internal/monitor"
)

// maxPriorDeviations is how far the truth may lie from a default prior.
const maxPriorDeviations = 5

// warnings returns those of a run of the experiment.
func (e Experiment) warnings(m *monitor.Monitor) []string {
	if e.PriorVariance != 0 || e.Prior.Mean != nil && (e.Prior.Covariance != nil || e.Prior.Precision != nil) {
		return m.Warnings("")
	}
	truth, _ := resolve(e.Resolved, e.Truth) // the run has scored it
	squares := 0.0
	for i, mean := range e.vaguePrior().Mean {
		squares += (truth[i] - mean) * (truth[i] - mean)
	}
	spread := squares / float64(len(truth))
	if spread <= maxPriorDeviations*maxPriorDeviations*defaultPriorVariance {
		return m.Warnings("")
	}
	return append([]string{fmt.Sprintf("PriorVariance was left at its default of %g, but the truth starts %.3g standard deviations from the prior's mean: set it to about %.2g, or give a Prior.",
		defaultPriorVariance, math.Sqrt(spread/defaultPriorVariance), spread)}, m.Warnings("The default PriorVariance is the likely cause")...)
}
