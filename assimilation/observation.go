package assimilation

import (
	"errors"
	"fmt"

	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// Observation is what one set of instruments read at one time. Observations
// may differ in operator and noise, and several may share a time.
type Observation struct {
	Time     float64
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
	if err := vector.Check("Values", o.Values, o.Operator.Len()); err != nil {
		return err
	}
	return o.Noise.Check(len(o.Values))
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
			err = fmt.Errorf("it is out of order: the one before is at time %g", observations[k-1].Time)
		case o.Time < start-slack || o.Time > end+slack:
			err = fmt.Errorf("it lies outside the run from %g to %g", start, end)
		}
		if err != nil {
			return fmt.Errorf("observation %d at time %g: %w", k, o.Time, err)
		}
	}
	return nil
}
