package raster

import (
	"bytes"
	"context"
	"image"
	"image/png"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Paint calls paint with a canvas of any kind, and cuts it short if ctx ends.
func Paint(ctx context.Context, c vg.CanvasSizer, paint func(draw.Canvas)) (err error) {
	defer func() {
		if value := recover(); value != nil && value != (stopped{}) {
			panic(value)
		}
		err = ctx.Err()
	}()
	paint(draw.New(watched{c, ctx}))
	return nil
}

// stopped is the panic that leaves gonum's plotters, which return no errors.
type stopped struct{}

type watched struct {
	vg.CanvasSizer
	ctx context.Context
}

func (w watched) live() vg.Canvas {
	if w.ctx.Err() != nil {
		panic(stopped{})
	}
	return w.CanvasSizer
}

func (w watched) Stroke(path vg.Path) { w.live().Stroke(path) }

func (w watched) Fill(path vg.Path) { w.live().Fill(path) }

func (w watched) FillString(face font.Face, at vg.Point, text string) {
	w.live().FillString(face, at, text)
}

func (w watched) DrawImage(area vg.Rectangle, picture image.Image) { w.live().DrawImage(area, picture) }

// sink is a file in memory that takes no more once ctx has ended.
type sink struct {
	ctx  context.Context
	file bytes.Buffer
}

func (s *sink) Write(data []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	return s.file.Write(data)
}

// EncodePNG returns a picture as a PNG file, unless ctx ends first.
func EncodePNG(ctx context.Context, picture image.Image) ([]byte, error) {
	s := &sink{ctx: ctx}
	err := png.Encode(s, picture)
	return s.file.Bytes(), err
}
