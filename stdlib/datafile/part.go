package datafile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/dates"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// Range is a part of one axis, for [ReadPart]. The axis is given by its name,
// or by its position: "0" is the first.
type Range struct {
	axis string
	kind rangeKind
	// first and end are indices, low and high coordinates, and from and to dates.
	first, end int
	low, high  float64
	from, to   time.Time
	// skip is the stride, less one.
	skip int
}

type rangeKind int

const (
	wholeAxis rangeKind = iota
	byIndex
	byCoordinate
	byDate
)

// Indices is the range from the index first up to, but without, end.
func Indices(axis string, first, end int) Range {
	return Range{axis: axis, kind: byIndex, first: first, end: end}
}

// Between is the range of the coordinates from low to high, both included, in
// the file's units and order. Longitudes may cross the grid's edge or be a turn
// away from the file's: -10 to 10 on a grid from 0 to 360 comes as asked for.
func Between(axis string, low, high float64) Range {
	return Range{axis: axis, kind: byCoordinate, low: low, high: high}
}

// During is the range of a time axis from one date to another, both included.
func During(axis string, from, to time.Time) Range {
	return Range{axis: axis, kind: byDate, from: from, to: to}
}

// Every is every nth index of a whole axis.
func Every(axis string, n int) Range { return Range{axis: axis}.Every(n) }

// Every returns the range with only every nth index, from its first on.
func (r Range) Every(n int) Range {
	r.skip = max(min(n, stored.Huge), 0) - 1
	return r
}

// ReadPart is [ReadArray] for a box: the ranges, and all of each other axis.
// The result keeps every dimension. From a binary file it takes memory for the
// box alone, so the whole array may be of any size.
func ReadPart(ctx context.Context, path, name string, ranges ...Range) (Array, error) {
	return Options{}.ReadPart(ctx, path, name, ranges...)
}

// ReadPart is [ReadPart] with these options.
func (o Options) ReadPart(ctx context.Context, path, name string, ranges ...Range) (Array, error) {
	return withSource(ctx, o, path, func(s source) (Array, error) {
		variables, err := s.variables()
		if err != nil {
			return Array{}, err
		}
		v, err := chooseVariable(variables, cmp.Or(name, o.Value))
		if err != nil {
			return Array{}, err
		}
		return o.readVariable(v, ranges...)
	})
}

// selection is what ranges choose on each axis: one span, or two across the edge of a circle.
type selection [][]stored.Span

// choose applies the ranges, and cuts the axes' coordinates to them.
func choose(shape []int, axes []Axis, ranges []Range) (selection, error) {
	chosen, taken := make(selection, len(shape)), make([]bool, len(shape))
	for d, span := range stored.Whole(shape) {
		chosen[d] = []stored.Span{span}
	}
	for _, r := range ranges {
		d, err := findAxis(axes, len(shape), r.axis)
		if err != nil {
			return nil, err
		}
		if taken[d] {
			return nil, fmt.Errorf("there are two ranges for the axis %q", r.axis)
		}
		axis := new(Axis)
		if taken[d] = true; len(axes) > 0 {
			axis = &axes[d]
		}
		if chosen[d], err = r.apply(axis, shape[d]); err != nil {
			return nil, fmt.Errorf("the axis %q: %w", r.axis, err)
		}
	}
	return chosen, nil
}

func findAxis(axes []Axis, rank int, name string) (int, error) {
	names, positions := make([]string, rank), make([]string, rank)
	for d := range rank {
		if names[d], positions[d] = strconv.Itoa(d), strconv.Itoa(d); len(axes) > 0 {
			names[d] = cmp.Or(axes[d].Name, names[d])
		}
	}
	return findName("axis", names, positions, name)
}

func (r Range) apply(axis *Axis, length int) ([]stored.Span, error) {
	step := r.skip + 1
	switch {
	case step < 1:
		return nil, errors.New("a stride must be at least 1")
	case r.kind == wholeAxis:
		r.end = length
	case r.kind == byIndex && (r.first < 0 || r.first >= r.end || r.end > length):
		return nil, fmt.Errorf("the indices from %d up to %d are no part of its %d", r.first, r.end, length)
	case r.kind != byIndex:
		return r.applyToCoordinates(axis, min(step, max(length, 1)))
	}
	span := stored.Span{Start: r.first, Count: (r.end - r.first + step - 1) / step, Step: min(step, max(length, 1))}
	if axis.Values != nil {
		var err error
		if axis.Values, err = (stored.Box{span}).Pick(axis.Values, []int{length}); err != nil {
			return nil, err
		}
	}
	return []stored.Span{span}, nil
}

// point is an index of an axis, with its coordinate.
type point struct {
	index int
	value float64
}

func (r Range) applyToCoordinates(axis *Axis, step int) ([]stored.Span, error) {
	if len(axis.Values) == 0 {
		return nil, errors.New("it has no coordinates: use Indices")
	}
	low, high, err := r.bounds(*axis)
	if err != nil {
		return nil, err
	}
	points := pointsBetween(*axis, low, high)
	if len(points) == 0 {
		return nil, fmt.Errorf("no coordinate lies from %.10g to %.10g: they run from %.10g to %.10g %s", low, high, axis.Values[0], axis.Values[len(axis.Values)-1], axis.Units)
	}
	var spans []stored.Span
	axis.Values = nil
	for k := 0; k < len(points); k += step {
		p, n := points[k], len(spans)
		if axis.Values = append(axis.Values, p.value); n > 0 && p.index == spans[n-1].Start+spans[n-1].Count*step {
			spans[n-1].Count++
		} else {
			spans = append(spans, stored.Span{Start: p.index, Count: 1, Step: step})
		}
	}
	if len(spans) > 2 {
		return nil, errors.New("its coordinates neither rise nor fall throughout: use Indices")
	}
	return spans, nil
}

func (r Range) bounds(axis Axis) (low, high float64, err error) {
	if r.kind == byDate {
		units, err := dates.ParseUnits(axis.Units, axis.Calendar)
		if err != nil || !units.Dated {
			return 0, 0, fmt.Errorf("its units, %q, do not count from a date: use Between", axis.Units)
		}
		r.low, r.high = units.Count(r.from), units.Count(r.to)
	}
	if r.low > r.high && isLongitude(axis) {
		return 0, 0, fmt.Errorf("%g to %g could go either way round: give the western end first, as in %g to %g", r.low, r.high, r.low, r.high+360)
	}
	return min(r.low, r.high), max(r.low, r.high), nil
}

func isLongitude(axis Axis) bool {
	units := strings.ToLower(strings.NewReplacer("_", "", " ", "", "degrees", "", "degree", "").Replace(axis.Units))
	return units == "east" || units == "e" || units == "" && slices.Contains([]string{"lon", "longitude"}, strings.ToLower(axis.Name))
}

// pointsBetween returns the points in a range, in the direction of the axis.
func pointsBetween(axis Axis, low, high float64) (points []point) {
	values := axis.Values
	first, last := values[0], values[len(values)-1]
	// Single precision must not lose the point at a range's end.
	slack := 1e-7 * max(math.Abs(first), math.Abs(last))
	if len(values) > 1 {
		slack = min(slack, math.Abs(last-first)/float64(100*(len(values)-1)))
	}
	inside := func(v float64) bool { return v >= low-slack && v <= high+slack }
	turns := []float64{0}
	if isLongitude(axis) && high-low <= 360 {
		turns = []float64{0, -360, 360}
	}
	for i, v := range values {
		if k := slices.IndexFunc(turns, func(turn float64) bool { return inside(v + turn) }); k >= 0 {
			points = append(points, point{i, v + turns[k]})
		}
	}
	if !slices.ContainsFunc(points, func(p point) bool { return p.value != values[p.index] }) {
		return points
	}
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare((last-first)*a.value, (last-first)*b.value) })
	// A grid may hold both 0 and 360.
	return slices.CompactFunc(points, func(a, b point) bool { return math.Abs(a.value-b.value) <= slack })
}

func (s selection) shape() []int {
	shape := make([]int, len(s))
	for d, spans := range s {
		for _, span := range spans {
			shape[d] += span.Count
		}
	}
	return shape
}

// read returns the chosen values, and joins those of an axis's two spans.
func (s selection) read(read func(stored.Box) ([]float64, error)) ([]float64, error) {
	if _, err := stored.Count(s.shape()); err != nil {
		return nil, fmt.Errorf("%w: read a part of it with ReadPart", err)
	}
	d := slices.IndexFunc(s, func(spans []stored.Span) bool { return len(spans) > 1 })
	if d < 0 {
		return read(slices.Concat(s...))
	}
	var halves [2][]float64
	for k := range halves {
		half := slices.Clone(s)
		half[d] = s[d][k : k+1]
		var err error
		if halves[k], err = half.read(read); err != nil {
			return nil, err
		}
	}
	joined, rows := make([]float64, 0, len(halves[0])+len(halves[1])), int(stored.Bytes(s.shape()[:d], 1))
	for i := range rows {
		for _, half := range halves {
			n := len(half) / rows
			joined = append(joined, half[i*n:][:n]...)
		}
	}
	return joined, nil
}
