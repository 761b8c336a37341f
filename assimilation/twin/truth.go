package twin

import (
	"context"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/internal/memory"
)

// truthRun walks along the true path without storing it. It always goes from
// one observation time to the next, so that every walk rounds alike: in a
// chaotic model, two that did not would soon part.
type truthRun struct {
	model assimilation.Model
	x     []float64
	time  float64
	ahead []assimilation.Observation
}

func (e Experiment) newTruth(observations []assimilation.Observation) *truthRun {
	return &truthRun{model: e.truthModel(), x: slices.Clone(e.Truth), time: e.Start, ahead: observations}
}

// at returns the true state at t, which must not go back. The next call may
// overwrite it.
func (r *truthRun) at(ctx context.Context, t float64) (x []float64, err error) {
	slack := clock.Slack(r.model.TimeStep())
	for ; len(r.ahead) > 0 && r.ahead[0].Time <= t+slack && err == nil; r.ahead = r.ahead[1:] {
		if next := r.ahead[0].Time; next > r.time+slack {
			err = assimilation.Forecast(ctx, r.model, r.x, r.time, next)
			r.time = next
		}
	}
	if x = r.x; err == nil && t > r.time+slack {
		x = slices.Clone(x)
		err = assimilation.Forecast(ctx, r.model, x, r.time, t)
	}
	if err != nil {
		return nil, fmt.Errorf("the truth: %w", err)
	}
	return x, nil
}

// TruthAt returns the true state at each of the times, which must be in order
// and not before Start.
func (e Experiment) TruthAt(ctx context.Context, times ...float64) ([][]float64, error) {
	observations, err := e.plan()
	if err != nil {
		return nil, err
	}
	if err := memory.Check(fmt.Sprintf("the truth at %d times", len(times)), 8*float64(len(times))*float64(len(e.Truth))); err != nil {
		return nil, err
	}
	truth, states, previous := e.newTruth(observations), make([][]float64, len(times)), e.Start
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

func (e Experiment) climate(observations []assimilation.Observation) assimilation.Climate {
	return func(ctx context.Context, visit func(x []float64) error) error {
		truth := e.newTruth(observations)
		for k, o := range observations {
			if k > 0 && o.Time == observations[k-1].Time {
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
}
