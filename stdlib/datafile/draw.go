package datafile

import (
	"slices"
	"strings"

	"github.com/seiche-go/seiche/internal/dates"
	"github.com/seiche-go/seiche/stdlib/chart"
	cf "github.com/seiche-go/seiche/stdlib/datafile/internal/dates"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/drawing"
)

// Chart draws the series against time, with dates if it is Dated. The line is
// broken where a step is over five times as long as is usual on both sides of it.
func (s Series) Chart() *chart.Figure {
	return drawing.Record(drawing.Label(s.Name, s.Units), s.Times, s.Values, s.Dated)
}

// Display implements display.Displayer: it is the chart, under the summary.
func (s Series) Display() any {
	if len(s.Values) == 0 {
		return drawing.Summary(s.String())
	}
	return drawing.Illustrated(s.String(), s.Chart().Title(s.String()))
}

// Chart draws an array of one dimension as a line, and one of two as a heat
// map, on its own coordinates: longitude and latitude make a map. Dimensions
// of length 1 do not count. Of an array with more it draws the first slice,
// and says so in the title.
func (a Array) Chart() *chart.Figure {
	if err := a.check(); err != nil {
		return chart.Failed(err)
	}
	f, slice := a.drawable().Draw()
	return f.Title(slice)
}

// Display implements display.Displayer: it is the chart, under the summary.
// A chart of over 16 million values, which it would copy, is left out.
func (a Array) Display() any {
	text := a.String()
	if len(a.Data) < 2 || a.check() != nil || a.drawable().Cells() > 16e6 {
		return drawing.Summary(text)
	}
	f, slice := a.drawable().Draw()
	heading, _, _ := strings.Cut(text, "\n")
	return drawing.Illustrated(text, f.Title(strings.TrimSpace(heading+"\n"+slice)))
}

func (a Array) drawable() drawing.Array {
	drawn := drawing.Array{Label: drawing.Label(a.Name, a.Units), Shape: a.Shape, Data: a.Data}
	for _, axis := range a.Axes {
		drawn.Axes = append(drawn.Axes, axis.drawable())
	}
	return drawn
}

// drawable turns counts such as "days since 1950-01-01" into dates, if all of them are real days.
func (a Axis) drawable() drawing.Axis {
	if units, err := cf.ParseUnits(a.Units, a.Calendar); err == nil && units.Dated && len(a.Values) > 0 {
		seconds, err := units.Seconds(a.Values)
		if err == nil && dates.InCalendar(slices.Min(seconds)) && dates.InCalendar(slices.Max(seconds)) {
			return drawing.Axis{Name: a.Name, Units: "UTC", Values: seconds, Dated: true}
		}
	}
	return drawing.Axis{Name: a.Name, Units: a.Units, Values: a.Values}
}
