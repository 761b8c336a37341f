package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// Series is the record of one instrument.
type Series struct {
	Name, Units string
	// Times are in seconds and sorted. Values has one for each.
	Times, Values []float64
	// Dated tells that the file gave dates, so that Times count from
	// 1970-01-01 in UTC, as those of time.Time.Unix do.
	Dated bool
	// Station is the station's name, if the file gives one.
	Station string
	// Dropped counts the numbers that were left out as markers of gaps, in a table or by [Options.Gaps].
	Dropped int
}

// Smooth returns the series at the given times. Each value is the mean of the
// samples within four widths, weighted by a Gaussian whose standard deviation
// is width, in seconds. A time with no sample within two widths is a gap, and
// is left out.
func (s Series) Smooth(times []float64, width float64) (Series, error) {
	switch {
	case !(width > 0) || math.IsInf(width, 0):
		return Series{}, fmt.Errorf("the width is %g: it must be positive and finite", width)
	case len(s.Times) != len(s.Values):
		return Series{}, fmt.Errorf("the series has %d times and %d values", len(s.Times), len(s.Values))
	case !slices.IsSorted(s.Times) || !slices.IsSorted(times):
		return Series{}, errors.New("the times are not sorted")
	}
	smooth := Series{Name: s.Name, Units: s.Units, Dated: s.Dated, Station: s.Station}
	for _, t := range times {
		sum, total, near := 0.0, 0.0, false
		for i, _ := slices.BinarySearch(s.Times, t-4*width); i < len(s.Times) && s.Times[i] <= t+4*width; i++ {
			z := (s.Times[i] - t) / width
			weight := math.Exp(-z * z / 2)
			sum, total, near = sum+weight*s.Values[i], total+weight, near || math.Abs(z) <= 2
		}
		if near {
			smooth.Times, smooth.Values = append(smooth.Times, t), append(smooth.Values, sum/total)
		}
	}
	return smooth, nil
}

// String returns a summary: the span of time and the range of the values.
func (s Series) String() string {
	name := cmp.Or(s.Name, "series")
	if s.Station != "" {
		name += " at " + s.Station
	}
	text := fmt.Sprintf("%s: %d values", name, len(s.Values))
	if len(s.Times) == 0 {
		return text
	}
	return fmt.Sprintf("%s %s, at %s to %s", text, formatRange(s.Values, s.Units), s.formatTime(s.Times[0]), s.formatTime(s.Times[len(s.Times)-1])) + formatDropped(s.Dropped)
}

func (s Series) formatTime(seconds float64) string {
	if s.Dated {
		return time.Unix(int64(math.Floor(seconds)), 0).UTC().Format(time.RFC3339)
	}
	return formatFloat(seconds, 64) + " s"
}
