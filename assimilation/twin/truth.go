package twin

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

// keptBytes is the size up to which a path is kept even if it could be run again.
const keptBytes = 16 << 20

var errOwnNoise = errors.New("its model gives another result each time that it runs: make that model deterministic, and give the noise as TruthNoise")

// truthPath is the one true path of an experiment. The first walk along it
// leaves a mark at each observation time, and later walks must meet those marks.
type truthPath struct {
	model    assimilation.Model
	resolved assimilation.Operator
	// noise is nil if the truth has none.
	noise        assimilation.Colorer
	seed         uint64
	initial      []float64
	start        float64
	observations []assimilation.Observation
	// keep tells that the marks hold the states, so that later walks run nothing.
	keep  bool
	marks []mark
	// drawing guards noise, as a method may walk the climate in several goroutines.
	drawing sync.Mutex
}

// mark is what the first walk found at an observation time.
type mark struct {
	checksum uint64
	state    []float64
}

func (e Experiment) newPath(ctx context.Context, observations []assimilation.Observation) (_ *truthPath, err error) {
	p := &truthPath{model: e.truthModel(), resolved: e.Resolved, seed: e.Seed, initial: slices.Clone(e.Truth), start: e.Start, observations: observations}
	if e.TruthNoise != nil {
		if p.noise, err = assimilation.SquareRoot(ctx, e.TruthNoise); err != nil {
			return nil, fmt.Errorf("the truth's noise: %w", err)
		}
	}
	bytes := 8 * float64(len(observations)) * float64(len(p.initial))
	if p.keep = bytes <= keptBytes; p.keep {
		return p, nil
	}
	if p.keep = p.drawsOwnNoise(ctx); p.keep {
		err = memory.Check("keeping the path of a truth whose model draws noise of its own", bytes)
	}
	return p, err
}

// drawsOwnNoise takes the first step twice. A failure is left for the walk to meet.
func (p *truthPath) drawsOwnNoise(ctx context.Context) bool {
	x, y, end := slices.Clone(p.initial), slices.Clone(p.initial), p.start+p.model.TimeStep()
	return assimilation.Forecast(ctx, p.model, x, p.start, end) == nil && assimilation.Forecast(ctx, p.model, y, p.start, end) == nil && !slices.Equal(x, y)
}

// truthRun walks along the true path. It always goes from one observation time
// to the next, so that every walk rounds alike: in a chaotic model, two that
// did not would soon part.
type truthRun struct {
	path  *truthPath
	x     []float64
	time  float64
	ahead []assimilation.Observation
	// marks and steps count those passed. The steps name the noise's random streams.
	marks, steps int
}

func (p *truthPath) walk() *truthRun {
	return &truthRun{path: p, x: slices.Clone(p.initial), time: p.start, ahead: p.observations}
}

// at returns the true state at t as the methods' model has it. t must not go
// back. The next call may overwrite the state.
func (r *truthRun) at(ctx context.Context, t float64) (x []float64, err error) {
	slack := clock.Slack(r.path.model.TimeStep())
	for ; len(r.ahead) > 0 && r.ahead[0].Time <= t+slack && err == nil; r.ahead = r.ahead[1:] {
		if next := r.ahead[0].Time; next > r.time+slack {
			err = r.reach(ctx, next)
		}
	}
	if x = r.x; err == nil && t > r.time+slack {
		x = slices.Clone(x)
		err = r.forecast(ctx, x, t)
	}
	if err == nil {
		x, err = resolve(r.path.resolved, x)
	}
	if err != nil {
		return nil, fmt.Errorf("the truth: %w", err)
	}
	return x, nil
}

// reach moves on to the next observation time.
func (r *truthRun) reach(ctx context.Context, next float64) error {
	p := r.path
	known := r.marks < len(p.marks)
	if known && p.keep {
		copy(r.x, p.marks[r.marks].state)
	} else if err := r.forecast(ctx, r.x, next); err != nil {
		return err
	}
	switch {
	case !known && p.keep:
		p.marks = append(p.marks, mark{state: slices.Clone(r.x)})
	case !known:
		p.marks = append(p.marks, mark{checksum: checksum(r.x)})
	case !p.keep && p.marks[r.marks].checksum != checksum(r.x):
		return fmt.Errorf("at time %s: %w", clock.Text(next), errOwnNoise)
	}
	r.marks, r.steps, r.time = r.marks+1, r.steps+r.leg().Steps, next
	return nil
}

// leg returns the steps to the next observation time. After the last they go on for ever.
func (r *truthRun) leg() assimilation.Leg {
	step := r.path.model.TimeStep()
	if len(r.ahead) == 0 {
		return assimilation.Leg{Start: r.time, Steps: math.MaxInt, Dt: step}
	}
	return assimilation.Span{Start: r.time, End: r.ahead[0].Time}.Legs(step)[0]
}

// forecast takes x, the state at r.time, to a time t within the present leg.
func (r *truthRun) forecast(ctx context.Context, x []float64, t float64) error {
	p := r.path
	if p.noise == nil {
		return assimilation.Forecast(ctx, p.model, x, r.time, t)
	}
	if err := (assimilation.Window{Start: r.time, End: t}).Check(p.model); err != nil {
		return err
	}
	leg, z := r.leg(), make([]float64, len(x))
	for k, from := 0, r.time; k < leg.Steps && from < t-clock.Slack(leg.Dt); k++ {
		to := min(leg.Start+float64(k+1)*leg.Dt, t)
		if err := assimilation.Forecast(ctx, p.model, x, from, to); err != nil {
			return err
		}
		if err := p.draw(ctx, z, r.steps+k); err != nil {
			return err
		}
		dense.Axpy(math.Sqrt(to-from), z, x)
		from = to
	}
	return nil
}

// draw sets z to the noise of this step, for a unit of time.
func (p *truthPath) draw(ctx context.Context, z []float64, step int) error {
	p.drawing.Lock()
	defer p.drawing.Unlock()
	return p.noise.Color(ctx, random.Normal(z, random.Stream(p.seed, "truth noise", step)))
}

func checksum(x []float64) (sum uint64) {
	for _, v := range x {
		sum = sum*0x9e3779b97f4a7c15 + math.Float64bits(v)
	}
	return sum
}

// resolve returns what the methods' model resolves of the true state x.
func resolve(resolved assimilation.Operator, x []float64) ([]float64, error) {
	if resolved == nil {
		return x, nil
	}
	read, state := make([]float64, len(resolved.Indices())), make([]float64, resolved.Len())
	vector.Gather(read, x, resolved.Indices())
	resolved.Apply(state, read)
	return state, vector.Check("what Resolved gives", state, len(state))
}

// TruthAt returns the true state at each of the times, which must be in order
// and not before Start. With Resolved, that is the part which Model has. It
// refuses a model that draws noise of its own, whose path no other call shares.
func (e Experiment) TruthAt(ctx context.Context, times ...float64) (_ [][]float64, err error) {
	defer parallel.Catch(&err)
	observations, err := e.plan()
	if err != nil {
		return nil, err
	}
	if err := memory.Check(fmt.Sprintf("the truth at %d times", len(times)), 8*float64(len(times))*float64(e.dim())); err != nil {
		return nil, err
	}
	path, err := e.newPath(ctx, observations)
	if err != nil {
		return nil, err
	}
	if path.drawsOwnNoise(ctx) {
		return nil, fmt.Errorf("the truth: %w", errOwnNoise)
	}
	truth, states, previous := path.walk(), make([][]float64, len(times)), e.Start
	for k, t := range times {
		if !(t >= previous) {
			return nil, fmt.Errorf("time %s is out of order: it must not be before %s", clock.Text(t), clock.Text(previous))
		}
		x, err := truth.at(ctx, t)
		if err != nil {
			return nil, err
		}
		states[k], previous = slices.Clone(x), t
	}
	return states, nil
}

// climate visits the true state at each observation time.
func (p *truthPath) climate(ctx context.Context, visit func(x []float64) error) error {
	truth := p.walk()
	for k, o := range p.observations {
		if k > 0 && o.Time == p.observations[k-1].Time {
			continue
		}
		x, err := truth.at(ctx, o.Time)
		if err != nil {
			return err
		}
		if err := visit(x); err != nil {
			return err
		}
	}
	return nil
}
