package sweep

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/seiche-go/seiche/assimilation/twin"
)

// record is a [twin.Result] as it is stored. docs/formats.md describes it.
type record struct {
	Method         string        `json:"method"`
	Score          string        `json:"score"`
	TimeUnit       string        `json:"time_unit"`
	Times          numbers       `json:"times"`
	Errors         numbers       `json:"errors"`
	AnalysisTimes  numbers       `json:"analysis_times"`
	AnalysisErrors numbers       `json:"analysis_errors"`
	Spreads        numbers       `json:"spreads"`
	Innovations    numbers       `json:"innovations"`
	ChiSquared     numbers       `json:"chi_squared"`
	State          numbers       `json:"state"`
	Truth          numbers       `json:"truth"`
	Variance       numbers       `json:"variance"`
	Elapsed        time.Duration `json:"elapsed_ns"`
	Alongside      int           `json:"alongside,omitzero"`
	Warnings       []string      `json:"warnings,omitzero"`
}

func newRecord(r *twin.Result) *record {
	if r == nil {
		return nil
	}
	return &record{
		Method: r.Method, Score: r.Score, TimeUnit: r.TimeUnit, Times: r.Times, Errors: r.Errors,
		AnalysisTimes: r.AnalysisTimes, AnalysisErrors: r.AnalysisErrors,
		Spreads: r.Spreads, Innovations: r.Innovations, ChiSquared: r.ChiSquared,
		State: r.State, Truth: r.Truth, Variance: r.Variance, Elapsed: r.Elapsed, Alongside: r.Alongside, Warnings: r.Warnings,
	}
}

func (r *record) result() *twin.Result {
	if r == nil {
		return nil
	}
	return &twin.Result{
		Method: r.Method, Score: r.Score, TimeUnit: r.TimeUnit, Times: r.Times, Errors: r.Errors,
		AnalysisTimes: r.AnalysisTimes, AnalysisErrors: r.AnalysisErrors,
		Spreads: r.Spreads, Innovations: r.Innovations, ChiSquared: r.ChiSquared,
		State: r.State, Truth: r.Truth, Variance: r.Variance, Elapsed: r.Elapsed, Alongside: r.Alongside, Warnings: r.Warnings,
	}
}

// number keeps every digit in JSON, and is "NaN", "+Inf" or "-Inf" where JSON has no number.
type number float64

func (n number) append(out []byte) []byte {
	x := float64(n)
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return strconv.AppendQuote(out, fmt.Sprint(x))
	}
	return strconv.AppendFloat(out, x, 'g', -1, 64)
}

func (n number) MarshalJSON() ([]byte, error) { return n.append(nil), nil }

func (n *number) UnmarshalJSON(data []byte) error {
	text := string(data)
	if text == `"NaN"` || text == `"+Inf"` || text == `"-Inf"` {
		text = text[1 : len(text)-1]
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return fmt.Errorf("%.40s is not a number", data)
	}
	*n = number(x)
	return nil
}

// numbers is a list of [number].
type numbers []float64

func (ns numbers) MarshalJSON() ([]byte, error) {
	if ns == nil {
		return []byte("null"), nil
	}
	out := []byte{'['}
	for i, x := range ns {
		if i > 0 {
			out = append(out, ',')
		}
		out = number(x).append(out)
	}
	return append(out, ']'), nil
}

func (ns *numbers) UnmarshalJSON(data []byte) error {
	var list []number
	if err := json.Unmarshal(data, &list); err != nil || list == nil {
		return err
	}
	*ns = make(numbers, len(list))
	for i, n := range list {
		(*ns)[i] = float64(n)
	}
	return nil
}
