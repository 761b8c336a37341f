// Package twin judges methods where the truth is known. An [Experiment] runs
// a model to make that truth, observes it with noise, hands only the
// observations to a method, and scores the estimates.
package twin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/task"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

// Experiment describes a twin experiment. It is a plain value: change a field
// of a copy to ask "what if". It may have at most ten million observation times.
type Experiment struct {
	// Model is the model that methods use.
	Model assimilation.Model
	// TruthModel makes the truth. Nil means Model. If it draws noise of its own,
	// each run has a truth of its own, which Seed does not fix.
	TruthModel assimilation.Model
	// Truth is the true state at Start, as the truth's model has it.
	Truth      []float64
	Start, End float64
	// TimeUnit names the unit of time for figures: "s" for seconds, or empty.
	TimeUnit string

	// Operator observes the truth, with Noise, at Start + Every,
	// Start + 2 Every and so on. It may be nil if there are Extra observations.
	Operator assimilation.Operator
	Noise    assimilation.Noise
	Every    float64
	// Extra lists further observations, at any times and in any order, each
	// with its own operator and noise. Their Values are ignored.
	Extra []assimilation.Observation
	// Seed chooses the noise, of the observations and of the truth.
	Seed uint64

	// Prior is what methods know at Start. If its mean or its matrix is left
	// out, Operator also observes at Start, and what is missing comes from
	// updating a zero mean and PriorVariance with that observation.
	Prior assimilation.Gaussian
	// PriorVariance is that of each component before any observation. Zero
	// means 0.1, and a result warns if that is far too small for the truth.
	PriorVariance float64

	// Scored lists the components whose error counts. Nil means all.
	Scored assimilation.Selection
	// Absolute makes the error a root mean square. Otherwise it is relative:
	// ‖estimate − truth‖ / ‖truth‖.
	Absolute bool

	// TruthNoise, unless it is nil, is a covariance for each unit of time: after
	// each step of length dt the truth gains noise of dt times that covariance.
	TruthNoise assimilation.Matrix
	// ModelError is the Q that methods are told, as in [assimilation.Problem]. Nil
	// tells them that the model is perfect, whatever the truth does.
	ModelError assimilation.Matrix
	// Resolved takes a state of TruthModel to one of Model, where they differ: a
	// selection of the slow variables, say, or means over fine cells. Operator,
	// Prior, Scored and the results are all in terms of Model's state.
	Resolved assimilation.Operator
}

// String describes the experiment in a few lines.
func (e Experiment) String() string {
	if e.Model == nil {
		return "twin experiment with no model"
	}
	text := fmt.Sprintf("twin experiment from time %s to %s, seed %d\nmodel: %s", clock.Text(e.Start), clock.Text(e.End), e.Seed, describe(e.Model))
	if e.TruthModel != nil {
		text += "\ntruth: " + describe(e.TruthModel)
	}
	if e.TruthNoise != nil {
		text += "\nthe truth gains noise at each step"
	}
	if e.ModelError != nil {
		text += "\nmethods are told of a model error"
	}
	if e.Operator != nil {
		text += fmt.Sprintf("\nobserved: %d values every %g", e.Operator.Len(), e.Every)
		if variance, ok := e.Noise.(assimilation.Variance); ok {
			text += fmt.Sprintf(", with σ = %.4g", math.Sqrt(float64(variance)))
		}
	}
	if len(e.Extra) > 0 {
		text += fmt.Sprintf("\nextra observations: %d", len(e.Extra))
	}
	return text
}

func describe(m assimilation.Model) string {
	if m, ok := m.(fmt.Stringer); ok {
		return m.String()
	}
	return fmt.Sprintf("%T with %d unknowns", m, m.Dim())
}

// Unobserved returns the scored components that no operator reads. Set Scored
// to it to judge only what must be inferred.
func (e Experiment) Unobserved() assimilation.Selection {
	read := map[int]bool{}
	for _, o := range append([]assimilation.Observation{{Operator: e.Operator}}, e.Extra...) {
		if o.Operator != nil {
			for _, i := range o.Operator.Indices() {
				read[i] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(e.scored()), func(i int) bool { return read[i] })
}

func (e Experiment) scored() assimilation.Selection {
	if e.Scored == nil {
		return assimilation.All(e.dim())
	}
	return e.Scored
}

// dim returns the length of a state of the methods' model.
func (e Experiment) dim() int {
	if e.Resolved != nil {
		return e.Resolved.Len()
	}
	return len(e.Truth)
}

func (e Experiment) truthModel() assimilation.Model {
	if e.TruthModel != nil {
		return e.TruthModel
	}
	return e.Model
}

func (e Experiment) check() error {
	if e.Model == nil {
		return errors.New("the experiment has no model")
	}
	n := e.Model.Dim()
	if err := e.checkTruth(); err != nil {
		return err
	}
	if e.PriorVariance != 0 {
		if err := assimilation.Variance(e.PriorVariance).Check(n); err != nil {
			return fmt.Errorf("the prior: %w", err)
		}
	}
	if e.Scored != nil && (len(e.Scored) == 0 || slices.Min(e.Scored) < 0 || slices.Max(e.Scored) >= n) {
		return fmt.Errorf("the scored components must be at least one, and lie within the state of length %d", n)
	}
	if e.Operator == nil && len(e.Extra) == 0 {
		return errors.New("the experiment observes nothing: set Operator, Noise and Every")
	}
	return assimilation.Problem{Model: e.Model, Start: e.Start, End: e.End, Prior: e.vaguePrior(), ModelError: e.ModelError}.Check()
}

func (e Experiment) checkTruth() error {
	n, dim := e.Model.Dim(), e.truthModel().Dim()
	switch {
	case e.Resolved == nil && dim != n:
		return fmt.Errorf("the truth's model has %d unknowns, and the model %d: set Resolved to say which of them the model has", dim, n)
	case e.Resolved != nil && e.Resolved.Len() != n:
		return fmt.Errorf("the operator Resolved gives %d values, and the model has %d unknowns", e.Resolved.Len(), n)
	case e.TruthNoise != nil && e.TruthNoise.Dim() != dim:
		return fmt.Errorf("the truth's noise is %d × %[1]d, and its model has %d unknowns", e.TruthNoise.Dim(), dim)
	case e.Resolved != nil:
		if err := (assimilation.Observation{Operator: e.Resolved, Values: make([]float64, n), Noise: assimilation.Variance(1)}).Check(dim); err != nil {
			return fmt.Errorf("the experiment's Resolved: %w", err)
		}
	}
	if err := (assimilation.Window{Start: e.Start, End: e.Start}).Check(e.truthModel()); e.TruthModel != nil && err != nil {
		return fmt.Errorf("the truth: %w", err)
	}
	return vector.Check("the truth", e.Truth, dim)
}

// plan returns the observations in order, with room for their values.
func (e Experiment) plan() ([]assimilation.Observation, error) {
	if err := e.check(); err != nil {
		return nil, err
	}
	var plan []assimilation.Observation
	if e.Operator != nil {
		// The size is known before anything is built. Ticks names a bad Every.
		if count := (e.End - e.Start) / e.Every; e.Every > 0 && count <= clock.MaxTicks {
			if err := checkSize(count, count*float64(e.Operator.Len())); err != nil {
				return nil, err
			}
		}
		times, err := clock.Ticks("the time between observations (Every)", e.Start, e.End, e.Every, clock.Slack(e.Model.TimeStep()))
		if err != nil {
			return nil, err
		}
		if e.observesStart() {
			times = slices.Insert(times, 0, e.Start)
		}
		plan = make([]assimilation.Observation, 0, len(times)+len(e.Extra))
		for _, t := range times {
			plan = append(plan, assimilation.Observation{Time: t, Operator: e.Operator, Noise: e.Noise})
		}
	}
	plan = append(plan, e.Extra...)
	slices.SortStableFunc(plan, func(a, b assimilation.Observation) int { return cmp.Compare(a.Time, b.Time) })
	values := 0.0
	for _, o := range plan {
		if o.Operator != nil {
			values += float64(o.Operator.Len())
		}
	}
	if err := checkSize(float64(len(plan)), values); err != nil {
		return nil, err
	}
	for k, o := range plan {
		if o.Operator != nil {
			plan[k].Values = make([]float64, max(o.Operator.Len(), 0))
		}
	}
	return plan, assimilation.Problem{Model: e.Model, Start: e.Start, End: e.End, Prior: e.vaguePrior(), Observations: plan}.Check()
}

// checkSize refuses observations that would not fit in memory.
func checkSize(observations, values float64) error {
	const bytesPerObservation = 80
	return memory.Check(fmt.Sprintf("an experiment of %.3g observed values", values), 8*values+bytesPerObservation*observations)
}

// Problem runs the truth and returns what a method may know of it. Its Climate
// is the true path at the observation times.
func (e Experiment) Problem(ctx context.Context) (p assimilation.Problem, err error) {
	p, _, err = e.observe(ctx)
	return p, err
}

// observe is Problem, and also returns the path that was observed.
func (e Experiment) observe(ctx context.Context) (p assimilation.Problem, path *truthPath, err error) {
	defer parallel.Catch(&err)
	observations, err := e.plan()
	if err != nil {
		return p, nil, err
	}
	ctx, progress := task.Start(ctx, task.Observing)
	defer progress.Finish(&err)
	if path, err = e.newPath(ctx, observations); err != nil {
		return p, nil, err
	}
	truth := path.walk()
	var read, noise []float64
	for k, o := range observations {
		x, err := truth.at(ctx, o.Time)
		if err != nil {
			return p, nil, err
		}
		read, noise = resize(read, len(o.Operator.Indices())), resize(noise, len(o.Values))
		vector.Gather(read, x, o.Operator.Indices())
		o.Operator.Apply(o.Values, read)
		if err := vector.Check("what the operator reads of the truth", o.Values, len(o.Values)); err != nil {
			return p, nil, fmt.Errorf("at time %s: %w", clock.Text(o.Time), err)
		}
		o.Noise.Color(random.Normal(noise, random.Stream(e.Seed, "observation", k)))
		dense.Axpy(1, noise, o.Values)
		progress.Set(float64(k+1) / float64(len(observations)))
	}
	p = assimilation.Problem{Model: e.Model, Start: e.Start, End: e.End, Climate: path.climate, ModelError: e.ModelError}
	p.Prior, p.Observations = e.prior(observations)
	return p, path, p.Check()
}

func resize(x []float64, n int) []float64 { return slices.Grow(x[:0], n)[:n] }
