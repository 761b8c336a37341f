package chart

import (
	"math"
	"time"

	"gonum.org/v1/plot"

	"github.com/seiche-go/seiche/internal/dates"
)

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	year   = 365.25 * day
	month  = year / 12
)

// DateX takes x for seconds from 1970, as time.Time.Unix gives them, and marks
// the axis with round dates and times in UTC.
func (f *Figure) DateX() *Figure { return f.setDates(xAxis, 1) }

// DateY does for the y axis what [Figure.DateX] does for the x axis.
func (f *Figure) DateY() *Figure { return f.setDates(yAxis, 1) }

// setDates marks an axis whose values count units of so many seconds.
func (f *Figure) setDates(which int, unit float64) *Figure {
	return f.each(func(p *panel) {
		if p.axes[which].kind != date {
			p.setNotation(which, notation{date, unit})
		}
	})
}

// own returns a value in the unit of the axis. One of dates that counts days
// from 1970 takes seconds too, which cannot be mistaken for days.
func (n notation) own(v float64) float64 {
	if n.kind == date && dates.Likely(v) {
		return v / n.unit
	}
	return v
}

// converted returns a layer that was made for one x axis in the unit of another, of dates.
func converted(l layer, from, to notation) layer {
	convert := to.own
	if from.kind == date {
		convert = func(v float64) float64 { return v * (from.unit / to.unit) }
	}
	switch l := l.(type) {
	case *curve:
		return l.withX(convert)
	case rule:
		return l.withX(convert)
	}
	return l
}

// dateSteps are the round spaces between ticks, in seconds.
var dateSteps = []float64{
	0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30,
	minute, 2 * minute, 5 * minute, 10 * minute, 15 * minute, 30 * minute,
	hour, 2 * hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day, 4 * day, 7 * day, 14 * day,
	month, 2 * month, 3 * month, 6 * month,
	year, 2 * year, 5 * year, 10 * year, 20 * year, 50 * year, 100 * year, 200 * year, 500 * year, 1000 * year, 2000 * year, 5000 * year,
}

// dateTicks labels each tick with what changes from one to the next. A second
// line gives the rest of the date, at the first tick and wherever that changes.
// There are none if the axis passes the calendar, or spans too few milliseconds.
func (t ticker) dateTicks(low, high float64) (ticks []plot.Tick) {
	from, to := low*t.unit, high*t.unit
	if !dates.InCalendar(from) || !dates.InCalendar(to) {
		return nil
	}
	k := 0
	for k < len(dateSteps)-1 && (to-from)/dateSteps[k] > 0.75*float64(t.count)+1.5 {
		k++
	}
	times := roundTimes(from, to, dateSteps[k])
	for len(times) < 2 && k > 0 {
		k--
		times = roundTimes(from, to, dateSteps[k])
	}
	fine, coarse := dateLayouts(dateSteps[k])
	before := ""
	for _, at := range times {
		label := at.Format(fine)
		if rest := at.Format(coarse); rest != before {
			label, before = label+"\n"+rest, rest
		}
		ticks = append(ticks, plot.Tick{Value: min(max(float64(at.UnixMilli())/1000/t.unit, low), high), Label: label})
	}
	return ticks
}

func dateLayouts(step float64) (fine, coarse string) {
	switch {
	case step < 1:
		return "15:04:05.000", "2 Jan 2006"
	case step < minute:
		return "15:04:05", "2 Jan 2006"
	case step < day:
		return "15:04", "2 Jan 2006"
	case step < month:
		return "2 Jan", "2006"
	case step < year:
		return "Jan", "2006"
	}
	return "2006", ""
}

// roundTimes returns the multiples of a step in a span. Days count from the
// first of each month, and months from January.
func roundTimes(from, to, step float64) (times []time.Time) {
	first, last := dates.Time(from), dates.Time(to)
	keep := func(at time.Time) {
		if !at.Before(first) && !at.After(last) {
			times = append(times, at)
		}
	}
	switch {
	case step <= day:
		for k := math.Floor(from / step); k <= math.Ceil(to/step); k++ {
			keep(dates.Time(k * step))
		}
	case step < month:
		days := int(step / day)
		for at := first.Truncate(day * time.Second); !at.After(last); at = at.AddDate(0, 0, 1) {
			// The last of a month is left out if it would crowd the first of the next.
			if (at.Day()-1)%days == 0 && at.AddDate(0, 0, days*3/4).Month() == at.Month() {
				keep(at)
			}
		}
	default:
		months := int(math.Round(step / month))
		for k := 12 * first.Year() / months * months; k < 12*(last.Year()+1); k += months {
			keep(time.Date(k/12, time.Month(k%12+1), 1, 0, 0, 0, 0, time.UTC))
		}
	}
	return times
}
