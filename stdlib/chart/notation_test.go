package chart

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/plot/vg"

	"github.com/seiche-go/seiche/assimilation/twin"
)

const quake = 1299822384 // 2011-03-11 05:46:24

func tickLabels(t *testing.T, f *Figure, which int) string {
	t.Helper()
	a := axisOf(&drawFigure(t, f).views[0].plot, which)
	var labels []string
	for _, tick := range labelled(a.Tick.Marker.Ticks(a.Min, a.Max)) {
		labels = append(labels, strings.ReplaceAll(tick.Label, "\n", "/"))
	}
	return strings.Join(labels, ", ")
}

func TestDateTicksAreRound(t *testing.T) {
	for span, want := range map[float64]string{
		0.35:       "05:46:24.000/11 Mar 2011, 05:46:24.100, 05:46:24.200, 05:46:24.300",
		hour:       "05:50/11 Mar 2011, 06:00, 06:10, 06:20, 06:30, 06:40",
		1.5 * day:  "06:00/11 Mar 2011, 12:00, 18:00, 00:00/12 Mar 2011, 06:00, 12:00",
		45 * day:   "15 Mar/2011, 22 Mar, 1 Apr, 8 Apr, 15 Apr, 22 Apr",
		year:       "May/2011, Jul, Sep, Nov, Jan/2012, Mar",
		120 * year: "2020, 2040, 2060, 2080, 2100, 2120",
	} {
		if got := tickLabels(t, Lines(Series{X: []float64{quake, quake + span}, Y: []float64{0, 1}}).DateX(), xAxis); got != want {
			t.Errorf("over %g s: got %q, want %q", span, got, want)
		}
	}
}

func TestTicksNeverRunTogetherAndDatesAreTrue(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for k := range 200 {
		from, span := 1e10*(random.Float64()-0.5), math.Pow(10, 12*random.Float64()-1)
		f, dated := Lines(Series{X: []float64{from, from + span}, Y: []float64{0, 1}}), k%2 == 0
		if dated {
			f.DateX()
		}
		pages, err := f.Size(2+7*math.Pow(random.Float64(), 3), 2).pages(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		v, end := pages[0].views[0], vg.Length(0)
		ticks := labelled(v.plot.X.Tick.Marker.Ticks(from, from+span))
		if len(ticks) == 0 {
			t.Fatal("there are no ticks")
		}
		for _, tick := range ticks {
			middle, half := v.box.Min.X+v.box.Size().X*vg.Length(v.plot.X.Norm(tick.Value)), textWidth(tickText, tick.Label)/2
			if end > middle-half || middle+half > pages[0].size.X {
				t.Fatalf("%d: %q runs into its neighbour or off the page", k, tick.Label)
			}
			end = middle + half
			whole := time.UnixMilli(int64(math.Round(1000 * tick.Value))).UTC().Format("15:04:05.000 2 Jan 2006")
			for part := range strings.SplitSeq(tick.Label, "\n") {
				if dated && !strings.Contains(whole, part) {
					t.Fatalf("%s is labelled %q", whole, tick.Label)
				}
			}
		}
	}
}

func result(method string, start float64) *twin.Result {
	times, errors := []float64{start, start + 4*day}, []float64{1, 0.1}
	return &twin.Result{Method: method, TimeUnit: "s", Times: times, Errors: errors, AnalysisTimes: times, AnalysisErrors: errors}
}

func TestErrorsOnDatedTimesGetDates(t *testing.T) {
	const want = "12 Mar/2011, 13 Mar, 14 Mar, 15 Mar"
	mark := Scatter(Series{X: []float64{quake + day}, Y: []float64{0.5}}).DateX()
	for _, f := range []*Figure{
		Errors(result("a", quake)).VLine(quake+hour, ""),
		Errors(result("a", quake)).With(mark).XRange(quake, quake+4*day),
		Errors(result("a", quake)).XRange(quake/86400.0, quake/86400.0+4),
		Lines().With(Errors(result("a", quake))),
	} {
		if got := tickLabels(t, f, xAxis); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if got := Errors(result("a", 0)).Plot().X.Label.Text; got != "time (days)" {
		t.Errorf("a run from 0 has the axis %q", got)
	}
}

func TestResultsWithOneLabelAreToldApart(t *testing.T) {
	for _, method := range []string{"enkf", "mine"} {
		a, b := result(method, 0), result(method, 0)
		for _, f := range []*Figure{Errors(a, b), Errors(a).With(Errors(b), Errors(a))} {
			e := drawFigure(t, f).views[0].legend.entries
			if len(e) != 2 || e[0].label != method+" (#1)" || e[1].label != method+" (#2)" || e[0].pen == e[1].pen {
				t.Errorf("the legend is %+v", e)
			}
		}
	}
}

func TestAMapLiesOnItsLongitudesAndLatitudes(t *testing.T) {
	// The edges are at 165°E, 175°E, 175°W and 165°W, and at 70°N, 62°N, 56°N and 52°N.
	grid := Grid{Lon: []float64{170, 180, -170}, Lat: []float64{66, 58, 54}, Land: make([]bool, 9)}
	grid.Land[2*3+1] = true
	station := Scatter(Series{X: []float64{-177}, Y: []float64{67}, Color: cycle[1]})
	f := HeatMap(grid, make([]float64, 9), Colors{}).With(station)
	d := drawFigure(t, f)
	land := d.at(0, 25.0/30, 7.0/18)
	for _, c := range []struct {
		x, y vg.Length
		land bool
	}{{20.3, 4.2, true}, {29.7, 9.8, true}, {19.7, 7, false}, {25, 3.8, false}, {25, 10.2, false}} {
		if got := d.at(0, c.x/30, c.y/18) == land; got != c.land {
			t.Errorf("%v: land is %v", c, got)
		}
	}
	if got := d.at(0, 18.0/30, 15.0/18); got != cycle[1] {
		t.Errorf("at the station the colour is %v", got)
	}
	if size := d.views[0].box.Size(); math.Abs(float64(size.Y/size.X)-18/(30*math.Cos(61*math.Pi/180))) > 0.01 {
		t.Errorf("the box is %v", size)
	}
	if x, y := tickLabels(t, f, xAxis), tickLabels(t, f, yAxis); x != "170°E, 180°, 170°W" || !strings.Contains(y, "60°N") {
		t.Errorf("the ticks are %q and %q", x, y)
	}
	for want, bad := range map[string]Grid{
		"swapped":           {Lon: []float64{38}, Lat: []float64{142}},
		"both Lon and Lat":  {Lon: []float64{38}},
		"rise or fall":      {X: []float64{1, 3, 2}, NY: 1},
		"must be finite":    {Lon: []float64{1}, Lat: []float64{math.NaN()}},
		"1 values for 2 ce": {NX: 2, X: []float64{1}, NY: 1},
	} {
		if err := HeatMap(bad, []float64{1}, Colors{}).Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestALabelWithLineBreaksKeepsOffItsNeighbours(t *testing.T) {
	y := []float64{0, 1}
	d := drawFigure(t, Lines(Series{Label: "E", Y: y}, Series{Label: "E\nE\nE", Y: y}, Series{Label: "EE", Y: y}))
	v := d.views[0]
	// Down through the letters, each line of text is one stretch of ink.
	size, corner := v.box.Size(), v.legend.corner
	inked := func(k int) bool {
		return slices.ContainsFunc([]vg.Length{0.8, 1, 1.2, 1.4}, func(dx vg.Length) bool {
			return d.at(0, (corner.X+2*legendPadding+legendSample+dx)/size.X, (corner.Y+vg.Length(k)/4)/size.Y).R < 128
		})
	}
	if lines := stretches(int(4*v.legend.size().Y), inked); len(lines) != 5 {
		t.Errorf("the legend holds the lines %v", lines)
	}
}

func TestALetterThatNoFontHasIsToldOf(t *testing.T) {
	const odd, y = "a\u0378", 1
	line := func(s Series) *Figure {
		s.Y = []float64{y}
		return Lines(s)
	}
	for k, f := range []*Figure{
		line(Series{Label: odd}), line(Series{Names: []string{odd}}), line(Series{}).Title(odd), line(Series{}).YLabel("h_{" + odd + "}"),
		line(Series{}).HLine(y, odd), Animate(Panels(1, line(Series{})).Title(odd)), line(Series{}).Stamp(odd),
		HeatTable(Cells{X: []string{odd}, Y: []string{""}, Values: []float64{y}}, Colors{}), HeatMap(Grid{}, nil, Colors{Label: odd}),
	} {
		if note := drawFigure(t, f).note; !strings.HasSuffix(note, "U+0378") || !strings.Contains(f.String(), note) {
			t.Errorf("figure %d is %v, with the note %q", k, f, note)
		}
	}
	boxed, _ := shown(t, line(Series{}).Stamp("\u0378"))
	other, _ := shown(t, line(Series{}).Stamp("\u0379"))
	if bytes.Equal(boxed, other) || drawFigure(t, line(Series{Label: "σ² ᵀ"})).note != "" {
		t.Error("the note is not drawn, or is drawn with no need")
	}
}
