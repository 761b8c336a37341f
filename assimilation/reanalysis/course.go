package reanalysis

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

// path is one run of a model. It takes the steps that a method takes, from one
// used observation to the next, and reaches other times on a copy.
type path struct {
	model          assimilation.Model
	x, side        []float64
	time, sideTime float64
	// jumps holds those of a weak constraint that lie ahead.
	jumps []assimilation.Jump
}

func newPath(m assimilation.Model, x []float64, t float64) *path {
	return &path{model: m, x: slices.Clone(x), time: t}
}

// at returns the state at t, which must not go back. The next call may overwrite it.
func (p *path) at(ctx context.Context, t float64, used bool) (_ []float64, err error) {
	slack := clock.Slack(p.model.TimeStep())
	for ; len(p.jumps) > 0 && p.jumps[0].Time <= t+slack; p.jumps = p.jumps[1:] {
		if err := p.advance(ctx, max(p.jumps[0].Time, p.time)); err != nil {
			return nil, err
		}
		floats.Add(p.x, p.jumps[0].Change)
	}
	switch {
	case t <= p.time+slack:
		return p.x, nil
	case used:
		return p.x, p.advance(ctx, t)
	case p.side == nil:
		p.side, p.sideTime = slices.Clone(p.x), p.time
	}
	if t > p.sideTime+slack {
		err = assimilation.Forecast(ctx, p.model, p.side, p.sideTime, t)
		p.sideTime = t
	}
	return p.side, err
}

func (p *path) advance(ctx context.Context, t float64) error {
	from := p.time
	p.time, p.side = t, nil
	return assimilation.Forecast(ctx, p.model, p.x, from, t)
}

// course is an analysis on its way forward. Its members move only when asked for.
type course struct {
	control *path
	now     Estimate
	// modelError is nil for a perfect model.
	modelError assimilation.Colorer
	rng        *rand.Rand
}

func startingFrom(ctx context.Context, p assimilation.Problem, seed uint64) (_ *course, err error) {
	c := &course{
		control: newPath(p.Model, p.Prior.Mean, p.Start), now: Estimate{Time: p.Start, State: slices.Clone(p.Prior.Mean)},
		rng: random.Stream(seed, "model error between analyses", 0),
	}
	if variance, ok := p.Prior.Covariance.(assimilation.Diagonal); ok {
		c.now.Variance = slices.Clone(variance)
	}
	if p.ModelError != nil {
		if c.modelError, err = assimilation.SquareRoot(ctx, p.ModelError); err != nil {
			return nil, fmt.Errorf("the model error: %w", err)
		}
	}
	return c, nil
}

// restart makes the course that of a, of which it keeps nothing.
func (c *course) restart(a assimilation.Analysis) error {
	spare := c.now.Members
	c.control = newPath(c.control.model, a.State, a.Time)
	c.now = Estimate{Time: a.Time, State: slices.Clone(a.State), Variance: slices.Clone(a.Variance)}
	if a.Members == nil {
		return nil
	}
	rows, size := a.Members.Dims()
	if spare == nil || spare.RawMatrix().Cols != size {
		if err := memory.Check(fmt.Sprintf("a copy of %d members", size), 8*float64(rows)*float64(size)); err != nil {
			return err
		}
		spare = mat.NewDense(rows, size, nil)
	}
	spare.Copy(a.Members)
	c.now.Members, c.now.Weights = spare, slices.Clone(a.Weights)
	c.now.centred = near(c.now.memberMean(), a.State, 1e-9)
	if a.Variance == nil {
		c.now.Variance = c.now.memberVariance()
	}
	return nil
}

// clone returns a course of its own from the last estimate that c gave.
func (c *course) clone(seed uint64) (*course, error) {
	e := c.now
	// A forecast from a forecast must not draw the same noise again.
	copied := &course{control: c.control, modelError: c.modelError, rng: random.Stream(seed^math.Float64bits(e.Time), "model error of a forecast", 0)}
	return copied, copied.restart(assimilation.Analysis{Time: e.Time, State: e.State, Variance: e.Variance, Members: e.Members, Weights: e.Weights})
}

// at returns the estimate at t, given the control's state then. The next call may overwrite it.
func (c *course) at(ctx context.Context, t float64, control []float64) (Estimate, error) {
	e, model := &c.now, c.control.model
	if t <= e.Time+clock.Slack(model.TimeStep()) {
		return *e, nil
	}
	from := e.Time
	e.Time, e.Variance = t, nil
	copy(e.State, control)
	if e.Members == nil {
		return *e, nil
	}
	if err := c.forecastMembers(ctx, from, t); err != nil {
		return *e, fmt.Errorf("forecasting the members: %w", err)
	}
	if e.centred {
		e.State = e.memberMean()
	}
	e.Variance = e.memberVariance()
	return *e, nil
}

// forecastMembers adds the model error, if there is one, after each step.
func (c *course) forecastMembers(ctx context.Context, from, to float64) error {
	model, members := c.control.model, c.now.Members
	if c.modelError == nil {
		return assimilation.ForecastMany(ctx, model, members, from, to)
	}
	leg, z := assimilation.Span{Start: from, End: to}.Legs(model.TimeStep())[0], make([]float64, model.Dim())
	for k := range leg.Steps {
		t := from + float64(k)*leg.Dt
		if err := assimilation.ForecastMany(ctx, model, members, t, t+leg.Dt); err != nil {
			return err
		}
		for j := range members.RawMatrix().Cols {
			if err := c.modelError.Color(ctx, random.Normal(z, c.rng)); err != nil {
				return err
			}
			for i, noise := range z {
				members.RawRowView(i)[j] += math.Sqrt(leg.Dt) * noise
			}
		}
	}
	return nil
}

func (e Estimate) memberMean() []float64 {
	mean := make([]float64, len(e.State))
	for i := range mean {
		mean[i] = stat.Mean(e.Members.RawRowView(i), e.Weights)
	}
	return mean
}

func (e Estimate) memberVariance() []float64 {
	variance := make([]float64, len(e.State))
	for i, centre := range e.State {
		variance[i] = e.varianceOf(e.Members.RawRowView(i), centre)
	}
	return variance
}

// varianceOf returns the squared error of a value that is centre in e's State, and
// these in its members: their variance, or their mean square distance from a State
// that is not their mean.
func (e Estimate) varianceOf(members []float64, centre float64) float64 {
	if e.centred {
		centre = stat.Mean(members, e.Weights)
	}
	total, squares, own := totalWeight(members, e.Weights), 0.0, 0.0
	for j, x := range members {
		w := weightOf(e.Weights, j) / total
		squares, own = squares+w*(x-centre)*(x-centre), own+w*w
	}
	if e.centred && own < 1 {
		return squares / (1 - own)
	}
	return squares
}

func near(a, b []float64, tolerance float64) bool {
	return floats.Distance(a, b, math.Inf(1)) <= tolerance*floats.Norm(b, math.Inf(1))
}

// checkAnalysis reports what keeps a from being one of a state of length n.
func checkAnalysis(a assimilation.Analysis, n int) error {
	if err := vector.Check("its state", a.State, n); err != nil {
		return err
	}
	if a.Variance != nil {
		if err := vector.Check("its variance", a.Variance, n); err != nil {
			return err
		}
	}
	if a.Members == nil {
		return nil
	}
	rows, size := a.Members.Dims()
	if rows != n {
		return fmt.Errorf("its members have %d rows, want %d", rows, n)
	}
	if a.Weights == nil {
		return nil
	}
	if err := vector.Check("its list of weights", a.Weights, size); err != nil {
		return err
	}
	if floats.Min(a.Weights) < 0 || floats.Sum(a.Weights) == 0 {
		return fmt.Errorf("its weights run from %s to %s: none may be negative, and one must be positive", clock.Text(floats.Min(a.Weights)), clock.Text(floats.Max(a.Weights)))
	}
	return nil
}
