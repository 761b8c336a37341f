package raster

import (
	"context"
	"errors"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

func scribble(n int, place func(i int) (x, y float64)) (path vg.Path) {
	for i := range n {
		x, y := place(i)
		if path.Line(vg.Point{X: vg.Length(x), Y: vg.Length(y)}); i == 0 {
			path[0].Type = vg.MoveComp
		}
	}
	return path
}

func TestLongPathsLookAsGonumDrawsThem(t *testing.T) {
	const width, height = 150, 75
	random := rand.New(rand.NewPCG(1, 2))
	noise := scribble(250, func(i int) (x, y float64) { return 0.6 * float64(i), 5 + 65*random.Float64() })
	tangle := scribble(150, func(int) (x, y float64) { return 170*random.Float64() - 10, 95*random.Float64() - 10 })
	wave := scribble(250, func(i int) (x, y float64) { return 0.6 * float64(i), 35 + 30*math.Sin(float64(i)/15) })
	stairs := scribble(20, func(i int) (x, y float64) { return 5 + 13.1*float64(i/2), 5 + 6.3*float64((i+1)/2) })
	stroke := func(path vg.Path, style draw.LineStyle) func(draw.Canvas) {
		return func(c draw.Canvas) {
			c.SetLineStyle(style)
			c.Stroke(path)
		}
	}
	tint := color.NRGBA{B: 200, A: 100}
	for name, paint := range map[string]func(draw.Canvas){
		"noise":    stroke(noise, draw.LineStyle{Width: 1.3}),
		"tangle":   stroke(tangle, draw.LineStyle{Width: 3, Color: tint}),
		"hairline": stroke(wave, draw.LineStyle{Width: 0.3}),
		"stairs":   stroke(stairs, draw.LineStyle{Width: 4}),
		"dashes":   stroke(wave, draw.LineStyle{Width: 2, Dashes: []vg.Length{6, 2.2, 1.2, 2.2}, DashOffs: 3}),
		"band": func(c draw.Canvas) {
			c.SetColor(tint)
			c.Fill(noise)
		},
	} {
		got, err := Draw(t.Context(), width, height, DPI, paint)
		if err != nil {
			t.Fatal(err)
		}
		reference := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(DPI))
		paint(draw.New(reference))
		var ink, difference, far float64
		for k, want := range reference.Image().(*image.RGBA).Pix {
			d := math.Abs(float64(got.Pix[k]) - float64(want))
			if ink, difference = ink+float64(255-want), difference+d; d > 128 {
				far++
			}
		}
		if t.Logf("%s: %.3f of the ink differs, and %g levels by over half", name, difference/ink, far); !(difference < 0.1*ink) || far > 0.002*ink/255 {
			t.Errorf("%s does not look the same", name)
		}
	}
}

func TestLinesFromFarAwayAreDrawnWhereTheyPass(t *testing.T) {
	ends := []float64{-1e12, 1e12, math.Inf(1), math.NaN(), 1e300, -1e300, 0, 0, 0, 0}
	path := scribble(len(ends), func(i int) (x, y float64) { return ends[i], 10 + 100*float64(i/2) })
	picture, err := Draw(t.Context(), 40, 20, 72, func(c draw.Canvas) {
		c.SetLineStyle(draw.LineStyle{Width: 2, Dashes: []vg.Length{5}})
		c.Stroke(path)
	})
	if err != nil {
		t.Fatal(err)
	}
	for x := range 40 {
		if inked := picture.RGBAAt(x, 10).R == 0; inked != (x%10 < 5) {
			t.Errorf("at %d inked is %v", x, inked)
		}
	}
}

func TestADrawingEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	strokes := 0
	_, err := Draw(ctx, 10, 10, 72, func(c draw.Canvas) {
		for ; strokes < 100; strokes++ {
			if c.StrokeLine2(draw.LineStyle{Width: 1}, 0, 0, 5, 5); strokes == 2 {
				cancel()
			}
		}
	})
	if !errors.Is(err, context.Canceled) || strokes != 3 {
		t.Errorf("got %v after %d strokes", err, strokes)
	}
}
