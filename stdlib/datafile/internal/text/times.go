package text

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/dates"
)

const howToTime = "name the columns that hold the time in Options.Time"

// Times is the time of each row of a table, in seconds. It is NaN where missing.
type Times struct {
	Seconds []float64
	// Dated tells that the seconds count from 1970 in UTC.
	Dated bool
	// Rest has the columns that are not part of the time.
	Rest []Column
}

type kind int

const (
	otherKind kind = iota
	dateKind
	clockKind
	durationKind
)

func cellKind(cell string) kind {
	switch {
	case isNumber(cell):
		return otherKind
	case dates.IsDate(cell):
		return dateKind
	case dates.IsClock(cell):
		return clockKind
	}
	if _, ok := dates.ParseDuration(cell); ok {
		return durationKind
	}
	return otherKind
}

// kind tells what the first cell of a column that is not a gap holds. Digits
// alone are a date if the column's name speaks of one.
func (t *Table) kind(c Column) kind {
	cell := t.firstCell(c)
	if isNumber(cell) && compactName.MatchString(c.key()) && t.isCompact(c) {
		return dateKind
	}
	return cellKind(cell)
}

// isCompact reports a column with no unit whose cells are all dates such as 201103110546.
func (t *Table) isCompact(c Column) bool {
	if unit := t.unit(c); dates.UnitSeconds(unit) != 0 || dates.HasOrigin(unit) {
		return false
	}
	return !t.IsEmpty(c) && !slices.ContainsFunc(t.rows, func(r row) bool {
		cell := r.cells[c.cell]
		if isMissing(cell) {
			return false
		}
		d, err := dates.Parse(cell, "")
		_, exists := d.Unix()
		// Ten digits that start with 18 are the Unix time of the late 2020s.
		return err != nil || !exists || !isNumber(cell) || d.Year < 1700 || d.Year > 2200 || len(cell) == 10 && d.Year/100 == 18
	})
}

// The parts of a date, in their order.
const (
	yearPart = iota
	monthPart
	dayPart
	hourPart
	minutePart
	secondPart
	millisecondPart
	partCount
)

// partNames are the names of the columns that hold each part.
var partNames = [partCount][]string{
	{"yy", "yyyy", "yr", "year", "jahr", "année", "annee", "año", "ano", "anno", "年"},
	{"mm", "mo", "mon", "month", "monat", "mois", "mes", "mês", "mese", "月"},
	{"dd", "dy", "day", "tag", "jour", "día", "dia", "giorno", "日"},
	{"hh", "hr", "hrs", "hour", "hours", "stunde", "heure", "hora", "ora", "時"},
	{"mm", "mn", "mi", "min", "mins", "minute", "minutes", "minuto", "分"},
	{"ss", "s", "sec", "secs", "second", "seconds", "sekunde", "秒"},
	{"ms", "msec", "millisecond", "milliseconds"},
}

var (
	// timeName has a group for the unit in a name such as time_s.
	timeName = regexp.MustCompile(`^(?:date[ _]?time|time[ _]?stamp|elapsed(?:[ _]time)?|time|date|epoch|t)(?:[ _/]+(?:in )?(.+))?$`)
	// unitName is a name that is only a unit. One letter is not enough: h is a height.
	unitName    = regexp.MustCompile(`^(?:seconds?|secs?|minutes?|hours?|days?)(?: since .*)?$`)
	compactName = regexp.MustCompile(`date|datum|time|yyyy|ymd|^(?:t|day|1)$`)
	clockName   = regexp.MustCompile(`^(?:(?:\w+[ _])?time(?:[ _].*)?|hh:?mm.*|hrmn|hr[ _]?min|clock|utc|gmt|zeit|uhrzeit|時刻)$`)
	yearName    = regexp.MustCompile(`^(?:(?:dec(?:imal)?|frac(?:tional)?)[ _.]?(?:year|yr|date)|(?:year|yr)s?(?:[ _.]?(?:dec(?:imal)?|frac(?:tion)?))?|yyyy)$`)
	yearDayName = regexp.MustCompile(`^(?:doy|yday|jday|jul|day[ _]?of[ _]?(?:the[ _])?year|year[ _]?day|julian(?:[ _]?day)?|ddd)$`)
	// dayCountName is a count of days whose origin differs from one field of work to the next.
	dayCountName = regexp.MustCompile(`^(?:m?jd|(?:modified[ _])?julian.*|juld|datenum|serial.*)$`)
	startName    = regexp.MustCompile(`start|begin|from`)
)

func namesTime(cell string) bool {
	c := newColumn(cell, "", 0, false)
	return timeName.MatchString(c.key()) || unitName.MatchString(c.key()) || c.isPart(yearPart)
}

// isPart reports the name of a part of a date, which a zone may follow, as in hour_UTC.
func (c Column) isPart(part int) bool {
	parts := words(c.Label)
	if len(parts) == 2 && (dates.IsUTC(parts[1]) || zoneName(parts[1]) != "") {
		return slices.Contains(partNames[part], strings.ToLower(parts[0]))
	}
	return c.Is(partNames[part]...)
}

// timeFinder looks for the time among some of a table's columns.
type timeFinder struct {
	*Table
	// free are the columns that may yet be taken, and used those that were.
	free, used []Column
	// stated tells that the user named the columns, so that all must be taken.
	stated bool
	// needed is how many columns must be left.
	needed int
}

// Times reads the time from the stated columns, or else finds those that hold
// it and leaves at least needed others. Failing that, it is the first column if orFirst is set.
func (t *Table) Times(stated []Column, needed int, orFirst bool) (Times, error) {
	f := &timeFinder{Table: t, free: slices.Clone(t.Columns), needed: needed}
	if len(stated) > 0 {
		f.free, f.stated, f.needed, orFirst = slices.Clone(stated), true, 0, true
	}
	times, err := f.find(orFirst)
	if err == nil && f.stated && len(f.free) > 0 {
		err = fmt.Errorf("Options.Time names %q, which cannot be joined to the time in %q: give a date and a time of day, or the year, month, day, hour and so on", f.free[0].Name, f.used[0].Name)
	}
	times.Rest = slices.DeleteFunc(slices.Clone(t.Columns), func(c Column) bool { return slices.Contains(f.used, c) })
	return times, err
}

func (f *timeFinder) matching(match func(Column) bool) []Column {
	return slices.DeleteFunc(slices.Clone(f.free), func(c Column) bool { return !match(c) })
}

func (f *timeFinder) take(c Column) Column {
	f.free, f.used = slices.DeleteFunc(f.free, func(other Column) bool { return other == c }), append(f.used, c)
	return c
}

// takeFirst takes the first column that matches the first test which any does.
func (f *timeFinder) takeFirst(tests ...func(Column) bool) (Column, bool) {
	for _, match := range tests {
		if i := slices.IndexFunc(f.free, match); i >= 0 {
			return f.take(f.free[i]), true
		}
	}
	return Column{}, false
}

func (f *timeFinder) find(orFirst bool) (Times, error) {
	day, hasDay, err := f.chooseDate()
	if err != nil {
		return Times{}, err
	}
	counted := f.matching(func(c Column) bool {
		return dates.HasOrigin(c.Units) || dates.HasOrigin(c.Label) && unitName.MatchString(c.key())
	})
	if len(counted) > 0 && (!hasDay || !f.hasTimeOfDay(day)) {
		return f.counted(f.take(counted[0]))
	}
	if parts := f.calendarColumns(hasDay); parts != nil && (!hasDay || !f.hasTimeOfDay(day)) {
		return f.calendar(parts)
	}
	if hasDay {
		return f.dated(f.take(day))
	}
	if c, ok := f.takeFirst(func(c Column) bool { return f.kind(c) == durationKind }); ok {
		seconds, err := f.durations(c)
		return Times{Seconds: seconds}, err
	}
	if c, ok := f.takeFirst(func(c Column) bool { return f.kind(c) == clockKind }); ok {
		return f.clocks(c)
	}
	c, ok := f.takeFirst(
		func(c Column) bool { return f.stated },
		func(c Column) bool { return timeName.MatchString(c.key()) && len(c.key()) > 1 },
		func(c Column) bool { return c.Label == "t" },
		func(c Column) bool { return yearName.MatchString(c.key()) || dayCountName.MatchString(c.key()) },
		func(c Column) bool { return unitName.MatchString(c.key()) },
		func(c Column) bool { return c.Label == "T" && (c == f.Columns[0] || !orFirst) },
		func(c Column) bool { return orFirst && (len(f.free) == 2 || !f.IsRowNumber(c)) && !f.IsEmpty(c) },
	)
	if !ok {
		return Times{}, errors.New(`no column is called "time" or holds dates: ` + howToTime)
	}
	if f.isCompact(c) {
		return f.dated(c)
	}
	return f.counted(c)
}

// IsRowNumber reports an index that only counts the rows, as pandas writes by default.
func (t *Table) IsRowNumber(c Column) bool {
	return c.Index && (t.archive == bodc || countsUp(t.Cells(c), 0))
}

// chooseDate returns the column of dates that is the time. Of several it is the
// one that changes, is named as a time, has a time of day, or is in UTC.
func (f *timeFinder) chooseDate() (Column, bool, error) {
	found := f.matching(func(c Column) bool { return f.kind(c) == dateKind })
	for _, better := range []func(Column) bool{
		func(c Column) bool {
			return slices.ContainsFunc(f.rows, func(r row) bool { return r.cells[c.cell] != f.rows[0].cells[c.cell] })
		},
		func(c Column) bool { return c.Index || timeName.MatchString(c.key()) },
		f.hasTimeOfDay,
		isInUTC,
		func(c Column) bool { return startName.MatchString(c.key()) },
	} {
		if len(found) > 1 && slices.ContainsFunc(found, better) {
			found = slices.DeleteFunc(found, func(c Column) bool { return !better(c) })
		}
	}
	if len(found) == 0 {
		return Column{}, false, nil
	}
	for _, other := range found[1:] {
		if !slices.Equal(f.Cells(other), f.Cells(found[0])) {
			return Column{}, false, fmt.Errorf("both %.60q and %.60q hold dates: %s", found[0].Name, other.Name, howToTime)
		}
	}
	return found[0], true, nil
}

// hasTimeOfDay reports a column of dates that are not all at midnight.
func (t *Table) hasTimeOfDay(c Column) bool {
	return slices.ContainsFunc(t.rows, func(r row) bool {
		d, err := dates.Parse(r.cells[c.cell], cmp.Or(t.settings.DateOrder, "YMD"))
		return err == nil && d.Seconds != 0
	})
}

// unit returns the unit of a column of times that the user or the header gives.
func (t *Table) unit(c Column) string {
	unit := c.Units
	if parts := timeName.FindStringSubmatch(c.key()); parts != nil {
		unit = cmp.Or(unit, parts[1])
	} else if unitName.MatchString(c.key()) && !dates.HasOrigin(unit) {
		unit = c.key()
	}
	if dates.IsUTC(unit) || zoneName(unit) == unit {
		unit = ""
	}
	return cmp.Or(t.settings.TimeUnits, unit)
}

// counted reads a column of numbers in the unit that its header gives, or in seconds.
func (f *timeFinder) counted(c Column) (Times, error) {
	counts, err := f.Plain(c)
	if err != nil {
		return Times{}, fmt.Errorf("%w: if it is not the time, %s", err, howToTime)
	}
	unit := f.unit(c)
	if f.isYears(c, unit, counts) {
		for i, year := range counts {
			counts[i] = dates.FromYear(year)
		}
		return Times{Seconds: counts, Dated: true}, nil
	}
	if unit == "" {
		if err := f.checkPlainSeconds(c, counts); err != nil {
			return Times{}, err
		}
	}
	units, err := dates.ParseUnits(cmp.Or(unit, "s"), "")
	if err != nil {
		return Times{}, c.wrap(err)
	}
	if units.Dated && !units.Origin.Fixed {
		wall, _ := units.Origin.Unix()
		origin := []float64{wall}
		if err := f.toUTC(origin, f.used); err != nil {
			return Times{}, err
		}
		units.Origin.Seconds += origin[0] - wall
	}
	seconds, err := units.Seconds(counts)
	if err == nil && !units.Dated && (c.isPart(dayPart) || c.isPart(hourPart) || c.isPart(minutePart) || c.Is("days") || f.stated) {
		err = f.addFinerCounts(seconds, units.Step)
	}
	return Times{Seconds: seconds, Dated: units.Dated}, err
}

// addFinerCounts adds the hours, minutes and seconds that follow a count of days or hours.
func (f *timeFinder) addFinerCounts(seconds []float64, step float64) error {
	if months := f.matching(func(c Column) bool { return c.Is("month", "mon", "mo") }); len(months) > 0 {
		return fmt.Errorf("it has the column %.60q but no year: %s", months[0].Name, howToTime)
	}
	first := slices.Index(partSeconds[:], step)
	if first < 0 {
		return nil
	}
	return f.addParts(seconds, first+1)
}

// isYears reports decimal years: under a name or a unit that says so, or with
// no unit and with fractions, in the centuries that have records.
func (f *timeFinder) isYears(c Column, unit string, counts []float64) bool {
	within := func(low, high float64) bool {
		return !slices.ContainsFunc(counts, func(v float64) bool { return v < low || v > high })
	}
	switch says := yearName.MatchString(strings.ToLower(unit)); {
	case says && f.settings.TimeUnits != "":
		return true
	case says, unit == "" && (f.archive == psmsl || yearName.MatchString(c.key())):
		return within(1000, 3000)
	}
	return unit == "" && within(1700, 2200) && (hasFraction(counts) || strings.HasPrefix(c.key(), "date"))
}

func hasFraction(values []float64) bool {
	return slices.ContainsFunc(values, func(v float64) bool { return v > math.Floor(v) })
}

// checkPlainSeconds refuses numbers with no unit that are likely something else than seconds.
func (f *timeFinder) checkPlainSeconds(c Column, counts []float64) error {
	within := func(low, high float64) bool {
		return !slices.ContainsFunc(counts, func(v float64) bool { return v < low || v > high })
	}
	isDate := c.Is("date", "datetime", "date time", "date_time")
	var doubt, remedy string
	switch {
	case c.Named && within(20000, 60000) && !dayCountName.MatchString(c.key()) && (isDate || hasFraction(counts)): // 1954 to 2064
		doubt, remedy = "a spreadsheet's serial number for a date", "days since 1899-12-30"
	case within(693962, 767000) && hasFraction(counts) && c.Named: // 1900 to 2100
		doubt, remedy = "MATLAB's number for a date", "days since 0000-01-02"
	case within(1e11, math.Inf(1)):
		doubt, remedy = "a count of milliseconds or less", "ms since 1970-01-01"
	case dayCountName.MatchString(c.key()), yearDayName.MatchString(c.key()), isDate && !within(1e8, 1e10), within(2415020, 2488070) && hasFraction(counts):
		doubt, remedy = "a count of days", "days since 1858-11-17"
	case yearName.MatchString(c.key()) || c.Is("month", "months"):
		doubt, remedy = "a count of years or months", "year"
	default:
		return nil
	}
	return c.wrap(lineError(f.Line(0), `%.60q may be %s: set Options.TimeUnits to "s", or to the like of %q`, f.rows[0].cells[c.cell], doubt, remedy))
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
