package sweep

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation/twin"
)

// table has the errors 4, 1, a failure, 3, 8 and 2.
func table() *Results {
	names, points, err := grid([]Axis{Floats("r", 0.5, math.Inf(1)), Ints("n", 3, 1, 2), Strings("method", "é,\"x\"")})
	check(err)
	r := &Results{Axes: names, Code: "code", Notes: []string{"A note."}}
	for i, final := range []float64{4, 1, 0, 3, 8, 2} {
		result := &twin.Result{Method: "m", Times: []float64{0, 1}, Errors: []float64{9, final},
			AnalysisTimes: []float64{0, 1}, AnalysisErrors: []float64{10, final}, Elapsed: time.Second}
		r.Rows = append(r.Rows, Row{Point: points[i], Method: "m", Result: result, Cached: i == 0})
	}
	r.Rows[2].Result, r.Rows[2].Failure = nil, "blew up"
	return r
}

func TestViewsOfTheTable(t *testing.T) {
	r := table()
	header, rows := r.Table()
	xs, ys, values := r.Grid("r", "n", "error")
	_, _, means := r.Grid("r", "seconds", "error")
	for _, c := range [][2]any{
		{r, "6 runs: 1 from the cache, 1 failed. A note."},
		{header, "[r n method error mean_error seconds failure]"},
		{rows[1:3], `[[0.5 1 é,"x" 1 5.5 1 ] [0.5 2 é,"x" NaN NaN NaN blew up]]`},
		{r.Sort("error").Column("error"), "[1 2 3 4 8 NaN]"},
		{r.Sort("-error").Column("error"), "[8 4 3 2 1 NaN]"},
		{r.Sort("n", "-r").Column("error"), "[8 1 2 NaN 3 4]"},
		{r.Sort("-failure").Head(1).Column("n"), "[2]"},
		{r.Where("n", 1.0).Column("error"), "[1 8]"},
		{r.Where("error", 8).Column("r"), "[+Inf]"},
		{r.Where("failure", "").Head(99).Column("error"), "[4 1 3 8 2]"},
		{r.Curves()[2].Method, `r=+Inf n=3 method=é,"x"`},
		{[]any{xs, ys, values.RawMatrix().Data}, "[[0.5 +Inf] [1 2 3] [1 NaN 4 8 2 3]]"},
		{mat.Row(nil, 0, means), "[NaN 2.5]"},
		{Collect(r.Rows[0].Result, nil).Curves()[0].Method, "m"},
		{r.Column("error"), "[4 1 NaN 3 8 2]"},
	} {
		if got := fmt.Sprint(c[0]); got != c[1] {
			t.Errorf("got %s, want %s", got, c[1])
		}
	}
}

func TestMisusedColumnsNameTheCause(t *testing.T) {
	for want, misuse := range map[string]func(*Results){
		`no column "eror" among`: func(r *Results) { r.Head(0).Sort("eror") },
		"holds text":             func(r *Results) { r.Column("failure") },
		"int values, not string": func(r *Results) { r.Where("n", "1") },
		"a grid of 0 × 0":        func(r *Results) { r.Head(-1).Grid("r", "n", "error") },
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %s, want %q", got, want)
				}
			}()
			misuse(table())
		}()
	}
}
