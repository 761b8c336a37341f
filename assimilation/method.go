package assimilation

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation/internal/parallel"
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
	// ModelError is Q, the covariance of the model's error for each unit of time:
	// over a short time dt the state gains independent noise of covariance Q dt.
	// Nil means a perfect model. A method uses it, or fails with [ErrModelError].
	ModelError Matrix
}

// Climate calls visit with each of a series of typical states, the same
// series on every call. visit must neither change nor keep x.
type Climate func(ctx context.Context, visit func(x []float64) error) error

// Check reports the first fault of the problem.
func (p Problem) Check() error {
	if p.Model == nil {
		return errNoModel
	}
	if err := p.checkStart(); err != nil {
		return err
	}
	if err := (Span{Start: p.Start, End: p.End}).check(p.Model, nil); err != nil {
		return err
	}
	if err := p.Prior.Check(p.Model.Dim()); err != nil {
		return fmt.Errorf("the prior: %w", err)
	}
	if p.ModelError != nil {
		if err := checkCovariance(p.ModelError, p.Model.Dim()); err != nil {
			return fmt.Errorf("the model error: %w", err)
		}
	}
	return checkObservations(p.Model, p.Observations, p.Start, p.End)
}

// checkStart refuses dated observations, whose times count seconds from 1970,
// in a run that starts then because its Start was forgotten.
func (p Problem) checkStart() error {
	const year1975, manySteps = 157_766_400, 1e6
	if p.Start != 0 || len(p.Observations) == 0 {
		return nil
	}
	first := p.Observations[0].Time
	if steps := first / p.Model.TimeStep(); first > year1975 && steps > manySteps && finite(steps) {
		return fmt.Errorf("the problem's Start is 0, so the model would take %.3g steps to reach the first observation at time %.0f: dated times count seconds from 1970, so set Start to the time of the prior", steps, first)
	}
	return nil
}

// Prepare is the first thing that a method does. It checks p, refuses a prior or
// a model error with a negative eigenvalue, and returns p with its observations
// [WithoutGaps].
//
// A [Dense] prior, or any of up to 256 rows, is factorised. A larger one that is
// known by its products takes 60 of them, and a slight fault may then pass.
func (p Problem) Prepare(ctx context.Context) (_ Problem, err error) {
	defer parallel.Catch(&err)
	if err := p.Check(); err != nil {
		return p, err
	}
	name, m := p.Prior.matrix()
	if err := checkDefinite(ctx, m); err != nil {
		return p, fmt.Errorf("the prior's %s: %w", name, err)
	}
	if p.ModelError != nil {
		if err := checkDefinite(ctx, p.ModelError); err != nil {
			return p, fmt.Errorf("the model error: %w", err)
		}
	}
	p.Observations, err = WithoutGaps(p.Observations)
	return p, err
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
// to and including that time, and for a smoother from some later ones. State and
// Variance belong to the receiver.
type Analysis struct {
	Time  float64
	State []float64
	// Variance is the method's own estimate of each component's squared
	// error, or nil if it has none.
	Variance []float64
	// Details is what the method has to say of its work, such as a
	// variational.Report, or nil.
	Details any
	// Members has a column for each member of an ensemble or each particle, and is
	// nil for other methods. Weights, which sum to 1, is nil if they weigh the same.
	// Both are the method's own memory: read them during the yield, or copy them.
	Members *mat.Dense
	Weights []float64
}

// Choose returns the methods that labels names, in that order. labels is a
// list such as "b=0,b=3,enkf", in which a repeated label counts once. Methods
// that share a label are all chosen, and "all" stands for every method, unless
// one has that label.
func Choose(labels string, methods ...Method) ([]Method, error) {
	known := make([]string, len(methods))
	for k, method := range methods {
		known[k] = method.String()
	}
	var chosen []Method
	taken := make([]bool, len(methods))
	for label := range strings.SplitSeq(labels, ",") {
		label = strings.TrimSpace(label)
		named := slices.Contains(known, label)
		if !named && label != "" && label != "all" {
			return nil, fmt.Errorf("there is no method %q: choose from %s", label, strings.Join(known, ", "))
		}
		for k, method := range methods {
			if !taken[k] && (known[k] == label || !named && label == "all") {
				chosen, taken[k] = append(chosen, method), true
			}
		}
	}
	return chosen, nil
}
