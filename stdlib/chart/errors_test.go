package chart

import (
	"math"
	"slices"
	"testing"

	"github.com/seiche-go/seiche/assimilation/twin"
)

func TestErrorsChoosesItsUnitOfTime(t *testing.T) {
	for _, c := range []struct {
		unit       string
		end, shown float64
		label      string
	}{
		{"s", 100, 100, "time (s)"}, {"s", 2400, 40, "time (min)"}, {"s", 86400, 24, "time (h)"},
		{"s", 864000, 10, "time (days)"}, {"", 2400, 2400, "time"}, {"years", 2400, 2400, "time (years)"},
	} {
		r := &twin.Result{Method: "b=3", Score: "RMSE", TimeUnit: c.unit, Times: []float64{0, c.end}, Errors: []float64{1, 0.01}}
		p := Errors(r).Plot()
		if p.X.Label.Text != c.label || p.X.Max != c.shown || p.Y.Label.Text != "RMSE" || p.Y.Scale != (logScale{}) || r.Times[1] != c.end {
			t.Errorf("%+v: %q ends at %g", c, p.X.Label.Text, p.X.Max)
		}
	}
	if Errors(&twin.Result{Score: "RMSE"}, &twin.Result{Score: "relative error"}).Err() == nil || Errors(nil).Err() == nil {
		t.Error("unlike or missing results were drawn")
	}
	shown(t, AnalysisErrors(&twin.Result{}))
}

func TestMeansWeighEachErrorByHowLongItHolds(t *testing.T) {
	times, errors := []float64{10, 11, 11, 16, 19, 20}, []float64{8, 100, 4, 2, 1, 100}
	for period, want := range map[float64]Series{
		4:  {X: []float64{12, 16, 19}, Y: []float64{5, 3, 1.5}},
		10: {X: []float64{15}, Y: []float64{3.5}},
		99: {X: []float64{15}, Y: []float64{3.5}},
	} {
		if got := means(&twin.Result{Times: times, Errors: errors}, period); !slices.Equal(got.X, want.X) || !slices.Equal(got.Y, want.Y) {
			t.Errorf("period %g: got %v at %v, want %v at %v", period, got.Y, got.X, want.Y, want.X)
		}
	}
	if got := means(&twin.Result{Times: []float64{0, 2.1}, Errors: []float64{1, 1}}, 0.3); len(got.X) != 7 {
		t.Errorf("2.1 holds %d periods of 0.3", len(got.X))
	}
	r := &twin.Result{Times: times, Errors: errors}
	shown(t, MeanErrors(4, r, &twin.Result{}, &twin.Result{Times: []float64{1}, Errors: []float64{1}}))
	for name, f := range map[string]*Figure{
		"no period": MeanErrors(0, r), "a NaN period": MeanErrors(math.NaN(), r), "too many periods": MeanErrors(1e-9, r),
		"no result": MeanErrors(1, nil), "too few errors": MeanErrors(1, &twin.Result{Times: times}),
		"times out of order": MeanErrors(1, &twin.Result{Times: []float64{2, 1}, Errors: []float64{1, 1}}),
		"a NaN time":         MeanErrors(1, &twin.Result{Times: []float64{math.NaN(), 1}, Errors: []float64{1, 1}}),
	} {
		if f.Err() == nil {
			t.Errorf("%s was drawn", name)
		}
	}
}
