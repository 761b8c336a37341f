package text

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/dates"
)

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
	switch says := yearName.MatchString(strings.ToLower(unit)); {
	case says && f.settings.TimeUnits != "":
		return true
	case says, unit == "" && (f.archive == psmsl || yearName.MatchString(c.key())):
		return within(counts, 1000, 3000)
	}
	return unit == "" && within(counts, 1700, 2200) && (hasFraction(counts) || strings.HasPrefix(c.key(), "date"))
}

func within(values []float64, low, high float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v < low || v > high })
}

func hasFraction(values []float64) bool {
	return slices.ContainsFunc(values, func(v float64) bool { return v > math.Floor(v) })
}

// checkPlainSeconds refuses numbers with no unit that are likely something else than seconds.
func (f *timeFinder) checkPlainSeconds(c Column, counts []float64) error {
	isDate := c.Is("date", "datetime", "date time", "date_time")
	var doubt, remedy string
	switch {
	case (c.Named || c.Index) && within(counts, 20000, 60000) && !dayCountName.MatchString(c.key()) && (isDate || hasFraction(counts)): // 1954 to 2064
		doubt, remedy = "a spreadsheet's serial number for a date", "days since 1899-12-30"
	case within(counts, 693962, 767000) && hasFraction(counts) && c.Named: // 1900 to 2100
		doubt, remedy = "MATLAB's number for a date", "days since 0000-01-02"
	case within(counts, 1e11, math.Inf(1)):
		doubt, remedy = "a count of milliseconds or less", "ms since 1970-01-01"
	case dayCountName.MatchString(c.key()), yearDayName.MatchString(c.key()), isDate && !within(counts, 1e8, 1e10), within(counts, 2415020, 2488070) && hasFraction(counts):
		doubt, remedy = "a count of days", "days since 1858-11-17"
	case yearName.MatchString(c.key()) || c.Is("month", "months"):
		doubt, remedy = "a count of years or months", "year"
	default:
		return nil
	}
	return c.wrap(lineError(f.Line(0), `%.60q may be %s: set Options.TimeUnits to "s", or to the like of %q`, f.rows[0].cells[c.cell], doubt, remedy))
}
