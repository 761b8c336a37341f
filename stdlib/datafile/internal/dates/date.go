// Package dates turns the many spellings of a moment into seconds since 1970 in
// UTC: dates, times of day, zones, and counts since an origin in CF's calendars.
// Its errors name the field of datafile.Options that settles them.
package dates

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Day is the seconds in a day.
const Day = 86400

// The errors follow a cell's text in a message.
var (
	ErrNotDate   = errors.New("is not a date such as 2011-03-11 05:46:00")
	errShortYear = errors.New(`has a year of two digits: set Options.DateOrder to "YMD", "DMY" or "MDY"`)
)

const (
	clockForm = `(\d{1,2})(?::(\d\d?)(?::(\d\d?(?:[.,]\d+)?))?)? ?([ap]m\b)?`
	zoneForm  = ` ?([a-z]{1,5})?(?:([+-])(\d{1,2}):?(\d\d)?)?`
	monthForm = `(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*`
)

var (
	clockPattern    = regexp.MustCompile(`^` + clockForm + zoneForm + `$`)
	datePattern     = regexp.MustCompile(`^(?:[a-z]{3,9}, )?(\d{1,4}|` + monthForm + `)([-/. ]) ?(\d{1,2}|` + monthForm + `)[-/., ] ?(\d{1,4})(?:(?:[t_]|,? +)(\d.*))?$`)
	monthPattern    = regexp.MustCompile(`^\d{4}-(?:0[1-9]|1[0-2])$`)
	compactPattern  = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)(?:[t _]?(\d\d.*)|[t _](\d.*))?$`)
	digitsPattern   = regexp.MustCompile(`^(\d\d)[.h]?(\d\d)(?:\.?(\d\d(?:\.\d+)?))?([^\d.:].*)?$`)
	durationPattern = regexp.MustCompile(`^(-?\d+) days?,? \+?(\d\d?:.*)$`)
)

// Clock is a time of day.
type Clock struct {
	// Seconds counts from midnight: in UTC if Fixed, and otherwise on the wall.
	Seconds float64
	// Fixed tells that the spelling gave an offset from UTC.
	Fixed bool
	// Zone is the name of a zone that the spelling gave in place of an offset.
	Zone string
}

// Date is a moment whose day and month may yet have to be swapped.
type Date struct {
	Year, Month, Day int
	Clock
	// Unordered tells that the spelling does not say which is the month.
	Unordered bool
}

// IsDate reports the form of a date, which need not exist. Digits alone have it too.
func IsDate(cell string) bool {
	if _, ok := parseISO(cell); ok {
		return true
	}
	cell = strings.ToLower(cell)
	return datePattern.MatchString(cell) || monthPattern.MatchString(cell) || compactPattern.MatchString(cell)
}

// IsClock reports the form of a time of day.
func IsClock(cell string) bool {
	p := clockPattern.FindStringSubmatch(strings.ToLower(cell))
	return p != nil && (len(p[2]) == 2 || p[3] != "" || p[4] != "")
}

// ParseDuration reads a span as pandas and Python write it, such as "1 days 00:30:00".
func ParseDuration(cell string) (float64, bool) {
	p := durationPattern.FindStringSubmatch(cell)
	if p == nil {
		return 0, false
	}
	c, err := ParseClock(p[2])
	return float64(integer(p[1]))*Day + c.Seconds, err == nil
}

// ParseClock reads a time of day, which may be an hour alone or lack its colons.
func ParseClock(cell string) (Clock, error) {
	cell = strings.ToLower(cell)
	if p := digitsPattern.FindStringSubmatch(cell); p != nil && (cell[2] != '.' || p[3] != "") { // 05.50 may be half past five
		cell = p[1] + ":" + p[2] + ":" + cmp.Or(p[3], "00") + p[4]
	}
	p := clockPattern.FindStringSubmatch(cell)
	if p == nil {
		return Clock{}, ErrNotDate
	}
	hour, minute := integer(p[1]), integer(p[2])
	second, _ := strconv.ParseFloat("0"+strings.Replace(p[3], ",", ".", 1), 64) // the pattern lets only numbers through
	if minute > 59 || second >= 61 || hour > 24 || p[4] != "" && hour > 12 {
		return Clock{}, ErrNotDate
	}
	if p[4] != "" {
		hour %= 12
	}
	if p[4] == "pm" {
		hour += 12
	}
	offset := 60*integer(p[7]) + integer(p[8])
	if p[6] == "-" {
		offset = -offset
	}
	c := Clock{Seconds: 60*float64(60*hour+minute-offset) + second, Fixed: p[6] != "" || IsUTC(p[5])}
	if !c.Fixed {
		c.Zone = strings.ToUpper(p[5])
	}
	return c, nil
}

// parseISO is a quick way through the most usual spelling.
func parseISO(cell string) (Date, bool) {
	if len(cell) != len(time.DateTime) || cell[4] != '-' || cell[16] != ':' {
		return Date{}, false
	}
	layout := time.DateTime
	if cell[10] == 'T' {
		layout = "2006-01-02T15:04:05"
	}
	t, err := time.Parse(layout, cell)
	return Date{Year: t.Year(), Month: int(t.Month()), Day: t.Day(), Clock: Clock{Seconds: float64(3600*t.Hour() + 60*t.Minute() + t.Second())}}, err == nil
}

// Parse reads a date with perhaps a time of day. The order is "YMD", "DMY",
// "MDY" or empty, and counts where the spelling leaves it open.
func Parse(cell, order string) (d Date, err error) {
	if d, ok := parseISO(cell); ok {
		return d, nil
	}
	cell = strings.ToLower(cell)
	if p := compactPattern.FindStringSubmatch(cell); p != nil {
		cell = strings.TrimSpace(p[1] + "-" + p[2] + "-" + p[3] + " " + p[4] + p[5])
	} else if monthPattern.MatchString(cell) {
		cell += "-01"
	}
	p := datePattern.FindStringSubmatch(cell)
	if p == nil {
		return d, ErrNotDate
	}
	first, separator, second, third := p[1], p[2], p[3], p[4]
	switch named := !isDigit(first[0]); {
	case !named && (len(first) == 4 || order == "YMD" && len(third) <= 2):
		d = Date{Year: year(first), Month: month(second), Day: integer(third)}
	case len(third) != 4 && order == "":
		return d, errShortYear
	case named || order == "MDY" && isDigit(second[0]):
		d = Date{Year: year(third), Month: month(first), Day: integer(second)}
	default:
		d = Date{Year: year(third), Month: month(second), Day: integer(first), Unordered: order != "DMY" && separator != "." && isDigit(second[0])}
	}
	if p[5] != "" {
		d.Clock, err = ParseClock(p[5])
	}
	return d, err
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// integer reads a few digits, and gives 0 for anything else.
func integer(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

func year(digits string) int {
	if len(digits) > 2 {
		return integer(digits)
	}
	return FullYear(integer(digits))
}

// FullYear puts a year of two digits between 1969 and 2068, as POSIX does.
func FullYear(year int) int { return 1969 + (year+31)%100 }

func month(name string) int {
	if isDigit(name[0]) {
		return integer(name)
	}
	return strings.Index("jan feb mar apr may jun jul aug sep oct nov dec", name[:3])/4 + 1
}

// Unix returns the seconds since 1970, or false if there is no such day.
func (d Date) Unix() (float64, bool) {
	midnight := time.Date(d.Year, time.Month(d.Month), d.Day, 0, 0, 0, 0, time.UTC)
	return float64(midnight.Unix()) + d.Seconds, midnight.Day() == d.Day && int(midnight.Month()) == d.Month
}

// FromYear returns the seconds since 1970 of a decimal year, such as 1990.5.
func FromYear(year float64) float64 {
	if !(math.Abs(year) < 1e6) {
		return year
	}
	whole := math.Floor(year)
	start, _ := Date{Year: int(whole), Month: 1, Day: 1}.Unix()
	end, _ := Date{Year: int(whole) + 1, Month: 1, Day: 1}.Unix()
	return start + (year-whole)*(end-start)
}
