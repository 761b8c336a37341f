package chart

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/seiche-go/seiche/stdlib/internal/raster"
)

const (
	pageMargin  vg.Length = 6
	panelGap    vg.Length = 10
	stampHeight vg.Length = 18
	tallestBox            = 3.5 * vg.Inch
	smallestBox vg.Length = 16
)

// page is a figure laid out for one drawing.
type page struct {
	views         []*view
	columns, rows int
	title, stamp  string
	note          string // under everything
	legend        legend // common to all panels
	// wanted is the size asked for, with zeros where it is free.
	wanted, size vg.Point
}

func newPage(f *Figure, shared *looks) *page {
	shared.rankMarks(f.panels)
	pg := &page{columns: max(f.columns, 1), title: f.title, stamp: printable(strings.Join(f.stamps, ", "))}
	pg.rows = (len(f.panels) + pg.columns - 1) / pg.columns
	pg.wanted = vg.Point{X: f.width, Y: f.height}
	for _, p := range f.panels {
		pg.views = append(pg.views, newView(p, shared))
	}
	if f.shareColors {
		pg.shareColors()
	}
	if f.shareY {
		shareAxis(pg.views, yAxis)
	}
	pg.shareLegend()
	return pg
}

// shareColors leaves one colour bar at the end of each row. A short last row
// does with those above, as its own would push the columns apart.
func (pg *page) shareColors() {
	shareColors(pg.views)
	above := false
	for row := range slices.Chunk(pg.views, pg.columns) {
		drawn := above && len(row) < pg.columns
		for _, v := range slices.Backward(row) {
			v.noBar, drawn = drawn, drawn || v.colors != nil
		}
		above = above || drawn
	}
}

// shareLegend joins the legends under the panels if they are all the same, or
// if they belong to heat maps, which leave them no room, and do not clash.
func (pg *page) shareLegend() {
	having := slices.DeleteFunc(slices.Clone(pg.views), func(v *view) bool { return len(v.legend.entries) == 0 })
	var joined legend
	same, allMaps, clash := len(having) > 1, true, false
	for _, v := range having {
		same, allMaps = same && slices.Equal(v.legend.entries, having[0].legend.entries), allMaps && v.colors != nil
		for _, e := range v.legend.entries {
			clash = clash || slices.ContainsFunc(joined.entries, func(other entry) bool { return (other.label == e.label) != (other.pen == e.pen) })
			joined.add(e.label, e.pen)
		}
	}
	if same || allMaps && !clash {
		pg.legend = joined
		for _, v := range having {
			v.legend = legend{}
		}
	}
}

// arrange places the panels, and then their legends. A legend that finds no
// room moves out of its box, which changes the room of the others.
func (pg *page) arrange(ctx context.Context) error {
	for moved := true; moved; {
		if err := cmp.Or(ctx.Err(), pg.placeBoxes()); err != nil {
			return err
		}
		moved = false
		for _, v := range pg.views {
			if len(v.legend.entries) > 0 && v.legend.place != beside && !v.findRoomForLegend(ctx) {
				v.legend.place, moved = beside, true
			}
		}
	}
	return nil
}

// placeBoxes settles the sizes of boxes and of margins, each of which depends on the other.
func (pg *page) placeBoxes() error {
	width := pg.wanted.X
	if width == 0 {
		width = min(max(6.5, 4.5*vg.Length(pg.columns)), 9.5) * vg.Inch
	}
	pg.size.X = width
	for _, v := range pg.views {
		v.box = rectangle(0, 0, 300, 200)
	}
	for range 4 {
		for _, v := range pg.views {
			v.measure()
		}
		if !pg.tile(width) {
			return fmt.Errorf("chart: %d plots and their labels do not fit in a figure %.3g inches wide: set a larger Size", len(pg.views), width/vg.Inch)
		}
	}
	return nil
}

// track is a column or a row: its box and the margins on both sides.
type track struct{ before, box, after vg.Length }

func length(tracks []track) (sum vg.Length) {
	for _, t := range tracks {
		sum += t.before + t.box + t.after + panelGap
	}
	return sum - panelGap
}

// tile gives the boxes the room that their margins leave, if there is any.
func (pg *page) tile(width vg.Length) bool {
	columns, rows := make([]track, pg.columns), make([]track, pg.rows)
	for k, v := range pg.views {
		column, row := &columns[k%pg.columns], &rows[k/pg.columns]
		column.before, column.after = max(column.before, v.left, v.overhang[0]), max(column.after, v.right, v.overhang[1])
		row.before, row.after = max(row.before, v.top, v.titleHeight), max(row.after, v.below())
	}
	pg.legend.columns = pg.legend.columnsIn(pg.size.X - 2*pageMargin)
	_, noteHeight := pg.wrappedNote()
	header, footer := pg.headerHeight(), pageMargin+pg.legend.size().Y+noteHeight
	room := vg.Point{X: (width - 2*pageMargin - length(columns)) / vg.Length(pg.columns), Y: tallestBox}
	if pg.wanted.Y > 0 {
		room.Y = (pg.wanted.Y - header - footer - length(rows)) / vg.Length(pg.rows)
	}
	if !(room.X >= smallestBox && room.Y >= smallestBox) {
		return false
	}
	for k, v := range pg.views {
		v.box = vg.Rectangle{Max: pg.boxSize(v, room)}
		column, row := &columns[k%pg.columns], &rows[k/pg.columns]
		column.box, row.box = max(column.box, v.box.Max.X), max(row.box, v.box.Max.Y)
	}
	pg.size = pg.wanted
	if pg.size.X == 0 {
		pg.size.X = length(columns) + 2*pageMargin
	}
	if pg.size.Y == 0 {
		pg.size.Y = length(rows) + header + footer
	}
	pg.size = vg.Point{X: wholePixels(pg.size.X), Y: wholePixels(pg.size.Y)}
	for k, v := range pg.views {
		i, j := k%pg.columns, k/pg.columns
		size := v.box.Max
		if v.aspect() == 0 {
			size.Y = rows[j].box
		}
		x := (pg.size.X-length(columns))/2 + length(columns[:i+1]) - columns[i].after - (columns[i].box+size.X)/2
		y := pg.size.Y - header - length(rows[:j+1]) + rows[j].after + rows[j].box - size.Y
		v.box = rectangle(wholePixels(x), wholePixels(y), wholePixels(size.X), wholePixels(size.Y))
	}
	return true
}

func (pg *page) boxSize(v *view, room vg.Point) vg.Point {
	aspect := vg.Length(v.aspect())
	switch {
	case aspect > 0:
		width := min(room.X, room.Y/aspect)
		return vg.Point{X: width, Y: width * aspect}
	case pg.wanted.Y > 0:
		return room
	case pg.columns == 1 && pg.rows > 1:
		aspect = 0.3
	case pg.rows > 2:
		aspect = 0.5
	case pg.columns > 1:
		aspect = 0.72
	default:
		aspect = 0.6
	}
	height := room.X * aspect
	if v.legend.place == beside {
		height = max(height, v.legend.size().Y, (room.X+v.legend.size().X)*aspect)
	}
	return vg.Point{X: room.X, Y: min(height, tallestBox)}
}

// wholePixels rounds to a browser's pixels, which keeps edges sharp.
func wholePixels(l vg.Length) vg.Length {
	const pixel = vg.Inch / (raster.DPI / 2)
	return pixel * vg.Length(math.Round(float64(l/pixel)))
}

func (pg *page) wrappedTitle() (string, vg.Length) {
	return wrap(pg.title, mainText, pg.size.X-2*pageMargin)
}

func (pg *page) wrappedNote() (string, vg.Length) {
	return wrap(pg.note, smallText, pg.size.X-2*pageMargin)
}

func (pg *page) headerHeight() vg.Length {
	_, height := pg.wrappedTitle()
	if height > 0 {
		height += 6
	}
	if pg.stamp != "" {
		height += stampHeight
	}
	return height + pageMargin
}

func (pg *page) draw(c draw.Canvas, dpi int) {
	fillRectangle(c, white, vg.Rectangle{Max: pg.size})
	top := pg.size.Y - pageMargin
	if pg.stamp != "" {
		red, width := hex(0xb2182b), textWidth(tickText, pg.stamp)+10
		frame := rectangle(pg.size.X-pageMargin-width, top-14, width, 14)
		strokeRectangle(c, draw.LineStyle{Color: red, Width: 0.9}, frame)
		write(c, textStyle(tickText, red, text.XCenter), frame.Min.X+width/2, top-7, pg.stamp)
		top -= stampHeight
	}
	if title, height := pg.wrappedTitle(); title != "" {
		write(c, textStyle(mainText, ink, text.XCenter), pg.size.X/2, top-height+mainText/2, title)
	}
	for _, v := range pg.views {
		v.dpi = dpi
		v.draw(c)
	}
	note, noteHeight := pg.wrappedNote()
	pg.legend.draw(c, vg.Point{X: (pg.size.X - pg.legend.size().X) / 2, Y: pageMargin/2 + noteHeight})
	if note != "" {
		write(c, textStyle(smallText, grey, text.XLeft), pageMargin, pageMargin, note)
	}
}
