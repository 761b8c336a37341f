package datafile

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/text"
)

// ReadStations is [ReadSeries] for a file with many stations. It returns a
// series for each that has any values, in the order of their first rows.
func ReadStations(path, column string) ([]Series, error) { return Options{}.ReadStations(path, column) }

// ReadStations is [ReadStations] with these options.
func (o Options) ReadStations(path, column string) ([]Series, error) {
	return withSource(context.Background(), o, path, func(s source) ([]Series, error) { return s.series(column, true) })
}

var (
	// stationName is a name that always means a station, and instrumentName one that may.
	stationName    = regexp.MustCompile(`^(?:station|site|stn|sta|wmo|(?:station|site|stn|buoy|gauge|gage|platform|sensor|float|location|wmo|uhslc)[ _.-]?(?:id|name|code|no|nr|num|number))$`)
	instrumentName = regexp.MustCompile(`^(?:id|name|buoy|gauge|gage|platform|sensor|float|location|place|port|trajectory)$`)
)

// stations tells a file's rows apart. Its zero value stands for one station with no name.
type stations struct {
	// column is where the labels come from.
	column string
	// labels has one for each row.
	labels []string
}

// distinct returns the labels in the order of their first rows.
func distinct(labels []string) (names []string) {
	seen := map[string]bool{}
	for _, label := range labels {
		if !seen[label] {
			names, seen[label] = append(names, label), true
		}
	}
	return names
}

// pick returns the names of the stations to read: the one that the options
// name, or all of them, or the only one.
func (s stations) pick(o Options, all bool) ([]string, error) {
	names := distinct(s.labels)
	switch {
	case o.Station != "" && s.labels == nil:
		return nil, fmt.Errorf("Options.Station is %q, but nothing in it names stations: set Options.StationColumn", o.Station)
	case o.Station != "":
		i, err := findName("station", names, nil, o.Station)
		if err != nil {
			return nil, err
		}
		return names[i : i+1], nil
	case s.labels == nil:
		return []string{""}, nil
	case len(names) > 1 && !all:
		return nil, fmt.Errorf("it holds %d stations, which %.60q tells apart: set Options.Station to one of %s, or get them all with ReadStations; if they are one series, set Options.StationColumn to NoStations",
			len(names), s.column, quoteAll(names))
	}
	return names, nil
}

// namedStations returns the column that the options or its own name make the stations', and the other columns.
func (o Options) namedStations(t *text.Table, columns []text.Column, value string) (stations, []text.Column, error) {
	i := -1
	switch o.StationColumn {
	case NoStations:
	case "":
		asked, _ := findColumn(t.Columns, columns, value) // the column of the values names no station
		for _, isStation := range []func(c text.Column, name string) bool{
			func(c text.Column, name string) bool { return stationName.MatchString(name) && !hasFractions(t, c) },
			func(c text.Column, name string) bool {
				return instrumentName.MatchString(name) && (!c.Numeric || name == "id") && len(distinct(t.Cells(c))) <= max(1, t.Len()-1)
			},
		} {
			if i < 0 {
				i = slices.IndexFunc(columns, func(c text.Column) bool { return c != asked && isStation(c, strings.ToLower(c.Name)) })
			}
		}
	default:
		c, err := findColumn(t.Columns, columns, o.StationColumn)
		if err != nil {
			return stations{}, nil, fmt.Errorf("Options.StationColumn: %w", err)
		}
		i = slices.Index(columns, c)
	}
	if i < 0 || len(columns) == 1 {
		return stations{}, columns, nil
	}
	return stations{columns[i].Name, t.Cells(columns[i])}, slices.Delete(slices.Clone(columns), i, i+1), nil
}

func hasFractions(t *text.Table, c text.Column) bool {
	return c.Numeric && slices.ContainsFunc(t.Cells(c), func(cell string) bool { return strings.ContainsAny(strings.TrimSuffix(cell, ".0"), ".,") })
}

// clashes counts the rows that have the time and the label of an earlier row, but another value.
func (r records) clashes(labels []string) (count int) {
	rising := true
	for i := 1; i < len(r.times) && rising; i++ {
		rising = r.times[i] > r.times[i-1]
	}
	if rising {
		return 0
	}
	type key struct {
		time  float64
		label string
	}
	first := map[key]float64{}
	for i, v := range r.values {
		k := key{time: r.times[i]}
		if labels != nil {
			k.label = labels[i]
		}
		if earlier, seen := first[k]; seen && earlier != v && !math.IsNaN(v) {
			count++
		} else if !math.IsNaN(v) {
			first[k] = v
		}
	}
	return count
}

// separate makes sure that rows of one time are not several series. Where they
// are, it adds to the stations the first of the candidates that tells them apart.
func (r *records) separate(candidates func() []stations) error {
	clashes, rows := r.clashes(r.stations.labels), 0
	for _, v := range r.values {
		if !math.IsNaN(v) {
			rows++
		}
	}
	if clashes == 0 {
		return nil
	}
	for _, c := range candidates() {
		// A label for each row tells nothing, and a flag on a few repeated rows is no station.
		count := len(distinct(c.labels))
		if count > max(2, len(c.labels)/2) && count > clashes+1 || 10*clashes < rows {
			continue
		}
		if len(distinct(r.stations.labels)) > 1 {
			c = joinStations(r.stations, c)
		}
		if r.clashes(c.labels) == 0 {
			r.stations = c
			return nil
		}
	}
	if 3*clashes > rows {
		return fmt.Errorf("%d of its %d rows repeat a time with another value: name all the columns of the time in Options.Time, or the stations' in Options.StationColumn, or set that to NoStations to keep all rows", clashes, rows)
	}
	return nil
}

func joinStations(a, b stations) stations {
	joined := stations{a.column + ", " + b.column, make([]string, len(a.labels))}
	for i := range joined.labels {
		joined.labels[i] = a.labels[i] + ", " + b.labels[i]
	}
	return joined
}

// candidateStations returns the columns that may tell series apart: text, then a position, then numbers.
func candidateStations(t *text.Table, columns []text.Column) []stations {
	var texts, position, numbers []stations
	for _, c := range columns {
		switch s := (stations{c.Name, t.Cells(c)}); {
		case !c.Numeric:
			texts = append(texts, s)
		case c.Is(fieldNames[xField]...) || c.Is(fieldNames[yField]...):
			position = append(position, s)
		case len(distinct(s.labels)) <= t.Len()/2:
			numbers = append(numbers, s)
		}
	}
	if len(position) == 2 {
		position = []stations{joinStations(position[0], position[1])}
	}
	return slices.Concat(texts, position, numbers)
}
