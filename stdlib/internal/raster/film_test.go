package raster

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"testing"
	"time"
)

// play decodes an animated PNG by rewrapping each frame as a plain one.
func play(t *testing.T, file []byte) (frames []*image.RGBA) {
	var header, palette, control []byte
	var screen *image.RGBA
	sequence := uint32(0)
	for rest := file[len(pngSignature):]; len(rest) > 0; {
		n := binary.BigEndian.Uint32(rest)
		kind, data := string(rest[4:8]), rest[8:8+n]
		rest = rest[12+n:]
		word := func(data []byte, k int) int { return int(binary.BigEndian.Uint32(data[4*k:])) }
		if kind == "fcTL" || kind == "fdAT" {
			if binary.BigEndian.Uint32(data) != sequence {
				t.Fatalf("chunk %d is out of sequence", sequence)
			}
			sequence++
		}
		switch kind {
		case "IHDR":
			header, screen = data, image.NewRGBA(image.Rect(0, 0, word(data, 0), word(data, 1)))
		case "PLTE":
			palette = data
		case "fcTL":
			control = data
		case "fdAT":
			plain := appendChunk([]byte(pngSignature), "IHDR", append(bytes.Clone(control[4:12]), header[8:]...))
			plain = appendChunk(appendChunk(appendChunk(plain, "PLTE", palette), "IDAT", data[4:]), "IEND", nil)
			part, err := png.Decode(bytes.NewReader(plain))
			if err != nil {
				t.Fatal(err)
			}
			draw.Draw(screen, part.Bounds().Add(image.Pt(word(control, 3), word(control, 4))), part, image.Point{}, draw.Src)
			frames = append(frames, &image.RGBA{Pix: bytes.Clone(screen.Pix), Stride: screen.Stride, Rect: screen.Rect})
		}
	}
	return frames
}

func TestAFilmPlaysItsFrames(t *testing.T) {
	var want []*image.RGBA
	var frames []*image.Paletted
	for _, k := range []int{0, 1, 1, 5} {
		picture := image.NewRGBA(image.Rect(0, 0, 12, 9))
		draw.Draw(picture, picture.Rect, image.White, image.Point{}, draw.Src)
		draw.Draw(picture, image.Rect(k, 2, k+3, 4+k), image.NewUniform(color.RGBA{R: uint8(40 * k), A: 255}), image.Point{}, draw.Src)
		want, frames = append(want, picture), append(frames, Quantize(picture))
	}
	film, err := NewFilm(t.Context(), frames, time.Second)
	if err != nil {
		t.Fatal(err)
	}
	for stride, kept := range map[int][]int{1: {0, 1, 2, 3}, 2: {1, 3}} {
		file, err := film.Every(stride).APNG(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if _, err := png.Decode(bytes.NewReader(file)); err != nil {
			t.Errorf("it is no plain PNG: %v", err)
		}
		got := play(t, file)
		if len(got) != len(kept) {
			t.Fatalf("there are %d frames, want %d", len(got), len(kept))
		}
		for i, k := range kept {
			if !bytes.Equal(got[i].Pix, want[k].Pix) {
				t.Errorf("with a stride of %d, frame %d differs", stride, k)
			}
		}
	}
}
