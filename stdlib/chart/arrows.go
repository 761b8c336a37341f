package chart

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	// arrowsAcross is the most arrows along a side of the grid.
	arrowsAcross = 28
	// longestArrow is in units of the space between arrows.
	longestArrow = 2.5
)

// Arrows shows the velocity (u, v) as arrows, at every cell of a small grid
// and at evenly spaced cells of a large one. A key under the plot gives their
// scale in the unit, such as "m/s".
func Arrows(grid Grid, u, v []float64, unit string) *Figure {
	grid, err := grid.prepared(u, v)
	if err != nil {
		return failed("Arrows: %w", err)
	}
	a := &arrows{Grid: grid, unit: printable(unit), stride: max((max(grid.NX, grid.NY)+arrowsAcross-1)/arrowsAcross, 1)}
	var speeds []float64
	for i := min(a.stride, grid.NX) / 2; i < grid.NX; i += a.stride {
		for j := min(a.stride, grid.NY) / 2; j < grid.NY; j += a.stride {
			k := i*grid.NY + j
			if speed := math.Hypot(u[k], v[k]); drawable(speed, true) && !grid.isLand(k) {
				a.samples = append(a.samples, arrow{grid.centre(xAxis, i), grid.centre(yAxis, j), u[k], v[k]})
				speeds = append(speeds, speed)
			}
		}
	}
	if slices.Sort(speeds); len(speeds) > 0 {
		// A few fast cells must neither shrink all other arrows nor cross the map.
		a.speed = max(speeds[len(speeds)*95/100], speeds[len(speeds)-1]/(0.99*longestArrow))
	}
	return grid.figure(a)
}

// ArrowScale sets the speed of an arrow that just reaches its neighbour, which
// otherwise suits the fastest. Arrows of over 2.5 times that speed are cut
// short and drawn in orange, as the key then says.
func (f *Figure) ArrowScale(speed float64) *Figure {
	if !drawable(speed, true) {
		return f.fail("the speed of an arrow must be positive and finite, not %g", speed)
	}
	return f.each(func(p *panel) { p.arrowSpeed = speed })
}

type arrows struct {
	Grid
	unit    string
	stride  int
	samples []arrow
	speed   float64 // that of an arrow which reaches its neighbour
}

type arrow struct{ x, y, u, v float64 }

func (a *arrows) draw(s *surface) {
	if len(a.Land) > 0 && s.view.colors == nil {
		a.paint(s, ramp{palette: sequentialPalette}, func(int) uint8 { return blankEntry })
	}
	if s.view.speed == 0 {
		return
	}
	cell := s.at(a.X0+a.DX, a.Y0+a.DY).Sub(s.at(a.X0, a.Y0))
	spacing := float64(a.stride) * min(math.Abs(float64(cell.X)), math.Abs(float64(cell.Y)))
	spacing = min(spacing, float64(s.Size().X)/4)
	length := func(speed float64) vg.Length { return vg.Length(spacing * (speed / s.view.speed)) }
	// On the dark end of a sequential scale an arrow needs a light edge.
	edged := s.view.colors != nil && s.view.colors.ramp().scale != Diverging
	limit, orange, cut := longestArrow*s.view.speed, hex(0xe69f00), false
	for _, sample := range a.samples {
		if at := s.at(sample.x, sample.y); s.Contains(at) {
			shade := ink
			if speed := math.Hypot(sample.u, sample.v); speed > limit {
				sample.u, sample.v, shade, cut = sample.u/speed*limit, sample.v/speed*limit, orange, true
			}
			outline := s.ClipPolygonXY(arrowOutline(at, vg.Point{X: length(sample.u), Y: length(sample.v)}))
			if edged && len(outline) > 0 {
				s.StrokeLines(draw.LineStyle{Color: white, Width: 0.7}, append(outline, outline[0]))
			}
			s.FillPolygon(shade, outline)
		}
	}
	key := roundNumber(s.view.speed)
	label := strings.TrimSpace(numberText(key) + " " + a.unit)
	if cut {
		label += "; orange: over " + numberText(limit)
	}
	write(s, textStyle(smallText, ink, text.XRight), s.Max.X, s.footnoteY(), label)
	centre := vg.Point{X: s.Max.X - textWidth(smallText, label) - 4 - length(key)/2, Y: s.footnoteY()}
	s.FillPolygon(ink, arrowOutline(centre, vg.Point{X: length(key)}))
}

// arrowOutline returns the corners of an arrow with its middle at centre.
func arrowOutline(centre, vector vg.Point) []vg.Point {
	length := vg.Length(math.Hypot(float64(vector.X), float64(vector.Y)))
	if !(length > 0.3) {
		return nil
	}
	along := vector.Scale(1 / length)
	head := min(0.5*length, 3.6)
	corner := func(forward, sideways vg.Length) vg.Point {
		return centre.Add(along.Scale(forward - length/2)).Add(vg.Point{X: -along.Y, Y: along.X}.Scale(sideways))
	}
	shaft, barb := min(0.35, 0.2*head), 0.42*head
	return []vg.Point{
		corner(0, shaft), corner(length-head, shaft), corner(length-head, barb), corner(length, 0),
		corner(length-head, -barb), corner(length-head, -shaft), corner(0, -shaft),
	}
}
