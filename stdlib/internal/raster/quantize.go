package raster

import (
	"cmp"
	"image"
	"image/color"
	"math"
	"slices"
)

// shade is one colour of a picture.
type shade struct {
	rgb    [3]uint8
	pixels int
	// distance is the squared distance to the palette's entry number nearest.
	distance, nearest int
}

// Quantize reduces an opaque picture to 256 of its own colours, with no
// dithering. It takes again and again the colour that is served worst,
// weighted by its area, so that lines, backgrounds and colour scales keep
// their exact colours and only the blends at their edges move.
func Quantize(picture *image.RGBA) *image.Paletted {
	counts := map[[3]uint8]int{}
	eachRun(picture, func(rgb [3]uint8, start, end int) { counts[rgb] += end - start })
	palette, index := choosePalette(counts)
	result := image.NewPaletted(picture.Rect, palette)
	eachRun(picture, func(rgb [3]uint8, start, end int) {
		entry := index[rgb]
		for i := start; i < end; i++ {
			result.Pix[i] = entry
		}
	})
	return result
}

// choosePalette takes the number of pixels of each colour, and returns a
// palette and each colour's entry in it.
func choosePalette(counts map[[3]uint8]int) (color.Palette, map[[3]uint8]uint8) {
	shades := make([]shade, 0, len(counts))
	for rgb, pixels := range counts {
		shades = append(shades, shade{rgb: rgb, pixels: pixels, distance: math.MaxInt})
	}
	slices.SortFunc(shades, func(a, b shade) int {
		return cmp.Or(b.pixels-a.pixels, slices.Compare(a.rgb[:], b.rgb[:]))
	})
	var palette color.Palette
	for next := 0; next >= 0 && len(palette) < 256; {
		chosen := shades[next].rgb
		next = -1
		worst := 0.0
		for i := range shades {
			s := &shades[i]
			if d := squaredDistance(s.rgb, chosen); d < s.distance {
				s.distance, s.nearest = d, len(palette)
			}
			if harm := float64(s.distance) * math.Sqrt(float64(s.pixels)); harm > worst {
				next, worst = i, harm
			}
		}
		palette = append(palette, color.RGBA{R: chosen[0], G: chosen[1], B: chosen[2], A: 255})
	}
	index := make(map[[3]uint8]uint8, len(shades))
	for _, s := range shades {
		index[s.rgb] = uint8(s.nearest)
	}
	return palette, index
}

// eachRun visits each stretch of pixels of one colour.
func eachRun(picture *image.RGBA, visit func(rgb [3]uint8, start, end int)) {
	pix, n := picture.Pix, len(picture.Pix)/4
	for start, end := 0, 0; start < n; start = end {
		rgb := [3]uint8(pix[4*start:])
		for end < n && [3]uint8(pix[4*end:]) == rgb {
			end++
		}
		visit(rgb, start, end)
	}
}

func squaredDistance(a, b [3]uint8) (sum int) {
	for k := range a {
		d := int(a[k]) - int(b[k])
		sum += d * d
	}
	return sum
}
