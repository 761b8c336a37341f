// Package drawing chooses the figure that suits a record or an array.
package drawing

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/chart"
	"github.com/seiche-go/seiche/stdlib/display"
	"github.com/seiche-go/seiche/stdlib/internal/running"
)

// A line is broken at a step that is over gapFactor times the usual one of the
// gapNeighbours steps before it, and of those after it.
const gapFactor, gapNeighbours = 5, 5

// Record draws values against time, with a break at each gap.
func Record(label string, times, values []float64, dated bool) *chart.Figure {
	if len(times) == len(values) {
		times, values = withGaps(times, values)
	}
	f := chart.Lines(chart.Series{X: times, Y: values}).YLabel(label)
	if dated {
		return f.DateX()
	}
	return f.XLabel("time (s)")
}

// withGaps returns the samples with a NaN in each gap.
func withGaps(times, values []float64) (x, y []float64) {
	steps := make([]float64, max(len(times)-1, 0))
	for i := range steps {
		steps[i] = times[i+1] - times[i]
	}
	x, y = make([]float64, 0, len(times)), make([]float64, 0, len(times))
	for i, t := range times {
		x, y = append(x, t), append(y, values[i])
		if i == len(steps) {
			break
		}
		usual := max(median(steps[max(i-gapNeighbours, 0):i]), median(steps[i+1:min(i+1+gapNeighbours, len(steps))]))
		if len(steps) > 1 && (i == 0 || i == len(steps)-1) { // One side is missing, so the next step stands for it.
			usual = max(usual, steps[max(i-1, 1-i)])
		}
		if usual > 0 && steps[i] > gapFactor*usual {
			x, y = append(x, t), append(y, math.NaN())
		}
	}
	return x, y
}

// median takes up to gapNeighbours values, and is 0 for none.
func median(values []float64) float64 {
	var sorted [gapNeighbours]float64
	n := copy(sorted[:], values)
	slices.Sort(sorted[:n])
	return sorted[max(n-1, 0)/2]
}

// Label joins a name and its units.
func Label(name, units string) string {
	if name == "" || units == "" || strings.HasSuffix(name, "("+units+")") {
		return cmp.Or(name, units)
	}
	return name + " (" + units + ")"
}

// Summary is a display of text alone.
func Summary(text string) display.Bundle {
	return display.Bundle{Data: map[string]any{"text/plain": text}}
}

// Illustrated is the figure, with the summary as its plain text. Data that
// cannot be drawn, as when they are too many, are left with the summary.
func Illustrated(text string, f *chart.Figure) any {
	bundle, err := display.Render(f)
	switch {
	case running.Context().Err() != nil:
		return running.Context().Err()
	case err != nil:
		return Summary(fmt.Sprintf("%s\n(not drawn: %v)", text, errors.Unwrap(err)))
	}
	bundle.Data["text/plain"] = text
	return bundle
}
