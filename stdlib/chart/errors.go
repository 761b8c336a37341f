package chart

import (
	"cmp"
	"slices"

	"github.com/seiche-go/seiche/assimilation/twin"
)

// markedAnalyses is the most analyses that [AnalysisErrors] marks.
const markedAnalyses = 60

// Errors draws the error of each result through time, on a logarithmic axis.
// Seconds become minutes, hours or days, as suits the length of the runs, and
// further settings such as [Figure.XRange] are in that unit.
func Errors(results ...*twin.Result) *Figure {
	return errorCurves(results, func(r *twin.Result) Series { return Series{X: r.Times, Y: r.Errors} })
}

// AnalysisErrors is [Errors] at the analyses alone, without the forecasts
// between them.
func AnalysisErrors(results ...*twin.Result) *Figure {
	return errorCurves(results, func(r *twin.Result) Series {
		return Series{X: r.AnalysisTimes, Y: r.AnalysisErrors, Markers: len(r.AnalysisTimes) <= markedAnalyses}
	})
}

func errorCurves(results []*twin.Result, curveOf func(*twin.Result) Series) *Figure {
	series, times := make([]Series, len(results)), emptyInterval()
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
	}
	size, label := timeAxis(unit, times.high)
	for k := range series {
		series[k].X = slices.Clone(series[k].X)
		for i := range series[k].X {
			series[k].X[i] /= size
		}
	}
	return Lines(series...).LogY().XLabel(label).YLabel(cmp.Or(score, "error"))
}

// timeAxis returns the unit in which to show times up to last, and the name of the axis.
func timeAxis(unit string, last float64) (size float64, label string) {
	const minute, hour, day = 60, 3600, 86400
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
