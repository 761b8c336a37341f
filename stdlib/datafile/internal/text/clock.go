package text

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/dates"
)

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
			c.Numeric && f.kind(c) == otherKind && clockName.MatchString(c.key()) &&
				(timeName.MatchString(c.key()) || !strings.Contains(c.key(), "time") || f.isNext(c) && len(f.firstCell(c)) == 4 || f.repeats(f.used))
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

// isNext reports the column that follows the used ones, if it can be spared.
func (f *timeFinder) isNext(c Column) bool { return c.cell == f.lastUsed()+1 && len(f.free) > f.needed }

// finish adds a column of seconds or milliseconds to times that lack them, and
// refuses a part of the time that follows but could not be joined.
func (f *timeFinder) finish(seconds []float64) error {
	allWhole := func(step float64) bool {
		return !slices.ContainsFunc(seconds, func(v float64) bool { return math.Abs(math.Mod(v, step)) > 0 })
	}
	for part := minutePart; part < partCount; part++ {
		i := slices.IndexFunc(f.free, func(c Column) bool { return c.isPart(part) && f.isNext(c) && (!isDoubtful(c) || f.stated) })
		switch {
		case i < 0 || !allWhole(partSeconds[part-1]):
		case allWhole(dates.Day):
			return fmt.Errorf("column %.60q may be a part of the time: %s, and its unit in Options.TimeUnits", f.free[i].Name, howToTime)
		default:
			return f.addParts(seconds, part)
		}
	}
	return nil
}

// isDoubtful reports the name of a part of a time that may as well be a
// measurement's: mm of rain, a salinity, a minimum or hours of sunshine.
func isDoubtful(c Column) bool { return c.Is("mm", "s", "ms", "min", "mi", "hours", "hrs") }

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
		if c.isPart(part) && (!isDoubtful(c) || c.cell == f.lastUsed()+1 && (!hasMax || f.repeats(f.used))) || f.stated {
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

// clocks reads times of day that have no date, and so must not pass midnight.
func (f *timeFinder) clocks(c Column) (Times, error) {
	if days := f.matching(func(c Column) bool {
		return c.isPart(dayPart) || c.Is("date") || yearDayName.MatchString(c.key()) || dayCountName.MatchString(c.key())
	}); len(days) > 0 {
		return Times{}, fmt.Errorf("the column %.60q is no whole date to go with the times in %.60q: write dates as 2011-03-11, or %s", days[0].Name, c.Name, howToTime)
	}
	clocks, err := f.readClocks(c)
	seconds, previous := make([]float64, len(clocks)), math.NaN()
	for i, clock := range clocks {
		if seconds[i] = clock.Seconds; math.Abs(seconds[i]-previous) > dates.Day/2 {
			return Times{}, c.wrap(lineError(f.Line(i), "%q may lie on another day than the row above: add the date", f.rows[i].cells[c.cell]))
		}
		if !math.IsNaN(seconds[i]) {
			previous = seconds[i]
		}
	}
	return Times{Seconds: seconds}, err
}

func (t *Table) durations(c Column) ([]float64, error) {
	seconds := make([]float64, t.Len())
	for i, cell := range t.Cells(c) {
		var ok bool
		if seconds[i], ok = dates.ParseDuration(cell); isMissing(cell) {
			seconds[i] = math.NaN()
		} else if !ok {
			return nil, c.wrap(lineError(t.Line(i), "%.60q is not a span of time such as 0 days 05:46:00", cell))
		}
	}
	return seconds, nil
}
