package text

import (
	"cmp"
	"errors"
	"fmt"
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
	{"dd", "dy", "day", "dayofmonth", "tag", "jour", "día", "dia", "giorno", "日"},
	{"hh", "hr", "hrs", "hour", "hours", "hourofday", "stunde", "heure", "hora", "ora", "時"},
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

// isPart reports the name of a part of a date, which may have a zone or a remark, as in hour_UTC.
func (c Column) isPart(part int) bool {
	rest := slices.DeleteFunc(words(c.Label), func(word string) bool {
		return dates.IsUTC(word) || zoneName(word) != "" || slices.Contains([]string{"obs", "start", "beginning", "ending"}, strings.ToLower(word))
	})
	return slices.Contains(partNames[part], strings.ToLower(strings.Join(rest, "")))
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
