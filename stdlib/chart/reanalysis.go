package chart

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/reanalysis"
)

var (
	estimateColor = color.NRGBA{0, 114, 178, 255}
	forecastColor = color.NRGBA{213, 94, 0, 255}
	truthColor    = color.NRGBA{120, 120, 120, 255}
	withheldColor = color.NRGBA{0, 135, 95, 255}
)

// Hovmoller shows the estimate along a line through time, with the line across
// and time upward. components are those of the state along the line, and nil
// means all that were kept. places has the position of each, and nil counts them.
func Hovmoller(r *reanalysis.Result, components []int, places []float64, colors Colors) *Figure {
	if r == nil || len(r.Estimates) == 0 {
		return failed("Hovmoller got no estimates")
	}
	if components == nil {
		components = r.Components
	}
	if places != nil && len(places) != len(components) {
		return failed("there are %d places for %d components", len(places), len(components))
	}
	clock := clockOf(r)
	grid := Grid{NX: len(components), NY: len(r.Estimates), X: places}
	if _, err := grid.prepared(); err != nil {
		return Failed(err)
	}
	rows := make(map[int]int, len(r.Components))
	for row, i := range r.Components {
		rows[i] = row
	}
	values := make([]float64, 0, grid.NX*grid.NY)
	for _, i := range components {
		row, kept := rows[i]
		if !kept {
			return failed("component %d is not among those that the run kept", i)
		}
		for _, e := range r.Estimates {
			values = append(values, e.State[row])
		}
	}
	for _, e := range r.Estimates {
		grid.Y = append(grid.Y, clock.place(e.Time))
	}
	f := HeatMap(grid, values, colors).Aspect(0.8).XLabel("place").YLabel(clock.label)
	if clock.dated {
		return f.DateY()
	}
	return f
}

// Gauge draws what one instrument read beside what it should read by the results,
// such as a run and its forecast. The band is two standard deviations of the
// estimate either way, and leaves out the instrument's own noise.
func Gauge(gauge assimilation.Operator, results ...*reanalysis.Result) *Figure {
	if len(results) == 0 || slices.Contains(results, nil) {
		return failed("Gauge needs results, and none of them nil")
	}
	clock := clockOf(results...)
	var lines []Series
	truth := Series{Label: "truth", Color: truthColor, Dash: Dashed}
	used, withheld := Series{Label: "used", Color: color.Black}, Series{Label: "withheld", Color: withheldColor}
	for k, r := range results {
		if first := results[0]; r.TimeUnit != first.TimeUnit || !r.Epoch.Equal(first.Epoch) {
			return failed("result %d (%s) has another unit of time or another epoch than the first: they cannot share axes", k, r.Method)
		}
		readings, err := r.Gauge(gauge)
		if err != nil {
			return failed("result %d (%s): %w", k, r.Method, err)
		}
		line, barred := Series{Label: r.Method}, false
		for _, g := range readings {
			t := clock.place(g.Time)
			if line.add(t, g.Estimate) {
				line.Low, line.High = append(line.Low, g.Estimate-2*g.Spread), append(line.High, g.Estimate+2*g.Spread)
				barred = barred || !math.IsNaN(g.Spread) && g.Time > r.Start
			}
			used.add(t, g.Used)
			withheld.add(t, g.Withheld)
			if k == 0 || r.Start >= results[k-1].End {
				truth.add(t, g.Truth)
			}
		}
		if barred {
			line.Label += " ± 2σ"
		} else {
			line.Low, line.High = nil, nil
		}
		if k < 2 && ColorOf(line.Label) == nil {
			line.Color = []color.Color{estimateColor, forecastColor}[k]
		}
		lines = append(lines, line)
	}
	empty := func(s Series) bool { return len(s.Y) == 0 }
	f := Scatter(slices.DeleteFunc([]Series{used, withheld}, empty)...).With(Lines(slices.DeleteFunc(append(lines, truth), empty)...))
	if clock.dated {
		return f.DateX()
	}
	return f.XLabel(clock.label)
}

// add appends a point unless y is NaN, and tells whether it did.
func (s *Series) add(x, y float64) bool {
	if math.IsNaN(y) {
		return false
	}
	s.X, s.Y = append(s.X, x), append(s.Y, y)
	return true
}

// runClock puts the times of runs on an axis: as dates, or in a unit that suits them.
type runClock struct {
	origin, size float64
	label        string
	dated        bool
}

func clockOf(results ...*reanalysis.Result) runClock {
	if epoch := results[0].Epoch; !epoch.IsZero() {
		return runClock{origin: float64(epoch.UnixMilli()) / 1000, size: 1, dated: true}
	}
	last := math.Inf(-1)
	for _, r := range results {
		last = max(last, r.End)
	}
	size, label := timeAxis(results[0].TimeUnit, last)
	return runClock{size: size, label: label}
}

func (c runClock) place(t float64) float64 { return c.origin + t/c.size }

const (
	// maxRankBins is the most bars of a rank histogram, and normalRankBins those for a normal distribution.
	maxRankBins, normalRankBins = 51, 10
	// A figure of spread against error has at most maxSpreadGroups points, each of
	// at least spreadGroup values if there are enough for two.
	maxSpreadGroups, spreadGroup = 12, 30
)

const noErrorBars = "none of the values has an error bar to judge: pass a result's Withheld or Truth, from a method with members or a run with Repeats"

// RankHistogram counts where the values of fits, such as a result's Withheld or
// Truth, fell among the members. It follows the dashed line if the error bars are
// right. It is a U if they are too narrow, a dome if too wide, and a slope if the
// estimate is biased. With over 50 members, or none, it counts tenths of the distribution.
func RankHistogram(fits reanalysis.Fits) *Figure {
	var ranks []float64
	members := -1
	for _, f := range fits {
		if f.Rank == nil {
			continue
		}
		ranks, members = append(ranks, f.Rank...), max(members, f.Members)
	}
	if len(ranks) == 0 {
		return failed(noErrorBars)
	}
	bins, first, width, label := members+1, -0.5, 1.0, fmt.Sprintf("members below the value, of %d", members)
	if members == 0 || bins > maxRankBins {
		bins, first, width, label = normalRankBins, 0, 1.0/normalRankBins, "share of the distribution below the value"
	}
	counts := make([]float64, bins)
	for _, rank := range ranks {
		if rank >= 0 {
			counts[min(int(rank*float64(bins)), bins-1)]++
		}
	}
	outline := Series{X: []float64{first}, Y: []float64{0}, Width: 1}
	for k, count := range counts {
		outline.add(first+float64(k)*width, count)
		outline.add(first+float64(k+1)*width, count)
	}
	outline.add(first+float64(bins)*width, 0)
	outline.Low, outline.High = make([]float64, len(outline.Y)), outline.Y
	return newFigure(&curve{Series: outline, line: true, bars: true}).HLine(float64(len(ranks))/float64(bins), "").XLabel(label).YLabel("count")
}

// SpreadError draws the error that was found against the error that was expected,
// for fits such as a result's Withheld or Truth. The values are sorted by their
// error bars into equal groups, and each point has the root mean squares of one.
// Points above the diagonal mean error bars that are too narrow.
func SpreadError(fits reanalysis.Fits) *Figure {
	var pairs [][2]float64
	for _, f := range fits {
		for k := range min(len(f.Expected), len(f.After)) {
			pairs = append(pairs, [2]float64{f.Expected[k], f.After[k]})
		}
	}
	if len(pairs) == 0 {
		return failed(noErrorBars)
	}
	slices.SortStableFunc(pairs, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	groups := min(max(len(pairs)/spreadGroup, 1), maxSpreadGroups)
	points, most := Series{Color: estimateColor}, 0.0
	for k := range groups {
		group := pairs[k*len(pairs)/groups : (k+1)*len(pairs)/groups]
		var expected, found float64
		for _, pair := range group {
			expected, found = expected+pair[0]*pair[0], found+pair[1]*pair[1]
		}
		expected, found = math.Sqrt(expected/float64(len(group))), math.Sqrt(found/float64(len(group)))
		points.add(expected, found)
		most = max(most, 1.05*expected, 1.05*found)
	}
	diagonal := Series{X: []float64{0, most}, Y: []float64{0, most}, Color: truthColor, Dash: Dashed}
	return Lines(diagonal).With(Scatter(points)).Aspect(1).XLabel("RMSE expected").YLabel("RMSE found")
}
