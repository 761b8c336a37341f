package twin

import (
	"fmt"
	"math"

	"github.com/seiche-go/seiche/assimilation/internal/clock"
)

// score turns squared errors into an experiment's measure of error.
type score struct {
	indices  []int
	absolute bool
}

func (e Experiment) newScore() score { return score{e.scored(), e.Absolute} }

func (s score) squaredError(estimate, truth []float64) (squares float64) {
	for _, i := range s.indices {
		squares += (estimate[i] - truth[i]) * (estimate[i] - truth[i])
	}
	return squares
}

func (s score) sum(variance []float64) (squares float64) {
	for _, i := range s.indices {
		squares += variance[i]
	}
	return squares
}

// of returns the error whose squares sum to this, given the truth at time t.
func (s score) of(squares float64, truth []float64, t float64) (float64, error) {
	if s.absolute {
		return math.Sqrt(squares / float64(len(s.indices))), nil
	}
	scale := 0.0
	for _, i := range s.indices {
		scale += truth[i] * truth[i]
	}
	if scale == 0 {
		return 0, fmt.Errorf("the scored part of the truth is zero at time %s, so there is no relative error: set Absolute", clock.Text(t))
	}
	return math.Sqrt(squares / scale), nil
}
