package chart

import (
	"image"
	"image/color"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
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
	var (
		buffer sfnt.Buffer
		path   vg.Path
	)
	em, runes := fixed.I(int(face.Face.UnitsPerEm())), []rune(text)
	for k, r := range runes {
		glyph, _ := face.Face.GlyphIndex(&buffer, r) // An error gives the glyph for a missing one.
		segments, err := face.Face.LoadGlyph(&buffer, glyph, em, nil)
		if err != nil {
			continue
		}
		origin := at.Add(vg.Point{X: face.Width(string(runes[:k+1])) - face.Width(string(r))})
		appendOutline(&path, segments, func(p fixed.Point26_6) vg.Point {
			return origin.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(face.Font.Size / vg.Length(em)))
		})
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}

func appendOutline(path *vg.Path, segments sfnt.Segments, place func(fixed.Point26_6) vg.Point) {
	var last vg.Point
	for _, s := range segments {
		a, b, c := place(s.Args[0]), place(s.Args[1]), place(s.Args[2])
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(a)
			last = a
		case sfnt.SegmentOpLineTo:
			path.Line(a)
			last = a
		case sfnt.SegmentOpQuadTo: // PDF has only cubic curves.
			path.CubeTo(last.Add(a.Scale(2)).Scale(1.0/3), b.Add(a.Scale(2)).Scale(1.0/3), b)
			last = b
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(a, b, c)
			last = c
		}
	}
}
