package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/text"
)

// dartGap is the height that marks a gap in a DART record.
const dartGap = 9999

// Series is the record of one instrument.
type Series struct {
	Name, Units string
	// Times are in seconds and sorted. Values has one for each.
	Times, Values []float64
	// Dated tells that the file gave dates, so that Times count from
	// 1970-01-01 in UTC, as those of time.Time.Unix do.
	Dated bool
}

// ReadSeries reads a column against time from CSV, from bare columns or from a
// record of one of NOAA's DART buoys. An empty column means the only one that
// holds numbers, apart from the time. Gaps and repeated rows are left out.
//
// The time is the column of dates (in UTC unless they give an offset), the
// columns year, month, day and so on, the column called time, or else the
// first. Numbers count seconds unless the header gives a unit, as in "time (h)".
func ReadSeries(path, column string) (Series, error) {
	return withTable(path, func(t *text.Table) (Series, error) { return readSeries(t, column) })
}

// sample is a row of a series.
type sample struct {
	time, value float64
	// rank is the type of a DART row, which is higher for finer sampling.
	rank float64
}

func readSeries(t *text.Table, name string) (Series, error) {
	times, err := t.Times(true)
	if err != nil {
		return Series{}, err
	}
	ranks, dart := make([]float64, t.Len()), t.IsDART()
	if dart {
		if ranks, err = t.Numbers(times.Rest[0]); err != nil {
			return Series{}, err
		}
		times.Rest = times.Rest[1:]
	}
	column, err := chooseColumn(times.Rest, name)
	if err != nil {
		return Series{}, err
	}
	values, err := t.Numbers(column)
	if err != nil {
		return Series{}, err
	}
	var samples []sample
	for i, value := range values {
		if math.IsNaN(value) || dart && value == dartGap {
			continue
		}
		if err := checkFinite(t.Line(i), []string{"time", "value"}, times.Seconds[i], value); err != nil {
			return Series{}, err
		}
		samples = append(samples, sample{times.Seconds[i], value, ranks[i]})
	}
	if len(samples) == 0 {
		return Series{}, fmt.Errorf("column %q has only gaps", column.Name)
	}
	// Ties are broken by value, so that the order of the rows does not matter.
	slices.SortFunc(samples, func(a, b sample) int {
		return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(b.rank, a.rank), cmp.Compare(a.value, b.value))
	})
	s := Series{Name: column.Label, Units: column.Units, Dated: times.Dated}
	for _, p := range slices.CompactFunc(samples, func(a, b sample) bool { return a.time == b.time && (dart || a.value == b.value) }) {
		s.Times, s.Values = append(s.Times, p.time), append(s.Values, p.value)
	}
	return s, nil
}

func chooseColumn(columns []text.Column, name string) (text.Column, error) {
	if len(columns) == 0 {
		return text.Column{}, errors.New("it has no column besides the time")
	}
	if name != "" {
		return findColumn(columns, name)
	}
	numeric := slices.DeleteFunc(slices.Clone(columns), func(c text.Column) bool { return !c.Numeric && len(columns) > 1 })
	if len(numeric) != 1 {
		return text.Column{}, fmt.Errorf("name the column to read: besides the time it holds %s", quoteAll(columnNames(columns)))
	}
	return numeric[0], nil
}

func checkFinite(line int, names []string, values ...float64) error {
	for k, v := range values {
		if math.IsNaN(v) {
			return fmt.Errorf("line %d: the %s is missing", line, names[k])
		}
		if math.IsInf(v, 0) {
			return fmt.Errorf("line %d: the %s is infinite", line, names[k])
		}
	}
	return nil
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
	smooth := Series{Name: s.Name, Units: s.Units, Dated: s.Dated}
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
	text := fmt.Sprintf("%s: %d values", cmp.Or(s.Name, "series"), len(s.Values))
	if len(s.Times) == 0 {
		return text
	}
	return fmt.Sprintf("%s %s, at %s to %s", text, formatRange(s.Values, s.Units), s.formatTime(s.Times[0]), s.formatTime(s.Times[len(s.Times)-1]))
}

func (s Series) formatTime(seconds float64) string {
	if s.Dated {
		return time.Unix(int64(math.Floor(seconds)), 0).UTC().Format(time.RFC3339)
	}
	return formatFloat(seconds, 64) + " s"
}
