package display

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/png"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/seiche-go/seiche/stdlib/internal/raster"
	"github.com/seiche-go/seiche/stdlib/internal/running"
)

// HTML is markup, shown as it is. Pass other people's text through
// html.EscapeString before it goes in.
type HTML string

// Display implements [Displayer].
func (h HTML) Display() any { return sourceBundle(mimeHTML, string(h)) }

// Markdown is Markdown text, with mathematics between dollar signs.
type Markdown string

// Display implements [Displayer].
func (m Markdown) Display() any { return sourceBundle("text/markdown", string(m)) }

// LaTeX is mathematics with its delimiters, such as `$\nabla J = 0$`.
type LaTeX string

// Display implements [Displayer].
func (l LaTeX) Display() any { return sourceBundle("text/latex", string(l)) }

// SVG is the text of an SVG image.
type SVG string

// Display implements [Displayer].
func (s SVG) Display() any {
	return Bundle{Data: map[string]any{"image/svg+xml": string(s), mimeText: "<SVG image>"}}
}

// PNG is the content of a PNG file.
type PNG []byte

// Display implements [Displayer].
func (p PNG) Display() any {
	size, err := png.DecodeConfig(bytes.NewReader(p))
	if err != nil {
		return err
	}
	text := fmt.Sprintf("<image of %d×%d pixels>", size.Width, size.Height)
	return Bundle{Data: map[string]any{mimePNG: []byte(p), mimeText: text}}
}

// JSON shows a value as a tree that folds.
type JSON struct {
	// Value is anything that encoding/json takes. For text that is JSON
	// already, use a json.RawMessage.
	Value any
}

// Display implements [Displayer].
func (j JSON) Display() any {
	text, err := json.MarshalIndent(j.Value, "", "  ")
	if err != nil {
		return err
	}
	return Bundle{Data: map[string]any{"application/json": json.RawMessage(text), mimeText: abridge(string(text), maxText)}}
}

func sourceBundle(mime, source string) Bundle {
	return Bundle{Data: map[string]any{mime: source, mimeText: abridge(source, maxText)}}
}

func imageBundle(picture image.Image) (Bundle, error) {
	size := picture.Bounds().Size()
	if err := raster.CheckSize(float64(size.X), float64(size.Y)); err != nil {
		return Bundle{}, err
	}
	file, err := raster.EncodePNG(running.Context(), picture)
	if err != nil {
		return Bundle{}, err
	}
	return Render(PNG(file))
}

func plotBundle(p *plot.Plot) (Bundle, error) {
	const width, height = 6.5 * vg.Inch, 4 * vg.Inch
	file, err := raster.PNG(running.Context(), width, height, p.Draw)
	if err != nil {
		return Bundle{}, err
	}
	text := "<plot>"
	if p.Title.Text != "" {
		text = "<plot: " + p.Title.Text + ">"
	}
	return Bundle{Data: map[string]any{mimePNG: file, mimeText: text}, Metadata: raster.Metadata(width, height)}, nil
}
