package lettering

import (
	"bytes"
	"cmp"
	"io"
	"log"
	"math"
	"os"
	"slices"
	"strings"
	"sync"

	gotext "github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/fontscan"
	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
)

var (
	ownFaces    = map[*sfnt.Font]*gotext.Face{}
	systemFaces = map[fontscan.Location]*gotext.Face{} // nil for a file that cannot be read
)

// converted returns a face of gonum's in the form that the shaper takes.
func converted(face font.Face) *gotext.Face {
	if ownFaces[face.Face] == nil {
		var file bytes.Buffer
		_, err := face.Face.WriteSourceTo(nil, &file)
		if err == nil {
			ownFaces[face.Face], err = gotext.ParseTTF(bytes.NewReader(file.Bytes()))
		}
		if err != nil {
			panic("cannot read the font " + face.Name() + ": " + err.Error())
		}
	}
	return ownFaces[face.Face]
}

// systemFonts lists the installed fonts, with those most like a regular sans serif first.
var systemFonts = sync.OnceValue(func() []fontscan.Footprint {
	// The scanner insists on storing its index, which a home folder may not allow.
	folder, err := os.MkdirTemp("", "seiche-fonts")
	if err == nil {
		defer os.RemoveAll(folder)
	}
	fonts, _ := fontscan.SystemFonts(log.New(io.Discard, "", 0), folder) // With none, letters are reported as missing.
	oddness := func(f fontscan.Footprint) float64 {
		sum := math.Abs(float64(f.Aspect.Weight-gotext.WeightNormal)) + 400*math.Abs(float64(f.Aspect.Stretch-gotext.StretchNormal))
		if f.Aspect.Style != gotext.StyleNormal {
			sum += 1000
		}
		if !strings.Contains(f.Family, "sans") || strings.Contains(f.Family, "mono") {
			sum += 50
		}
		return sum
	}
	// The font of last resort on macOS has a placeholder for every letter.
	fonts = slices.DeleteFunc(fonts, func(f fontscan.Footprint) bool { return strings.Contains(f.Family, "lastresort") })
	slices.SortStableFunc(fonts, func(a, b fontscan.Footprint) int {
		return cmp.Or(cmp.Compare(oddness(a), oddness(b)), cmp.Compare(a.Location.File, b.Location.File))
	})
	return fonts
})

func load(at fontscan.Location) *gotext.Face {
	if face, tried := systemFaces[at]; tried {
		return face
	}
	systemFaces[at] = nil
	file, err := os.Open(at.File)
	if err != nil {
		return nil
	}
	defer file.Close()
	if faces, err := gotext.ParseTTC(file); err == nil && int(at.Index) < len(faces) {
		systemFaces[at] = faces[at.Index]
	}
	return systemFaces[at]
}

// has reports whether a face has the outline of a letter. One of coloured emoji has not.
func has(face *gotext.Face, r rune) bool {
	if face == nil {
		return false
	}
	glyph, ok := face.NominalGlyph(r)
	_, outlined := face.GlyphData(glyph).(gotext.GlyphOutline)
	return ok && glyph != 0 && outlined
}

// chooser finds the fonts of one line. It keeps to a font for as long as it can.
type chooser struct{ own, last *gotext.Face }

// ResolveFace implements shaping.Fontmap.
func (c *chooser) ResolveFace(r rune) *gotext.Face {
	switch {
	case has(c.own, r):
		return c.own
	case has(c.last, r):
		return c.last
	}
	for _, f := range systemFonts() {
		if f.Runes.Contains(r) && has(load(f.Location), r) {
			c.last = load(f.Location)
			return c.last
		}
	}
	return c.own
}
