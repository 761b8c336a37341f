package text

import (
	"errors"
	"fmt"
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
// the day of the year, or nil. Columns with no names count if they look so.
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
	case f.stated || f.Columns[0].Named || f.archive == psmsl || f.settings.TimeUnits != "" || !f.startsWithYears():
		return nil
	case len(f.free) >= 3+f.needed && f.inRange(f.free[2], 1, 32) && (f.Len() == 1 || f.repeats(f.free[:2])):
		return slices.Clone(f.free[:3])
	}
	return slices.Clone(f.free[:2])
}

// startsWithYears reports columns with no names of which the first two are a year and a month.
func (f *timeFinder) startsWithYears() bool {
	return len(f.free) >= 2+f.needed && f.inRange(f.free[0], 1700, 2200) && f.inRange(f.free[1], 1, 13) && (f.Len() == 1 || f.repeats(f.free[:1]))
}

// inRange reports a column of whole numbers from low up to high.
func (t *Table) inRange(c Column, low, high float64) bool {
	return !slices.ContainsFunc(t.rows, func(r row) bool {
		n, ok := parseNumber(r.cells[c.cell])
		return !ok || n.mark != 0 || n.value < low || n.value >= high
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

// timeOfDay finds and reads the columns that go with a date. It returns nil if there are none.
func (f *timeFinder) timeOfDay() ([]dates.Clock, error) {
	isClock := func(c Column) bool { return f.kind(c) == clockKind }
	isNamed := func(c Column) bool { return clockName.MatchString(c.key()) || c.isPart(hourPart) }
	dayInUTC := isInUTC(f.used[0])
	if c, ok := f.takeFirst(
		func(c Column) bool {
			return isClock(c) && isNamed(c) && isInUTC(c) == dayInUTC && c.cell == f.lastUsed()+1
		},
		func(c Column) bool { return isClock(c) && isNamed(c) },
		func(c Column) bool { return isClock(c) && (f.stated || c.cell == f.lastUsed()+1 || f.repeats(f.used)) },
	); ok {
		return f.readClocks(c)
	}
	seconds, used, next := make([]float64, f.Len()), len(f.used), hourPart
	isDigits := func(c Column) bool {
		return c.isPart(hourPart) && !f.inRange(c, 0, 25) && f.inRange(c, 0, 2401) ||
			c.Numeric && f.kind(c) == otherKind && clockName.MatchString(c.key()) && (timeName.MatchString(c.key()) || !strings.Contains(c.key(), "time") || f.repeats(f.used))
	}
	hasHour := slices.ContainsFunc(f.free, func(c Column) bool { return c.isPart(hourPart) && !isDigits(c) })
	if c, ok := f.takeFirst(func(c Column) bool { return !hasHour && (isDigits(c) || f.stated && f.settings.TimeUnits != "") }); ok {
		var err error
		if seconds, err = f.digitClocks(c); err != nil {
			return nil, err
		}
		next = secondPart
	}
	if err := f.addParts(seconds, next); err != nil || len(f.used) == used {
		return nil, err
	}
	clocks := make([]dates.Clock, len(seconds))
	for i, s := range seconds {
		clocks[i].Seconds = s
	}
	return clocks, nil
}

func (f *timeFinder) lastUsed() int { return f.used[len(f.used)-1].cell }

// addParts adds to seconds the columns that hold this part and the finer ones.
func (f *timeFinder) addParts(seconds []float64, part int) error {
	for ; part < partCount; part++ {
		c, found, err := f.partColumn(part)
		if err != nil || !found {
			return err
		}
		values, err := f.Plain(f.take(c))
		if err != nil {
			return err
		}
		for i, v := range values {
			if seconds[i] += v * partSeconds[part]; v < 0 || v >= partLimits[part] {
				return c.wrap(lineError(f.Line(i), "%v is no part of a time of day: %s", v, howToTime))
			}
		}
	}
	return nil
}

// partColumn finds the hours, the minutes or the seconds that follow the used columns.
func (f *timeFinder) partColumn(part int) (_ Column, found bool, _ error) {
	hasMax := slices.ContainsFunc(f.free, func(c Column) bool { return c.Is("max") })
	for _, c := range f.free {
		// mm may be rain, s a salinity and min a minimum, unless they follow the part before.
		doubtful := c.Is("mm", "s", "ms", "min", "mi", "hours", "hrs")
		if c.isPart(part) && (!doubtful || c.cell == f.lastUsed()+1 && (!hasMax || f.repeats(f.used))) || f.stated {
			return c, true, nil
		}
	}
	i := slices.IndexFunc(f.free, func(c Column) bool { return c.cell == f.lastUsed()+1 })
	if i < 0 || part > secondPart || len(f.free) <= f.needed || !f.inRange(f.free[i], 0, partLimits[part]) {
		return Column{}, false, nil
	}
	switch c := f.free[i]; {
	case c.Named:
		return c, c.Is("h", "m") && f.repeats(f.used), nil
	case f.archive == dart, f.repeats(f.used):
		return c, true, nil
	case f.kind(f.used[0]) == dateKind:
		return c, false, nil
	case !slices.ContainsFunc(f.rows, func(r row) bool { return r.cells[c.cell] != f.rows[0].cells[c.cell] }):
		return c, true, nil
	}
	return Column{}, false, fmt.Errorf("column %q may be a part of the time or a measurement: %s", f.free[i].Name, howToTime)
}

// readClocks reads a column of times of day, and the AM or PM in the next, if it is there.
func (f *timeFinder) readClocks(c Column) ([]dates.Clock, error) {
	half, hasHalf := f.takeFirst(func(other Column) bool {
		cell := strings.ToLower(f.firstCell(other))
		return other.cell == c.cell+1 && (cell == "am" || cell == "pm")
	})
	clocks := make([]dates.Clock, f.Len())
	for i, cell := range f.Cells(c) {
		if isMissing(cell) {
			clocks[i].Seconds = math.NaN()
			continue
		}
		if hasHalf {
			cell += f.rows[i].cells[half.cell]
		}
		var err error
		if clocks[i], err = dates.ParseClock(cell); err != nil {
			return nil, c.wrap(cellError(f.Line(i), cell, err))
		}
	}
	return clocks, nil
}

// digitClocks reads numbers beside a date: a count in the header's unit, or hhmm or hhmmss.
func (f *timeFinder) digitClocks(c Column) ([]float64, error) {
	values, err := f.Plain(c)
	if err != nil {
		return nil, err
	}
	unit := f.unit(c)
	if step := dates.UnitSeconds(unit); step != 0 && (!c.isPart(hourPart) || f.settings.TimeUnits != "") {
		for i := range values {
			values[i] *= step
		}
		return values, nil
	}
	cells := slices.DeleteFunc(f.Cells(c), isMissing)
	allHave := func(n int) bool { return !slices.ContainsFunc(cells, func(cell string) bool { return len(cell) != n }) }
	var digits int
	switch form := strings.ReplaceAll(strings.ToLower(unit+c.Name), ":", ""); {
	case strings.Contains(form, "hhmmss"), allHave(6):
		digits = 6
	case strings.Contains(form, "hhmm"), c.Is("hrmn"), c.isPart(hourPart), allHave(4):
		digits = 4
	}
	for i, v := range values {
		if math.IsNaN(v) {
			continue
		}
		clock, err := dates.ParseClock(fmt.Sprintf("%0*.0f", digits, v))
		if values[i] = clock.Seconds; err != nil || digits == 0 || v != math.Floor(v) {
			return nil, c.wrap(lineError(f.Line(i), `%.60q is no certain time of day: set Options.TimeUnits to "hhmm", "hhmmss", "h", "min" or "s", or %s`, f.rows[i].cells[c.cell], howToTime))
		}
	}
	return values, nil
}
