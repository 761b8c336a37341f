package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// pointName is text that belongs beside a point.
type pointName struct {
	at   vg.Point
	text string
}

// namePoints writes each name on the side of its point where it covers least
// of the other points and names, and stays in the box.
func (s *surface) namePoints() {
	const gap, oneLine = markerRadius + 1.5, smallText + 1
	var taken []vg.Rectangle
	for _, n := range s.names {
		taken = append(taken, rectangle(n.at.X-markerRadius, n.at.Y-markerRadius, 2*markerRadius, 2*markerRadius))
	}
	sides := [][2]vg.Length{{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {1, -1}, {-1, 1}, {-1, -1}}
	for _, n := range s.names {
		if n.text == "" {
			continue
		}
		width, height := textWidth(smallText, n.text)+2, oneLine+extraHeight(smallText, n.text)
		var best vg.Rectangle
		least := math.Inf(1)
		for _, side := range sides {
			r := rectangle(n.at.X+side[0]*(gap+width/2)-width/2, n.at.Y+side[1]*(gap+height/2)-height/2, width, height)
			harm := 4 * (overlap(r, r) - overlap(r, s.Rectangle))
			for _, other := range taken {
				harm += overlap(r, other)
			}
			if harm < least-1e-6 {
				best, least = r, harm
			}
		}
		taken = append(taken, best)
		if s.view.colors != nil {
			fillRectangle(s, color.NRGBA{R: 255, G: 255, B: 255, A: 200}, best)
		}
		write(s, textStyle(smallText, ink, text.XLeft), best.Min.X+1, best.Min.Y+oneLine/2, n.text)
	}
}

// overlap returns the area common to two rectangles.
func overlap(a, b vg.Rectangle) float64 {
	width := min(a.Max.X, b.Max.X) - max(a.Min.X, b.Min.X)
	height := min(a.Max.Y, b.Max.Y) - max(a.Min.Y, b.Min.Y)
	return float64(max(width, 0) * max(height, 0))
}
