package chart

import (
	"image/color"
	"math"
	"regexp"
	"strings"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/seiche-go/seiche/stdlib/internal/lettering"
)

// Sizes of text, in points.
const (
	smallText vg.Length = 8
	tickText  vg.Length = 9
	labelText vg.Length = 10
	titleText vg.Length = 10.5
	mainText  vg.Length = 12
)

var (
	ink   = hex(0x1a1a1a)
	grey  = hex(0x666666)
	white = hex(0xffffff)
)

func hex(rgb uint32) color.NRGBA {
	return color.NRGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// typesetter is gonum's plain text with superscripts and subscripts.
type typesetter struct{ text.Plain }

func newTypesetter() typesetter { return typesetter{text.Plain{Fonts: font.DefaultCache}} }

// run is a piece of a line in one size.
type run struct {
	text string
	face font.Face
	rise vg.Length
}

var (
	scripts = regexp.MustCompile(`[_^]\{[^{}]*\}|[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀ]+|[₀-₉₊₋]+`)
	// The font lacks most of Unicode's raised and lowered characters.
	unraise = strings.NewReplacer(strings.Split("⁰0¹1²2³3⁴4⁵5⁶6⁷7⁸8⁹9⁺+⁻−ᵀT₀0₁1₂2₃3₄4₅5₆6₇7₈8₉9₊+₋−", "")...)
)

// printable cuts text to the limit, and blanks what neither XML nor a terminal may hold.
func printable(text string) string {
	if runes := []rune(text); len(runes) > maxText {
		text = string(runes[:maxText]) + "…"
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, text)
}

func (t typesetter) runs(line string, f font.Font) (runs []run, width vg.Length) {
	line = printable(line)
	add := func(text string, size, rise vg.Length) {
		if text != "" {
			r := run{text, t.Fonts.Lookup(f, size*f.Size), rise * f.Size}
			runs, width = append(runs, r), width+lettering.Width(r.face, text)
		}
	}
	done := 0
	for _, at := range scripts.FindAllStringIndex(line, -1) {
		add(line[done:at[0]], 1, 0)
		script, rise := line[at[0]:at[1]], vg.Length(0.38)
		if first := []rune(script)[0]; first == '_' || first >= '₀' {
			rise = -0.18
		}
		if strings.HasSuffix(script, "}") {
			script = script[2 : len(script)-1]
		}
		add(unraise.Replace(script), 0.72, rise)
		done = at[1]
	}
	add(line[done:], 1, 0)
	return runs, width
}

// Box implements text.Handler.
func (t typesetter) Box(line string, f font.Font) (width, height, depth vg.Length) {
	_, width = t.runs(line, f)
	extents := t.Extents(f)
	return width, extents.Ascent, extents.Descent
}

// Draw implements text.Handler. As gonum's axes expect, the box that it
// aligns starts at the last baseline.
func (t typesetter) Draw(c vg.Canvas, content string, style text.Style, at vg.Point) {
	c.SetColor(style.Color)
	if style.Rotation != 0 {
		c.Push()
		defer c.Pop()
		c.Translate(at)
		c.Rotate(style.Rotation)
		at = vg.Point{}
	}
	lines := t.Lines(content)
	bottom := at.Y + style.Height(content)*vg.Length(style.YAlign)
	for i, line := range lines {
		runs, width := t.runs(line, style.Font)
		x, y := at.X+width*vg.Length(style.XAlign), bottom+vg.Length(len(lines)-1-i)*lineHeight(style.Font.Size)
		for _, r := range runs {
			c.FillString(r.face, vg.Point{X: x, Y: y + r.rise}, r.text)
			x += lettering.Width(r.face, r.text)
		}
	}
}

func lineHeight(size vg.Length) vg.Length { return 1.2 * size }

// extraHeight returns the room that text needs for its lines after the first.
func extraHeight(size vg.Length, content string) vg.Length {
	return vg.Length(len(newTypesetter().Lines(content))-1) * lineHeight(size)
}

func textStyle(size vg.Length, shade color.Color, align text.XAlignment) text.Style {
	return text.Style{Color: shade, Font: sans(size), XAlign: align, Handler: newTypesetter()}
}

func textWidth(size vg.Length, content string) vg.Length {
	return textStyle(size, ink, text.XLeft).Width(content)
}

// write draws text with the middle of its last line's capitals at y.
func write(c vg.Canvas, style text.Style, x, y vg.Length, content string) {
	style.YAlign = text.YBottom
	style.Handler.Draw(c, content, style, vg.Point{X: x, Y: y - 0.35*style.Font.Size})
}

// writeUpwards draws centred text that reads from bottom to top, its baseline at x.
func writeUpwards(c vg.Canvas, size, x, y vg.Length, content string) {
	style := textStyle(size, ink, text.XCenter)
	style.Rotation = math.Pi / 2
	style.Handler.Draw(c, content, style, vg.Point{X: x, Y: y})
}

// wrap breaks text between words to fit a width, and returns its height too.
func wrap(content string, size, width vg.Length) (string, vg.Length) {
	if content == "" {
		return "", 0
	}
	var lines []string
	for paragraph := range strings.Lines(content) {
		line := ""
		for word := range strings.FieldsSeq(printable(paragraph)) {
			if line != "" && textWidth(size, line+word) > width {
				lines, line = append(lines, strings.TrimSpace(line)), ""
			}
			line += word + " "
		}
		lines = append(lines, strings.TrimSpace(line))
	}
	return strings.Join(lines, "\n"), vg.Length(len(lines)) * lineHeight(size)
}
