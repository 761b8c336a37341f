package raster

import (
	"context"
	"image"
	"image/color"
	"math"
	"slices"

	"golang.org/x/image/vector"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/seiche-go/seiche/stdlib/internal/lettering"
)

// gonum's rasterizer takes a time that grows with the square of the edges in
// a row of pixels. It is left the paths of up to this many parts.
const (
	shortStroke = 8
	shortFill   = 200
)

// canvas is gonum's, with a faster way for long paths, sharp pictures, and more letters.
type canvas struct {
	*vgimg.Canvas
	ctx context.Context
	style
	saved []style
	mask  *mask // made at first use
}

type style struct {
	shade         color.Color
	width, offset vg.Length
	dashes        []vg.Length
	transformed   bool
}

func (c *canvas) SetColor(shade color.Color) {
	if c.shade = shade; shade == nil {
		c.shade = color.Black
	}
	c.Canvas.SetColor(shade)
}

func (c *canvas) SetLineWidth(width vg.Length) {
	c.width = width
	c.Canvas.SetLineWidth(width)
}

func (c *canvas) SetLineDash(dashes []vg.Length, offset vg.Length) {
	c.dashes, c.offset = slices.Clone(dashes), offset
	c.Canvas.SetLineDash(dashes, offset)
}

func (c *canvas) Rotate(angle float64) {
	c.transformed = true
	c.Canvas.Rotate(angle)
}

func (c *canvas) Translate(by vg.Point) {
	c.transformed = true
	c.Canvas.Translate(by)
}

func (c *canvas) Scale(x, y float64) {
	c.transformed = true
	c.Canvas.Scale(x, y)
}

func (c *canvas) Push() {
	c.saved = append(c.saved, c.style)
	c.Canvas.Push()
}

func (c *canvas) Pop() {
	c.style, c.saved = c.saved[len(c.saved)-1], c.saved[:len(c.saved)-1]
	c.Canvas.Pop()
}

func (c *canvas) picture() *image.RGBA { return c.Image().(*image.RGBA) }

// isLong reports whether a path has over so many parts, all straight, and is drawn as it stands.
func (c *canvas) isLong(path vg.Path, short int) bool {
	return len(path) > short && !c.transformed &&
		!slices.ContainsFunc(path, func(part vg.PathComp) bool { return part.Type == vg.ArcComp || part.Type == vg.CurveComp })
}

// follow passes on the corners of a path, at so many units to the pixel, until the context ends.
func (c *canvas) follow(path vg.Path, units float64, moveTo, lineTo func(point)) {
	var start point
	scale, height := units*vg.Length(1).Dots(c.DPI()), units*float64(c.picture().Rect.Dy())
	for k := range path {
		if k%64 == 0 && c.ctx.Err() != nil {
			return
		}
		switch at := (point{scale * float64(path[k].Pos.X), height - scale*float64(path[k].Pos.Y)}); {
		case path[k].Type == vg.MoveComp || k == 0:
			start = at
			moveTo(at)
		case path[k].Type == vg.CloseComp:
			lineTo(start)
		default:
			lineTo(at)
		}
	}
}

func (c *canvas) Stroke(path vg.Path) {
	if !(c.width > 0) || !c.isLong(path, shortStroke) {
		c.Canvas.Stroke(path)
		return
	}
	if c.mask == nil {
		c.mask = newMask(c.picture().Rect.Size())
	}
	inSamples := func(l vg.Length) float64 { return samples * l.Dots(c.DPI()) }
	s := stroker{mask: c.mask, radius: inSamples(c.width) / 2}
	dashes := make([]float64, len(c.dashes))
	for k, dash := range c.dashes {
		dashes[k] = inSamples(dash)
	}
	s.setDashes(dashes, inSamples(c.offset))
	c.follow(path, samples, s.moveTo, s.lineTo)
	c.mask.paint(c.picture(), c.shade)
}

func (c *canvas) Fill(path vg.Path) {
	if !c.isLong(path, shortFill) {
		c.Canvas.Fill(path)
		return
	}
	area := c.picture().Rect
	r := vector.NewRasterizer(area.Dx(), area.Dy())
	c.follow(path, 1, func(p point) {
		r.ClosePath()
		r.MoveTo(float32(p.x), float32(p.y))
	}, func(p point) { r.LineTo(float32(p.x), float32(p.y)) })
	r.ClosePath()
	r.Draw(c.picture(), area, image.NewUniform(c.shade), image.Point{})
}

func (c *canvas) FillString(face font.Face, at vg.Point, text string) {
	if lettering.Plain(face, text) {
		c.Canvas.FillString(face, at, text)
	} else {
		lettering.Fill(c.Canvas, face, at, text)
	}
}

func (c *canvas) DrawImage(area vg.Rectangle, picture image.Image) {
	dots := func(l vg.Length) int { return int(math.Round(l.Dots(c.DPI()))) }
	aligned, ok := picture.(Aligned)
	if !ok || aligned.Rect.Size() != image.Pt(dots(area.Size().X), dots(area.Size().Y)) {
		c.Canvas.DrawImage(area, picture)
		return
	}
	target := c.picture()
	corner := image.Pt(dots(area.Min.X), target.Rect.Dy()-dots(area.Max.Y))
	colors := make([]color.RGBA, len(aligned.Palette))
	for k, entry := range aligned.Palette {
		colors[k] = color.RGBAModel.Convert(entry).(color.RGBA)
	}
	for y := range aligned.Rect.Dy() {
		for x, entry := range aligned.Pix[y*aligned.Stride:][:aligned.Rect.Dx()] {
			target.SetRGBA(corner.X+x, corner.Y+y, colors[entry])
		}
	}
}
