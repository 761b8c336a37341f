package raster

import (
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/gif"
	"slices"
	"time"
)

const maxFilmPixels = 1 << 30

// CheckFilmSize refuses frames that together are past the limit.
func CheckFilmSize(frames int, width, height float64) error {
	if float64(frames)*width*height > maxFilmPixels {
		return fmt.Errorf("%d frames of %.0f×%.0f pixels are past the limit of %d pixels in all", frames, width, height, maxFilmPixels)
	}
	return nil
}

// Film is a loop of frames of one size, with one palette.
type Film struct {
	frames []*image.Paletted
	delay  time.Duration
}

// NewFilm takes over the frames, and repaints them in a common palette.
func NewFilm(ctx context.Context, frames []*image.Paletted, delay time.Duration) (Film, error) {
	rgb := func(c color.Color) [3]uint8 {
		r, g, b, _ := c.RGBA()
		return [3]uint8{uint8(r >> 8), uint8(g >> 8), uint8(b >> 8)}
	}
	counts := map[[3]uint8]int{}
	for _, frame := range frames {
		if err := ctx.Err(); err != nil {
			return Film{}, err
		}
		var used [256]int
		for _, entry := range frame.Pix {
			used[entry]++
		}
		for entry, c := range frame.Palette {
			counts[rgb(c)] += used[entry]
		}
	}
	palette, index := choosePalette(counts)
	for _, frame := range frames {
		if err := ctx.Err(); err != nil {
			return Film{}, err
		}
		var common [256]uint8
		for entry, c := range frame.Palette {
			common[entry] = index[rgb(c)]
		}
		for k, entry := range frame.Pix {
			frame.Pix[k] = common[entry]
		}
		frame.Palette = palette
	}
	return Film{frames, delay}, nil
}

// Len returns the number of frames.
func (f Film) Len() int { return len(f.frames) }

// Every keeps every nth frame, counted back from the last, for n times as long.
func (f Film) Every(n int) Film {
	thinned := Film{delay: f.delay * time.Duration(n)}
	for k := (len(f.frames) - 1) % n; k < len(f.frames); k += n {
		thinned.frames = append(thinned.frames, f.frames[k])
	}
	return thinned
}

// change returns the part of frame k that differs from the frame before.
func (f Film) change(k int) *image.Paletted {
	frame := f.frames[k]
	if k == 0 {
		return frame
	}
	var area image.Rectangle
	for y := range frame.Rect.Dy() {
		now, before := frame.Pix[y*frame.Stride:][:frame.Rect.Dx()], f.frames[k-1].Pix[y*frame.Stride:]
		left, right := 0, len(now)
		for left < right && now[left] == before[left] {
			left++
		}
		for left < right && now[right-1] == before[right-1] {
			right--
		}
		area = area.Union(image.Rect(left, y, right, y+1))
	}
	if area.Empty() {
		area = image.Rect(0, 0, 1, 1)
	}
	return frame.SubImage(area).(*image.Paletted)
}

func (f Film) hundredths() int { return min(int(f.delay/(10*time.Millisecond)), 0xffff) }

// GIF returns the film as a GIF file.
func (f Film) GIF(ctx context.Context) ([]byte, error) {
	var all gif.GIF
	for k := range f.frames {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		all.Image, all.Delay = append(all.Image, f.change(k)), append(all.Delay, f.hundredths())
	}
	s := &sink{ctx: ctx}
	err := gif.EncodeAll(s, &all)
	return s.file.Bytes(), err
}

const pngSignature = "\x89PNG\r\n\x1a\n"

// APNG returns the film as an animated PNG file. A viewer that cannot play it
// shows the last frame, since a first one is often blank.
func (f Film) APNG(ctx context.Context) ([]byte, error) {
	file, sequence := []byte(pngSignature), uint32(0)
	err := eachChunk(ctx, f.frames[len(f.frames)-1], func(kind string, data []byte) {
		if kind != "IEND" {
			file = appendChunk(file, kind, data)
		}
		if kind == "IHDR" {
			file = appendChunk(file, "acTL", words(uint32(len(f.frames)), 0))
		}
	})
	for k := 0; k < len(f.frames) && err == nil; k++ {
		part := f.change(k)
		r := part.Rect
		control := words(sequence, uint32(r.Dx()), uint32(r.Dy()), uint32(r.Min.X), uint32(r.Min.Y), uint32(f.hundredths())<<16|100)
		file = appendChunk(file, "fcTL", append(control, 0, 0)) // Keep the frame before, and overwrite it.
		sequence++
		err = eachChunk(ctx, part, func(kind string, data []byte) {
			if kind == "IDAT" {
				file = appendChunk(file, "fdAT", append(words(sequence), data...))
				sequence++
			}
		})
	}
	return appendChunk(file, "IEND", nil), err
}

// WithDPI returns a PNG file that states its resolution, and so its size in print.
func WithDPI(file []byte, dpi int) []byte {
	const afterHeader = len(pngSignature) + 25
	perMetre := uint32(float64(dpi)/0.0254 + 0.5)
	return slices.Insert(file, afterHeader, appendChunk(nil, "pHYs", append(words(perMetre, perMetre), 1))...)
}

// eachChunk encodes a picture as PNG, and visits the chunks of the file.
func eachChunk(ctx context.Context, picture image.Image, visit func(kind string, data []byte)) error {
	file, err := EncodePNG(ctx, picture)
	if err != nil {
		return err
	}
	for rest := file[len(pngSignature):]; len(rest) > 0; {
		n := binary.BigEndian.Uint32(rest)
		visit(string(rest[4:8]), rest[8:8+n])
		rest = rest[12+n:]
	}
	return nil
}

func appendChunk(file []byte, kind string, data []byte) []byte {
	file = binary.BigEndian.AppendUint32(file, uint32(len(data)))
	start := len(file)
	file = append(append(file, kind...), data...)
	return binary.BigEndian.AppendUint32(file, crc32.ChecksumIEEE(file[start:]))
}

func words(values ...uint32) (data []byte) {
	for _, v := range values {
		data = binary.BigEndian.AppendUint32(data, v)
	}
	return data
}
