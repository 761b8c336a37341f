package text

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/dates"
)

var errDayMonth = errors.New(`is ambiguous, as no date in the column shows whether the day or the month comes first: set Options.DateOrder to "DMY" or "MDY"`)

var (
	partSeconds = [partCount]float64{dayPart: dates.Day, hourPart: 3600, minutePart: 60, secondPart: 1, millisecondPart: 1e-3}
	// partLimits has, for each part, a number that it stays below.
	partLimits = [partCount]float64{10000, 13, 32, 25, 60, 61, 1000}
)

// calendarColumns returns the year with the month and perhaps the day, or with
// the day of the year, or nil. Columns with other names, or none, count if they look so.
func (f *timeFinder) calendarColumns(hasDate bool) []Column {
	var parts []Column
	for part := yearPart; part <= dayPart; part++ {
		found := f.matching(func(c Column) bool { return c.isPart(part) && !slices.Contains(parts, c) })
		if len(found) == 0 {
			break
		}
		parts = append(parts, found[0])
	}
	ofYear := f.matching(func(c Column) bool { return yearDayName.MatchString(c.key()) || len(parts) == 1 && c.isPart(dayPart) })
	switch {
	case len(parts) == 3:
		return parts
	case hasDate:
		return nil
	case len(parts) > 0 && len(ofYear) > 0:
		return []Column{parts[0], ofYear[0]}
	case len(parts) == 2:
		return parts
	case f.stated && len(f.free) >= 3 && f.settings.TimeUnits == "" && !unitName.MatchString(f.free[0].key()), f.archive == dart:
		return slices.Clone(f.free[:3])
	case f.stated && len(f.free) == 2 && f.inRange(f.free[0], 1000, 3000):
		return slices.Clone(f.free)
	case f.stated || f.archive == psmsl || f.settings.TimeUnits != "" || !f.startsWithYears() ||
		slices.ContainsFunc(f.free[:3], func(c Column) bool { return timeName.MatchString(c.key()) }):
		return nil
	case len(f.free) >= 3+f.needed && f.inRange(f.free[2], 1, 32) && (f.Len() == 1 || f.repeats(f.free[:2])):
		return slices.Clone(f.free[:3])
	case f.Columns[0].Named:
		return nil
	}
	return slices.Clone(f.free[:2])
}

// startsWithYears reports columns of which the first two are a year and a month.
func (f *timeFinder) startsWithYears() bool {
	return len(f.free) >= 2+f.needed && f.inRange(f.free[0], 1700, 2200) && f.inRange(f.free[1], 1, 13) && (f.Len() == 1 || f.repeats(f.free[:1]))
}

// inRange reports a column of whole numbers from low up to high.
func (t *Table) inRange(c Column, low, high float64) bool {
	return !slices.ContainsFunc(t.rows, func(r row) bool {
		n, ok := parseNumber(r.cells[c.cell])
		return !ok || n.value != math.Floor(n.value) || n.value < low || n.value >= high
	})
}

// repeats reports whether two rows are the same in these columns.
func (t *Table) repeats(columns []Column) bool {
	seen := map[string]bool{}
	for _, r := range t.rows {
		key := ""
		for _, c := range columns {
			key += r.cells[c.cell] + "\n"
		}
		if seen[key] {
			return true
		}
		seen[key] = true
	}
	return false
}

// calendar reads a date from the columns that calendarColumns found.
func (f *timeFinder) calendar(columns []Column) (Times, error) {
	days := make([]dates.Date, f.Len())
	ofYear := len(columns) == 2 && !columns[1].isPart(monthPart) && (columns[1].Named || !f.inRange(columns[1], 1, 13))
	for part, c := range columns {
		values, err := f.partValues(f.take(c), part)
		if err != nil {
			return Times{}, err
		}
		for i, v := range values {
			switch d := &days[i]; {
			case math.IsNaN(v):
				d.Seconds = v
			case part == yearPart && v >= 0 && v < 100 && v == math.Floor(v):
				if f.archive != ndbc && f.settings.DateOrder == "" {
					return Times{}, c.wrap(lineError(f.Line(i), `%v is a year of two digits: set Options.DateOrder to "YMD" for the years 1969 to 2068`, v))
				}
				*d = dates.Date{Year: dates.FullYear(int(v)), Month: 1, Day: 1}
			case part == monthPart && ofYear && v >= 1 && v < 367:
				d.Seconds += (v - 1) * dates.Day
			case v < 1 || v >= partLimits[part] || v != math.Floor(v):
				return Times{}, c.wrap(lineError(f.Line(i), "%v is no part of a date: %s", v, howToTime))
			case part == yearPart:
				*d = dates.Date{Year: int(v), Month: 1, Day: 1}
			case part == monthPart:
				d.Month = int(v)
			default:
				d.Day = int(v)
			}
		}
	}
	var clocks []dates.Clock
	if len(columns) == 3 || ofYear && !slices.ContainsFunc(days, func(d dates.Date) bool { return math.Mod(d.Seconds, dates.Day) > 0 }) {
		var err error
		if clocks, err = f.timeOfDay(); err != nil {
			return Times{}, err
		}
	}
	seconds, err := f.join(days, clocks, f.used)
	if err == nil {
		err = f.finish(seconds)
	}
	return Times{Seconds: seconds, Dated: true}, err
}

// partValues is Plain, but reads the names of months too.
func (t *Table) partValues(c Column, part int) ([]float64, error) {
	if part != monthPart || c.Numeric {
		return t.Plain(c)
	}
	values := make([]float64, t.Len())
	for i, cell := range t.Cells(c) {
		d, err := dates.Parse("1 "+cell+" 2000", "")
		if values[i] = float64(d.Month); err != nil {
			return nil, c.wrap(lineError(t.Line(i), "%.60q is not a month", cell))
		}
	}
	return values, nil
}

// dated reads a column of dates, with the time of day if other columns hold it.
func (f *timeFinder) dated(day Column) (Times, error) {
	var clocks []dates.Clock
	var err error
	if !f.hasTimeOfDay(day) {
		if clocks, err = f.timeOfDay(); err != nil {
			return Times{}, err
		}
	}
	seconds, err := f.moments(day, f.used, clocks)
	if err == nil {
		err = f.finish(seconds)
	}
	return Times{Seconds: seconds, Dated: true}, err
}

// moments reads a column of dates and adds the clocks, if there are any. The
// names of the used columns may give the zone.
func (t *Table) moments(c Column, used []Column, clocks []dates.Clock) ([]float64, error) {
	days, dayFirst, monthFirst := make([]dates.Date, t.Len()), false, false
	for i, r := range t.rows {
		cell := r.cells[c.cell]
		if isMissing(cell) {
			days[i].Seconds = math.NaN()
			continue
		}
		d, err := dates.Parse(cell, t.settings.DateOrder)
		if err != nil {
			return nil, c.wrap(cellError(r.line, cell, err))
		}
		if days[i] = d; d.Unordered && !dayFirst && !monthFirst {
			dayFirst, monthFirst = d.Day > 12, d.Month > 12
		}
	}
	if layout := strings.ToLower(c.Name + c.Units); !dayFirst && !monthFirst {
		dayFirst, monthFirst = strings.Contains(layout, "dd/mm/y"), strings.Contains(layout, "mm/dd/y")
	}
	for i := range days {
		d, cell := &days[i], t.rows[i].cells[c.cell]
		if d.Unordered && !dayFirst && !monthFirst && d.Day != d.Month {
			return nil, c.wrap(cellError(t.Line(i), cell, errDayMonth))
		}
		if d.Unordered && monthFirst {
			d.Day, d.Month = d.Month, d.Day
		}
		if _, exists := d.Unix(); !exists && !math.IsNaN(d.Seconds) {
			return nil, c.wrap(cellError(t.Line(i), cell, dates.ErrNotDate))
		}
	}
	return t.join(days, clocks, used)
}

// join returns the seconds since 1970 in UTC of the days with their times of day.
func (t *Table) join(days []dates.Date, clocks []dates.Clock, used []Column) ([]float64, error) {
	seconds, walls := make([]float64, len(days)), make([]float64, len(days))
	zones := t.zoneCells()
	for i, d := range days {
		if clocks != nil {
			d.Clock = dates.Clock{Seconds: d.Seconds + clocks[i].Seconds, Fixed: d.Fixed || clocks[i].Fixed, Zone: d.Zone + clocks[i].Zone}
		}
		var exists bool
		if seconds[i], exists = d.Unix(); !exists && !math.IsNaN(seconds[i]) {
			return nil, lineError(t.Line(i), "%04d-%02d-%02d %w", d.Year, d.Month, d.Day, dates.ErrNotDate)
		}
		if zones != nil && !d.Fixed && !slices.ContainsFunc(used, isInUTC) {
			d.Zone = zones[i]
		}
		if walls[i] = seconds[i]; d.Fixed {
			walls[i] = math.NaN()
		} else if d.Zone != "" && t.settings.Zone == "" {
			zone, err := t.zone(d.Zone)
			if err == nil {
				_, err = dates.ToUTC(seconds[i:i+1], zone)
			}
			if walls[i] = math.NaN(); err != nil {
				return nil, lineError(t.Line(i), "%w", err)
			}
		}
	}
	if err := t.toUTC(walls, used); err != nil {
		return nil, err
	}
	for i, v := range walls {
		if !math.IsNaN(v) {
			seconds[i] = v
		}
	}
	return seconds, nil
}
