package dates

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"
)

// unitSeconds has the length of each unit of time.
var unitSeconds = map[string]float64{
	"ns": 1e-9, "nanosecond": 1e-9, "us": 1e-6, "µs": 1e-6, "microsecond": 1e-6, "ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3,
	"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600, "d": Day, "day": Day, "week": 7 * Day,
}

var (
	sincePattern = regexp.MustCompile(`^(.*?) +(?:since|after|from) +(.*)$`)
	// originPattern has groups for the year, the month, the day and the time of day.
	originPattern = regexp.MustCompile(`^(-?\d{1,4})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?(?:[t _]+(\d.*)| *(z|utc|gmt))?$`)
	// looseOffset is an offset after a blank, which may lack its sign.
	looseOffset = regexp.MustCompile(` +([+-]?)(\d\d?(?::?\d\d)?)$`)
	dateLike    = regexp.MustCompile(`\d{4}|\d[-/.]\d+[-/.]\d`)
)

// UnitSeconds returns the length of a unit of time, or 0 if it is none.
func UnitSeconds(unit string) float64 {
	unit = strings.ToLower(unit)
	return cmp.Or(unitSeconds[unit], unitSeconds[strings.TrimSuffix(unit, "s")])
}

// Units says what a count of time means.
type Units struct {
	// Step is the seconds in one count.
	Step float64
	// Dated tells that the count starts at Origin.
	Dated  bool
	Origin Date

	calendar calendar
}

// HasOrigin reports units of the form "days since something".
func HasOrigin(units string) bool { return sincePattern.MatchString(strings.ToLower(units)) }

// ParseUnits reads a unit of time such as "min" or "hours since 1900-1-1 0:0:0",
// in a calendar of CF. An empty calendar is the standard one.
func ParseUnits(units, calendarName string) (Units, error) {
	unit, origin := strings.Join(strings.Fields(strings.ToLower(units)), " "), ""
	if p := sincePattern.FindStringSubmatch(unit); p != nil {
		unit, origin = p[1], p[2]
	}
	calendarName = strings.ToLower(strings.TrimSpace(calendarName))
	u := Units{Step: UnitSeconds(unit), calendar: calendars[calendarName]}
	if calendarName == "360_day" && strings.TrimSuffix(unit, "s") == "month" {
		u.Step = 30 * Day
	}
	if u.Step == 0 {
		return u, fmt.Errorf(`%.60q is no unit of time of a fixed length, such as ms, s, min, h or days: set Options.TimeUnits`, unit)
	}
	if calendarName == "none" || !dateLike.MatchString(origin) { // an origin such as "the earthquake"
		return u, nil
	}
	if u.calendar.name == "" {
		return u, fmt.Errorf("the calendar %.60q is not one of CF's", calendarName)
	}
	var err error
	if u.Origin, err = parseOrigin(origin); err != nil || u.Origin.Unordered || u.Origin.Zone != "" || !u.calendar.has(u.Origin) {
		return u, fmt.Errorf(`the origin %.60q is not a certain date: set Options.TimeUnits to the like of "hours since 2011-03-11 14:46 +09:00"`, origin)
	}
	u.Dated = true
	return u, nil
}

func parseOrigin(origin string) (d Date, err error) {
	p := originPattern.FindStringSubmatch(origin)
	if p == nil {
		return Parse(origin, "")
	}
	d = Date{Year: integer(p[1]), Month: integer(cmp.Or(p[2], "1")), Day: integer(cmp.Or(p[3], "1")), Clock: Clock{Fixed: p[5] != ""}}
	if p[4] != "" {
		clock := p[4]
		if offset := looseOffset.FindStringSubmatch(clock); offset != nil {
			clock = strings.TrimSuffix(clock, offset[0]) + cmp.Or(offset[1], "+") + offset[2]
		}
		d.Clock, err = ParseClock(clock)
	}
	return d, err
}

// Seconds turns counts into seconds, since 1970 if the units are dated. A date
// in a model's calendar becomes the real day of the same name.
func (u Units) Seconds(counts []float64) ([]float64, error) {
	seconds, start := make([]float64, len(counts)), 0.0
	if u.Dated {
		start = float64(u.calendar.number(u.Origin))*Day + u.Origin.Seconds
	}
	for i, count := range counts {
		if seconds[i] = start + float64(count*u.Step); !u.Dated || u.calendar.months == nil || !(math.Abs(seconds[i]) < 1e15) {
			continue
		}
		number := math.Floor(seconds[i] / Day)
		d := u.calendar.date(int(number))
		d.Seconds = seconds[i] - number*Day
		var exists bool
		if seconds[i], exists = d.Unix(); !exists {
			return nil, fmt.Errorf("%04d-%02d-%02d of the calendar %s is no real day: read it with ReadArray, whose axis keeps the calendar, or set Options.TimeUnits to a unit with no origin",
				d.Year, d.Month, d.Day, u.calendar.name)
		}
	}
	return seconds, nil
}

// Count is the inverse of Seconds, for dated units.
func (u Units) Count(t time.Time) float64 {
	t = t.UTC()
	d, c := Date{Year: t.Year(), Month: int(t.Month()), Day: t.Day()}, calendar{}
	if u.calendar.months != nil { // a day past the end of a model's month is its last
		c, d.Day = u.calendar, min(d.Day, u.calendar.months[d.Month-1])
	}
	seconds := t.Sub(t.Truncate(Day * time.Second)).Seconds()
	return (float64(c.number(d)-u.calendar.number(u.Origin))*Day + seconds - u.Origin.Seconds) / u.Step
}
