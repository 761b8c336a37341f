// Package chart draws figures in one call, on gonum/plot.
//
// Each of [Lines], [Scatter], [Histogram], [Errors], [HeatMap], [HeatTable]
// and [Arrows] returns a [Figure], which [Panels] and [Animate] combine. The
// methods of a figure change it and return it, so that calls chain:
//
//	chart.Lines(chart.Series{X: t, Y: h}).XLabel("time (s)").LogY()
//
// A figure copies its data. Values that cannot be drawn, such as NaN, leave
// gaps. Input that makes no sense, such as slices of unequal length, gives a
// figure that returns its error from [Figure.Err] and [Figure.Save], and fails
// a cell whose value it is.
//
// In any text, x^{2} and r_{loc} give a superscript and a subscript.
package chart

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

const (
	maxPanels = 64
	maxInches = 40
	maxText   = 500 // characters of a title or a label
)

// Figure is one plot, a grid of them, or an animation.
type Figure struct {
	err     error
	panels  []*panel
	columns int       // 0 for a single plot
	frames  []*Figure // only in an animation

	title               string // of a grid; a single plot holds its own
	stamps              []string
	width, height       vg.Length // 0 where the content decides
	shareColors, shareY bool
	frameRate           float64
}

func newFigure(layers ...layer) *Figure {
	p := newPanel()
	p.add(layers...)
	return &Figure{panels: []*panel{p}}
}

// Failed returns a figure that holds an error, for a function that makes
// figures and was given bad input.
func Failed(err error) *Figure { return &Figure{err: err} }

func failed(format string, args ...any) *Figure { return new(Figure).fail(format, args...) }

func (f *Figure) fail(format string, args ...any) *Figure {
	if f.err == nil {
		f.err = fmt.Errorf("chart: "+format, args...)
	}
	return f
}

// Err returns the first fault in what the figure was given, or nil.
func (f *Figure) Err() error {
	switch {
	case f == nil:
		return errors.New("chart: the figure is nil")
	case f.err == nil && len(f.panels)+len(f.frames) == 0:
		return errors.New("chart: the figure is empty")
	}
	return f.err
}

// Panels sets plots side by side, row after row, with their axes aligned.
// With columns 0 they form one row. If all have the same legend it is drawn once.
func Panels(columns int, plots ...*Figure) *Figure {
	if columns < 0 || len(plots) == 0 || len(plots) > maxPanels {
		return failed("Panels got %d plots in %d columns: it takes 1 to %d plots", len(plots), columns, maxPanels)
	}
	if columns == 0 || columns > len(plots) {
		columns = len(plots)
	}
	f := &Figure{columns: columns}
	for _, other := range plots {
		if f.absorb("Panels", other) {
			f.panels = append(f.panels, other.panels[0])
		}
	}
	return f
}

// absorb takes over the error and the stamps of other, and reports whether
// it is a sound single plot.
func (f *Figure) absorb(caller string, other *Figure) bool {
	if err := other.Err(); err != nil {
		if f.err == nil {
			f.err = err
		}
		return false
	}
	if other.columns > 0 || other.frames != nil {
		f.fail("%s takes single plots, not panels or animations", caller)
		return false
	}
	for _, stamp := range other.stamps {
		f.Stamp(stamp)
	}
	return true
}

// With draws the data of other plots over this one, on its axes: arrows or
// stations over a heat map, or points over a line.
func (f *Figure) With(others ...*Figure) *Figure {
	for _, other := range others {
		if f.absorb("With", other) {
			layers, axes := slices.Clone(other.panels[0].layers), other.panels[0].axes
			f.each(func(p *panel) { p.overlay(layers, axes) })
		}
	}
	return f
}

// each calls change once for each plot of the figure.
func (f *Figure) each(change func(*panel)) *Figure {
	done := map[*panel]bool{}
	for _, figure := range append([]*Figure{f}, f.frames...) {
		for _, p := range figure.panels {
			if !done[p] {
				done[p] = true
				change(p)
			}
		}
	}
	return f
}

// Plot returns the gonum plot behind the figure, or behind its first panel.
// Changes to it, such as added plotters, show in the figure. A figure with an
// error gives a blank plot.
func (f *Figure) Plot() *plot.Plot {
	switch {
	case f.Err() != nil:
		return plot.New()
	case f.frames != nil:
		return f.frames[0].Plot()
	}
	return f.panels[0].plot
}

// Title sets the text above the figure.
func (f *Figure) Title(text string) *Figure {
	if f.columns > 0 || f.frames != nil {
		f.title = text
		return f
	}
	return f.each(func(p *panel) { p.plot.Title.Text = text })
}

// Stamp marks the figure with a warning such as "synthetic wave", which
// follows it into panels and animations. An empty text adds nothing.
func (f *Figure) Stamp(text string) *Figure {
	if text != "" && !slices.Contains(f.stamps, text) {
		f.stamps = append(f.stamps, text)
	}
	return f
}

// Size sets the width and the height in inches. Either may be 0, to suit the content.
func (f *Figure) Size(width, height float64) *Figure {
	if !(width >= 0 && width <= maxInches && height >= 0 && height <= maxInches) {
		return f.fail("a size of %g × %g inches is not between 0 and the limit of %d", width, height, maxInches)
	}
	f.width, f.height = vg.Length(width)*vg.Inch, vg.Length(height)*vg.Inch
	return f
}

// ShareColors gives all panels one colour scale and one scale of arrows.
func (f *Figure) ShareColors() *Figure {
	f.shareColors = true
	return f
}

// ShareY gives all panels one range on the y axis.
func (f *Figure) ShareY() *Figure {
	f.shareY = true
	return f
}

// String describes the figure in words.
func (f *Figure) String() string {
	if err := f.Err(); err != nil {
		return err.Error()
	}
	kind, parts := "figure", append([]string{f.title}, f.stamps...)
	switch {
	case f.frames != nil:
		kind = fmt.Sprintf("animation of %d frames", len(f.frames))
	case f.columns > 0:
		kind = fmt.Sprintf("figure of %d panels", len(f.panels))
		for _, p := range f.panels {
			parts = append(parts, p.plot.Title.Text)
		}
	default:
		parts = append(parts, f.panels[0].describe()...)
	}
	parts = append(parts, f.missingLetters())
	if parts = slices.DeleteFunc(parts, func(s string) bool { return s == "" }); len(parts) > 0 {
		kind += ": " + strings.Join(parts, "; ")
	}
	return "<" + printable(kind) + ">"
}
