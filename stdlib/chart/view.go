package chart

import (
	"cmp"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// printDPI is the resolution of saved PNG files, and of heat maps in vector files.
const printDPI = 384

// view is a panel as one drawing shows it. What panels and frames share is
// set here, which leaves the panel as the user made it.
type view struct {
	panel  *panel
	plot   plot.Plot // a copy, without the title
	looks  *looks
	pens   map[layer]pen
	legend legend
	colors *colorScale // nil if no layer has colours
	noBar  bool        // whether a neighbour draws the colour bar
	speed  float64     // that of an arrow of standard length
	dpi    int
	// probing asks for the data alone, to find where they leave room.
	probing bool

	title                    string
	box                      vg.Rectangle // of the axes
	left, right, bottom, top vg.Length    // margins around the box
	titleHeight              vg.Length
	overhang                 [2]vg.Length // how far the labels of the x axis reach left and right of the box
}

func newView(p *panel, shared *looks) *view {
	v := &view{panel: p, looks: shared, plot: *p.plot, dpi: printDPI}
	v.plot.Title.Text, v.plot.BackgroundColor = "", nil
	for which, wish := range p.axes {
		// A plotter that the user added may have stretched the axis to zero.
		if a := axisOf(&v.plot, which); wish.log && !(a.Min > 0) {
			a.Min = a.Max / 1e3
			for _, l := range p.layers {
				a.Min = min(a.Min, l.reach(which, true).low)
			}
		}
	}
	for which, wish := range p.axes {
		// gonum keeps room for a label as if it stood at the arithmetic middle of
		// the axis, which on a log axis is near the end. So draw writes it instead.
		if label := &axisOf(&v.plot, which).Label; wish.log && label.Text != "" {
			label.Text = " " + strings.Repeat("\n ", strings.Count(label.Text, "\n"))
		}
	}
	v.choosePens()
	for _, l := range layersOf[colored](p) {
		scale := l.colorScale()
		if v.colors != nil {
			scale = v.colors.merged(scale)
		}
		v.colors = &scale
	}
	for _, a := range layersOf[*arrows](p) {
		v.speed = max(v.speed, cmp.Or(p.arrowSpeed, a.speed))
	}
	return v
}

// shareColors gives the views one colour scale and one scale of arrows.
func shareColors(views []*view) {
	var scale *colorScale
	speed := 0.0
	for _, v := range views {
		speed = max(speed, v.speed)
		switch {
		case v.colors == nil:
		case scale == nil:
			scale = v.colors
		default:
			scale = new(scale.merged(*v.colors))
		}
	}
	for _, v := range views {
		if v.speed = speed; v.colors != nil {
			v.colors = scale
		}
	}
}

// shareAxis gives one range to the views whose scales are of one kind.
func shareAxis(views []*view, which int) {
	ends := map[bool]interval{false: emptyInterval(), true: emptyInterval()}
	for _, v := range views {
		a, log := axisOf(&v.plot, which), v.panel.axes[which].log
		ends[log] = ends[log].union(interval{a.Min, a.Max})
	}
	for _, v := range views {
		a, r := axisOf(&v.plot, which), ends[v.panel.axes[which].log]
		a.Min, a.Max = r.low, r.high
	}
}

// aspect returns the height of the box over its width, or 0 if any will do.
func (v *view) aspect() float64 {
	equal := (v.plot.Y.Max - v.plot.Y.Min) / (v.plot.X.Max - v.plot.X.Min)
	x, y := v.panel.axes[xAxis].kind, v.panel.axes[yAxis].kind
	placed := v.panel.isMap() && x != date && y != date
	if x == longitude && y == latitude {
		equal, placed = equal/math.Cos((v.plot.Y.Min+v.plot.Y.Max)/2*math.Pi/180), true
	}
	if v.panel.aspect == 0 && placed && equal >= 0.25 && equal <= 4 {
		return equal
	}
	return v.panel.aspect
}

// use makes v the view that its panel draws, until the result is called.
func (v *view) use() (done func()) {
	v.panel.mu.Lock()
	v.panel.current = v
	return func() {
		v.panel.current = nil
		v.panel.mu.Unlock()
	}
}

// canvas returns the part of c that the plot needs to have its axes at v.box.
func (v *view) canvas(c vg.Canvas) draw.Canvas {
	return draw.Canvas{Canvas: c, Rectangle: vg.Rectangle{
		Min: v.box.Min.Sub(vg.Point{X: v.left, Y: v.bottom}),
		Max: v.box.Max.Add(vg.Point{X: v.right, Y: v.top}),
	}}
}

// measure finds the ticks and the margins that suit the size of v.box.
func (v *view) measure() {
	defer v.use()()
	size := v.box.Size()
	for which, count := range [2]vg.Length{size.X / 58, size.Y / 38} {
		a := axisOf(&v.plot, which)
		if t, ours := a.Tick.Marker.(ticker); ours {
			t.count = min(max(int(count+0.5), 3), 8)
			if which == xAxis {
				t.room = float64(size.X / a.Tick.Label.Font.Size)
			}
			a.Tick.Marker = t
		}
	}
	outer := v.canvas(nil)
	inner := v.plot.DataCanvas(outer)
	v.left, v.bottom = inner.Min.X-outer.Min.X, inner.Min.Y-outer.Min.Y
	v.right, v.top = outer.Max.X-inner.Max.X, outer.Max.Y-inner.Max.Y
	x := v.plot.X
	v.overhang = [2]vg.Length{}
	for _, tick := range labelled(x.Tick.Marker.Ticks(x.Min, x.Max)) {
		if at := vg.Length(x.Norm(tick.Value)); at >= 0 && at <= 1 && x.Tick.Label.Rotation == 0 {
			half := x.Tick.Label.Width(tick.Label) / 2
			v.overhang = [2]vg.Length{max(v.overhang[0], half-size.X*at), max(v.overhang[1], half-size.X*(1-at))}
		}
	}
	title := v.panel.plot.Title
	if v.title, v.titleHeight = wrap(title.Text, title.TextStyle.Font.Size, size.X+24); v.title != "" {
		v.titleHeight += 4
	}
}

// below returns the room needed under the box.
func (v *view) below() vg.Length {
	if v.speed > 0 || v.panel.note() != "" {
		return v.bottom + lineHeight(smallText) + 2
	}
	return v.bottom
}

func (v *view) draw(c vg.Canvas) {
	defer v.use()()
	outer, middle := v.canvas(c), v.box.Min.Add(v.box.Max).Scale(0.5)
	v.plot.Draw(outer)
	if label := v.panel.plot.X.Label; v.panel.axes[xAxis].log {
		outer.FillText(label.TextStyle, vg.Point{X: middle.X, Y: outer.Min.Y + label.TextStyle.FontExtents().Descent}, label.Text)
	}
	if label := v.panel.plot.Y.Label; v.panel.axes[yAxis].log {
		label.TextStyle.Rotation += math.Pi / 2
		x := outer.Min.X + label.TextStyle.Height(label.Text) - label.TextStyle.FontExtents().Descent
		outer.FillText(label.TextStyle, vg.Point{X: x, Y: middle.Y}, label.Text)
	}
	if v.title != "" {
		style := v.panel.plot.Title.TextStyle
		write(c, style, middle.X, v.box.Max.Y+3+style.Font.Size*0.6, v.title)
	}
}

func (v *view) barWidth() vg.Length {
	if v.colors == nil || v.noBar {
		return 0
	}
	return v.colors.barWidth()
}

// sideWidth returns the room needed right of the box.
func (v *view) sideWidth() vg.Length {
	if v.legend.place == beside {
		return v.barWidth() + v.legend.size().X + legendInset
	}
	return v.barWidth()
}

// paint draws all that lies in or beside the box c.
func (v *view) paint(c draw.Canvas, on *plot.Plot) {
	s := &surface{Canvas: c, view: v, plot: on}
	if !v.probing && v.colors == nil && !v.panel.isMap() {
		s.gridLines()
	}
	for _, l := range v.panel.layers {
		l.draw(s)
	}
	s.namePoints()
	if v.probing {
		return
	}
	strokeRectangle(c, frameLine, c.Rectangle)
	if v.barWidth() > 0 {
		v.colors.drawBar(s)
	}
	v.legend.drawAround(c, v.barWidth())
	if note := v.panel.note(); note != "" {
		write(c, textStyle(smallText, grey, text.XLeft), c.Min.X, s.footnoteY(), note)
	}
}
