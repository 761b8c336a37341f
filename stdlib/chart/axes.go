package chart

import (
	"math"
	"slices"
)

// XLabel names the x axis. Like every setting of an axis, on panels and
// animations it changes each of the plots that they were made from.
func (f *Figure) XLabel(text string) *Figure {
	return f.each(func(p *panel) { p.plot.X.Label.Text = text })
}

// YLabel names the y axis.
func (f *Figure) YLabel(text string) *Figure {
	return f.each(func(p *panel) { p.plot.Y.Label.Text = text })
}

// LogX makes the x axis logarithmic. Values that are not positive leave gaps,
// and a note on the figure counts them.
func (f *Figure) LogX() *Figure { return f.setAxis(xAxis, func(a *axis) { a.log = true }) }

// LogY makes the y axis logarithmic, as [Figure.LogX] does the x axis.
func (f *Figure) LogY() *Figure { return f.setAxis(yAxis, func(a *axis) { a.log = true }) }

// LinearY makes the y axis linear, which that of [Errors] is not.
func (f *Figure) LinearY() *Figure { return f.setAxis(yAxis, func(a *axis) { a.log = false }) }

// XRange fixes the ends of the x axis. An infinite end follows the data.
func (f *Figure) XRange(low, high float64) *Figure { return f.setRange(xAxis, low, high) }

// YRange fixes the ends of the y axis. An infinite end follows the data.
func (f *Figure) YRange(low, high float64) *Figure { return f.setRange(yAxis, low, high) }

func (f *Figure) setRange(which int, low, high float64) *Figure {
	if !(low < high) {
		return f.fail("the range of an axis must rise, but runs from %g to %g", low, high)
	}
	return f.setAxis(which, func(a *axis) { a.fixed = interval{a.own(low), a.own(high)} })
}

func (f *Figure) setAxis(which int, change func(*axis)) *Figure {
	return f.each(func(p *panel) {
		change(&p.axes[which])
		p.rescale(which)
	})
}

// Aspect sets the height of the axes' box over its width. Without it a map
// has equal scales along x and y, unless that passes 4 to 1.
func (f *Figure) Aspect(ratio float64) *Figure {
	if !(ratio >= 0.05 && ratio <= 20) {
		return f.fail("an aspect of %g is not between 0.05 and 20", ratio)
	}
	return f.each(func(p *panel) { p.aspect = ratio })
}

// HLine draws a dashed line across the plot at y. A label puts it in the legend.
func (f *Figure) HLine(y float64, label string) *Figure {
	return f.each(func(p *panel) { p.add(rule{yAxis, y, label}) })
}

// VLine draws a dashed line up the plot at x. A label puts it in the legend.
func (f *Figure) VLine(x float64, label string) *Figure {
	return f.each(func(p *panel) { p.overlay([]layer{rule{xAxis, x, label}}, [2]axis{}) })
}

const (
	xAxis = iota
	yAxis
)

// axis is what the user has asked of one axis.
type axis struct {
	log   bool
	fixed interval // with infinite ends where it is free
	notation
}

// notation is how the values of an axis are written.
type notation struct {
	kind kind
	unit float64 // of dates, in seconds
}

type kind int

const (
	number kind = iota
	date
	longitude
	latitude
)

// setNotation also names the axis, unless the user has.
func (p *panel) setNotation(which int, n notation) {
	p.axes[which].notation = n
	if label := &axisOf(p.plot, which).Label; label.Text == "" || label.Text == "x" || label.Text == "y" {
		label.Text = map[kind]string{date: "time (UTC)", longitude: "longitude", latitude: "latitude"}[n.kind]
	}
	p.rescale(which)
}

func hasFractions(values []float64) bool {
	return slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v-math.Round(v)) > 0 })
}

// drawable reports whether v has a place on a linear or a logarithmic scale.
// The limits keep differences and ratios finite.
func drawable(v float64, log bool) bool { return math.Abs(v) <= 1e300 && (!log || v >= 1e-300) }

// interval is a range of values.
type interval struct{ low, high float64 }

func emptyInterval() interval { return interval{math.Inf(1), math.Inf(-1)} }

func (r interval) empty() bool { return !(r.low <= r.high) }

func (r interval) union(s interval) interval {
	return interval{min(r.low, s.low), max(r.high, s.high)}
}

// including widens r to those of the values that can be drawn.
func (r interval) including(log bool, values ...float64) interval {
	for _, v := range values {
		if drawable(v, log) {
			r = r.union(interval{v, v})
		}
	}
	return r
}

// opened returns r, or if it is empty or a single point, a range around it.
func (r interval) opened(log bool) interval {
	size := max(math.Abs(r.low), math.Abs(r.high))
	switch {
	case r.empty() && log:
		return interval{1, 10}
	case r.empty():
		return interval{0, 1}
	case r.high-r.low > max(1e-13*size, 1e-305):
		return r
	case log:
		return interval{r.low / 2, r.high * 2}
	case size < 1e-290:
		return interval{-1, 1}
	}
	return interval{r.low - size/10, r.high + size/10}
}

// padded adds a fraction of the range at each end. It does not cross zero
// from a range that starts there.
func (r interval) padded(log bool, fraction float64, fromZero bool) interval {
	if log {
		factor := math.Exp(min(fraction*(math.Log(r.high)-math.Log(r.low)), 4))
		return interval{max(r.low/factor, 1e-300), min(r.high*factor, 1e300)}
	}
	pad := fraction * (r.high - r.low)
	if fromZero && r.low == 0 {
		return interval{0, r.high + pad}
	}
	return interval{r.low - pad, r.high + pad}
}

// logScale is plot.LogScale without its panic: values that are not positive
// lie far below the axis.
type logScale struct{}

func (logScale) Normalize(low, high, v float64) float64 {
	if !(v > 0 && low > 0) {
		return -far
	}
	return (math.Log(v) - math.Log(low)) / (math.Log(high) - math.Log(low))
}
