package dates

import (
	"math"
	"slices"
)

// calendar numbers days from 1970-01-01. Its zero value is the proleptic Gregorian one.
type calendar struct {
	name string
	// months has the months' lengths in a model's calendar, whose years are all alike.
	months []int
	// julianBefore is the date, written as yyyymmdd, before which the Julian rule holds.
	julianBefore int
}

var (
	standard = calendar{name: "standard", julianBefore: 15821015}
	noLeap   = calendar{name: "noleap", months: []int{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}}
	allLeap  = calendar{name: "all_leap", months: []int{31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}}

	calendars = map[string]calendar{
		"": standard, "standard": standard, "gregorian": standard,
		"proleptic_gregorian": {name: "proleptic_gregorian"}, "julian": {name: "julian", julianBefore: math.MaxInt32},
		"noleap": noLeap, "no_leap": noLeap, "365_day": noLeap, "all_leap": allLeap, "366_day": allLeap,
		"360_day": {name: "360_day", months: slices.Repeat([]int{30}, 12)},
	}
)

func sum(lengths []int) (days int) {
	for _, n := range lengths {
		days += n
	}
	return days
}

func floorDiv(a, b int) int { return int(math.Floor(float64(a) / float64(b))) }

func (c calendar) has(d Date) bool {
	if d.Month < 1 || d.Month > 12 || d.Day < 1 {
		return false
	}
	return c.number(d) < c.number(Date{Year: d.Year + d.Month/12, Month: d.Month%12 + 1, Day: 1})
}

func (c calendar) number(d Date) int {
	switch {
	case c.months != nil:
		return (d.Year-1970)*sum(c.months) + sum(c.months[:d.Month-1]) + d.Day - 1
	case c.julianBefore != 0 && 10000*d.Year+100*d.Month+d.Day < c.julianBefore:
		const epoch = 719470 // days from 1 March of the year 0
		year := d.Year
		if year < 0 { // these calendars have no year 0
			year++
		}
		if d.Month <= 2 { // a leap day is the last of a year that starts in March
			year--
		}
		return floorDiv(1461*year, 4) + (153*((d.Month+9)%12)+2)/5 + d.Day - 1 - epoch
	}
	seconds, _ := Date{Year: d.Year, Month: d.Month, Day: d.Day}.Unix()
	return int(seconds / Day)
}

// date is the inverse of number, for a model's calendar.
func (c calendar) date(number int) Date {
	years := floorDiv(number, sum(c.months))
	d := Date{Year: 1970 + years, Month: 1, Day: 1 + number - years*sum(c.months)}
	for ; d.Day > c.months[d.Month-1]; d.Month++ {
		d.Day -= c.months[d.Month-1]
	}
	return d
}
