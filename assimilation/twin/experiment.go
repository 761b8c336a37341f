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
	// TruthModel makes the truth. Nil means Model, which is then perfect.
	TruthModel assimilation.Model
	// Truth is the true state at Start.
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
	// Seed chooses the noise.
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
		return assimilation.All(len(e.Truth))
	}
	return e.Scored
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
	if dim := e.truthModel().Dim(); dim != n {
		return fmt.Errorf("the truth's model has %d unknowns, and the model %d", dim, n)
	}
	if err := vector.Check("the truth", e.Truth, n); err != nil {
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
	return assimilation.Problem{Model: e.Model, Start: e.Start, End: e.End, Prior: e.vaguePrior()}.Check()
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
	defer parallel.Catch(&err)
	observations, err := e.plan()
	if err != nil {
		return p, err
	}
	ctx, progress := task.Start(ctx, task.Observing)
	defer progress.Finish(&err)
	e.Truth = slices.Clone(e.Truth)
	truth := e.newTruth(observations)
	var read, noise []float64
	for k, o := range observations {
		x, err := truth.at(ctx, o.Time)
		if err != nil {
			return p, err
		}
		read, noise = resize(read, len(o.Operator.Indices())), resize(noise, len(o.Values))
		vector.Gather(read, x, o.Operator.Indices())
		o.Operator.Apply(o.Values, read)
		if err := vector.Check("what the operator reads of the truth", o.Values, len(o.Values)); err != nil {
			return p, fmt.Errorf("at time %s: %w", clock.Text(o.Time), err)
		}
		o.Noise.Color(random.Normal(noise, random.Stream(e.Seed, "observation", k)))
		dense.Axpy(1, noise, o.Values)
		progress.Set(float64(k+1) / float64(len(observations)))
	}
	p = assimilation.Problem{Model: e.Model, Start: e.Start, End: e.End, Climate: e.climate(observations)}
	p.Prior, p.Observations = e.prior(observations)
	return p, p.Check()
}

func resize(x []float64, n int) []float64 { return slices.Grow(x[:0], n)[:n] }
