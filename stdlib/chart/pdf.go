package chart

import (
	"image"
	"image/color"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"

	"github.com/seiche-go/seiche/stdlib/internal/lettering"
)

// pdfCanvas mends gonum's PDF canvas, which garbles text beyond ASCII,
// darkens translucent colours and turns images upside down.
type pdfCanvas struct{ *vgpdf.Canvas }

// SetColor hands over the channels as they are before they are multiplied by alpha.
func (c pdfCanvas) SetColor(shade color.Color) {
	if shade != nil {
		shade = color.RGBA(color.NRGBAModel.Convert(shade).(color.NRGBA))
	}
	c.Canvas.SetColor(shade)
}

// DrawImage draws a picture the right way up.
func (c pdfCanvas) DrawImage(area vg.Rectangle, picture image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: area.Min.Y + area.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(area, picture)
}

// FillString draws text as the outlines of its glyphs, so the file needs no font.
func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	lettering.Fill(c, face, at, text)
}
