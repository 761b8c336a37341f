// Package raster turns drawings into small, sharp PNG files.
package raster

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

const (
	// screenDPI is the number of a browser's pixels to the inch.
	screenDPI = 96
	// DPI gives two dots to each of them, for high-resolution screens.
	DPI = 2 * screenDPI

	maxPixels = 64 << 20
)

// CheckSize refuses an image that is empty or past the limit.
func CheckSize(width, height float64) error {
	if !(width >= 1 && height >= 1 && width*height <= maxPixels) {
		return fmt.Errorf("an image of %.0f×%.0f pixels is not between 1 and the limit of %d", width, height, maxPixels)
	}
	return nil
}

// Draw paints on white, which keeps a figure legible in a dark theme.
func Draw(width, height vg.Length, dpi int, paint func(draw.Canvas)) (*image.RGBA, error) {
	if err := CheckSize(width.Dots(float64(dpi)), height.Dots(float64(dpi))); err != nil {
		return nil, err
	}
	c := canvas{vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi), vgimg.UseBackgroundColor(color.White))}
	paint(draw.New(c))
	return c.Image().(*image.RGBA), nil
}

// Aligned is an opaque picture made to cover whole pixels of an untransformed
// canvas. If it has the resolution of [Draw] it is copied dot for dot, where
// any other picture is blurred.
type Aligned struct{ *image.Paletted }

type canvas struct{ *vgimg.Canvas }

func (c canvas) DrawImage(area vg.Rectangle, picture image.Image) {
	dots := func(l vg.Length) int { return int(math.Round(l.Dots(c.DPI()))) }
	aligned, ok := picture.(Aligned)
	if !ok || aligned.Rect.Size() != image.Pt(dots(area.Size().X), dots(area.Size().Y)) {
		c.Canvas.DrawImage(area, picture)
		return
	}
	target := c.Image().(*image.RGBA)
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

// PNG returns a drawing as a PNG file of at most 256 colours.
func PNG(width, height vg.Length, paint func(draw.Canvas)) ([]byte, error) {
	picture, err := Draw(width, height, DPI, paint)
	if err != nil {
		return nil, err
	}
	var file bytes.Buffer
	err = png.Encode(&file, Quantize(picture))
	return file.Bytes(), err
}

// Metadata tells Jupyter the size at which to show the result of [PNG].
func Metadata(width, height vg.Length) map[string]any {
	return map[string]any{"image/png": map[string]any{"width": Pixels(width), "height": Pixels(height)}}
}

// Pixels returns a length in a browser's pixels.
func Pixels(length vg.Length) int { return int(length.Dots(screenDPI) + 0.5) }
