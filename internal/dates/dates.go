// Package dates writes times that count seconds from 1970-01-01 in UTC.
package dates

import (
	"math"
	"time"
)

// Likely reports whether a time, of which nothing else is known, is taken for
// a date: from March 1973 to 2286. A model's own clock seldom gets that far.
func Likely(seconds float64) bool { return seconds >= 1e8 && seconds < 1e10 }

// InCalendar reports whether a time lies in the years 1 to 9999.
func InCalendar(seconds float64) bool { return seconds >= -62135596800 && seconds < 253402300800 }

// Time returns a time in the calendar, to the nearest millisecond.
func Time(seconds float64) time.Time { return time.UnixMilli(int64(math.Round(seconds * 1000))).UTC() }

// Text writes a time in the calendar as in 2011-03-11 05:46:24.
func Text(seconds float64) string { return Time(seconds).Format("2006-01-02 15:04:05.999") }
