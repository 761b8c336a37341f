package twin

import (
	"fmt"
	"math"
	"sort"
	"time"
)

// Result is how one method did in an experiment.
type Result struct {
	// Method is the method's label.
	Method string
	// Score names the measure of error, "relative error" or "RMSE", and
	// TimeUnit is the experiment's.
	Score, TimeUnit string
	// Times and Errors are the error curve. The estimate at each time is the
	// forecast from the last analysis, so the curve drops at each analysis. It
	// has a point at Start and End, at every analysis (after its observations),
	// and at up to 500 of the observation times.
	Times, Errors []float64

	// AnalysisTimes has an entry for each analysis, as have the slices below.
	AnalysisTimes, AnalysisErrors []float64
	// Spreads holds the error that the method itself expects, scored alike. It
	// is nil unless every analysis has a Variance.
	Spreads []float64
	// Innovations holds the root mean square of observed minus forecast values
	// since the analysis before, in units of the noise: 1 for a perfect
	// forecast, and 0 if there were none.
	Innovations []float64
	// ChiSquared holds twice the cost for each observed value. It is nil unless
	// the method reports that.
	ChiSquared []float64

	// State is the estimate at End, and Truth the true state then. Variance is
	// that of the last analysis, or nil.
	State, Truth, Variance []float64
	// Elapsed is the time that the method took, without truth and scores.
	Elapsed time.Duration
	// Alongside is the most other runs of a sweep or a comparison that shared the
	// cores with this one. Unless it is 0, Elapsed is longer than the method needs.
	Alongside int
	// Warnings tells why the run should not be trusted, each with its likely
	// cause. It is nil if nothing was seen to go wrong.
	Warnings []string
}

func (e Experiment) newResult(method string) *Result {
	r := &Result{Method: method, Score: "relative error", TimeUnit: e.TimeUnit}
	if e.Absolute {
		r.Score = "RMSE"
	}
	return r
}

// Final returns the last error, or NaN if there is none.
func (r *Result) Final() float64 { return r.At(math.Inf(1)) }

// At returns the last error at or before t, or NaN if there is none.
func (r *Result) At(t float64) float64 {
	t += 1e-12 * math.Abs(t)
	k := sort.Search(min(len(r.Times), len(r.Errors)), func(k int) bool { return !(r.Times[k] <= t) })
	if k == 0 {
		return math.NaN()
	}
	return r.Errors[k-1]
}

// MeanAfter returns the mean error of the analyses later than t, or NaN if
// there are none.
func (r *Result) MeanAfter(t float64) float64 {
	sum, count := 0.0, 0.0
	for k := range min(len(r.AnalysisTimes), len(r.AnalysisErrors)) {
		if r.AnalysisTimes[k] > t {
			sum, count = sum+r.AnalysisErrors[k], count+1
		}
	}
	return sum / count
}

// MeanOver returns the mean of the error curve over the times between from and to,
// with each error held until the next. Unlike [Result.MeanAfter] it counts the
// forecasts between analyses. It is NaN if the curve has no stretch there.
func (r *Result) MeanOver(from, to float64) float64 {
	n := min(len(r.Times), len(r.Errors))
	sum, length := 0.0, 0.0
	for k := max(sort.SearchFloat64s(r.Times[:n], from)-1, 0); k+1 < n && r.Times[k] < to; k++ {
		if held := min(r.Times[k+1], to) - max(r.Times[k], from); held > 0 {
			sum, length = sum+r.Errors[k]*held, length+held
		}
	}
	return sum / length
}

// String sums the result up in one line, and adds one for each warning.
func (r *Result) String() string {
	text := fmt.Sprintf("%s: error %.3g at the end, after %d analyses in %.3g s", r.Method, r.Final(), len(r.AnalysisTimes), r.Elapsed.Seconds())
	if r.Alongside > 0 {
		text += " on shared cores"
	}
	for _, warning := range r.Warnings {
		text += "\nWarning: " + warning
	}
	return text
}

// Find returns the first of the results with this label, or nil.
func Find(results []*Result, method string) *Result {
	for _, r := range results {
		if r != nil && r.Method == method {
			return r
		}
	}
	return nil
}
