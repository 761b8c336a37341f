package chart

import (
	"cmp"
	"image"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// paint covers the grid's part of the box, each pixel in the colour of the
// cell under its centre.
func (g Grid) paint(s *surface, r ramp, entry func(cell int) uint8) {
	if g.NX*g.NY == 0 {
		return
	}
	columns, left, right := g.cellsOfPixels(s, xAxis, s.x, s.Min.X, s.Max.X)
	rows, bottom, top := g.cellsOfPixels(s, yAxis, s.y, s.Min.Y, s.Max.Y)
	slices.Reverse(rows)
	s.paintPixels(rectangle(left, bottom, right-left, top-bottom), r.palette, func(picture *image.Paletted) {
		for y, j := range rows {
			row := picture.Pix[y*picture.Stride:][:len(columns)]
			if y > 0 && j == rows[y-1] {
				copy(row, picture.Pix[(y-1)*picture.Stride:])
				continue
			}
			for x, i := range columns {
				if k := i*g.NY + j; g.isLand(k) {
					row[x] = landEntry
				} else {
					row[x] = entry(k)
				}
			}
		}
	})
}

// cellsOfPixels returns the cell under each pixel along one axis, and the
// ends of those pixels, which lie between low and high.
func (g Grid) cellsOfPixels(s *surface, which int, place func(float64) vg.Length, low, high vg.Length) (cells []int, from, to vg.Length) {
	_, _, n, _ := g.along(which)
	edge := func(i int) vg.Length { return s.snap(min(max(place(g.edge(which, i)), low), high)) }
	for i := range n {
		pixels := math.Round(math.Abs((edge(i+1) - edge(i)).Dots(float64(s.view.dpi))))
		for range int(pixels) {
			cells = append(cells, i)
		}
	}
	if from, to = edge(0), edge(n); from > to {
		slices.Reverse(cells)
		return cells, to, from
	}
	return cells, from, to
}

// HeatMap shows a field in colours, with a colour bar. NaN is light grey.
func HeatMap(grid Grid, values []float64, colors Colors) *Figure {
	grid, err := grid.prepared(values)
	if err = cmp.Or(err, colors.check()); err != nil {
		return failed("HeatMap: %w", err)
	}
	return grid.figure(&heatMap{grid, slices.Clone(values), newColorScale(colors, values, grid.Land)})
}

type heatMap struct {
	Grid
	values []float64
	scale  colorScale
}

func (h *heatMap) colorScale() colorScale { return h.scale }

func (h *heatMap) draw(s *surface) {
	r := s.view.colors.ramp()
	h.paint(s, r, func(k int) uint8 { return r.entry(h.values[k]) })
}
