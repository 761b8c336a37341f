package chart

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/reanalysis"
)

func curvesOf(f *Figure) (curves []*curve) {
	f.each(func(p *panel) { curves = append(curves, layersOf[*curve](p)...) })
	return curves
}

func TestRankHistogramAndSpreadErrorCount(t *testing.T) {
	ranks := RankHistogram(reanalysis.Fits{{Rank: []float64{0.1, 0.2, 0.6, 1}, Members: 3}, {}})
	if c := curvesOf(ranks)[0]; !slices.Equal(c.Y, []float64{0, 2, 2, 0, 0, 1, 1, 1, 1, 0}) || c.X[0] != -0.5 || c.X[9] != 3.5 {
		t.Errorf("the outline is %v at %v", c.Y, c.X)
	}
	var fits reanalysis.Fits
	for range spreadGroup / 2 {
		fits = append(fits, reanalysis.Fit{Expected: []float64{2, 1, 2, 1}, After: []float64{1, 3, -7, -3}})
	}
	spread := SpreadError(fits)
	if c := curvesOf(spread)[1]; !slices.Equal(c.X, []float64{1, 2}) || !slices.Equal(c.Y, []float64{3, 5}) {
		t.Errorf("the errors are %v at the spreads %v", c.Y, c.X)
	}
	shown(t, Panels(2, ranks, spread))
}

func TestGaugeAndHovmollerShowTheRun(t *testing.T) {
	p := assimilation.Problem{Model: lorenz.Model63{}, End: 0.3, Prior: assimilation.Gaussian{Mean: []float64{1, 2, 20}, Covariance: assimilation.ScaledIdentity(3, 1)}}
	for _, at := range []float64{0.1, 0.2, 0.3} {
		p.Observations = append(p.Observations, assimilation.Observation{Time: at, Values: []float64{2 + at, 3 + at}, Operator: assimilation.All(2), Noise: assimilation.Variance(1)})
	}
	gauge, epoch := assimilation.Selection{1}, time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	r, err := reanalysis.Run(t.Context(), p, ensemble.ETKF{}, reanalysis.Options{Withhold: gauge, Components: assimilation.Selection{2, 1}, Epoch: epoch})
	if err != nil {
		t.Fatal(err)
	}
	f, last := Gauge(gauge, r), r.At(0.3)
	points, line := curvesOf(f)[0], curvesOf(f)[1]
	if line.X[0] != float64(epoch.Unix()) || math.Abs(line.High[3]-last.State[1]-2*math.Sqrt(last.Variance[1])) > 1e-12 || points.Label != "withheld" || !slices.Equal(points.Y, []float64{3.1, 3.2, 3.3}) {
		t.Errorf("got %+v and %+v", line.Series, points.Series)
	}
	shown(t, Panels(2, f, Hovmoller(r, []int{1, 2}, []float64{5, 10}, Colors{})))
	for want, f := range map[string]*Figure{
		"component 0 is not among": Hovmoller(r, []int{0}, nil, Colors{}), "1 places for 2": Hovmoller(r, nil, []float64{1}, Colors{}),
		"no estimates": Hovmoller(nil, nil, nil, Colors{}), "has 2 values": Gauge(assimilation.All(2), r), "none of them nil": Gauge(gauge, nil),
		"no operator": Gauge(nil, r), "Withheld or Truth": RankHistogram(r.Used), "error bar": SpreadError(nil),
	} {
		if f.Err() == nil || !strings.Contains(f.Err().Error(), want) {
			t.Errorf("got %v, want an error with %q", f.Err(), want)
		}
	}
}
