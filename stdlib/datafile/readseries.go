package datafile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/text"
)

// ReadSeries reads a column of a table, or a variable of a NetCDF file, against
// time. An empty column means the only one that holds numbers, apart from the
// time. Gaps and repeated rows are left out. A file with many stations is
// refused: see [ReadStations] and [Options.Station].
//
// In a table the time is the column of dates with any time of day beside it, the
// columns year, month, day and so on, the column called time, or else the first.
// Dates are in UTC unless the file says otherwise. Numbers count seconds unless
// the header gives a unit, as in "time (h)", or they are decimal years.
func ReadSeries(path, column string) (Series, error) { return Options{}.ReadSeries(path, column) }

// ReadSeries is [ReadSeries] with these options.
func (o Options) ReadSeries(path, column string) (Series, error) {
	return withSource(context.Background(), o, path, func(s source) (Series, error) {
		all, err := s.series(column, false)
		if err != nil {
			return Series{}, err
		}
		return all[0], nil
	})
}

// series returns at least one series, and only one unless all are asked for.
func (s source) series(name string, all bool) ([]Series, error) {
	read := s.tableRecords
	if s.isNetCDF() {
		read = func(name string) (records, error) { return s.netCDFRecords(name, all) }
	}
	r, err := read(cmp.Or(name, s.options.Value))
	if err != nil {
		return nil, err
	}
	names, err := r.stations.pick(s.options, all)
	if err != nil {
		return nil, err
	}
	return r.series(names)
}

// records are the rows of one or more series, in a file's order and with their gaps.
type records struct {
	// model has the name, the units and the kind of time.
	model         Series
	times, values []float64
	stations      stations
	// The rest may be nil. Ranks are the types of DART's rows, which are higher
	// for finer sampling, and marked tells the gaps that were numbers.
	ranks  []float64
	marked []bool
	units  []string
	line   func(row int) int
}

func (s source) tableRecords(name string) (r records, err error) {
	t, err := s.table(true)
	if err != nil {
		return r, err
	}
	times, err := s.options.times(t, 1, true)
	if err != nil {
		return r, err
	}
	rest := times.Rest
	if r.stations, rest, err = s.options.namedStations(t, rest, name); err != nil {
		return r, err
	}
	column, err := chooseColumn(t, rest, name)
	if err != nil {
		return r, err
	}
	r.model, r.times, r.units, r.line = Series{Name: column.Label, Units: column.Units, Dated: times.Dated}, times.Seconds, rowUnits(t), t.Line
	var dropped int
	if r.values, dropped, err = t.Numbers(column); err != nil {
		return r, err
	}
	if dropped > 0 {
		written, err := t.Plain(column)
		if err != nil {
			return r, err
		}
		r.mark(written)
	}
	if t.IsDART() {
		r.ranks, err = t.Plain(t.Columns[6])
	} else if s.options.StationColumn == "" {
		others := slices.DeleteFunc(slices.Clone(rest), func(c text.Column) bool { return c == column || c.Index })
		err = r.separate(func() []stations { return candidateStations(t, others) })
	}
	return r, err
}

// mark notes the gaps that were numbers as the file has them.
func (r *records) mark(written []float64) {
	r.marked = make([]bool, len(written))
	for i, v := range written {
		r.marked[i] = math.IsNaN(r.values[i]) && !math.IsNaN(v)
	}
}

// times reads a table's time, and leaves at least needed other columns.
func (o Options) times(t *text.Table, needed int, orFirst bool) (text.Times, error) {
	var stated []text.Column
	for _, name := range o.Time {
		c, err := findColumn(t.Columns, t.Columns, name)
		if err != nil {
			return text.Times{}, fmt.Errorf("Options.Time: %w", err)
		}
		stated = append(stated, c)
	}
	return t.Times(stated, needed, orFirst)
}

func chooseColumn(t *text.Table, columns []text.Column, name string) (text.Column, error) {
	if len(columns) == 0 {
		return text.Column{}, errors.New("it has no column besides the time")
	}
	if name != "" {
		return findColumn(t.Columns, columns, name)
	}
	if c, known := t.MainColumn(); known {
		return c, nil
	}
	numeric := slices.DeleteFunc(slices.Clone(columns), func(c text.Column) bool { return (!c.Numeric || c.Index) && len(columns) > 1 })
	if len(numeric) != 1 {
		return text.Column{}, fmt.Errorf("name the column to read, in the call or in Options.Value: besides the time it holds %s", quoteAll(columnNames(columns)))
	}
	return numeric[0], nil
}

// series returns those of the named stations that have values.
func (r records) series(names []string) ([]Series, error) {
	rows := map[string][]int{}
	for i := range r.values {
		label := ""
		if r.stations.labels != nil {
			label = r.stations.labels[i]
		}
		rows[label] = append(rows[label], i)
	}
	var all []Series
	for _, name := range names {
		s, err := r.collect(rows[name])
		if err != nil {
			return nil, err
		}
		if s.Station = name; len(s.Values) > 0 {
			all = append(all, s)
		}
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%.60q has only gaps", r.model.Name)
	}
	return all, nil
}

// sample is a row of a series.
type sample struct{ time, value, rank float64 }

func (r records) collect(rows []int) (Series, error) {
	s, samples := r.model, make([]sample, 0, len(rows))
	for _, i := range rows {
		if r.marked != nil && r.marked[i] {
			s.Dropped++
		}
		p := sample{time: r.times[i], value: r.values[i]}
		if math.IsNaN(p.value) {
			continue
		}
		if r.ranks != nil {
			p.rank = r.ranks[i]
		}
		if r.units != nil {
			s.Units = cmp.Or(s.Units, r.units[i])
			factor, err := conversion(r.units[i], s.Units, false)
			if err != nil {
				return s, fmt.Errorf("%s: its units differ from those above, and %w: set Options.StationColumn to the column of units, and pick one", r.place(i), err)
			}
			p.value *= factor
		}
		if err := checkFinite([]string{"time", "value"}, p.time, p.value); err != nil {
			return s, fmt.Errorf("%s: %w", r.place(i), err)
		}
		samples = append(samples, p)
	}
	// Ties are broken by value, so that the order of the rows does not matter.
	slices.SortFunc(samples, func(a, b sample) int {
		return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(b.rank, a.rank), cmp.Compare(a.value, b.value))
	})
	for _, p := range slices.CompactFunc(samples, func(a, b sample) bool { return a.time == b.time && (r.ranks != nil || a.value == b.value) }) {
		s.Times, s.Values = append(s.Times, p.time), append(s.Values, p.value)
	}
	return s, nil
}

func (r records) place(row int) string {
	if r.line == nil {
		return fmt.Sprint("index ", row)
	}
	return fmt.Sprint("line ", r.line(row))
}

func checkFinite(names []string, values ...float64) error {
	for k, v := range values {
		if math.IsNaN(v) {
			return fmt.Errorf("the %s is missing", names[k])
		}
		if math.IsInf(v, 0) {
			return fmt.Errorf("the %s is infinite", names[k])
		}
	}
	return nil
}
