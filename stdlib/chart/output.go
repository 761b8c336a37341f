package chart

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/seiche-go/seiche/internal/safefile"
	"github.com/seiche-go/seiche/stdlib/display"
	"github.com/seiche-go/seiche/stdlib/internal/raster"
	"github.com/seiche-go/seiche/stdlib/internal/running"
)

// pages lays out the figure, or each of its frames.
func (f *Figure) pages(ctx context.Context) ([]*page, error) {
	if err := f.Err(); err != nil {
		return nil, err
	}
	if f.frames != nil {
		return f.framePages(ctx, f.missingLetters())
	}
	pg := newPage(f, new(looks))
	pg.note = f.missingLetters()
	return []*page{pg}, pg.arrange(ctx)
}

func (pg *page) picture(ctx context.Context, dpi int) (*image.RGBA, error) {
	return raster.Draw(ctx, pg.size.X, pg.size.Y, dpi, func(c draw.Canvas) { pg.draw(c, dpi) })
}

func (pg *page) paint(ctx context.Context, canvas vg.CanvasSizer) error {
	return raster.Paint(ctx, canvas, func(c draw.Canvas) { pg.draw(c, printDPI) })
}

// catch turns a panic, as of a plotter that the user added, into an error.
func catch(err *error) {
	if value := recover(); value != nil {
		*err = fmt.Errorf("chart: drawing failed: %v", value)
	}
}

// Display implements [display.Displayer]. The figure is a PNG at twice the
// screen's resolution, on white in any theme.
func (f *Figure) Display() any {
	bundle, err := f.bundle(running.Context())
	if err != nil {
		return err
	}
	return bundle
}

func (f *Figure) bundle(ctx context.Context) (_ display.Bundle, err error) {
	defer catch(&err)
	pages, err := f.pages(ctx)
	if err != nil {
		return display.Bundle{}, err
	}
	var file []byte
	first, text := pages[0], f.String()
	if f.frames == nil {
		file, err = raster.PNG(ctx, first.size.X, first.size.Y, func(c draw.Canvas) { first.draw(c, raster.DPI) })
	} else {
		var shown int
		if file, shown, err = f.smallFilm(ctx, pages); shown < len(pages) {
			text += fmt.Sprintf(" (%d frames shown)", shown)
		}
	}
	return display.Bundle{
		Data:     map[string]any{"image/png": file, "text/plain": text},
		Metadata: raster.Metadata(first.size.X, first.size.Y),
	}, err
}

// Save writes the figure in the format that the path ends in: .png, .svg or
// .pdf, or for an animation .png or .gif. It creates the path's folder, and
// replaces a file whole or not at all. In a cell, the stop button ends it.
func (f *Figure) Save(path string) error { return f.SaveContext(running.Context(), path) }

// SaveContext is [Figure.Save], but gives up and writes nothing if ctx ends.
func (f *Figure) SaveContext(ctx context.Context, path string) error {
	file, err := f.encode(ctx, strings.ToLower(filepath.Ext(path)))
	if err == nil {
		err = safefile.Write(path, file)
	}
	if err != nil {
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	return nil
}

func (f *Figure) encode(ctx context.Context, extension string) (_ []byte, err error) {
	defer catch(&err)
	pages, err := f.pages(ctx)
	switch {
	case err != nil:
		return nil, err
	case f.frames != nil:
		return f.encodeFilm(ctx, pages, extension)
	case extension == ".png":
		return pages[0].png(ctx)
	case extension == ".svg":
		return pages[0].svg(ctx)
	case extension == ".pdf":
		return pages[0].pdf(ctx)
	}
	return nil, errors.New("the name of a figure must end in .png, .svg or .pdf")
}

func (f *Figure) encodeFilm(ctx context.Context, pages []*page, extension string) ([]byte, error) {
	if extension != ".png" && extension != ".gif" {
		return nil, errors.New("the name of an animation must end in .png or .gif; a single frame saves as .svg or .pdf")
	}
	film, err := f.film(ctx, pages, raster.DPI)
	switch {
	case err != nil:
		return nil, err
	case extension == ".gif":
		return film.GIF(ctx)
	}
	return film.APNG(ctx)
}

func (pg *page) png(ctx context.Context) ([]byte, error) {
	picture, err := pg.picture(ctx, printDPI)
	if err != nil {
		return nil, err
	}
	file, err := raster.EncodePNG(ctx, picture)
	if err != nil {
		return nil, err
	}
	return raster.WithDPI(file, printDPI), nil
}

func (pg *page) svg(ctx context.Context) ([]byte, error) {
	pg.note = "" // The viewer draws the text, in fonts of its own.
	canvas := vgsvg.New(pg.size.X, pg.size.Y)
	if err := pg.paint(ctx, canvas); err != nil {
		return nil, err
	}
	var file strings.Builder
	_, err := canvas.WriteTo(&file)
	// gonum names one font, calls its PNG images JPEG, and lets the viewer drop
	// the spaces beside a superscript. Users' quotes are escaped, so cannot match.
	mend := strings.NewReplacer(
		`"font-family:Liberation Sans;`, `"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
		`"data:image/jpg;`, `"data:image/png;`,
		`<text x=`, `<text xml:space="preserve" x=`,
		`<image x=`, `<image preserveAspectRatio="none" x=`,
	)
	return []byte(mend.Replace(file.String())), err
}

func (pg *page) pdf(ctx context.Context) ([]byte, error) {
	canvas := pdfCanvas{vgpdf.New(pg.size.X, pg.size.Y)}
	if err := pg.paint(ctx, canvas); err != nil {
		return nil, err
	}
	var file bytes.Buffer
	_, err := canvas.WriteTo(&file)
	return file.Bytes(), err
}
