package chart

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

const (
	maxPoints  = 10_000_000
	maxMarkers = 200_000
	maxNames   = 1000
	maxSeries  = 1000
)

// Series is one line or one set of points.
type Series struct {
	// Label is its entry in the legend. A label that starts with the name of
	// a method takes that method's colour: see [ColorOf]. Series with the same
	// label look the same, and share an entry.
	Label string
	// X may be nil, to count 0, 1, 2 and so on.
	X, Y []float64
	// Low and High, if set, bound a band around a line, or a bar through each
	// point. With them Y may be nil.
	Low, High []float64
	// Names, if set, are written beside the points.
	Names []string
	// Color, if set, overrides the figure's choice.
	Color color.Color
	Dash  Dash
	// Width is that of the line in points, by default 1.3.
	Width float64
	// Markers marks the points of a line.
	Markers bool
}

// Lines draws each series as a line.
func Lines(series ...Series) *Figure { return curves(series, true) }

// Scatter draws each series as points.
func Scatter(series ...Series) *Figure { return curves(series, false) }

func curves(series []Series, line bool) *Figure {
	if len(series) > maxSeries {
		return failed("%d series are past the limit of %d", len(series), maxSeries)
	}
	layers := make([]layer, len(series))
	for k, s := range series {
		s.Markers = s.Markers || !line
		if err := s.check(); err != nil {
			return failed("series %d (%q): %w", k, s.Label, err)
		}
		layers[k] = &curve{Series: s.clone(), line: line}
	}
	return newFigure(layers...)
}

func (s Series) points() int {
	if len(s.Y) == 0 {
		return len(s.Low)
	}
	return len(s.Y)
}

func (s Series) check() error {
	n := s.points()
	switch {
	case s.X != nil && len(s.X) != n:
		return fmt.Errorf("its X has %d values and its Y has %d", len(s.X), n)
	case len(s.Low)+len(s.High) > 0 && (len(s.Low) != n || len(s.High) != n):
		return fmt.Errorf("its Low has %d values and its High has %d, for %d points", len(s.Low), len(s.High), n)
	case len(s.Names) > 0 && len(s.Names) != n:
		return fmt.Errorf("there are %d names for %d points", len(s.Names), n)
	case n > maxPoints:
		return fmt.Errorf("%d points are past the limit of %d", n, maxPoints)
	case s.Markers && n > maxMarkers:
		return fmt.Errorf("%d markers are past the limit of %d", n, maxMarkers)
	case len(s.Names) > maxNames:
		return fmt.Errorf("%d names are past the limit of %d", n, maxNames)
	case !(s.Width >= 0 && s.Width <= 20):
		return fmt.Errorf("a width of %g is not between 0 and 20 points", s.Width)
	case s.Dash < 0 || s.Dash > DashDotted:
		return errors.New("its Dash is none of Solid, Dashed, Dotted and DashDotted")
	}
	return nil
}

func (s Series) clone() Series {
	for _, values := range []*[]float64{&s.X, &s.Y, &s.Low, &s.High} {
		*values = slices.Clone(*values)
	}
	s.Names = slices.Clone(s.Names)
	if s.X == nil {
		s.X = make([]float64, s.points())
		for i := range s.X {
			s.X[i] = float64(i)
		}
	}
	return s
}

// curve is the layer of a series.
type curve struct {
	Series
	line  bool
	bars  bool // whether it outlines a histogram, whose zeros lie on the floor of a log axis
	wraps bool // whether x is a longitude that was brought onto a map
	// source is set if the curve stands for a result, which no other may be taken for.
	source *source
}

// withX returns a copy with each x changed.
func (c *curve) withX(change func(float64) float64) *curve {
	moved := *c
	moved.X = make([]float64, len(c.X))
	for i, x := range c.X {
		moved.X[i] = change(x)
	}
	return &moved
}

// ownPen returns the look that the series has whatever else is in the plot.
func (c *curve) ownPen() (pen, bool) {
	p, ok := methodPen(c.Label)
	if c.Color != nil {
		return pen{color: color.NRGBAModel.Convert(c.Color).(color.NRGBA)}, true
	}
	return p, ok
}

// finish adds to a colour, a dash and a marker what the series says of itself.
func (c *curve) finish(p pen) pen {
	if c.Dash != 0 {
		p.dash = c.Dash
	}
	if !c.Markers {
		p.marker = 0
	}
	if c.line && len(c.Y) > 0 {
		if p.width = 1.3; c.Width > 0 {
			p.width = vg.Length(c.Width)
		}
	}
	p.band = c.line && len(c.Low) > 0
	return p
}

func (c *curve) reach(which int, log bool) reach {
	r := reach{interval: emptyInterval(), pad: 0.05, fromZero: c.bars && which == yAxis}
	columns := [][]float64{c.Y, c.Low, c.High}
	if which == xAxis {
		if columns = [][]float64{c.X}; !c.Markers && !c.bars && slices.IsSorted(c.X) {
			r.pad = 0
		}
	}
	if len(c.Names) > 0 {
		r.pad = 0.1
	}
	for _, values := range columns {
		r.interval = r.including(log, values...)
		r.between = r.between || hasFractions(values)
	}
	return r
}

func (c *curve) notPositive(logX, logY bool) (n int) {
	if c.bars || !logX && !logY {
		return 0
	}
	for i, y := range c.Y {
		if logX && c.X[i] <= 0 || logY && y <= 0 {
			n++
		}
	}
	return n
}

// stretches returns the unbroken runs of indices at which ok holds, as pairs of ends.
func stretches(n int, ok func(i int) bool) (runs [][2]int) {
	for i := 0; i < n; i++ {
		start := i
		for i < n && ok(i) {
			i++
		}
		if i > start {
			runs = append(runs, [2]int{start, i})
		}
	}
	return runs
}

// trace returns the places of some points. Of those that follow each other
// within a dot's width it keeps the first, the lowest, the highest and the
// last, which draw the same line.
func (c *curve) trace(s *surface, y []float64, run [2]int) []vg.Point {
	var points []vg.Point
	for i := run[0]; i < run[1]; {
		first := s.at(c.X[i], y[i])
		low, high, last := first, first, first
		start := i
		for i++; i < run[1]; i++ {
			p := s.at(c.X[i], y[i])
			if math.Abs(float64(p.X-first.X)) > 0.15 {
				break
			}
			if last = p; p.Y < low.Y {
				low = p
			} else if p.Y > high.Y {
				high = p
			}
		}
		if points = append(points, first); i > start+1 {
			if last.Y < first.Y {
				low, high = high, low
			}
			points = append(points, low, high, last)
		}
	}
	return slices.Compact(points)
}

func (c *curve) draw(s *surface) {
	p := s.view.pens[c]
	c.drawBounds(s, p)
	radius := markerRadius
	if len(c.Y) > 60 {
		radius = max(1, markerRadius*vg.Length(math.Pow(60/float64(len(c.Y)), 0.3)))
	}
	visible := func(i int) bool { return s.canDraw(xAxis, c.X[i]) && (c.bars || s.canDraw(yAxis, c.Y[i])) }
	runs := stretches(len(c.Y), visible)
	if c.line {
		var lines [][]vg.Point
		for _, run := range runs {
			for _, piece := range c.pieces(run) {
				lines = append(lines, c.trace(s, c.Y, piece))
			}
		}
		s.strokeWithin(p.line(), lines)
	}
	for _, run := range runs {
		alone := run[1] == run[0]+1
		if !alone && p.marker == 0 && len(c.Names) == 0 {
			continue
		}
		for i := run[0]; i < run[1]; i++ {
			at := s.at(c.X[i], c.Y[i])
			switch {
			case !s.Contains(at):
				continue
			case p.marker > 0:
				if s.view.colors != nil {
					pen{color: white, marker: p.marker}.mark(s.Canvas, at, radius+0.7)
				}
				p.mark(s.Canvas, at, radius)
			case alone:
				pen{color: p.color, marker: 1}.mark(s.Canvas, at, p.width)
			}
			if len(c.Names) > 0 {
				s.names = append(s.names, pointName{at, c.Names[i]})
			}
		}
	}
}

// drawBounds draws the band of a line, or the bars of points. On a log axis,
// a bound that is not positive reaches the floor.
func (c *curve) drawBounds(s *surface, p pen) {
	known := func(i int) bool {
		return s.canDraw(xAxis, c.X[i]) && drawable(c.Low[i], false) && drawable(c.High[i], false)
	}
	var bands, bars [][]vg.Point
	for _, run := range stretches(len(c.Low), known) {
		if c.line {
			back := c.trace(s, c.High, run)
			slices.Reverse(back)
			bands = append(bands, s.ClipPolygonXY(append(c.trace(s, c.Low, run), back...)))
			continue
		}
		for i := run[0]; i < run[1]; i++ {
			bars = append(bars, []vg.Point{s.at(c.X[i], c.Low[i]), s.at(c.X[i], c.High[i])})
		}
	}
	if path := polylines(bands, true); len(path) > 0 {
		s.SetColor(p.tint())
		s.Fill(path)
	}
	s.strokeWithin(pen{color: p.color, width: 1}.line(), bars)
}

// rule is a line across the plot at one value of an axis.
type rule struct {
	which int
	value float64
	label string
}

func (r rule) withX(change func(float64) float64) rule {
	if r.which == xAxis {
		r.value = change(r.value)
	}
	return r
}

func (r rule) reach(which int, log bool) reach {
	if which != r.which {
		return reach{interval: emptyInterval()}
	}
	return reach{interval: emptyInterval().including(log, r.value), between: r.value != math.Round(r.value)}
}

func (r rule) draw(s *surface) {
	if s.canDraw(r.which, r.value) {
		s.across(s.view.pens[r].line(), r.which, r.value)
	}
}
