// Package raster turns drawings into small, sharp PNG files.
package raster

import (
	"context"
	"fmt"
	"image"
	"image/color"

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
func Draw(ctx context.Context, width, height vg.Length, dpi int, paint func(draw.Canvas)) (*image.RGBA, error) {
	if err := CheckSize(width.Dots(float64(dpi)), height.Dots(float64(dpi))); err != nil {
		return nil, err
	}
	c := &canvas{
		Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi), vgimg.UseBackgroundColor(color.White)),
		ctx:    ctx, style: style{shade: color.Black, width: 1},
	}
	return c.picture(), Paint(ctx, c, paint)
}

// Aligned is an opaque picture made to cover whole pixels of an untransformed
// canvas. If it has the resolution of [Draw] it is copied dot for dot, where
// any other picture is blurred.
type Aligned struct{ *image.Paletted }

// PNG returns a drawing as a PNG file of at most 256 colours.
func PNG(ctx context.Context, width, height vg.Length, paint func(draw.Canvas)) ([]byte, error) {
	picture, err := Draw(ctx, width, height, DPI, paint)
	if err != nil {
		return nil, err
	}
	return EncodePNG(ctx, Quantize(picture))
}

// Metadata tells Jupyter the size at which to show the result of [PNG].
func Metadata(width, height vg.Length) map[string]any {
	return map[string]any{"image/png": map[string]any{"width": Pixels(width), "height": Pixels(height)}}
}

// Pixels returns a length in a browser's pixels.
func Pixels(length vg.Length) int { return int(length.Dots(screenDPI) + 0.5) }
