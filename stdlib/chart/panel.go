package chart

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// layer is one set of data in a plot. It never changes once it is made.
type layer interface {
	// reach tells what the layer needs of an axis.
	reach(which int, log bool) reach
	draw(s *surface)
}

// reach is the part of an axis that a layer takes up.
type reach struct {
	interval
	pad      float64 // room to leave at the ends, as a fraction
	exact    bool    // whether the axis is to end where the layer does, as with maps
	fromZero bool    // whether zero is a floor
	between  bool    // whether some values are not integers
}

// panel is one pair of axes. It is the first plotter of its own plot, so the
// plot is complete without the figure.
type panel struct {
	plot   *plot.Plot
	layers []layer
	axes   [2]axis
	// aspect and arrowSpeed are 0 unless the user has set them.
	aspect, arrowSpeed float64

	mu      sync.Mutex // held while current is set
	current *view
}

func newPanel() *panel {
	p := &panel{plot: plot.New()}
	p.plot.TextHandler = newTypesetter()
	restyle := func(style *text.Style, size vg.Length) {
		style.Font, style.Color, style.Handler = sans(size), ink, p.plot.TextHandler
	}
	restyle(&p.plot.Title.TextStyle, titleText)
	restyle(&p.plot.Legend.TextStyle, tickText)
	for which := range p.axes {
		p.axes[which].fixed = interval{math.Inf(-1), math.Inf(1)}
		a := axisOf(p.plot, which)
		restyle(&a.Label.TextStyle, labelText)
		restyle(&a.Tick.Label, tickText)
		a.Padding, a.Label.Padding, a.Tick.Length = 0, 3, 3.5
		a.Width, a.Tick.LineStyle = 0, frameLine // The panel draws a frame all round.
		a.Tick.Marker = ticker{}
	}
	p.plot.Add(p)
	return p
}

var frameLine = draw.LineStyle{Color: ink, Width: 0.6}

func axisOf(p *plot.Plot, which int) *plot.Axis {
	if which == xAxis {
		return &p.X
	}
	return &p.Y
}

func (p *panel) add(layers ...layer) {
	p.layers = append(p.layers, layers...)
	p.numberResults()
	p.rescale(xAxis)
	p.rescale(yAxis)
}

// overlay adds the layers of a panel with these axes, whose dates or degrees it takes over.
func (p *panel) overlay(layers []layer, axes [2]axis) {
	for which, a := range axes {
		if a.kind != number && p.axes[which].kind == number {
			p.setNotation(which, a.notation)
		}
	}
	layers = slices.Clone(layers)
	for k, l := range layers {
		switch x := p.axes[xAxis]; {
		case x.kind == longitude && p.isMap():
			layers[k] = turned(l, interval{p.plot.X.Min, p.plot.X.Max})
		case x.kind == date:
			layers[k] = converted(l, axes[xAxis].notation, x.notation)
		}
	}
	p.add(layers...)
}

// rescale fits an axis of the plot to the layers and to the user's wishes.
func (p *panel) rescale(which int) {
	wish := p.axes[which]
	all, exact := reach{interval: emptyInterval()}, emptyInterval()
	for _, l := range p.layers {
		r := l.reach(which, wish.log)
		all = reach{all.union(r.interval), max(all.pad, r.pad), false, all.fromZero || r.fromZero, all.between || r.between}
		if r.exact {
			exact = exact.union(r.interval)
		}
	}
	if wish.kind == date && all.low == all.high {
		all.interval = interval{all.low - hour/wish.unit, all.high + hour/wish.unit}
	}
	ends := all.opened(wish.log).padded(wish.log, all.pad, all.fromZero)
	if !exact.empty() {
		ends = exact
	}
	if low := wish.fixed.low; drawable(low, wish.log) {
		ends = interval{low, max(ends.high, low)}
	}
	if high := wish.fixed.high; drawable(high, wish.log) {
		ends = interval{min(ends.low, high), high}
	}
	ends = ends.opened(wish.log)

	a := axisOf(p.plot, which)
	a.Min, a.Max, a.Scale = ends.low, ends.high, plot.LinearScale{}
	if wish.log {
		a.Scale = logScale{}
	}
	if _, ours := a.Tick.Marker.(ticker); ours {
		a.Tick.Marker = ticker{notation: wish.notation, log: wish.log, whole: !all.between && !all.empty(), count: 5}
	}
}

// layersOf returns the layers of one kind.
func layersOf[T any](p *panel) []T {
	var found []T
	for _, l := range p.layers {
		if l, ok := l.(T); ok {
			found = append(found, l)
		}
	}
	return found
}

// isMap reports whether the panel holds data on a grid of places.
func (p *panel) isMap() bool {
	return len(layersOf[*heatMap](p))+len(layersOf[*arrows](p)) > 0
}

// note tells of the values that logarithmic axes cannot show.
func (p *panel) note() string {
	n := 0
	for _, c := range layersOf[*curve](p) {
		n += c.notPositive(p.axes[xAxis].log, p.axes[yAxis].log)
	}
	switch n {
	case 0:
		return ""
	case 1:
		return "1 value ≤ 0 not shown"
	}
	return fmt.Sprintf("%d values ≤ 0 not shown", n)
}

func (p *panel) describe() []string {
	parts := []string{p.plot.Title.Text}
	for _, c := range layersOf[colored](p) {
		parts = append(parts, c.colorScale().Label)
	}
	if x, y := p.plot.X.Label.Text, p.plot.Y.Label.Text; x != "" && y != "" {
		parts = append(parts, y+" against "+x)
	}
	var labels []string
	for _, e := range newView(p, new(looks)).legend.entries {
		labels = append(labels, e.label)
	}
	return append(parts, strings.Join(labels, ", "), p.note())
}

// seen returns the view being drawn, or a plain one if the plot is drawn on its own.
func (p *panel) seen() *view {
	if p.current != nil {
		return p.current
	}
	v := newView(p, new(looks))
	v.legend.place = beside
	return v
}

// Plot implements plot.Plotter.
func (p *panel) Plot(c draw.Canvas, on *plot.Plot) { p.seen().paint(c, on) }

// GlyphBoxes implements plot.GlyphBoxer, to keep room right of the axes.
func (p *panel) GlyphBoxes(*plot.Plot) []plot.GlyphBox {
	return []plot.GlyphBox{{X: 1, Rectangle: vg.Rectangle{Max: vg.Point{X: p.seen().sideWidth()}}}}
}
