package chart

import "math"

const maxBins = 10_000

// Sample is a set of values to count.
type Sample struct {
	// Label is its entry in the legend, as in a [Series].
	Label  string
	Values []float64
}

// Histogram counts the finite values of each sample in equal bins, the same
// for all samples. With bins 0 their number suits the largest sample.
func Histogram(bins int, samples ...Sample) *Figure {
	if bins < 0 || bins > maxBins || len(samples) > maxSeries {
		return failed("Histogram got %d bins and %d samples: the limits are 0 to %d, and %d", bins, len(samples), maxBins, maxSeries)
	}
	span, largest := emptyInterval(), 1
	for _, s := range samples {
		span, largest = span.including(false, s.Values...), max(largest, len(s.Values))
	}
	if span = span.opened(false); bins == 0 {
		bins = int(math.Ceil(2 * math.Cbrt(float64(largest)))) // Rice's rule
	}
	width := (span.high - span.low) / float64(bins)
	layers := make([]layer, len(samples))
	for k, s := range samples {
		counts := make([]float64, bins)
		for _, v := range s.Values {
			if drawable(v, false) {
				counts[min(int((v-span.low)/width), bins-1)]++
			}
		}
		x, y := []float64{span.low}, []float64{0}
		for i, count := range counts {
			x, y = append(x, span.low+float64(i)*width, span.low+float64(i+1)*width), append(y, count, count)
		}
		x, y = append(x, x[len(x)-1]), append(y, 0)
		outline := Series{Label: s.Label, X: x, Y: y, Low: make([]float64, len(y)), High: y, Width: 1}
		layers[k] = &curve{Series: outline, line: true, bars: true}
	}
	return newFigure(layers...).YLabel("count")
}
