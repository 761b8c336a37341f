package datafile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/dates"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/text"
)

const (
	// NoHeader is the [Options.Header] of a table that has none.
	NoHeader = text.NoHeader
	// NoStations is the [Options.StationColumn] of a file whose rows are all of one series.
	NoStations = "-"
)

// Options says what a file leaves open. Its methods are the package's readers,
// and its zero value finds out all that it can, as they do. A column is named
// as [Table] describes.
type Options struct {
	// Gaps are numbers that mark a gap, besides those that the file or its archive
	// declares. Unless it is nil, no other number is taken for a marker.
	Gaps []float64
	// Time names the columns that hold the time, from the largest part to the
	// smallest, or the variable that does in a NetCDF file.
	Time []string
	// TimeUnits says what the numbers of a time count, as in "min", "days since
	// 1950-01-01" or "year" for decimal years. Beside a date it may be "hhmm" or "hhmmss".
	TimeUnits string
	// DateOrder is "DMY", "MDY" or "YMD". With it, a year of two digits lies from 1969 to 2068.
	DateOrder string
	// Zone is that of a table's times which give no offset of their own: an offset
	// such as "+09:00", or a place such as "Asia/Tokyo", which knows its summer time.
	Zone string
	// Header is the line of a table that names its columns, counted from 1, or [NoHeader].
	Header int
	// Decimal is a table's decimal mark, "." or ",".
	Decimal string
	// Sheet is the sheet of a workbook to read.
	Sheet string
	// Value is the column or variable to read where the call names none.
	Value string
	// Sigma is the standard deviation, in the values' units, of observations for which the file has none.
	Sigma float64
	// Station picks one of a file's stations.
	Station string
	// StationColumn is the column or variable that tells the stations apart, or [NoStations].
	StationColumn string
}

func (o Options) check() error {
	switch {
	case !slices.Contains([]string{"", "DMY", "MDY", "YMD"}, strings.ToUpper(o.DateOrder)):
		return fmt.Errorf(`Options.DateOrder is %q: it must be "DMY", "MDY" or "YMD"`, o.DateOrder)
	case !slices.Contains([]string{"", ".", ","}, o.Decimal):
		return fmt.Errorf(`Options.Decimal is %q: it must be "." or ","`, o.Decimal)
	case o.Header < NoHeader:
		return fmt.Errorf("Options.Header is %d: it must be a line's number or NoHeader", o.Header)
	case !(o.Sigma >= 0) || math.IsInf(o.Sigma, 0):
		return fmt.Errorf("Options.Sigma is %g: it must be a positive standard deviation", o.Sigma)
	}
	_, err := dates.ParseZone(cmp.Or(o.Zone, "UTC"))
	return err
}

func (o Options) settings() text.Settings {
	return text.Settings{Gaps: o.Gaps, Header: o.Header, Zone: o.Zone, TimeUnits: o.TimeUnits, DateOrder: strings.ToUpper(o.DateOrder), Decimal: o.Decimal}
}
