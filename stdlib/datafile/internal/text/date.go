package text

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	errNotDate   = errors.New("is not a date such as 2011-03-11 05:46:00")
	errShortYear = errors.New("has a year of two digits: write dates as 2011-03-11")
	errZone      = errors.New("names a time zone: write its offset instead, such as +09:00")
	errDayMonth  = errors.New("is ambiguous, as no date in the column shows whether the day or the month comes first: write dates as 2011-03-11")
)

const (
	clockForm = `(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m\b)?`
	zoneForm  = ` ?([a-z]{1,5})?(?:([+-])(\d{1,2}):?(\d\d)?)?`
	monthForm = `(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*`
)

var (
	clockPattern   = regexp.MustCompile(`^` + clockForm + zoneForm + `$`)
	datePattern    = regexp.MustCompile(`^(?:[a-z]{3,9}, )?(\d{1,4}|` + monthForm + `)([-/. ]) ?(\d{1,2}|` + monthForm + `)[-/., ] ?(\d{1,4})(?:(?:t|,? +)(\d.*))?$`)
	compactPattern = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)(?:t?(\d\d)(\d\d)(\d\d)?(z?))?$`)
)

// date is a moment whose day and month may yet have to be swapped.
type date struct {
	year, month, day int
	// seconds counts from midnight UTC.
	seconds float64
	// unordered tells that the spelling does not say which is the month.
	unordered bool
}

func looksLikeTime(cell string) bool {
	cell = strings.ToLower(cell)
	return datePattern.MatchString(cell) || clockPattern.MatchString(cell) || compactPattern.MatchString(cell)
}

// parseClock returns the seconds from midnight UTC of a time of day.
func parseClock(cell string) (float64, error) {
	p := clockPattern.FindStringSubmatch(strings.ToLower(cell))
	if p == nil {
		return 0, errNotDate
	}
	hour, minute := integer(p[1]), integer(p[2])
	second, _ := strconv.ParseFloat("0"+strings.Replace(p[3], ",", ".", 1), 64) // the pattern lets only numbers through
	if minute > 59 || second >= 61 || hour > 24 || p[4] != "" && hour > 12 {
		return 0, errNotDate
	}
	if p[4] != "" {
		hour %= 12
	}
	if p[4] == "pm" {
		hour += 12
	}
	if zone := p[5]; zone != "" && zone != "z" && zone != "utc" && zone != "gmt" {
		return 0, errZone
	}
	offset := 60*integer(p[7]) + integer(p[8])
	if p[6] == "-" {
		offset = -offset
	}
	return 60*float64(60*hour+minute-offset) + second, nil
}

func parseDate(cell string) (d date, err error) {
	cell = strings.ToLower(cell)
	if p := compactPattern.FindStringSubmatch(cell); p != nil {
		cell = p[1] + "-" + p[2] + "-" + p[3] + " " + cmp.Or(p[4], "00") + ":" + cmp.Or(p[5], "00") + ":" + cmp.Or(p[6], "00")
	}
	p := datePattern.FindStringSubmatch(cell)
	if p == nil {
		return d, errNotDate
	}
	first, separator, second, third := p[1], p[2], p[3], p[4]
	switch {
	case len(first) == 4 && isDigit(first[0]):
		d = date{year: integer(first), month: month(second), day: integer(third)}
	case len(third) != 4:
		return d, errShortYear
	case !isDigit(first[0]):
		d = date{year: integer(third), month: month(first), day: integer(second)}
	default:
		d = date{year: integer(third), month: month(second), day: integer(first), unordered: separator != "." && isDigit(second[0])}
	}
	if p[5] != "" {
		d.seconds, err = parseClock(p[5])
	}
	return d, err
}

// integer reads a few digits, and gives 0 for anything else.
func integer(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

func month(name string) int {
	if isDigit(name[0]) {
		return integer(name)
	}
	return strings.Index("jan feb mar apr may jun jul aug sep oct nov dec", name[:3])/4 + 1
}

// unix returns the seconds since 1970, or false if there is no such day.
func (d date) unix() (float64, bool) {
	midnight := time.Date(d.year, time.Month(d.month), d.day, 0, 0, 0, 0, time.UTC)
	return float64(midnight.Unix()) + d.seconds, midnight.Day() == d.day && int(midnight.Month()) == d.month
}

// dates reads the cell that each row gives as seconds since 1970, or NaN if it is missing.
func (t *Table) dates(cellOf func(row) string) ([]float64, error) {
	dates, dayFirst, monthFirst := make([]date, len(t.rows)), false, false
	for i, r := range t.rows {
		if cell := cellOf(r); !isMissing(cell) {
			d, err := parseDate(cell)
			if err != nil {
				return nil, cellError(r.line, cell, err)
			}
			dates[i] = d
			if d.unordered && !dayFirst && !monthFirst {
				dayFirst, monthFirst = d.day > 12, d.month > 12
			}
		}
	}
	seconds := make([]float64, len(dates))
	for i, d := range dates {
		if d.unordered && !dayFirst && !monthFirst && d.day != d.month {
			return nil, cellError(t.Line(i), cellOf(t.rows[i]), errDayMonth)
		}
		if d.unordered && monthFirst {
			d.day, d.month = d.month, d.day
		}
		var exists bool
		if seconds[i], exists = d.unix(); isMissing(cellOf(t.rows[i])) {
			seconds[i] = math.NaN()
		} else if !exists {
			return nil, cellError(t.Line(i), cellOf(t.rows[i]), errNotDate)
		}
	}
	return seconds, nil
}
