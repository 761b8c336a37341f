package twin

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/monitor"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// maxSamples is the most observation times at which a forecast is scored.
const maxSamples = 500

// scorer follows the estimate through a run, beside the truth.
type scorer struct {
	score    score
	model    assimilation.Model
	truth    *truthRun
	result   *Result
	live     liveCurve
	monitor  monitor.Monitor
	estimate []float64
	time     float64
	// ahead holds the observations that the estimate has not reached. It is
	// scored at one in every stride.
	ahead          []assimilation.Observation
	passed, stride int
}

// record scores the estimate, in place of any earlier score at its time.
func (s *scorer) record(ctx context.Context, live bool) error {
	truth, err := s.truth.at(ctx, s.time)
	if err != nil {
		return err
	}
	value, err := s.score.of(s.score.squaredError(s.estimate, truth), truth, s.time)
	if err != nil {
		return err
	}
	r := s.result
	if last := len(r.Times) - 1; last >= 0 && s.time <= r.Times[last]+clock.Slack(s.model.TimeStep()) {
		r.Times, r.Errors = r.Times[:last], r.Errors[:last]
	}
	r.Times, r.Errors = append(r.Times, s.time), append(r.Errors, value)
	if live {
		s.live.add(s.time, value)
	}
	return nil
}

func (s *scorer) forecast(ctx context.Context, t float64) error {
	from := s.time
	if s.time = max(t, from); t <= from {
		return nil
	}
	return assimilation.Forecast(ctx, s.model, s.estimate, from, t)
}

// advance forecasts the estimate through the observations up to t, and returns
// the root mean square of their innovations.
func (s *scorer) advance(ctx context.Context, t float64) (float64, error) {
	reached, rest := assimilation.Window{Observations: s.ahead}.Split(s.model, t)
	s.ahead = rest.Observations
	squares, count := 0.0, 0
	for _, o := range reached.Observations {
		if err := s.forecast(ctx, min(o.Time, t)); err != nil {
			return 0, err
		}
		squares, count = squares+monitor.WhitenedSquares(o, s.estimate), count+len(o.Values)
		if s.passed++; s.passed%s.stride == 0 {
			if err := s.record(ctx, true); err != nil {
				return 0, err
			}
		}
	}
	return math.Sqrt(squares / float64(max(count, 1))), nil
}

// take scores the forecast up to an analysis, and then the analysis.
func (s *scorer) take(ctx context.Context, a assimilation.Analysis, end float64) error {
	if slack := clock.Slack(s.model.TimeStep()); !(a.Time >= s.time-slack && a.Time <= end+slack) {
		return fmt.Errorf("the analysis at time %s is out of order: it must lie between %s and %s", clock.Text(a.Time), clock.Text(s.time), clock.Text(end))
	}
	if err := vector.Check("its state", a.State, len(s.estimate)); err != nil {
		return fmt.Errorf("the analysis at time %s: %w", clock.Text(a.Time), err)
	}
	before, ahead := s.passed, s.ahead
	innovation, err := s.advance(ctx, a.Time)
	if err != nil {
		return err
	}
	s.estimate, s.time = a.State, a.Time
	s.monitor.Add(a, ahead[:s.passed-before], clock.Slack(s.model.TimeStep()))
	if err := s.record(ctx, s.passed-before >= s.stride); err != nil {
		return err
	}
	r := s.result
	count := len(r.AnalysisTimes)
	if r.Variance = a.Variance; a.Variance != nil && len(r.Spreads) == count {
		spread, err := s.spread(ctx, a)
		if err != nil {
			return err
		}
		r.Spreads = append(r.Spreads, spread)
	} else {
		r.Spreads = nil
	}
	if details, ok := a.Details.(interface{ ChiSquared() float64 }); ok && len(r.ChiSquared) == count {
		r.ChiSquared = append(r.ChiSquared, details.ChiSquared())
	} else {
		r.ChiSquared = nil
	}
	r.AnalysisTimes, r.AnalysisErrors = append(r.AnalysisTimes, a.Time), append(r.AnalysisErrors, r.Final())
	r.Innovations = append(r.Innovations, innovation)
	return nil
}

func (s *scorer) spread(ctx context.Context, a assimilation.Analysis) (float64, error) {
	if err := vector.Check("its variance", a.Variance, len(s.estimate)); err != nil {
		return 0, fmt.Errorf("the analysis at time %s: %w", clock.Text(a.Time), err)
	}
	truth, err := s.truth.at(ctx, a.Time)
	if err != nil {
		return 0, err
	}
	return s.score.of(s.score.sum(a.Variance), truth, a.Time)
}

// finish scores the forecast from the last analysis to end.
func (s *scorer) finish(ctx context.Context, end float64) error {
	if _, err := s.advance(ctx, end); err != nil {
		return err
	}
	if err := s.forecast(ctx, end); err != nil {
		return err
	}
	if err := s.record(ctx, false); err != nil {
		return err
	}
	truth, err := s.truth.at(ctx, end)
	s.result.State, s.result.Truth = s.estimate, slices.Clone(truth)
	return err
}

// liveCurve is the error curve that goes with a method's progress.
type liveCurve struct {
	mu            sync.Mutex
	times, errors []float64
}

func (c *liveCurve) add(t, value float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.times, c.errors = append(c.times, t), append(c.errors, value)
}

// attach returns a context whose reports of progress carry the curve.
func (c *liveCurve) attach(ctx context.Context) context.Context {
	return assimilation.WithProgress(ctx, func(p assimilation.Progress) {
		c.mu.Lock()
		p.Times, p.Errors = slices.Clip(c.times), slices.Clip(c.errors)
		c.mu.Unlock()
		assimilation.ReportProgress(ctx, p)
	})
}
