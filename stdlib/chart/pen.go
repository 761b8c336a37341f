package chart

import (
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Dash is the pattern of a line. The zero value leaves it to the figure,
// which dashes a line to tell it from an earlier one of the same colour.
type Dash int

// The patterns of lines.
const (
	Solid Dash = iota + 1
	Dashed
	Dotted
	DashDotted
)

var dashPatterns = map[Dash][]vg.Length{Dashed: {5, 2.5}, Dotted: {1.2, 2.4}, DashDotted: {6, 2.2, 1.2, 2.2}}

// cycle is Okabe and Ito's palette for colour-blind readers, with Paul Tol's
// wine in place of its yellow, which is faint on white.
var cycle = []color.NRGBA{
	hex(0x0072b2), hex(0xd55e00), hex(0x009e73), hex(0xe69f00), hex(0xcc79a7), hex(0x56b4e9), hex(0x882255), hex(0x4d4d4d),
}

// methodPens holds the look of each method, in the colours of Okabe and Ito
// and of Paul Tol. Dashes part the hues that are closest.
var methodPens = map[string]pen{
	"b=0":         {color: hex(0x4d4d4d)},
	"b=1":         {color: hex(0xe69f00)},
	"b=2":         {color: hex(0x56b4e9)},
	"b=3":         {color: hex(0x0072b2)},
	"b=4":         {color: hex(0x009e73)},
	"b=5":         {color: hex(0x332288)},
	"b=all":       {color: hex(0x882255)},
	"enkf":        {color: hex(0xd55e00)},
	"etkf":        {color: hex(0x004488)},
	"letkf":       {color: hex(0xaa4499), dash: Dashed},
	"hybrid":      {color: hex(0xcc79a7), dash: DashDotted},
	"enkf-n":      {color: hex(0xddaa33), dash: DashDotted},
	"enks":        {color: hex(0x44aa99)},
	"ienks":       {color: hex(0xcc6677)},
	"particle":    {color: hex(0x661100)},
	"weak":        {color: hex(0x117733)},
	"weak-hybrid": {color: hex(0x997700), dash: DashDotted},
	"3dvar":       {color: hex(0x999933)},
	"limit":       {color: hex(0x000000), dash: Dotted},
	"truth":       {color: hex(0x000000)},
	"t=3h":        {color: hex(0x88ccee)},
	"t=6h":        {color: hex(0x44aa99)},
	"t=9h":        {color: hex(0x4d4d4d)},
	"t=12h":       {color: hex(0x999933)},
	"t=15h":       {color: hex(0xcc6677)},
	"t=18h":       {color: hex(0x882255)},
}

// methodPen looks up the first word of a label, so that "b=3, seed 2" and
// "b = 3" both find "b=3".
func methodPen(label string) (pen, bool) {
	label = strings.NewReplacer(" = ", "=", "3d-var", "3dvar").Replace(strings.ToLower(label))
	words := strings.FieldsFunc(label, func(r rune) bool { return strings.ContainsRune(" ,:;(", r) })
	if len(words) == 0 {
		return pen{}, false
	}
	p, ok := methodPens[words[0]]
	if !ok && len(words) > 1 { // as in "T=9 h"
		p, ok = methodPens[words[0]+words[1]]
	}
	return p, ok
}

// ColorOf returns the colour that a method such as "b=3" or "enkf" has in
// every figure, or nil if the label names no method.
func ColorOf(label string) color.Color {
	if p, ok := methodPen(label); ok {
		return p.color
	}
	return nil
}

// pen is how a layer is drawn, and so its sample in the legend.
type pen struct {
	color   color.NRGBA
	dash    Dash
	width   vg.Length // of the line, or 0 if there is none
	marker  int       // from 1, or 0 if there is none
	band    bool
	outline bool // whether the line goes around a cell
}

func (p pen) line() draw.LineStyle {
	return draw.LineStyle{Color: p.color, Width: p.width, Dashes: dashPatterns[p.dash]}
}

func (p pen) tint() color.NRGBA {
	p.color.A /= 4
	return p.color
}

// sample draws the pen's piece of the legend, from x along the line y.
func (p pen) sample(c draw.Canvas, x, y vg.Length) {
	if p.band {
		fillRectangle(c, p.tint(), rectangle(x, y-4, legendSample, 8))
	}
	switch {
	case p.outline:
		strokeRectangle(c, p.line(), rectangle(x+2, y-4, legendSample-4, 8))
	case p.width > 0:
		c.StrokeLine2(p.line(), x, y, x+legendSample, y)
	}
	if p.marker > 0 {
		p.mark(c, vg.Point{X: x + legendSample/2, Y: y}, markerRadius)
	}
}

const markerRadius vg.Length = 2.9

// markerShapes are regular polygons: a circle, a square, a triangle, a
// diamond and a triangle on its tip, scaled to look equally large.
var markerShapes = []struct {
	corners    int
	turn, size float64
}{{20, 0, 1}, {4, 0.125, 1.25}, {3, 0.25, 1.4}, {4, 0, 1.3}, {3, 0.75, 1.4}}

func (p pen) mark(c draw.Canvas, at vg.Point, radius vg.Length) {
	shape := markerShapes[(p.marker-1)%len(markerShapes)]
	corners := make([]vg.Point, shape.corners)
	for k := range corners {
		sin, cos := math.Sincos(2 * math.Pi * (shape.turn + float64(k)/float64(shape.corners)))
		corners[k] = at.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(radius * vg.Length(shape.size)))
	}
	c.FillPolygon(p.color, corners)
}
