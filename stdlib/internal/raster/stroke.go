package raster

import (
	"math"
	"slices"
)

// stroker adds lines to a mask, with round joins and flat ends.
type stroker struct {
	*mask
	radius float64
	dashes []float64 // of ink and of gap in turn, or none
	period float64   // their sum
	offset float64

	at, heading point
	phase       float64 // how far the pattern has come
	joined      bool    // whether ink reaches at
}

func (s *stroker) setDashes(dashes []float64, offset float64) {
	if len(dashes)%2 == 1 {
		dashes = slices.Concat(dashes, dashes)
	}
	for _, length := range dashes {
		s.period += length
	}
	// A pattern finer than the samples cannot be told from a solid line.
	if s.period >= 1 && slices.Min(dashes) >= 0 {
		s.dashes, s.offset = dashes, math.Mod(math.Mod(offset, s.period)+s.period, s.period)
	}
}

func (s *stroker) moveTo(p point) { s.at, s.phase, s.joined = p, s.offset, false }

func (s *stroker) lineTo(b point) {
	a := s.at
	length := math.Sqrt((b.x-a.x)*(b.x-a.x) + (b.y-a.y)*(b.y-a.y))
	switch {
	case length == 0:
		return
	case !(length <= math.MaxFloat64):
		s.moveTo(b)
		return
	}
	heading := point{(b.x - a.x) / length, (b.y - a.y) / length}
	if s.joined && heading != s.heading {
		s.add(joint(a, s.heading, heading, s.radius))
	}
	s.at, s.heading = b, heading
	whole := s.piece(a, 0, length)
	if s.dashes == nil {
		s.add(whole)
		s.joined = true
		return
	}
	if s.joined = false; !s.covers(whole) {
		s.addDashes(a, length)
	}
	s.phase = math.Mod(s.phase+length, s.period)
}

// piece returns the line between two distances ahead of a point.
func (s *stroker) piece(a point, from, to float64) shape {
	middle := (from + to) / 2
	return bar(point{a.x + middle*s.heading.x, a.y + middle*s.heading.y}, s.heading, to-from, s.radius)
}

func (s *stroker) addDashes(a point, length float64) {
	// Only the stretch that passes the mask counts, however long the line.
	width, height := float64(s.columns*side), float64(s.rows*side)
	nearest, reach := (width/2-a.x)*s.heading.x+(height/2-a.y)*s.heading.y, width+height+s.radius
	first, last := max(nearest-reach, 0), min(nearest+reach, length)
	start := math.Floor((first+s.phase)/s.period)*s.period - s.phase
	for range int(min((last-start)/s.period, 2*reach)) + 1 {
		for k, dash := range s.dashes {
			if from, to := max(start, 0), min(start+dash, length); k%2 == 0 && to > from {
				s.add(s.piece(a, from, to))
				s.joined = to == length
			}
			start += dash
		}
	}
}
