package kernelspec

import (
	"bytes"
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// logos returns the logo's files by the names that Jupyter looks for.
func logos() map[string][]byte {
	files := map[string][]byte{}
	for _, pixels := range []int{32, 64} {
		canvas := vgimg.NewWith(vgimg.UseWH(vg.Inch, vg.Inch), vgimg.UseDPI(pixels), vgimg.UseBackgroundColor(color.Transparent))
		drawLogo(canvas)
		var file bytes.Buffer
		_, _ = vgimg.PngCanvas{Canvas: canvas}.WriteTo(&file) // a buffer takes everything
		files[fmt.Sprintf("logo-%dx%[1]d.png", pixels)] = file.Bytes()
	}
	canvas := vgsvg.New(vg.Inch, vg.Inch)
	drawLogo(canvas)
	var file bytes.Buffer
	_, _ = canvas.WriteTo(&file) // a buffer takes everything
	files["logo-svg.svg"] = file.Bytes()
	return files
}

// drawLogo draws a seiche: the water in a basin, at both ends of its swing.
func drawLogo(canvas vg.Canvas) {
	const steps, radius, level, swing = 32, 0.46, 0.56, 0.26
	at := func(x, y float64) vg.Point { return vg.Point{X: vg.Length(x) * vg.Inch, Y: vg.Length(y) * vg.Inch} }
	for i, shade := range []color.NRGBA{{R: 0x7f, G: 0xd0, B: 0xee, A: 0xff}, {R: 0x12, G: 0x74, B: 0xb8, A: 0xff}} {
		var water vg.Path
		water.Move(at(0.5-radius, level))
		for k := range steps + 1 {
			s := float64(k) / steps
			water.Line(at(0.5+radius*(2*s-1), level+float64(2*i-1)*swing*math.Cos(math.Pi*s)))
		}
		for k := range steps + 1 {
			sin, cos := math.Sincos(math.Pi * float64(k) / steps)
			water.Line(at(0.5+radius*cos, level-swing-0.22*math.Sqrt(math.Abs(sin))))
		}
		water.Close()
		canvas.SetColor(shade)
		canvas.Fill(water)
	}
}
