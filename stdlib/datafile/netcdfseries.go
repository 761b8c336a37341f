package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/dates"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/text"
)

// dataset is the variables of a NetCDF file, among which a series is looked for.
type dataset struct {
	Options
	variables []stored.Variable
}

func dimensions(v stored.Variable) []string {
	names := make([]string, len(v.Axes))
	for d, axis := range v.Axes {
		names[d] = axis.Name
	}
	return names
}

// beside returns the variables that v can refer to: those of its group and of the groups above.
func (f dataset) beside(v stored.Variable, match func(stored.Variable) bool) (found []stored.Variable) {
	for group := path.Dir(v.Name); len(found) == 0; group = path.Dir(group) {
		for _, other := range f.variables {
			if path.Dir(other.Name) == group && other.Name != v.Name && match(other) {
				found = append(found, other)
			}
		}
		if group == path.Dir(group) {
			break
		}
	}
	return found
}

// timeOf returns the variable that gives the time of v's values.
func (f dataset) timeOf(v stored.Variable) (stored.Variable, error) {
	found := f.beside(v, func(t stored.Variable) bool {
		along := len(t.Axes) == 1 && len(v.Axes) > 0 && t.Axes[0].Name != "" || len(t.Axes) == 2 && slices.Equal(t.Shape, v.Shape) && slices.Equal(dimensions(t), dimensions(v))
		if !along || t.Unreadable != "" {
			return false
		}
		if d := slices.Index(dimensions(v), t.Axes[0].Name); d < 0 || v.Shape[d] != t.Shape[0] {
			return false
		}
		if len(f.Time) > 0 {
			return t.Name == f.Time[0] || strings.EqualFold(t.Alias, f.Time[0])
		}
		return dates.HasOrigin(t.Units) || strings.EqualFold(t.Alias, "time") || t.Attributes["axis"] == "T" || t.Attributes["standard_name"] == "time"
	})
	for _, better := range []func(stored.Variable) bool{
		func(t stored.Variable) bool { return slices.Max(t.Shape) > 1 },
		func(t stored.Variable) bool { return t.Alias == t.Axes[0].Name },
		func(t stored.Variable) bool {
			return t.Attributes["standard_name"] == "time" || t.Attributes["axis"] == "T"
		},
		func(t stored.Variable) bool {
			return slices.Contains(strings.Fields(v.Attributes["coordinates"]), t.Alias)
		},
		func(t stored.Variable) bool { return strings.EqualFold(t.Alias, "time") },
	} {
		if slices.ContainsFunc(found, better) {
			found = slices.DeleteFunc(found, func(t stored.Variable) bool { return !better(t) })
		}
	}
	switch {
	case len(f.Time) > 1:
		return v, errors.New("Options.Time must name one variable of a NetCDF file")
	case len(found) == 0:
		return v, fmt.Errorf("no variable gives the time along the axes %q of %.60q: name one in Options.Time, or use ReadArray", dimensions(v), v.Name)
	case len(found) > 1:
		return v, fmt.Errorf("both %.60q and %.60q may be the time of %.60q: name one in Options.Time", found[0].Name, found[1].Name, v.Name)
	}
	return found[0], nil
}

// choose returns the named variable, or else the only one that runs along a time.
func (f dataset) choose(name string) (stored.Variable, error) {
	if name != "" || len(f.variables) > 1000 {
		return chooseVariable(f.variables, name)
	}
	timed := slices.DeleteFunc(slices.Clone(f.variables), func(v stored.Variable) bool {
		_, err := f.timeOf(v)
		return err != nil || v.Attributes["instance_dimension"] != "" || dates.HasOrigin(v.Units)
	})
	if len(timed) == 0 {
		return chooseVariable(f.variables, "")
	}
	return chooseVariable(timed, "")
}

// seconds converts counts of time. With no units they are seconds, unless they look like dates.
func seconds(counts []float64, units, calendar string) (_ []float64, dated bool, _ error) {
	if strings.TrimSuffix(strings.ToLower(units), "s") == "year" && !slices.ContainsFunc(counts, func(v float64) bool { return v < 1000 }) {
		counts = slices.Clone(counts)
		for i, year := range counts {
			counts[i] = dates.FromYear(year)
		}
		return counts, true, nil
	}
	u, err := dates.ParseUnits(cmp.Or(units, "s"), calendar)
	if err != nil {
		return nil, false, err
	}
	counts, err = u.Seconds(counts)
	return counts, u.Dated, err
}

// netCDFRecords reads a variable along time, in any of CF's layouts for time series.
func (s source) netCDFRecords(name string, all bool) (r records, err error) {
	f := dataset{Options: s.options}
	if f.variables, err = s.variables(); err != nil {
		return r, err
	}
	v, err := f.choose(name)
	if err == nil {
		err = checkReadable(v)
	}
	if err != nil {
		return r, err
	}
	t, err := f.timeOf(v)
	if err != nil {
		return r, err
	}
	along, across, err := f.layout(v, t)
	if err != nil {
		return r, err
	}
	box, names := stored.Whole(v.Shape), stations{}
	if across >= 0 {
		if names, err = f.labels(v, v.Axes[across].Name, v.Shape[across]); err != nil {
			return r, err
		}
		picked, err := names.pick(f.Options, all)
		if err != nil {
			return r, err
		}
		if len(picked) == 1 { // the others are not read
			box[across], names.labels = stored.Span{Start: slices.Index(names.labels, picked[0]), Count: 1, Step: 1}, picked
		}
	}
	if r, err = f.read(v, t, box, along); err != nil {
		return r, err
	}
	if across < 0 {
		return r, f.separateRows(&r, v, v.Axes[along].Name)
	}
	r.stations = stations{names.column, spread(names.labels, box.Shape(), across)}
	return r, nil
}

// layout returns the dimension of v along which time runs, and that of the stations or -1.
func (f dataset) layout(v, t stored.Variable) (along, across int, err error) {
	along, across = slices.Index(dimensions(v), t.Axes[0].Name), -1
	if len(t.Axes) == 2 { // each station has its own times
		named := func(d int) bool {
			return len(f.beside(v, func(id stored.Variable) bool { return namesStations(id, v.Axes[d].Name) })) > 0
		}
		if named(1) && !named(0) {
			return 0, 1, nil
		}
		return 1, 0, nil
	}
	for d, n := range v.Shape {
		switch {
		case d == along:
		case n > 1 && across >= 0 && v.Shape[across] > 1:
			return 0, 0, fmt.Errorf("%.60q has the axes %q, and is no series: read one place with ReadPart, and call Series on it", v.Name, dimensions(v))
		case n > 1, across < 0 && len(f.beside(v, func(id stored.Variable) bool { return namesStations(id, v.Axes[d].Name) })) > 0:
			across = d
		}
	}
	return along, across, nil
}

// spread returns, for each value of an array, the item that its index in one dimension has.
func spread[T any](items []T, shape []int, d int) []T {
	all, inner := make([]T, stored.Bytes(shape, 1)), int(stored.Bytes(shape[d+1:], 1))
	for i := range all {
		all[i] = items[i/inner%shape[d]]
	}
	return all
}

func (f dataset) read(v, t stored.Variable, box stored.Box, along int) (r records, err error) {
	if r.values, err = v.Read(box); err != nil {
		return r, fmt.Errorf("reading %.60q: %w", v.Name, err)
	}
	if f.Gaps != nil {
		written := slices.Clone(r.values)
		text.DropMarkers(r.values, f.Gaps)
		r.mark(written)
	}
	timeBox := box
	if len(t.Axes) == 1 {
		timeBox = box[along : along+1]
	}
	r.model = Series{Name: v.Name, Units: v.Units}
	if r.times, err = t.Read(timeBox); err == nil {
		r.times, r.model.Dated, err = seconds(r.times, cmp.Or(f.TimeUnits, t.Units), t.Attributes["calendar"])
	}
	if err != nil {
		return r, fmt.Errorf("the time %.60q: %w", t.Name, err)
	}
	if len(t.Axes) == 1 {
		r.times = spread(r.times, box.Shape(), along)
	}
	return r, nil
}

// isLabel reports a variable that has a number or a string for each index of a dimension.
func isLabel(v stored.Variable, dimension string) bool {
	return len(v.Axes) > 0 && v.Axes[0].Name == dimension && (len(v.Axes) == 1 && v.Unreadable == "" || len(v.Axes) <= 2 && v.Text != nil)
}

func namesStations(v stored.Variable, dimension string) bool {
	return isLabel(v, dimension) && (v.Attributes["cf_role"] != "" && v.Attributes["cf_role"] != "profile_id" || stationName.MatchString(strings.ToLower(v.Alias)))
}

func readLabels(v stored.Variable) (s stations, err error) {
	if s.column = v.Name; v.Text != nil {
		s.labels, err = v.Text()
	} else {
		var values []float64
		values, err = v.Read(stored.Whole(v.Shape))
		for _, value := range values {
			bits := 64
			if float64(float32(value)) == value && value != math.Floor(value) {
				bits = 32
			}
			s.labels = append(s.labels, formatFloat(value, bits))
		}
	}
	if err != nil {
		return s, fmt.Errorf("the stations %.60q: %w", v.Name, err)
	}
	return s, nil
}

// labels returns a different name for each index of a dimension, at worst the index itself.
func (f dataset) labels(v stored.Variable, dimension string, length int) (stations, error) {
	if length > maxStations {
		return stations{}, fmt.Errorf("the axis %q is past the limit of %d stations: use ReadPart", dimension, maxStations)
	}
	tests := []func(stored.Variable) bool{
		func(id stored.Variable) bool { return namesStations(id, dimension) && id.Text != nil },
		func(id stored.Variable) bool { return namesStations(id, dimension) },
		func(id stored.Variable) bool { return id.Text != nil },
		func(id stored.Variable) bool { return id.Alias == dimension },
	}
	stated := f.StationColumn != "" && f.StationColumn != NoStations
	if stated {
		tests = []func(stored.Variable) bool{func(id stored.Variable) bool { return strings.EqualFold(id.Alias, f.StationColumn) }}
	}
	for _, test := range tests {
		for _, id := range f.beside(v, func(id stored.Variable) bool { return isLabel(id, dimension) && test(id) }) {
			if s, err := readLabels(id); err != nil || len(s.labels) == length && len(distinct(s.labels)) == length {
				return s, err
			}
		}
	}
	if stated {
		return stations{}, fmt.Errorf("Options.StationColumn is %q, which is no variable with a different name for each index of %q", f.StationColumn, dimension)
	}
	s := stations{dimension, make([]string, length)}
	for i := range s.labels {
		s.labels[i] = strconv.Itoa(i)
	}
	return s, nil
}

// maxStations is the most stations along an axis.
const maxStations = 1 << 20

// separateRows finds the stations of a variable that holds all their rows along one dimension.
func (f dataset) separateRows(r *records, v stored.Variable, dimension string) (err error) {
	if f.StationColumn == NoStations {
		return nil
	}
	if ragged := f.beside(v, func(index stored.Variable) bool {
		return len(index.Axes) == 1 && index.Unreadable == "" &&
			(index.Attributes["sample_dimension"] == dimension || index.Attributes["instance_dimension"] != "" && index.Axes[0].Name == dimension)
	}); len(ragged) > 0 {
		r.stations, err = f.raggedStations(v, ragged[0], len(r.values))
		return err
	}
	for _, id := range f.beside(v, func(id stored.Variable) bool {
		return f.StationColumn == "" && namesStations(id, dimension) || isLabel(id, dimension) && strings.EqualFold(id.Alias, f.StationColumn)
	}) {
		if s, err := readLabels(id); err != nil || len(s.labels) == len(r.values) {
			r.stations = s
			return err
		}
	}
	if f.StationColumn != "" {
		return fmt.Errorf("Options.StationColumn is %q, which is no variable along %q", f.StationColumn, dimension)
	}
	return r.separate(func() []stations { return nil })
}

// raggedStations labels the rows from CF's count of each station's rows, or from its index of each row's station.
func (f dataset) raggedStations(v, index stored.Variable, rows int) (stations, error) {
	numbers, err := index.Read(stored.Whole(index.Shape))
	if err != nil {
		return stations{}, fmt.Errorf("reading %.60q: %w", index.Name, err)
	}
	instances, count := index.Attributes["instance_dimension"], 0
	counted := instances == ""
	if counted {
		instances = index.Axes[0].Name
	}
	for _, other := range f.variables {
		if d := slices.Index(dimensions(other), instances); d >= 0 {
			count = max(count, other.Shape[d])
		}
	}
	names, err := f.labels(v, instances, count)
	if err != nil {
		return names, err
	}
	s := stations{column: names.column}
	for i, n := range numbers {
		switch {
		case counted && n >= 0 && n <= float64(rows-len(s.labels)):
			s.labels = append(s.labels, slices.Repeat(names.labels[i:i+1], int(n))...)
		case !counted && n >= 0 && n < float64(count):
			s.labels = append(s.labels, names.labels[int(n)])
		}
	}
	if len(s.labels) != rows {
		return s, fmt.Errorf("%.60q does not give each of the %d rows a station", index.Name, rows)
	}
	return s, nil
}

// Series returns the values along the time axis of an array whose other axes
// have the length 1, such as one place that [ReadPart] cut from a grid.
func (a Array) Series() (Series, error) {
	if err := a.check(); err != nil {
		return Series{}, err
	}
	d := slices.IndexFunc(a.Axes, func(axis Axis) bool {
		return len(axis.Values) == len(a.Data) && (dates.HasOrigin(axis.Units) || dates.UnitSeconds(axis.Units) != 0 || strings.EqualFold(axis.Name, "time"))
	})
	if d < 0 {
		return Series{}, fmt.Errorf("an array of shape %v is a series only if all its values lie along an axis with times", a.Shape)
	}
	r := records{model: Series{Name: a.Name, Units: a.Units, Dropped: a.Dropped}, values: a.Data}
	var err error
	if r.times, r.model.Dated, err = seconds(a.Axes[d].Values, a.Axes[d].Units, a.Axes[d].Calendar); err != nil {
		return Series{}, fmt.Errorf("the axis %q: %w", a.Axes[d].Name, err)
	}
	all, err := r.series([]string{""})
	if err != nil {
		return Series{}, err
	}
	return all[0], nil
}
