package chart

import (
	"fmt"
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/seiche-go/seiche/stdlib/internal/raster"
)

// Scale is a way to turn values into colours. The zero value is [Diverging]
// for values of both signs, and otherwise [Sequential].
type Scale int

const (
	// Sequential runs from dark blue to yellow.
	Sequential Scale = iota + 1
	// Diverging runs from blue through white, at zero, to red.
	Diverging
	// Logarithmic is Sequential in the logarithm of the value.
	Logarithmic
)

// Colors describes a colour bar.
type Colors struct {
	// Label names the quantity and its unit.
	Label string
	Scale Scale
	// Min and Max are the ends of the bar, and follow the data if both are 0.
	// A diverging bar with only Max set runs from −Max. Where data lie beyond
	// an end, that end is pointed.
	Min, Max float64
}

func (c Colors) check() error {
	switch {
	case c.Scale < 0 || c.Scale > Logarithmic:
		return fmt.Errorf("the colour scale %d is none of Sequential, Diverging and Logarithmic", c.Scale)
	case !drawable(c.Min, false) || !drawable(c.Max, false) || c.Min >= c.Max && (c.Min != 0 || c.Max != 0):
		return fmt.Errorf("the colours run from Min %g to Max %g: they must be finite and rise", c.Min, c.Max)
	case c.Scale == Logarithmic && c.Min < 0:
		return fmt.Errorf("logarithmic colours cannot start at %g", c.Min)
	}
	return nil
}

// colored is a layer that shows values as colours.
type colored interface{ colorScale() colorScale }

// colorScale is what was asked for, and the data that it has to show.
type colorScale struct {
	Colors
	data, positive interval
}

func newColorScale(c Colors, values []float64, land []bool) colorScale {
	s := colorScale{c, emptyInterval(), emptyInterval()}
	for k, v := range values {
		if len(land) == 0 || !land[k] {
			s.data, s.positive = s.data.including(false, v), s.positive.including(true, v)
		}
	}
	return s
}

// merged returns a scale for the data of both. The wishes of s come first.
func (s colorScale) merged(t colorScale) colorScale {
	if s.Label == "" {
		s.Label = t.Label
	}
	if s.Min == s.Max && (s.Scale == 0 || s.Scale == t.Scale) {
		s.Min, s.Max, s.Scale = t.Min, t.Max, t.Scale
	}
	s.data, s.positive = s.data.union(t.data), s.positive.union(t.positive)
	return s
}

// ramp is a colour scale with nothing left open.
type ramp struct {
	interval
	scale   Scale
	palette color.Palette
}

// Entries of a palette. A small number of levels keeps PNG files small, and
// an odd one gives zero a colour of its own.
const (
	levels       = 101
	missingEntry = levels
	landEntry    = levels + 1
	blankEntry   = levels + 2
)

var (
	// Points on van der Walt and Smith's viridis, and on Brewer's RdBu.
	sequentialPalette = blend(0x440154, 0x482878, 0x3e4989, 0x31688e, 0x26828e, 0x1f9e89, 0x35b779, 0x6ece58, 0xb5de2b, 0xfde725)
	divergingPalette  = blend(0x053061, 0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xf7f7f7, 0xfddbc7, 0xf4a582, 0xd6604d, 0xb2182b, 0x67001f)
	landColor         = hex(0xaaa493)
)

func blend(anchors ...uint32) color.Palette {
	var palette color.Palette
	for k := range levels {
		at := float64(k*(len(anchors)-1)) / (levels - 1)
		i := min(int(at), len(anchors)-2)
		mix := func(a, b uint8) uint8 { return uint8(float64(a) + (at-float64(i))*(float64(b)-float64(a)) + 0.5) }
		a, b := hex(anchors[i]), hex(anchors[i+1])
		palette = append(palette, color.NRGBA{R: mix(a.R, b.R), G: mix(a.G, b.G), B: mix(a.B, b.B), A: 255})
	}
	return append(palette, hex(0xd0d0d0), landColor, white)
}

func (s colorScale) ramp() ramp {
	r, given := ramp{s.data, s.Scale, sequentialPalette}, s.Min < s.Max
	if given {
		r.interval = interval{s.Min, s.Max}
	}
	if r.scale == 0 && r.high > 0 && (r.low < 0 || r.low == 0 && s.data.low < 0) {
		r.scale = Diverging
	}
	switch {
	case r.scale == Diverging:
		r.palette = divergingPalette
		if size := max(-r.low, r.high, 0); !given || r.low == 0 {
			r.interval = interval{-size, size}
		}
	case r.scale == Logarithmic && !given:
		r.interval = s.positive
	case r.scale == Logarithmic && r.low == 0:
		r.low = min(s.positive.low, r.high)
	}
	r.interval = r.opened(r.scale == Logarithmic)
	return r
}

// position returns how far along the bar v lies.
func (r ramp) position(v float64) float64 {
	if r.scale == Logarithmic {
		return logScale{}.Normalize(r.low, r.high, v)
	}
	return (v - r.low) / (r.high - r.low)
}

// entryAt returns the palette's entry for a position along the bar.
func (r ramp) entryAt(position float64) uint8 {
	position = min(max(position, 0), 1)
	if r.scale == Diverging {
		position = 0.5 + 0.5*(r.low+position*(r.high-r.low))/max(-r.low, r.high)
	}
	return uint8(position*(levels-1) + 0.5)
}

func (r ramp) entry(v float64) uint8 {
	if math.IsNaN(v) || r.scale == Logarithmic && v < 0 {
		return missingEntry
	}
	return r.entryAt(r.position(v))
}

func (r ramp) ticks() []plot.Tick {
	return ticker{log: r.scale == Logarithmic, count: 5}.Ticks(r.low, r.high)
}

const barGap, barThickness, barTip vg.Length = 7.5, 9, 7.5

func (s colorScale) barWidth() vg.Length {
	var width vg.Length
	for _, tick := range s.ramp().ticks() {
		width = max(width, textWidth(tickText, tick.Label))
	}
	if s.Label != "" {
		width += lineHeight(labelText) + extraHeight(labelText, s.Label) + 3
	}
	return barGap + barThickness + 5 + width
}

// drawBar draws the colour bar right of the box.
func (s colorScale) drawBar(on *surface) {
	r := s.ramp()
	left, bottom, top := on.snap(on.Max.X+barGap), on.snap(on.Min.Y), on.snap(on.Max.Y)
	right, middle := left+barThickness, left+barThickness/2
	lowTip, highTip := vg.Point{X: middle, Y: bottom}, vg.Point{X: middle, Y: top}
	if s.data.low < r.low {
		bottom += barTip
		on.FillPolygon(r.palette[r.entryAt(0)], []vg.Point{{X: left, Y: bottom}, lowTip, {X: right, Y: bottom}})
	}
	if s.data.high > r.high {
		top -= barTip
		on.FillPolygon(r.palette[r.entryAt(1)], []vg.Point{{X: left, Y: top}, highTip, {X: right, Y: top}})
	}
	on.paintPixels(rectangle(left, bottom, barThickness, top-bottom), r.palette, func(picture *image.Paletted) {
		size := picture.Rect.Size()
		for k := range picture.Pix {
			picture.Pix[k] = r.entryAt(1 - (float64(k/size.X)+0.5)/float64(size.Y))
		}
	})
	on.StrokeLines(frameLine, []vg.Point{
		lowTip, {X: right, Y: bottom}, {X: right, Y: top}, highTip, {X: left, Y: top}, {X: left, Y: bottom}, lowTip,
	})
	for _, tick := range r.ticks() {
		y, length := bottom+(top-bottom)*vg.Length(r.position(tick.Value)), vg.Length(1.5)
		if !tick.IsMinor() {
			length = 3
			write(on, textStyle(tickText, ink, text.XLeft), right+5, y, tick.Label)
		}
		on.StrokeLine2(frameLine, right, y, right+length, y)
	}
	writeUpwards(on, labelText, on.Max.X+s.barWidth()-3, (bottom+top)/2, s.Label)
}

// paintPixels covers an area, whose edges lie between pixels, with a picture
// that fill paints at the resolution of the drawing.
func (s *surface) paintPixels(area vg.Rectangle, palette color.Palette, fill func(*image.Paletted)) {
	size, dpi := area.Size(), float64(s.view.dpi)
	width, height := math.Round(size.X.Dots(dpi)), math.Round(size.Y.Dots(dpi))
	if !(width >= 1 && height >= 1) {
		return
	}
	if err := raster.CheckSize(width, height); err != nil {
		panic(err) // A plotter cannot return an error. The figure recovers it.
	}
	picture := image.NewPaletted(image.Rect(0, 0, int(width), int(height)), palette)
	fill(picture)
	s.DrawImage(area, raster.Aligned{Paletted: picture})
}
