package chart

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

const maxCells = 64 << 20

// Grid says where the values of a field lie. A field is a flat slice with
// cell (i, j) at index i*NY+j, where i runs along x.
type Grid struct {
	NX, NY int
	// X0 and Y0 are the centre of cell (0, 0).
	X0, Y0 float64
	// DX and DY are the steps between cells. DX is 1 by default, and DY is DX.
	DX, DY float64
	// Unit, such as "km", goes into the names of the axes.
	Unit string
	// Land, if set, marks the cells that are drawn as land, whatever their value.
	Land []bool
}

// prepared fills in the defaults, and checks the grid against its fields.
func (g Grid) prepared(fields ...[]float64) (Grid, error) {
	g.DX = cmp.Or(g.DX, 1)
	g.DY = cmp.Or(g.DY, g.DX)
	if g.NX < 0 || g.NY < 0 || float64(g.NX)*float64(g.NY) > maxCells {
		return g, fmt.Errorf("a grid of %d × %d cells is not between 0 and the limit of %d", g.NX, g.NY, maxCells)
	}
	for _, v := range []float64{g.X0, g.Y0, g.DX * float64(g.NX), g.DY * float64(g.NY)} {
		if !drawable(v, false) {
			return g, fmt.Errorf("a grid from (%g, %g) in steps of (%g, %g) is not finite", g.X0, g.Y0, g.DX, g.DY)
		}
	}
	for _, field := range fields {
		if len(field) != g.NX*g.NY {
			return g, fmt.Errorf("there are %d values for a grid of %d × %d = %d cells", len(field), g.NX, g.NY, g.NX*g.NY)
		}
	}
	if len(g.Land) > 0 && len(g.Land) != g.NX*g.NY {
		return g, fmt.Errorf("the land mask has %d cells, and the grid %d × %d", len(g.Land), g.NX, g.NY)
	}
	g.Land = slices.Clone(g.Land)
	return g, nil
}

// along returns the first centre, the step and the number of cells on one axis.
func (g Grid) along(which int) (origin, step float64, n int) {
	if which == xAxis {
		return g.X0, g.DX, g.NX
	}
	return g.Y0, g.DY, g.NY
}

func (g Grid) reach(which int, log bool) reach {
	origin, step, n := g.along(which)
	if g.NX*g.NY == 0 {
		return reach{interval: emptyInterval()}
	}
	ends := emptyInterval().including(log, origin-step/2, origin+step/2, origin+(float64(n)-0.5)*step)
	return reach{interval: ends, exact: true, between: math.Abs(step) != 1 || origin != math.Round(origin)}
}

func (g Grid) isLand(k int) bool { return len(g.Land) > 0 && g.Land[k] }

// figure returns a map of the layer, with its axes named.
func (g Grid) figure(l layer) *Figure {
	unit := ""
	if g.Unit != "" {
		unit = " (" + g.Unit + ")"
	}
	return newFigure(l).XLabel("x" + unit).YLabel("y" + unit)
}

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
	origin, step, n := g.along(which)
	edge := func(i int) vg.Length { return s.snap(min(max(place(origin+(float64(i)-0.5)*step), low), high)) }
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
