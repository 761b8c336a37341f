package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// surface is the box of a plot while its layers are drawn.
type surface struct {
	draw.Canvas
	view  *view
	plot  *plot.Plot
	names []pointName // to be drawn last
}

// far bounds positions, in sizes of the box, so that clipping stays accurate.
const far = 1e9

func (s *surface) x(v float64) vg.Length { return s.X(min(max(s.plot.X.Norm(v), -far), far)) }
func (s *surface) y(v float64) vg.Length { return s.Y(min(max(s.plot.Y.Norm(v), -far), far)) }

func (s *surface) at(x, y float64) vg.Point { return vg.Point{X: s.x(x), Y: s.y(y)} }

func (s *surface) canDraw(which int, v float64) bool {
	return drawable(v, s.view.panel.axes[which].log)
}

func (s *surface) footnoteY() vg.Length { return s.Min.Y - s.view.bottom - smallText/2 - 2 }

// snap moves a length to the nearest edge between pixels.
func (s *surface) snap(l vg.Length) vg.Length {
	dot := vg.Inch / vg.Length(s.view.dpi)
	return dot * vg.Length(math.Round(float64(l/dot)))
}

func (s *surface) gridLines() {
	style := draw.LineStyle{Color: hex(0xe6e6e6), Width: 0.5}
	for which := range 2 {
		a := axisOf(s.plot, which)
		for _, tick := range a.Tick.Marker.Ticks(a.Min, a.Max) {
			if !tick.IsMinor() {
				s.across(style, which, tick.Value)
			}
		}
	}
}

// across draws a line through the box at a value of one axis.
func (s *surface) across(style draw.LineStyle, which int, value float64) {
	if x := s.x(value); which == xAxis && s.ContainsX(x) {
		s.StrokeLine2(style, x, s.Min.Y, x, s.Max.Y)
	}
	if y := s.y(value); which == yAxis && s.ContainsY(y) {
		s.StrokeLine2(style, s.Min.X, y, s.Max.X, y)
	}
}

func rectangle(x, y, width, height vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: vg.Point{X: x, Y: y}, Max: vg.Point{X: x + width, Y: y + height}}
}

func fillRectangle(c vg.Canvas, shade color.Color, r vg.Rectangle) {
	c.SetColor(shade)
	c.Fill(r.Path())
}

func strokeRectangle(c draw.Canvas, style draw.LineStyle, r vg.Rectangle) {
	c.SetLineStyle(style)
	c.Stroke(r.Path())
}

// polylines joins lines into one path, which is drawn far faster than each on its own.
func polylines(lines [][]vg.Point, closed bool) vg.Path {
	n := 0
	for _, line := range lines {
		n += len(line) + 1
	}
	path := make(vg.Path, 0, n)
	for _, line := range lines {
		if len(line) < 2 {
			continue
		}
		path.Move(line[0])
		for _, p := range line[1:] {
			path.Line(p)
		}
		if closed {
			path.Close()
		}
	}
	return path
}

// strokeWithin draws the parts of lines that lie in the box.
func (s *surface) strokeWithin(style draw.LineStyle, lines [][]vg.Point) {
	inside := make([][]vg.Point, 0, len(lines))
	// Taken in several passes, crowded lines soon fill their part of the box, and the rest cost little.
	const passes = 64
	for pass := range passes {
		for k := pass; k < len(lines); k += passes {
			if slices.ContainsFunc(lines[k], func(p vg.Point) bool { return !s.Contains(p) }) {
				inside = append(inside, s.ClipLinesXY(lines[k])...)
			} else {
				inside = append(inside, lines[k])
			}
		}
	}
	if path := polylines(inside, false); len(path) > 0 {
		s.SetLineStyle(style)
		s.Stroke(path)
	}
}
