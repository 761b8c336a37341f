package datafile_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/stdlib/chart"
	"github.com/seiche-go/seiche/stdlib/datafile"
	"github.com/seiche-go/seiche/stdlib/display"
)

func expectSameFigure(t *testing.T, got, want *chart.Figure) {
	t.Helper()
	var files [2][]byte
	for k, f := range []*chart.Figure{got, want} {
		path := filepath.Join(t.TempDir(), "f.svg")
		if err := f.Save(path); err != nil {
			t.Fatal(err)
		}
		files[k], _ = os.ReadFile(path)
	}
	if !bytes.Equal(files[0], files[1]) {
		t.Errorf("%v is not drawn as %v", got, want)
	}
}

func TestASeriesIsDrawnWithDatesAndGaps(t *testing.T) {
	// Fast sampling follows slow sampling with no gap, and then the record pauses.
	minutes := []float64{0, 15, 30, 45, 46, 47, 48, 49, 50, 51, 90, 91, 92}
	s, want := datafile.Series{Name: "h", Units: "m", Dated: true}, chart.Series{}
	for k, m := range minutes {
		s.Times, s.Values = append(s.Times, 1.3e9+60*m), append(s.Values, float64(k%3))
		if want.X, want.Y = append(want.X, s.Times[k]), append(want.Y, s.Values[k]); m == 51 {
			want.X, want.Y = append(want.X, s.Times[k]), append(want.Y, math.NaN())
		}
	}
	expectSameFigure(t, s.Chart(), chart.Lines(want).DateX().YLabel("h (m)"))
}

func TestAnArrayIsDrawnOnItsCoordinatesInAnyOrder(t *testing.T) {
	lon, lat := []float64{350, 0, 10}, []float64{50, 40}
	a := datafile.Array{Name: "h", Shape: []int{2, 1, 2, 3}, Data: []float64{1, 2, 3, 4, 5, 7, 9, 9, 9, 9, 9, 9}, Axes: []datafile.Axis{
		{Name: "depth", Units: "m", Values: []float64{5, 10}}, {Name: "member"},
		{Name: "j", Units: "degrees_north", Values: lat}, {Name: "lon", Values: lon},
	}}
	want := chart.HeatMap(chart.Grid{Lon: lon, Lat: lat}, []float64{1, 4, 2, 5, 3, 7}, chart.Colors{Label: "h"}).Title("at depth = 5 m")
	expectSameFigure(t, a.Chart(), want)
	expectSameFigure(t, a.Transpose().Chart(), want)

	profile := datafile.Array{Shape: []int{1, 2}, Data: []float64{3, 4}, Axes: []datafile.Axis{{}, a.Axes[0]}}
	expectSameFigure(t, profile.Chart(), chart.Lines(chart.Series{X: []float64{5, 10}, Y: profile.Data}).XLabel("depth (m)"))
}

func TestAnArraysTimeAxisIsDrawnAsDates(t *testing.T) {
	const days, march1 = "days since 2012-01-01", 1330560000
	y := []float64{3, 4}
	along := func(calendar string, counts ...float64) datafile.Array {
		return datafile.Array{Shape: []int{2}, Data: y, Axes: []datafile.Axis{{Name: "time", Units: days, Values: counts, Calendar: calendar}}}
	}
	dated := chart.Lines(chart.Series{X: []float64{march1, march1 + 86400}, Y: y}).DateX()
	expectSameFigure(t, along("", 60, 61).Chart(), dated)
	expectSameFigure(t, along("noleap", 59, 60).Chart(), dated)
	// The 30th of February has no place on an axis of dates.
	expectSameFigure(t, along("360_day", 59, 60).Chart(), chart.Lines(chart.Series{X: []float64{59, 60}, Y: y}).XLabel("time ("+days+")"))

	section := datafile.Array{Shape: []int{2, 2}, Data: []float64{1, 2, 3, 4}, Axes: append(along("", 60, 61).Axes, datafile.Axis{Name: "level"})}
	want := chart.HeatMap(chart.Grid{X: []float64{march1, march1 + 86400}, NY: 2}, section.Data, chart.Colors{})
	expectSameFigure(t, section.Chart(), want.DateX().YLabel("level").Aspect(0.6))
}

func TestDataShowAsAFigureAndKeepTheirSummary(t *testing.T) {
	two := []float64{1, 2}
	for _, c := range []struct {
		value fmt.Stringer
		drawn bool
	}{
		{datafile.Series{Times: two, Values: two}, true},
		{datafile.Array{Shape: []int{2}, Data: two}, true},
		{datafile.Array{Shape: []int{3, 2}, Data: make([]float64, 6), Axes: []datafile.Axis{{Values: []float64{3, 1, 2}}, {}}}, true},
		{datafile.Series{}, false},
		{datafile.Array{Data: two[:1]}, false},
		{datafile.Array{Shape: []int{3}, Data: two}, false},
	} {
		bundle, err := display.Render(c.value)
		if text, _ := bundle.Data["text/plain"].(string); err != nil || !strings.HasPrefix(text, c.value.String()) || (bundle.Data["image/png"] != nil) != c.drawn {
			t.Errorf("%v shows as %q: %v", c.value, text, err)
		}
	}
}
