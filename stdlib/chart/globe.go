package chart

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
)

// LonLat takes x for degrees east and y for degrees north. The ticks say so,
// and a kilometre is as long on both axes at the middle latitude. A [Grid]
// with Lon and Lat does this by itself.
func (f *Figure) LonLat() *Figure {
	return f.each(func(p *panel) {
		p.setNotation(xAxis, notation{kind: longitude})
		p.setNotation(yAxis, notation{kind: latitude})
	})
}

func (t ticker) degreeTicks(low, high float64) []plot.Tick {
	step := t.step(low, high)
	if step >= 20 && step <= 200 {
		step = map[float64]float64{20: 30, 50: 60, 100: 90, 200: 180}[math.Round(step)]
	}
	sides := [2]string{"N", "S"}
	if t.kind == longitude {
		sides = [2]string{"E", "W"}
	}
	ticks := multiples(low, high, step, func(v float64) string {
		if t.kind == longitude {
			v = math.Remainder(v, 360)
		}
		label := strconv.FormatFloat(math.Abs(v), 'f', max(-exponent(step), 0), 64) + "°"
		switch {
		case math.Abs(math.Remainder(v, 180)) < step/1000:
			return label
		case v > 0:
			return label + sides[0]
		}
		return label + sides[1]
	})
	return slices.DeleteFunc(ticks, func(tick plot.Tick) bool { return t.kind == latitude && math.Abs(tick.Value) > 90 })
}

// unwrapped returns longitudes that run on where those given jump by 360°.
func unwrapped(lon []float64) []float64 {
	lon = slices.Clone(lon)
	if strictlyMonotonic(lon) && len(lon) > 2 {
		return lon
	}
	for i := 1; i < len(lon); i++ {
		lon[i] -= 360 * math.Round((lon[i]-lon[i-1])/360)
	}
	return lon
}

// turned returns a layer in the longitudes of a map that spans these, so that
// a station at −170° is found on a map from 120° to 240°.
func turned(l layer, span interval) layer {
	turn := func(lon float64) float64 {
		if lon >= span.low && lon <= span.high || !drawable(lon, false) {
			return lon
		}
		return lon + 360*math.Round(((span.low+span.high)/2-lon)/360)
	}
	switch l := l.(type) {
	case *curve:
		moved := l.withX(turn)
		moved.wraps = true
		return moved
	case rule:
		return l.withX(turn)
	case *heatMap:
		moved := *l
		moved.Grid = l.turned(turn)
		return &moved
	case *arrows:
		moved := *l
		moved.Grid, moved.samples = l.turned(turn), slices.Clone(l.samples)
		for k, sample := range l.samples {
			moved.samples[k].x = turn(sample.x)
		}
		return &moved
	}
	return l
}

// turned moves a grid as a whole, as far as its middle turns.
func (g Grid) turned(turn func(float64) float64) Grid {
	middle := g.centre(xAxis, g.NX/2)
	by := turn(middle) - middle
	g.X0, g.X = g.X0+by, slices.Clone(g.X)
	for i := range g.X {
		g.X[i] += by
	}
	return g
}

// pieces cuts a run of points where a line leaves a map at one edge to come
// back at the other. A step of just 360° goes all the way round.
func (c *curve) pieces(run [2]int) (pieces [][2]int) {
	for i := run[0] + 1; c.wraps && i < run[1]; i++ {
		if step := math.Abs(c.X[i] - c.X[i-1]); step > 180 && step != 360 {
			pieces, run[0] = append(pieces, [2]int{run[0], i}), i
		}
	}
	return append(pieces, run)
}
