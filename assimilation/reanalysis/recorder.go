package reanalysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/monitor"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/task"
	"github.com/seiche-go/seiche/assimilation/variational"
	"github.com/seiche-go/seiche/internal/dates"
	"github.com/seiche-go/seiche/internal/memory"
)

// recorder follows the estimate through a run, and fills in the result.
type recorder struct {
	*keeper
	course  *course
	monitor monitor.Monitor
	slack   float64
	// The observations, and the times to keep, that the estimate has not reached.
	used, withheld []assimilation.Observation
	ticks          []float64
	// repeats holds what the repeats gave at the analyses to come, if there are any.
	repeats []repeated
	// progress is nil while a method reports its own.
	progress *task.Task
}

// newRecorder checks the options against a problem that has been checked.
func newRecorder(p assimilation.Problem, label string, o Options) (_ *recorder, err error) {
	n := p.Model.Dim()
	if o.Memory == 0 {
		o.Memory = min(defaultMemory, memory.Limit())
	}
	if !(o.Memory > 0) {
		return nil, fmt.Errorf("the Memory is %g bytes: it must be positive", o.Memory)
	}
	if err := memory.Check("what Options.Memory allows", o.Memory); err != nil {
		return nil, err
	}
	if o.Components == nil {
		o.Components = assimilation.All(n)
	}
	if err := checkOperator(o.Components, n); err != nil {
		return nil, fmt.Errorf("the Components: %w", err)
	}
	if o.Epoch.IsZero() && cmp.Or(o.TimeUnit, "s") == "s" && dates.Likely(p.Start) && dates.Likely(p.End) {
		o.Epoch = time.Unix(0, 0).UTC()
	}
	if !o.Epoch.IsZero() {
		if o.TimeUnit = cmp.Or(o.TimeUnit, "s"); o.TimeUnit != "s" {
			return nil, fmt.Errorf("the TimeUnit is %q, but times with an Epoch must be in seconds", o.TimeUnit)
		}
	}
	rec := &recorder{slack: clock.Slack(p.Model.TimeStep()), ticks: []float64{p.Start}}
	if o.Every != 0 {
		ticks, err := clock.Ticks("the time between estimates (Every)", p.Start, p.End, o.Every, rec.slack)
		if err != nil {
			return nil, err
		}
		rec.ticks = append(rec.ticks, ticks...)
	}
	if rec.used, rec.withheld, err = divide(p, o); err != nil {
		return nil, err
	}
	r := &Result{Method: label, Model: p.Model, Start: p.Start, End: p.End, TimeUnit: o.TimeUnit, Epoch: o.Epoch, Components: slices.Clone(o.Components), Stride: 1}
	rec.keeper, err = newKeeper(r, o, rec.used, rec.withheld)
	return rec, err
}

// divide returns the observations to use and those to score, in order and without gaps.
func divide(p assimilation.Problem, o Options) (used, withheld []assimilation.Observation, err error) {
	if used = p.Observations; o.Withhold != nil {
		if err = checkOperator(o.Withhold, p.Model.Dim()); err == nil {
			used, withheld, err = withhold(used, o.Withhold)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("the operator to Withhold: %w", err)
		}
	}
	byTime := func(a, b assimilation.Observation) int { return cmp.Compare(a.Time, b.Time) }
	checks := slices.SortedStableFunc(slices.Values(o.Checks), byTime)
	if err = (assimilation.Window{Start: p.Start, End: p.End, Observations: checks}).Check(p.Model); err == nil {
		err = checkUnseen(checks, used)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("the Checks: %w", err)
	}
	withheld = append(withheld, checks...)
	slices.SortStableFunc(withheld, byTime)
	if withheld, err = assimilation.WithoutGaps(withheld); err != nil {
		return nil, nil, err
	}
	used, err = assimilation.WithoutGaps(used)
	return used, withheld, err
}

// stop is all that falls at one time.
type stop struct {
	time           float64
	used, withheld []assimilation.Observation
	tick           bool
}

// next returns the time of the next stop, or +Inf.
func (rec *recorder) next() float64 {
	t := math.Inf(1)
	for _, list := range [][]assimilation.Observation{rec.used, rec.withheld} {
		if len(list) > 0 {
			t = min(t, list[0].Time)
		}
	}
	if len(rec.ticks) > 0 {
		t = min(t, rec.ticks[0])
	}
	return t
}

// reach takes all that falls up to t as a stop at t.
func (rec *recorder) reach(t float64) stop {
	s := stop{time: t}
	s.used, rec.used = rec.split(rec.used, t)
	s.withheld, rec.withheld = rec.split(rec.withheld, t)
	for ; len(rec.ticks) > 0 && rec.ticks[0] <= t+rec.slack; rec.ticks = rec.ticks[1:] {
		s.tick = true
	}
	return s
}

func (rec *recorder) split(observations []assimilation.Observation, t float64) (reached, rest []assimilation.Observation) {
	first, second := assimilation.Window{Observations: observations}.Split(rec.result.Model, t)
	return first.Observations, second.Observations
}

// analysed returns the time of the last analysis, or the start.
func (rec *recorder) analysed() float64 {
	if times := rec.result.AnalysisTimes; len(times) > 0 {
		return times[len(times)-1]
	}
	return rec.result.Start
}

// take records the stretch up to an analysis, and then the analysis.
func (rec *recorder) take(ctx context.Context, a assimilation.Analysis) error {
	r, from := rec.result, rec.analysed()
	if !(a.Time >= from-rec.slack && a.Time <= r.End+rec.slack) {
		return fmt.Errorf("the analysis at time %s is out of order: it must lie between %s and %s", clock.Text(a.Time), clock.Text(from), clock.Text(r.End))
	}
	if err := checkAnalysis(a, r.Model.Dim()); err != nil {
		return fmt.Errorf("the analysis at time %s: %w", clock.Text(a.Time), err)
	}
	var initial *mat.Dense
	if rec.options.Repeats != 0 {
		if len(rec.repeats) == 0 || rec.repeats[0].time != a.Time {
			return errUnevenRepeats
		}
		a.Members, a.Weights, a.Variance, initial = rec.repeats[0].final, nil, nil, rec.repeats[0].initial
		rec.repeats[0], rec.repeats = repeated{}, rec.repeats[1:]
	}
	window, _ := rec.split(rec.used, a.Time)
	fitted, err := rec.fittedPath(ctx, a, initial, window)
	if err != nil {
		return err
	}
	// The method has changed its estimate inside the window, and does not tell how.
	hidden := fitted == nil && len(window) > 0 && window[0].Time < a.Time-rec.slack
	for t := rec.next(); t < a.Time-rec.slack; t = rec.next() {
		if err := rec.pass(ctx, rec.reach(t), fitted, hidden); err != nil {
			return err
		}
	}
	s := rec.reach(a.Time)
	var before []float64
	if len(s.used)+len(s.withheld) > 0 {
		if before, err = rec.course.control.at(ctx, a.Time, true); err != nil {
			return err
		}
	}
	if err := rec.course.restart(a); err != nil {
		return err
	}
	rec.setBeside(s, before, &rec.course.now)
	rec.monitor.Add(a, window, rec.slack)
	r.AnalysisTimes, r.Details = append(r.AnalysisTimes, a.Time), a.Details
	r.ChiSquared = append(r.ChiSquared, chiSquared(a, r.Used[len(r.Used)-len(window):]))
	if (s.tick || rec.options.Every == 0) && rec.wants() {
		return rec.keep(ctx, rec.course.now, false)
	}
	return nil
}

// fittedPath returns the path through a's window, if a reports a start from which
// the model and any jumps lead to a itself. members, which may be nil, are those at the start.
func (rec *recorder) fittedPath(ctx context.Context, a assimilation.Analysis, members *mat.Dense, window []assimilation.Observation) (*course, error) {
	from := rec.analysed()
	report, ok := a.Details.(variational.Report)
	if !ok || len(report.Initial) != len(a.State) || math.Abs(report.Start-from) > rec.slack || rec.next() >= a.Time-rec.slack {
		return nil, nil
	}
	trial := newPath(rec.result.Model, report.Initial, from)
	trial.jumps = report.Jumps
	for _, o := range append(slices.Clip(window), assimilation.Observation{Time: a.Time}) {
		if _, err := trial.at(ctx, min(o.Time, a.Time), true); err != nil {
			return nil, err
		}
	}
	if !near(trial.x, a.State, 1e-6) {
		return nil, nil
	}
	fitted := &course{control: trial}
	err := fitted.restart(assimilation.Analysis{Time: from, State: report.Initial, Members: members})
	fitted.control.jumps = report.Jumps
	return fitted, err
}

// pass records a stop between analyses, on the fitted path unless that is nil.
func (rec *recorder) pass(ctx context.Context, s stop, fitted *course, hidden bool) error {
	before, err := rec.course.control.at(ctx, s.time, len(s.used) > 0)
	if err != nil {
		return err
	}
	keep, e := s.tick && rec.wants(), Estimate{Time: s.time}
	switch {
	case fitted != nil:
		if e.State, err = fitted.control.at(ctx, s.time, len(s.used) > 0); err == nil {
			e, err = fitted.at(ctx, s.time, e.State)
		}
	case keep || !hidden && len(s.used)+len(s.withheld) > 0:
		e, err = rec.course.at(ctx, s.time, before)
	}
	if err != nil {
		return err
	}
	if hidden {
		rec.setBeside(s, before, nil)
	} else {
		rec.setBeside(s, before, &e)
	}
	if keep {
		return rec.keep(ctx, e, false)
	}
	return nil
}

// setBeside adds the fits of a stop, given the forecast state and the estimate, which may be nil.
func (rec *recorder) setBeside(s stop, before []float64, e *Estimate) {
	r := rec.result
	for _, o := range s.used {
		f := Fit{Observation: o}
		if e != nil {
			f = e.fit(o)
		}
		f.Before = o.Innovation(before)
		r.Used = append(r.Used, f)
	}
	for _, o := range s.withheld {
		f := Fit{Observation: o}
		if e != nil {
			f = e.judge(o, random.Stream(rec.options.Seed, "rank", len(r.Withheld)))
		}
		f.Before = o.Innovation(before)
		r.Withheld = append(r.Withheld, f)
	}
}

// finish records the forecast from the last analysis to the end.
func (rec *recorder) finish(ctx context.Context) error {
	r := rec.result
	for t := rec.next(); !math.IsInf(t, 1); t = rec.next() {
		if err := rec.pass(ctx, rec.reach(t), nil, false); err != nil {
			return err
		}
		if rec.progress != nil {
			rec.progress.Set((t - r.Start) / (r.End - r.Start))
		}
	}
	control, err := rec.course.control.at(ctx, r.End, false)
	if err != nil {
		return err
	}
	e, err := rec.course.at(ctx, r.End, control)
	if err == nil {
		err = rec.keep(ctx, e, true)
	}
	if err == nil {
		r.course = rec.course
	}
	return err
}

// chiSquared returns that of an analysis with these fits, for each value.
func chiSquared(a assimilation.Analysis, fits Fits) float64 {
	if details, ok := a.Details.(interface{ ChiSquared() float64 }); ok && len(fits) > 0 {
		return details.ChiSquared()
	}
	sum, count := 0.0, 0
	for _, f := range fits {
		if f.After == nil {
			return math.NaN()
		}
		weighted := slices.Clone(f.Before)
		f.Noise.Solve(weighted)
		sum, count = sum+floats.Dot(f.After, weighted), count+len(weighted)
	}
	return sum / float64(count)
}
