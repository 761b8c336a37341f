package chart

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/internal/dates"
)

const (
	// markedPoints is the most analyses or means that a curve marks.
	markedPoints = 60
	// maxPeriods is the most means that [MeanErrors] takes of one result.
	maxPeriods = 100_000
)

// Errors draws the error of each result through time, on a logarithmic axis.
// Seconds become minutes, hours or days, as suits the length of the runs, and
// further settings such as [Figure.XRange] are in that unit. Runs on dated
// times get a date axis, which also takes seconds from 1970. Results with one label are numbered in the legend.
func Errors(results ...*twin.Result) *Figure {
	return errorCurves(results, func(r *twin.Result) Series { return Series{X: r.Times, Y: r.Errors} })
}

// AnalysisErrors is [Errors] at the analyses alone, without the forecasts
// between them.
func AnalysisErrors(results ...*twin.Result) *Figure {
	return errorCurves(results, func(r *twin.Result) Series {
		return Series{X: r.AnalysisTimes, Y: r.AnalysisErrors, Markers: len(r.AnalysisTimes) <= markedPoints}
	})
}

// MeanErrors is [Errors] averaged over time, for curves that swing too fast to
// tell apart. Each point is the mean over one period, counted from the start of
// the run, and stands at its middle. The last period may be shorter. period is in
// the experiment's own unit, and a run may hold up to 100,000 of them.
func MeanErrors(period float64, results ...*twin.Result) *Figure {
	if !(period > 0) || math.IsInf(period, 0) {
		return failed("the period is %g: it must be positive and finite", period)
	}
	for k, r := range results {
		if r == nil {
			continue
		}
		if len(r.Times) != len(r.Errors) || !slices.IsSorted(r.Times) {
			return failed("result %d (%s) must have one error for each time, and its times in order", k, r.Method)
		}
		if n := len(r.Times); n > 0 && !((r.Times[n-1]-r.Times[0])/period <= maxPeriods) {
			return failed("result %d (%s) lasts more than %d periods of %g", k, r.Method, maxPeriods, period)
		}
	}
	return errorCurves(results, func(r *twin.Result) Series { return means(r, period) })
}

// means averages the error curve of r over each period.
func means(r *twin.Result, period float64) (s Series) {
	if len(r.Times) == 0 {
		return s
	}
	start, end := r.Times[0], r.Times[len(r.Times)-1]
	// A rounding error in the length of the run makes no period of its own.
	count := int(math.Ceil((end - start) / period * (1 - 1e-9)))
	for n := range count {
		from, to := start+float64(n)*period, min(start+float64(n+1)*period, end)
		s.X, s.Y = append(s.X, (from+to)/2), append(s.Y, r.MeanOver(from, to))
	}
	s.Markers = count <= markedPoints
	return s
}

func errorCurves(results []*twin.Result, curveOf func(*twin.Result) Series) *Figure {
	series, times, runs := make([]Series, len(results)), emptyInterval(), emptyInterval()
	var score, unit string
	for k, r := range results {
		if r == nil {
			return failed("result %d is nil", k)
		}
		if k == 0 {
			unit = r.TimeUnit
		}
		if score = cmp.Or(score, r.Score); r.TimeUnit != unit || cmp.Or(r.Score, score) != score {
			return failed("result %d (%s) is %q with time in %q, after %q in %q: they cannot share axes", k, r.Method, r.Score, r.TimeUnit, score, unit)
		}
		series[k] = curveOf(r)
		series[k].Label = r.Method
		times = times.including(false, series[k].X...)
		runs = runs.including(false, r.Times...)
	}
	size, label := timeAxis(unit, times.high)
	for k := range series {
		series[k].X = slices.Clone(series[k].X)
		for i := range series[k].X {
			series[k].X[i] /= size
		}
	}
	f := Lines(series...).LogY().YLabel(cmp.Or(score, "error")).each(func(p *panel) {
		for k, c := range layersOf[*curve](p) {
			c.source = &source{results[k], c.Label}
		}
		p.numberResults()
	})
	if (unit == "s" || unit == "") && dates.Likely(runs.low) && dates.Likely(runs.high) {
		return f.setDates(xAxis, size)
	}
	return f.XLabel(label)
}

// source is the result that a curve shows, and the label that it had.
type source struct {
	result *twin.Result
	label  string
}

// numberResults gives different results that have one label a label each, and so a look each.
func (p *panel) numberResults() {
	namesakes := map[string][]*twin.Result{}
	for _, c := range layersOf[*curve](p) {
		if s := c.source; s != nil && s.label != "" && !slices.Contains(namesakes[s.label], s.result) {
			namesakes[s.label] = append(namesakes[s.label], s.result)
		}
	}
	for k, l := range p.layers {
		if c, ok := l.(*curve); ok && c.source != nil && len(namesakes[c.source.label]) > 1 {
			numbered := *c
			numbered.Label = fmt.Sprintf("%s (#%d)", c.source.label, slices.Index(namesakes[c.source.label], c.source.result)+1)
			p.layers[k] = &numbered
		}
	}
}

// timeAxis returns the unit in which to show times up to last, and the name of the axis.
func timeAxis(unit string, last float64) (size float64, label string) {
	switch {
	case unit == "":
		return 1, "time"
	case unit != "s" || last < 3*minute:
		return 1, "time (" + unit + ")"
	case last < 3*hour:
		return minute, "time (min)"
	case last < 3*day:
		return hour, "time (h)"
	}
	return day, "time (days)"
}
