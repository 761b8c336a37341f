package drawing

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/internal/dates"
	"github.com/seiche-go/seiche/stdlib/chart"
)

// Array is data in row-major order that fit their shape, with an axis for each dimension or none.
type Array struct {
	Label string
	Shape []int
	Data  []float64
	Axes  []Axis
}

// Axis is one dimension. If it is Dated, its Values are seconds from 1970.
type Axis struct {
	Name, Units string
	Values      []float64
	Dated       bool
}

// Draw returns the figure, and the words for the slice that it shows, if it shows one.
func (a Array) Draw() (f *chart.Figure, slice string) {
	label := a.Label
	drawn, fixed := a.chooseDimensions()
	var places []string
	for _, d := range fixed {
		places = append(places, d.first())
	}
	if len(places) > 0 {
		slice = "at " + strings.Join(places, ", ")
	}
	switch {
	case len(a.Data) == 0 || len(drawn) == 0:
		return chart.Scatter(chart.Series{Y: a.Data}).YLabel(label), ""
	case len(drawn) == 1:
		return drawn[0].markX(chart.Lines(chart.Series{X: drawn[0].Values, Y: a.Data}).YLabel(label)), ""
	}
	x, y := drawn[0].ordered(), drawn[1].ordered()
	field := make([]float64, 0, x.length*y.length)
	for i := range x.length {
		for j := range y.length {
			field = append(field, a.Data[i*x.stride+j*y.stride])
		}
	}
	grid, colors := chart.Grid{NX: x.length, NY: y.length}, chart.Colors{Label: label}
	if x.isLongitude() && y.isLatitude() {
		grid.Lon, grid.Lat = x.Values, y.Values
		return chart.HeatMap(grid, field, colors), slice
	}
	grid.X, grid.Y = x.Values, y.Values
	f = y.markY(x.markX(chart.HeatMap(grid, field, colors)))
	if x.Units != y.Units {
		f.Aspect(0.6) // Equal scales would mean nothing.
	}
	return f, slice
}

// Cells returns the number of values that Draw shows.
func (a Array) Cells() int {
	drawn, _ := a.chooseDimensions()
	cells := 1
	for _, d := range drawn {
		cells *= d.length
	}
	return cells
}

// dimension is an axis of an array, ready to be drawn.
type dimension struct {
	Axis
	length, stride int
}

// chooseDimensions returns the dimensions along x and y, and the other ones that are longer than 1.
func (a Array) chooseDimensions() (drawn, fixed []dimension) {
	stride := 1
	for k, length := range slices.Backward(a.Shape) {
		d := dimension{length: length, stride: stride}
		if len(a.Axes) > 0 {
			d.Axis = a.Axes[k]
		}
		d.Name = cmp.Or(d.Name, fmt.Sprintf("index %d", k))
		if stride *= length; length > 1 {
			drawn = append(drawn, d)
		}
	}
	// The last dimensions are drawn, unless others are places.
	rank := func(d dimension) int {
		return slices.Index([]bool{d.isLongitude() || d.Name == "x", d.isLatitude() || d.Name == "y", true}, true)
	}
	slices.SortStableFunc(drawn, func(a, b dimension) int { return rank(a) - rank(b) })
	if len(drawn) > 2 {
		drawn, fixed = drawn[:2], drawn[2:]
		slices.Reverse(fixed)
	}
	if len(drawn) == 2 && (rank(drawn[0]) == 1 || rank(drawn[0]) == 2 && drawn[1].Dated) {
		slices.Reverse(drawn)
	}
	return drawn, fixed
}

var (
	eastward  = regexp.MustCompile(`(?i)^degrees?[_ ]?e(ast)?\b|^(degrees?)? lon(gitude)?$`)
	northward = regexp.MustCompile(`(?i)^degrees?[_ ]?n(orth)?\b|^(degrees?)? lat(itude)?$`)
)

func (d dimension) isLongitude() bool {
	return d.Values != nil && eastward.MatchString(d.Units+" "+d.Name)
}

func (d dimension) isLatitude() bool {
	return d.Values != nil && northward.MatchString(d.Units+" "+d.Name) && slices.Min(d.Values) >= -90 && slices.Max(d.Values) <= 90
}

// ordered falls back on the index if the coordinates neither rise nor fall
// throughout. Longitudes may jump by 360°.
func (d dimension) ordered() dimension {
	rises, falls := 0, 0
	for i := 1; i < len(d.Values); i++ {
		step := d.Values[i] - d.Values[i-1]
		if d.isLongitude() {
			step = math.Remainder(step, 360)
		}
		if step > 0 {
			rises++
		} else if step < 0 {
			falls++
		}
	}
	if d.Values != nil && max(rises, falls) < d.length-1 {
		return dimension{Axis: Axis{Name: "index of " + d.Name}, length: d.length, stride: d.stride}
	}
	return d
}

func (d dimension) first() string {
	switch {
	case d.Values == nil:
		return d.Name + " = 0"
	case d.Dated:
		return d.Name + " = " + dates.Text(d.Values[0]) + " " + d.Units
	}
	return strings.TrimSpace(fmt.Sprintf("%s = %.8g %s", d.Name, d.Values[0], d.Units))
}

func (d dimension) markX(f *chart.Figure) *chart.Figure {
	if d.Dated {
		f.DateX()
	}
	return f.XLabel(Label(d.Name, d.Units))
}

func (d dimension) markY(f *chart.Figure) *chart.Figure {
	if d.Dated {
		f.DateY()
	}
	return f.YLabel(Label(d.Name, d.Units))
}
