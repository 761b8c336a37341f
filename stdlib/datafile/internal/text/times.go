package text

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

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
)

// kind tells what the first cell of a column that is not a gap holds.
func (t *Table) kind(c Column) kind {
	for _, r := range t.rows {
		cell := strings.ToLower(r.cells[c.cell])
		if isMissing(cell) {
			continue
		}
		_, isNumber := parseNumber(cell)
		switch {
		case clockPattern.MatchString(cell):
			return clockKind
		case !isNumber && looksLikeTime(cell), compactPattern.MatchString(cell) && strings.HasPrefix(c.key(), "date"):
			return dateKind
		}
		break
	}
	return otherKind
}

func (c Column) key() string { return strings.ToLower(c.Label) }

// Is reports whether the column has one of these lower-case names, in any letter case.
func (c Column) Is(names ...string) bool { return slices.Contains(names, c.key()) }

// calendarNames are the names of columns that hold the parts of a date, in their order.
var calendarNames = [][]string{
	{"yy", "yyyy", "yr", "year"}, {"mm", "mo", "mon", "month"}, {"dd", "dy", "day"},
	{"hh", "hr", "hour"}, {"mm", "mn", "min", "minute"}, {"ss", "s", "sec", "second"},
}

// unitSeconds has the length of each unit of time.
var unitSeconds = map[string]float64{
	"ms": 1e-3, "millisecond": 1e-3, "s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60,
	"h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400,
}

var (
	// timeName has a group for the unit in a name such as time_s.
	timeName = regexp.MustCompile(`^(?:t|time|date|date[ _]?time|time[ _]?stamp|epoch|elapsed(?:[ _]time)?)(?:[ _/]+(?:in )?(.+))?$`)
	// unitName is a name that is only a unit. One letter is not enough: h is a height.
	unitName = regexp.MustCompile(`^(?:seconds?|secs?|minutes?|hours?|days?)(?: since .*)?$`)
)

func namesTime(cell string) bool {
	key := newColumn(cell, "", 0, false).key()
	return timeName.MatchString(key) || unitName.MatchString(key)
}

// Times finds the columns that hold the time and reads them: the parts of a
// date, or a date with perhaps a time of day, or a column named as a time, or
// failing those, if orFirst is set, the first column.
func (t *Table) Times(orFirst bool) (Times, error) {
	if parts := t.calendarColumns(); parts != nil {
		seconds, err := t.calendar(parts)
		return t.times(seconds, true, parts...), err
	}
	find := func(match func(Column) bool) (Column, bool) {
		i := slices.IndexFunc(t.Columns, match)
		return t.Columns[max(i, 0)], i >= 0
	}
	day, hasDay := find(func(c Column) bool { return t.kind(c) == dateKind })
	clock, hasClock := find(func(c Column) bool { return t.kind(c) == clockKind })
	named, hasName := find(func(c Column) bool { return timeName.MatchString(c.key()) && len(c.key()) > 1 })
	if !hasName {
		named, hasName = find(func(c Column) bool { return c.Label == "t" || unitName.MatchString(c.key()) })
	}
	if !hasName {
		named, hasName = find(func(c Column) bool { return c.Label == "T" && (c == t.Columns[0] || !orFirst) })
	}
	switch {
	case hasDay && hasClock:
		seconds, err := t.dates(func(r row) string { return strings.TrimSpace(r.cells[day.cell] + " " + r.cells[clock.cell]) })
		return t.times(seconds, true, day, clock), cmp.Or(day.wrap(err), day.checkZone(), clock.checkZone())
	case hasDay:
		seconds, err := t.Numbers(day)
		return t.times(seconds, true, day), cmp.Or(err, day.checkZone())
	case hasClock:
		seconds, err := t.clock(clock)
		return t.times(seconds, false, clock), clock.wrap(err)
	case !hasName && !orFirst:
		return Times{}, errors.New(`no column is called "time" or holds dates`)
	}
	return t.counted(named)
}

// namedZone matches the unit of a column whose dates are not in UTC.
var namedZone = regexp.MustCompile(`^(?:[A-Z]{1,3}[SDE]T|(?i:local.*|(?:utc|gmt) ?[+-].*))$`)

func (c Column) checkZone() error {
	if namedZone.MatchString(c.Units) {
		return fmt.Errorf("column %.60q is in the time zone %q: give the times in UTC, or each with its offset", c.Name, c.Units)
	}
	return nil
}

func (t *Table) times(seconds []float64, dated bool, used ...Column) Times {
	rest := slices.DeleteFunc(slices.Clone(t.Columns), func(c Column) bool { return slices.Contains(used, c) })
	return Times{Seconds: seconds, Dated: dated, Rest: rest}
}

// calendarColumns returns the year, month, day and perhaps finer columns, or nil.
func (t *Table) calendarColumns() []Column {
	if t.IsDART() {
		return t.Columns[:len(calendarNames)]
	}
	var parts []Column
	for _, names := range calendarNames {
		i := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Is(names...) && !slices.Contains(parts, c) })
		if i < 0 {
			break
		}
		parts = append(parts, t.Columns[i])
	}
	if len(parts) < 3 {
		return nil
	}
	return parts
}

// dartRow is the year, month, day, hour, minute, second, type and height of a DART record.
var dartRow = regexp.MustCompile(`^(19|20)\d\d( \d\d){5} [123] \d+[.,]\d+$`)

// IsDART reports whether the table is a record of one of NOAA's DART buoys,
// with or without its header.
func (t *Table) IsDART() bool {
	if len(t.Columns) != 8 {
		return false
	}
	if !t.Columns[0].Named {
		return dartRow.MatchString(strings.Join(t.rows[0].cells, " "))
	}
	return t.Columns[0].Is(calendarNames[0]...) && t.Columns[6].Is("t") && t.Columns[7].Is("height")
}

func (t *Table) calendar(columns []Column) ([]float64, error) {
	parts := make([][]float64, len(columns))
	for k, c := range columns {
		var err error
		if parts[k], err = t.Numbers(c); err != nil {
			return nil, err
		}
	}
	seconds := make([]float64, t.Len())
	for i := range seconds {
		var p [6]float64
		valid := true
		for k, limit := range []float64{10000, 13, 32, 25, 60, 61}[:len(parts)] {
			p[k] = parts[k][i]
			valid = valid && p[k] >= 0 && p[k] < limit && (k > 2 || p[k] == math.Floor(p[k]))
		}
		var exists bool
		seconds[i], exists = date{year: int(p[0]), month: int(p[1]), day: int(p[2]), seconds: 3600*p[3] + 60*p[4] + p[5]}.unix()
		if !valid || !exists || p[0] < 100 {
			return nil, lineError(t.Line(i), "%v is not a date with a year of four digits", p[:len(parts)])
		}
	}
	return seconds, nil
}

// clock reads times of day that have no date, and so must not pass midnight.
func (t *Table) clock(c Column) ([]float64, error) {
	seconds, previous := make([]float64, t.Len()), math.NaN()
	for i, r := range t.rows {
		cell := r.cells[c.cell]
		if isMissing(cell) {
			seconds[i] = math.NaN()
			continue
		}
		var err error
		if seconds[i], err = parseClock(cell); err != nil {
			return nil, cellError(r.line, cell, err)
		}
		if math.Abs(seconds[i]-previous) > 12*3600 {
			return nil, lineError(r.line, "%q may lie on another day than the row above: add the date", cell)
		}
		previous = seconds[i]
	}
	return seconds, nil
}

// counted reads a column of numbers in the unit that its header gives, or in seconds.
func (t *Table) counted(c Column) (Times, error) {
	seconds, err := t.Numbers(c)
	if err != nil {
		return Times{}, err
	}
	unit := strings.ToLower(c.Units)
	if parts := timeName.FindStringSubmatch(c.key()); parts != nil {
		unit = cmp.Or(unit, parts[1])
	} else if unitName.MatchString(c.key()) {
		unit = c.key()
	}
	unit, since, dated := strings.Cut(unit, " since ")
	scale, stated := cmp.Or(unitSeconds[unit], unitSeconds[strings.TrimSuffix(unit, "s")]), unit != "" && unit != "utc" && unit != "gmt"
	switch {
	case stated && scale == 0:
		return Times{}, fmt.Errorf("column %.60q has the unit %q: times may be in ms, s, min, h or days", c.Name, unit)
	case !stated && c.Named && looksLikeSerials(c, seconds):
		return Times{}, c.wrap(lineError(t.Line(0), `%.60q may be a spreadsheet's serial number for a date: save dates as text, `+
			`or name the column "time (s)" or "time (days since 1899-12-30)"`, t.rows[0].cells[c.cell]))
	}
	origin := 0.0
	if dated {
		d, err := parseDate(since)
		if origin, dated = d.unix(); err != nil || d.unordered || !dated {
			origin, dated = 0, false // an origin such as "the earthquake"
		}
	}
	for i := range seconds {
		seconds[i] = origin + cmp.Or(scale, 1)*seconds[i]
	}
	return t.times(seconds, dated, c), nil
}

// looksLikeSerials reports numbers that a spreadsheet would show as dates from 1954 to 2064.
func looksLikeSerials(c Column, values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v < 20000 || v > 60000 }) &&
		(strings.HasPrefix(c.key(), "date") || slices.ContainsFunc(values, func(v float64) bool { return v > math.Floor(v) }))
}
