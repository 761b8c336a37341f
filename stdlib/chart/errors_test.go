package chart

import (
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
