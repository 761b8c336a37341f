package assimilation

import (
	"context"
	"fmt"
)

// Problem is everything that a [Method] may know.
type Problem struct {
	Model      Model
	Start, End float64
	// Prior is what is known of the state at Start, before any observation.
	Prior Gaussian
	// Observations lie between Start and End inclusive, in order of time.
	Observations []Observation
	// Climate, if it is not nil, gives typical states of the system, from
	// which ensembles and climatological covariances are made.
	Climate Climate
}

// Climate calls visit with each of a series of typical states, the same
// series on every call. visit must neither change nor keep x.
type Climate func(ctx context.Context, visit func(x []float64) error) error

// Check reports the first fault of the problem.
func (p Problem) Check() error {
	if p.Model == nil {
		return errNoModel
	}
	if err := (Span{Start: p.Start, End: p.End}).check(p.Model, nil); err != nil {
		return err
	}
	if err := p.Prior.Check(p.Model.Dim()); err != nil {
		return fmt.Errorf("the prior: %w", err)
	}
	return checkObservations(p.Model, p.Observations, p.Start, p.End)
}

// Method is a way to assimilate observations. It is a value that describes
// the method and holds no state, so one value can serve many runs at once.
type Method interface {
	// Assimilate calls yield with each analysis, in order of time, and stops
	// at the first error. It leaves p unchanged.
	Assimilate(ctx context.Context, p Problem, yield func(Analysis) error) error
	// String returns a short label, such as "b=3" or "enkf".
	String() string
}

// Analysis is the estimate of the state at one time, from the observations up
// to and including that time. Its slices belong to the receiver.
type Analysis struct {
	Time  float64
	State []float64
	// Variance is the method's own estimate of each component's squared
	// error, or nil if it has none.
	Variance []float64
	// Details is what the method has to say of its work, such as a
	// variational.Report, or nil.
	Details any
}
