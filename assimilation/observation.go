package assimilation

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// Observation is what one set of instruments read at one time. Observations
// may differ in operator and noise, and several may share a time.
type Observation struct {
	Time float64
	// Values holds the readings. A NaN is a gap, and the others are still used.
	Values   []float64
	Operator Operator
	Noise    Noise
}

// Check reports what keeps o from being an observation of a state of length dim.
func (o Observation) Check(dim int) error {
	switch {
	case !finite(o.Time):
		return errors.New("its time is not finite")
	case o.Operator == nil:
		return errors.New("it has no operator")
	case o.Noise == nil:
		return errors.New("it has no noise")
	case o.Operator.Len() <= 0 || len(o.Operator.Indices()) == 0:
		return errors.New("its operator observes nothing")
	}
	if f, ok := o.Operator.(*operatorFunc); ok {
		if err := f.check(); err != nil {
			return err
		}
	}
	if err := checkIndices(o.Operator.Indices(), dim); err != nil {
		return err
	}
	if len(o.Values) != o.Operator.Len() {
		return fmt.Errorf("its Values has length %d, want %d", len(o.Values), o.Operator.Len())
	}
	if vector.FirstNotFinite(o.Values) >= 0 {
		if i := slices.IndexFunc(o.Values, func(v float64) bool { return math.IsInf(v, 0) }); i >= 0 {
			return fmt.Errorf("its Values holds %g at index %d", o.Values[i], i)
		}
	}
	return o.Noise.Check(len(o.Values))
}

// Innovation returns y − h(x), the observed values less what the instruments
// would read in the state x. It is NaN at a gap.
func (o Observation) Innovation(x []float64) []float64 {
	indices := o.Operator.Indices()
	read := make([]float64, len(indices))
	vector.Gather(read, x, indices)
	d := read
	if _, ok := o.Operator.(Selection); !ok {
		d = make([]float64, len(o.Values))
		o.Operator.Apply(d, read)
	}
	return floats.SubTo(d, o.Values, d)
}

// checkObservations checks each observation, and that they are in order
// between start and end.
func checkObservations(m Model, observations []Observation, start, end float64) error {
	slack := clock.Slack(m.TimeStep())
	for k, o := range observations {
		err := o.Check(m.Dim())
		switch {
		case err != nil:
		case k > 0 && o.Time < observations[k-1].Time:
			err = fmt.Errorf("it is out of order: the one before is at time %s", clock.Text(observations[k-1].Time))
		case o.Time < start-slack || o.Time > end+slack:
			err = fmt.Errorf("it lies outside the run from %s to %s", clock.Text(start), clock.Text(end))
		}
		if err != nil {
			return fmt.Errorf("observation %d at time %s: %w", k, clock.Text(o.Time), err)
		}
	}
	return nil
}
