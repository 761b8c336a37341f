package chart

import (
	"context"
	"fmt"
	"image"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/seiche-go/seiche/stdlib/internal/raster"
)

const (
	legendRow     vg.Length = 12.5
	legendSample  vg.Length = 22
	legendPadding vg.Length = 4
	legendInset   vg.Length = 6
	maxEntries              = 24
)

// legend lists the labelled layers of a plot.
type legend struct {
	entries []entry
	columns int
	place   place
	corner  vg.Point // the lower left one, when inside, from that of the box
}

type entry struct {
	label string
	pen   pen
}

func (e entry) height() vg.Length { return legendRow + extraHeight(tickText, e.label) }

type place int

const (
	unplaced place = iota
	inside
	beside
)

func (l *legend) add(label string, p pen) {
	if e := (entry{label, p}); label != "" && !slices.Contains(l.entries, e) {
		l.entries = append(l.entries, e)
	}
}

// shown returns the entries, cut short if there are too many.
func (l legend) shown() []entry {
	if len(l.entries) <= maxEntries {
		return l.entries
	}
	rest := entry{label: fmt.Sprintf("and %d more", len(l.entries)-maxEntries+1)}
	return append(slices.Clone(l.entries[:maxEntries-1]), rest)
}

func (l legend) rows() int {
	columns := max(l.columns, 1)
	return (len(l.shown()) + columns - 1) / columns
}

func columnWidth(entries []entry) (width vg.Length) {
	for _, e := range entries {
		width = max(width, textWidth(tickText, e.label))
	}
	return legendSample + width + 3*legendPadding
}

func (l legend) size() (size vg.Point) {
	if len(l.entries) == 0 {
		return size
	}
	for column := range slices.Chunk(l.shown(), l.rows()) {
		height := legendPadding
		for _, e := range column {
			height += e.height()
		}
		size = vg.Point{X: size.X + columnWidth(column), Y: max(size.Y, height)}
	}
	return size
}

// columnsIn returns the most columns that fit in a width.
func (l legend) columnsIn(width vg.Length) int {
	for l.columns = len(l.shown()); l.columns > 1 && l.size().X > width; {
		l.columns--
	}
	return l.columns
}

func (l legend) draw(c draw.Canvas, corner vg.Point) {
	if len(l.entries) == 0 {
		return
	}
	x, top := corner.X+legendPadding, corner.Y+l.size().Y-legendPadding/2
	for column := range slices.Chunk(l.shown(), l.rows()) {
		y := top
		for _, e := range column {
			e.pen.sample(c, x, y-legendRow/2)
			y -= e.height()
			write(c, textStyle(tickText, ink, text.XLeft), x+legendSample+legendPadding, y+legendRow/2, e.label)
		}
		x += columnWidth(column)
	}
}

// drawAround draws the legend in the box, or beyond a gap to its right.
func (l legend) drawAround(box draw.Canvas, gap vg.Length) {
	size := l.size()
	switch l.place {
	case inside:
		corner := box.Min.Add(l.corner)
		frame := vg.Rectangle{Min: corner, Max: corner.Add(size)}
		fillRectangle(box, white, frame)
		strokeRectangle(box, draw.LineStyle{Color: hex(0xcccccc), Width: 0.5}, frame)
		l.draw(box, corner)
	case beside:
		l.draw(box, vg.Point{X: box.Max.X + gap + legendInset, Y: box.Max.Y - size.Y})
	}
}

// findRoomForLegend sketches the plot, with any plotters that the user added,
// and puts the legend where the sketch is blank. It reports whether it could.
func (v *view) findRoomForLegend(ctx context.Context) bool {
	const dpi = 36
	if v.colors != nil {
		return false
	}
	probe, box := *v, v.box.Size()
	probe.probing, probe.dpi, probe.box = true, dpi, vg.Rectangle{Max: box}
	sketch, err := raster.Draw(ctx, box.X, box.Y, dpi, func(c draw.Canvas) { probe.draw(c) })
	if err != nil {
		return false
	}
	// Places are tried in this order, as fractions of the free width and height.
	places := [][2]vg.Length{{1, 1}, {0, 1}, {0, 0}, {1, 0}, {0.5, 1}, {0.5, 0}, {1, 0.5}, {0, 0.5}, {1, 0.75}, {1, 0.25}}
	l := v.legend
	for l.columns = 1; l.columns <= min(len(l.entries), 4); l.columns++ {
		size := l.size()
		free := box.Sub(size).Sub(vg.Point{X: 2 * legendInset, Y: 2 * legendInset})
		if free.X < 0 || free.Y < 0 {
			continue
		}
		for _, at := range places {
			l.corner = vg.Point{X: legendInset + at[0]*free.X, Y: legendInset + at[1]*free.Y}
			dots := func(length vg.Length) int { return int(length.Dots(dpi) + 0.5) }
			area := image.Rect(dots(l.corner.X), dots(box.Y-l.corner.Y), dots(l.corner.X+size.X), dots(box.Y-l.corner.Y-size.Y))
			if isBlank(sketch, area.Inset(-1)) {
				l.place = inside
				v.legend = l
				return true
			}
		}
	}
	v.legend.columns = 1
	return false
}

func isBlank(picture *image.RGBA, area image.Rectangle) bool {
	area = area.Intersect(picture.Rect)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		row := picture.Pix[picture.PixOffset(area.Min.X, y):picture.PixOffset(area.Max.X, y)]
		if slices.ContainsFunc(row, func(level uint8) bool { return level < 252 }) {
			return false
		}
	}
	return true
}
