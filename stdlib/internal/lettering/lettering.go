// Package lettering draws the text that gonum cannot: letters that its font
// lacks, and scripts that join or run from the right.
package lettering

import (
	"slices"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/go-text/typesetting/di"
	gotext "github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype"
	"github.com/go-text/typesetting/shaping"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/bidi"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

const (
	// em is the size at which text is shaped.
	em = 1000
	// boxWidth is the room of a letter that no font has.
	boxWidth = 0.8 * em
)

var (
	mu        sync.Mutex // guards these and all fonts, which keep caches
	shaper    shaping.HarfbuzzShaper
	segmenter shaping.Segmenter
)

// Plain reports whether gonum draws the text rightly in this face.
func Plain(face font.Face, text string) bool {
	for _, r := range text {
		if r < utf8.RuneSelf {
			continue
		}
		if glyph, _ := face.Face.GlyphIndex(nil, r); glyph == 0 || unicode.IsMark(r) || fromRight(r) {
			return false
		}
	}
	return true
}

func fromRight(r rune) bool {
	properties, _ := bidi.LookupRune(r)
	return properties.Class() == bidi.R || properties.Class() == bidi.AL
}

// Width returns the length of a line of text.
func Width(face font.Face, text string) vg.Length {
	if Plain(face, text) {
		return face.Width(text)
	}
	return set(face, text).width * face.Font.Size / em
}

// Missing returns the letters that neither the face nor the system's fonts have.
func Missing(face font.Face, text string) []rune {
	if Plain(face, text) {
		return nil
	}
	return set(face, text).missing
}

// Fill draws a line of text as outlines, with a box for each missing letter.
func Fill(c vg.Canvas, face font.Face, at vg.Point, text string) {
	path, scale := set(face, text).path, face.Font.Size/em
	for k := range path {
		path[k].Pos = at.Add(path[k].Pos.Scale(scale))
		for i, control := range path[k].Control {
			path[k].Control[i] = at.Add(control.Scale(scale))
		}
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}

// line is text that is set at the size em.
type line struct {
	path    vg.Path
	width   vg.Length
	missing []rune
}

func set(face font.Face, text string) (l line) {
	if text == "" {
		return l
	}
	mu.Lock()
	defer mu.Unlock()
	runes := []rune(text)
	length := func(v fixed.Int26_6) vg.Length { return vg.Length(v) / 64 }
	for _, run := range split(runes, &chooser{own: converted(face)}) {
		for _, g := range shaper.Shape(run).Glyphs {
			if g.GlyphID == 0 {
				cluster := slices.Clone(runes[g.TextIndex():][:g.RunesCount()])
				l.missing = append(l.missing, slices.DeleteFunc(cluster, func(r rune) bool { return has(run.Face, r) })...)
				l.addBox()
				continue
			}
			outline, _ := run.Face.GlyphDataOutline(g.GlyphID) // A space has none.
			l.addOutline(outline, vg.Point{X: l.width + length(g.XOffset), Y: length(g.YOffset)}, em/vg.Length(run.Face.Upem()))
			l.width += length(g.Advance)
		}
	}
	return l
}

// split cuts text into runs of one font, script and direction, from left to
// right. The first letter tells the direction of the whole.
func split(text []rune, fonts shaping.Fontmap) []shaping.Input {
	whole := shaping.Input{Text: text, RunEnd: len(text), Direction: di.DirectionLTR, Size: fixed.I(em)}
	if first := slices.IndexFunc(text, unicode.IsLetter); first >= 0 && fromRight(text[first]) {
		whole.Direction = di.DirectionRTL
	}
	runs := segmenter.Split(whole, fonts)
	for start := 0; start < len(runs); start++ {
		end := start
		for end < len(runs) && runs[end].Direction != whole.Direction {
			end++
		}
		slices.Reverse(runs[start:end])
		start = end
	}
	if whole.Direction == di.DirectionRTL {
		slices.Reverse(runs)
	}
	return runs
}

func (l *line) addOutline(outline gotext.GlyphOutline, origin vg.Point, scale vg.Length) {
	place := func(p gotext.SegmentPoint) vg.Point {
		return origin.Add(vg.Point{X: vg.Length(p.X), Y: vg.Length(p.Y)}.Scale(scale))
	}
	var last vg.Point
	for _, s := range outline.Segments {
		a, b, c := place(s.Args[0]), place(s.Args[1]), place(s.Args[2])
		switch s.Op {
		case opentype.SegmentOpMoveTo:
			l.path.Move(a)
			last = a
		case opentype.SegmentOpLineTo:
			l.path.Line(a)
			last = a
		case opentype.SegmentOpQuadTo: // PDF has only cubic curves.
			l.path.CubeTo(last.Add(a.Scale(2)).Scale(1.0/3), b.Add(a.Scale(2)).Scale(1.0/3), b)
			last = b
		case opentype.SegmentOpCubeTo:
			l.path.CubeTo(a, b, c)
			last = c
		}
	}
}

func (l *line) addBox() {
	const margin, height, rim = 0.1 * em, 0.72 * em, 0.07 * em
	ring := func(from, to, bottom, top vg.Length) {
		l.path.Move(vg.Point{X: from, Y: bottom})
		l.path.Line(vg.Point{X: to, Y: bottom})
		l.path.Line(vg.Point{X: to, Y: top})
		l.path.Line(vg.Point{X: from, Y: top})
		l.path.Close()
	}
	left, right := l.width+margin, l.width+boxWidth-margin
	ring(left, right, 0, height)
	ring(right-rim, left+rim, rim, height-rim) // the other way round, which makes it a hole
	l.width += boxWidth
}
