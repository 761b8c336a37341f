package raster

import (
	"image"
	"image/color"
	"math"
	"math/bits"
)

const (
	// samples is the number of points along each side of a pixel at which a shape is tested.
	samples = 8
	// side is that of a tile, in samples: one row of a tile is one word.
	side       = 64
	tilePixels = side / samples
)

// point is a place on a mask, in samples from its top left corner.
type point struct{ x, y float64 }

// mask is a union of shapes. Adding one takes a time that does not depend on
// how many it crosses, and next to none where the mask is full already.
type mask struct {
	columns, rows int
	tiles         []*tile // nil where nothing was ever drawn
	full          []bool
	touched       []int // the tiles that are not blank
}

type tile struct {
	rows    [side]uint64
	touched bool
}

func newMask(size image.Point) *mask {
	columns, rows := (size.X+tilePixels-1)/tilePixels, (size.Y+tilePixels-1)/tilePixels
	return &mask{columns: columns, rows: rows, tiles: make([]*tile, columns*rows), full: make([]bool, columns*rows)}
}

// shape is what two slanting strips have in common, and a disc too if it has a radius.
type shape struct {
	top, bottom float64
	centre      point
	radius      float64
	strips      [2]strip
}

// strip covers, in the row that lies dy below a shape's centre, x from left+slant*dy to right+slant*dy.
type strip struct{ left, right, slant float64 }

// cut sets strip k to the points that lie between two distances from the centre, along a unit vector.
func (s *shape) cut(k int, along point, from, to float64) {
	if math.Abs(along.x) < 1e-9 {
		s.top, s.bottom = max(s.top, s.centre.y+min(from*along.y, to*along.y)), min(s.bottom, s.centre.y+max(from*along.y, to*along.y))
		s.strips[k] = strip{left: -math.MaxFloat64, right: math.MaxFloat64}
		return
	}
	if along.x < 0 {
		from, to = to, from
	}
	s.strips[k] = strip{s.centre.x + from/along.x, s.centre.x + to/along.x, -along.y / along.x}
}

// bar returns the rectangle of a length that reaches a radius to each side of its middle line.
func bar(centre, along point, length, radius float64) shape {
	height := math.Abs(along.y)*length/2 + math.Abs(along.x)*radius
	s := shape{top: centre.y - height, bottom: centre.y + height, centre: centre}
	s.cut(0, point{-along.y, along.x}, -radius, radius)
	s.cut(1, along, -length/2, length/2)
	return s
}

// joint returns the sector that is open between two bars, where a line turns from one direction to another.
func joint(centre, before, after point, radius float64) shape {
	s := shape{top: centre.y - radius, bottom: centre.y + radius, centre: centre, radius: radius}
	s.cut(0, before, 0, radius)
	s.cut(1, after, -radius, 0)
	return s
}

// firstSample returns the first sample whose centre is past v, between 0 and limit.
func firstSample(v float64, limit int) int {
	switch {
	case !(v > 0):
		return 0
	case v >= float64(limit):
		return limit
	}
	return int(v + 0.5)
}

// visit calls f for each tile that the shape may reach and that is not full,
// with the rows concerned, until f returns false. It reports whether it got to the end.
func (m *mask) visit(s *shape, f func(column, from, to int) bool) bool {
	bottom, width := firstSample(s.bottom, m.rows*side), m.columns*side
	for from := firstSample(s.top, m.rows*side); from < bottom; {
		to := min((from/side+1)*side, bottom)
		left, right := 0, width
		if s.radius > 0 {
			left, right = firstSample(s.centre.x-s.radius, width), firstSample(s.centre.x+s.radius, width)
		}
		for _, strip := range &s.strips {
			a, b := strip.slant*(float64(from)-s.centre.y), strip.slant*(float64(to)-s.centre.y)
			if a > b {
				a, b = b, a
			}
			left, right = max(left, firstSample(strip.left+a, width)), min(right, firstSample(strip.right+b, width))
		}
		full := m.full[from/side*m.columns:]
		for column := left / side; column*side < right; column++ {
			if !full[column] && !f(column, from, to) {
				return false
			}
		}
		from = to
	}
	return true
}

// covers reports whether adding the shape is sure to change nothing.
func (m *mask) covers(s shape) bool { return m.visit(&s, func(_, _, _ int) bool { return false }) }

func (m *mask) add(s shape) {
	m.visit(&s, func(column, from, to int) bool {
		k := from/side*m.columns + column
		if m.tiles[k] == nil {
			m.tiles[k] = new(tile)
		}
		t, x := m.tiles[k], float64(column*side)
		if !t.touched {
			t.touched, m.touched = true, append(m.touched, k)
		}
		for row := from; row < to; row++ {
			if word := &t.rows[row%side]; *word != math.MaxUint64 {
				left, right := s.span(float64(row)+0.5-s.centre.y, x)
				*word |= (1<<right - 1) &^ (1<<left - 1)
			}
		}
		m.full[k] = t.isFull()
		return true
	})
}

// span returns the samples that the shape covers, in the tile's row that starts at x.
func (s *shape) span(dy, x float64) (left, right int) {
	a, b := s.strips[0].slant*dy-x, s.strips[1].slant*dy-x
	left = max(firstSample(s.strips[0].left+a, side), firstSample(s.strips[1].left+b, side))
	right = min(firstSample(s.strips[0].right+a, side), firstSample(s.strips[1].right+b, side))
	if s.radius > 0 {
		half := math.Sqrt(math.Abs(s.radius*s.radius - dy*dy))
		return max(left, firstSample(s.centre.x-half-x, side)), min(right, firstSample(s.centre.x+half-x, side))
	}
	return left, right
}

func (t *tile) isFull() bool {
	for _, word := range &t.rows {
		if word != math.MaxUint64 {
			return false
		}
	}
	return true
}

// paint lays a colour over the picture through the mask, and leaves the mask blank.
func (m *mask) paint(picture *image.RGBA, shade color.Color) {
	const all = samples * samples * 0xffff
	r, g, b, a := shade.RGBA()
	for _, k := range m.touched {
		corner := image.Pt(k%m.columns, k/m.columns).Mul(tilePixels)
		for y := range min(tilePixels, picture.Rect.Dy()-corner.Y) {
			for x := range min(tilePixels, picture.Rect.Dx()-corner.X) {
				var inside uint64
				for _, word := range m.tiles[k].rows[y*samples:][:samples] {
					inside = inside<<samples | word>>(x*samples)&(1<<samples-1)
				}
				if n := uint32(bits.OnesCount64(inside)); n > 0 {
					pixel := picture.Pix[picture.PixOffset(corner.X+x, corner.Y+y):]
					for i, level := range [4]uint32{r, g, b, a} {
						pixel[i] = uint8((uint32(pixel[i])*(all-a*n) + 0xff*level*n + all/2) / all)
					}
				}
			}
		}
		*m.tiles[k], m.full[k] = tile{}, false
	}
	m.touched = m.touched[:0]
}
