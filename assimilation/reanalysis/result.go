package reanalysis

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/internal/dates"
)

// Result is what one method made of a problem, or a forecast from that.
type Result struct {
	// Method is the method's label.
	Method     string
	Model      assimilation.Model
	Start, End float64
	// TimeUnit and Epoch are those of the [Options]. Epoch is the start of 1970
	// if the times were taken for dates.
	TimeUnit string
	Epoch    time.Time

	// Estimates are in order of time, and each holds the Components of the state.
	Estimates  []Estimate
	Components assimilation.Selection
	// Stride is 1, unless the estimates did not fit in [Options.Memory]. Then one
	// in every Stride was kept, and the last.
	Stride int

	// Used sets the observations that the method was given beside the estimate,
	// and Withheld those that it was not. Truth has an entry for each estimate
	// if the truth is known, as an observation of the Components with no noise.
	Used, Withheld, Truth Fits

	// AnalysisTimes and ChiSquared have an entry for each analysis. χ² is twice
	// the cost for each observed value, near 1 if the covariances are true to the
	// errors, or NaN if there were no values. For a method that reports none it
	// is Afterᵀ R⁻¹ Before for each value, which is the same in a Kalman filter.
	AnalysisTimes, ChiSquared []float64
	// Details are those of the last analysis, such as a variational.Report.
	Details any
	// Elapsed is the time that the method took, without the scores and any repeats.
	Elapsed time.Duration
	// Warnings tells why the run should not be trusted, each with its likely
	// cause. It is nil if nothing was seen to go wrong.
	Warnings []string

	// course stands at End. It is nil if the run did not get there.
	course *course
}

// Estimate is what a run knows of the state at one time. Within a window of
// 4D-Var that is the path which it fitted. Otherwise it is an analysis, or the
// forecast from the last one: the mean of the members, if that analysis was.
type Estimate struct {
	Time  float64
	State []float64
	// Variance is the squared error that the method expects of each component,
	// or nil if it has none at this time.
	Variance []float64
	// Members has a column for each member, if [Options.Members] is set and the
	// method has any at this time. Weights is nil if they all count alike.
	Members *mat.Dense
	Weights []float64

	// centred tells that State is the members' mean, and not a run of its own.
	centred bool
}

// At returns the last estimate at or before t. It panics if there is none.
func (r *Result) At(t float64) Estimate {
	for _, e := range slices.Backward(r.Estimates) {
		if e.Time <= t+r.slack() {
			return e
		}
	}
	panic(fmt.Errorf("reanalysis: there is no estimate at or before time %s", clock.Text(t)))
}

func (r *Result) slack() float64 {
	if r.Model == nil {
		return 0
	}
	return clock.Slack(r.Model.TimeStep())
}

// String sums the result up in one line, and adds one for each warning.
func (r *Result) String() string {
	text := fmt.Sprintf("%s from %s to %s: %d estimates", r.Method, r.timeText(r.Start), r.timeText(r.End), len(r.Estimates))
	if r.Stride > 1 {
		text += fmt.Sprintf(" (one in %d, to fit the memory)", r.Stride)
	}
	if !slices.ContainsFunc(r.Estimates, func(e Estimate) bool { return e.Variance != nil && e.Time > r.Start }) {
		text += " with no error bars"
	}
	switch n := len(r.AnalysisTimes); {
	case n == 1:
		text += ", from 1 analysis"
	case n > 1:
		text += fmt.Sprintf(", from %d analyses", n)
	}
	var mean average
	for _, value := range r.ChiSquared {
		mean.add(value)
	}
	if mean.count > 0 {
		text += fmt.Sprintf(" with a mean χ² of %.3g for each value", mean.value())
	}
	for _, warning := range r.Warnings {
		text += "\nWarning: " + warning
	}
	return text
}

func (r *Result) timeText(t float64) string {
	if date := t + float64(r.Epoch.UnixMilli())/1000; !r.Epoch.IsZero() && dates.InCalendar(date) {
		return dates.Text(date) + " UTC"
	}
	return fmt.Sprintf("time %s", clock.Text(t))
}

// Table has the [Score] of the used and the withheld observations, and of the truth.
func (r *Result) Table() (header []string, rows [][]any) {
	known := func(x float64) any {
		if math.IsNaN(x) {
			return nil
		}
		return x
	}
	for k, fits := range []Fits{r.Used, r.Withheld, r.Truth} {
		if s := fits.Score(); len(fits) > 0 {
			rows = append(rows, []any{[]string{"used", "withheld", "truth"}[k], s.Values, known(s.Before), known(s.RMSE), known(s.Bias), s.WithBars, known(s.Expected), known(s.CRPS)})
		}
	}
	return []string{"against", "values", "RMSE before", "RMSE after", "bias", "with error bars", "expected RMSE", "CRPS"}, rows
}
