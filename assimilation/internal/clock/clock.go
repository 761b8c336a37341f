// Package clock compares and spaces times, allowing for rounding, and writes them.
package clock

import (
	"fmt"
	"math"
)

const (
	// SlackSteps is the fraction of a step within which two times are one.
	SlackSteps = 1e-6
	// MaxTicks is the most windows or observation times of one run.
	MaxTicks = 10_000_000
)

// Slack returns the gap within which two times are one, for a model's step.
func Slack(timeStep float64) float64 { return SlackSteps * timeStep }

// Ticks returns start + every, start + 2 every, … up to end. A tick within
// slack of end is end itself. name is that of every, for errors.
func Ticks(name string, start, end, every, slack float64) ([]float64, error) {
	if !(every > 0) || math.IsInf(every, 0) {
		return nil, fmt.Errorf("%s is %g: it must be positive and finite", name, every)
	}
	count := math.Floor((end - start + slack) / every)
	if !(count <= MaxTicks) {
		return nil, fmt.Errorf("%s is %g, which fits %.3g times from %s to %s: the limit is %d", name, every, count, Text(start), Text(end), MaxTicks)
	}
	ticks := make([]float64, max(int(count), 0))
	for k := range ticks {
		if ticks[k] = start + float64(float64(k+1)*every); ticks[k] >= end-slack {
			return append(ticks[:k], end), nil
		}
	}
	return ticks, nil
}

// WindowEnds returns the ends of the windows that cover start to end. The last
// may be shorter than the others, and a length of zero means one window.
func WindowEnds(start, end, length, slack float64) ([]float64, error) {
	if length == 0 {
		return []float64{end}, nil
	}
	ends, err := Ticks("the window", start, end, length, slack)
	if err == nil && (len(ends) == 0 || ends[len(ends)-1] < end) {
		ends = append(ends, end)
	}
	return ends, err
}
