package chart

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const maxCategories = 100

// Cells is a value for each pair of categories, such as the settings of a grid search.
type Cells struct {
	// X and Y name the columns from the left and the rows from the bottom.
	X, Y []string
	// Values has the value of X[i] and Y[j] at index i*len(Y)+j.
	Values []float64
	// Format is a verb of fmt for the values. By default they have three digits.
	Format string
	Marks  []Mark
}

// Mark is a frame around the cell of X[I] and Y[J]. A label puts it in the
// legend, and each label has a frame of its own.
type Mark struct {
	I, J  int
	Label string
}

// HeatTable shows cells in colours, each with its value written in it.
func HeatTable(cells Cells, colors Colors) *Figure {
	nx, ny := len(cells.X), len(cells.Y)
	if nx > maxCategories || ny > maxCategories {
		return failed("HeatTable: %d × %d categories are past the limit of %d each way", nx, ny, maxCategories)
	}
	grid, err := Grid{NX: nx, NY: ny}.prepared(cells.Values)
	if err == nil {
		err = colors.check()
	}
	for _, m := range cells.Marks {
		if m.I < 0 || m.I >= nx || m.J < 0 || m.J >= ny {
			err = fmt.Errorf("the mark %q at (%d, %d) is outside the %d × %d cells", m.Label, m.I, m.J, nx, ny)
		}
	}
	if err != nil {
		return failed("HeatTable: %w", err)
	}
	cells.Values, cells.Marks = slices.Clone(cells.Values), slices.Clone(cells.Marks)
	f := newFigure(&heatTable{cells, heatMap{grid, cells.Values, newColorScale(colors, cells.Values, nil)}})
	for which, names := range [][]string{cells.X, cells.Y} {
		ticks := make(plot.ConstantTicks, len(names))
		for k, name := range names {
			ticks[k] = plot.Tick{Value: float64(k), Label: name}
		}
		axisOf(f.Plot(), which).Tick.Marker = ticks
	}
	return f
}

type heatTable struct {
	Cells
	heatMap
}

func (t *heatTable) text(v float64) string {
	switch {
	case math.IsNaN(v):
		return "–"
	case t.Format != "":
		return printable(fmt.Sprintf(t.Format, v))
	}
	return numberText(v)
}

func (t *heatTable) draw(s *surface) {
	t.heatMap.draw(s)
	cell, size := s.at(1, 1).Sub(s.at(0, 0)), tickText
	for _, v := range t.Values {
		size = min(size, 0.7*cell.Y, tickText*0.8*cell.X/textWidth(tickText, t.text(v)))
	}
	r := s.view.colors.ramp()
	for k, v := range t.Values {
		shade := ink
		if color.GrayModel.Convert(r.palette[r.entry(v)]).(color.Gray).Y < 125 {
			shade = white
		}
		if at := s.at(float64(k/t.NY), float64(k%t.NY)); size >= 3 && s.Contains(at) {
			write(s, textStyle(size, shade, text.XCenter), at.X, at.Y, t.text(v))
		}
	}
	earlier := map[[2]int]vg.Length{}
	for _, m := range t.Marks {
		at, inset := s.at(float64(m.I), float64(m.J)), 1.6+2.8*earlier[[2]int{m.I, m.J}]
		earlier[[2]int{m.I, m.J}]++
		if s.Contains(at) {
			frame := rectangle(at.X-cell.X/2+inset, at.Y-cell.Y/2+inset, cell.X-2*inset, cell.Y-2*inset)
			strokeRectangle(s.Canvas, draw.LineStyle{Color: white, Width: 2.8}, frame)
			strokeRectangle(s.Canvas, s.view.looks.markPen(m.Label).line(), frame)
		}
	}
}
