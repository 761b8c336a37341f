package datafile

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
)

func unix(moment string) float64 { return float64(must(time.Parse(time.RFC3339, moment)).Unix()) }

// Each case has the values 0.5 and 1.5, or is refused with an error that names its remedy.
var timeCases = []struct {
	contents string
	options  Options
	// first and step give the times, and refusal what the error holds without the options.
	first, step float64
	refusal     string
}{
	{contents: "Date,Hour,h\n2011-03-13,5,0.5\n2011-03-13,6,1.5\n", first: quake - 2760, step: 3600},
	{contents: "h;minute;hour;date\n0,5;46;5;13.03.2011\n1,5;47;5;13.03.2011\n", first: quake, step: 60},
	{contents: "date,hour_utc,h\n20110313,5,0.5\n20110314,5,1.5\n", first: quake - 2760, step: 86400},
	{contents: "date,hour,h\n2011-03-13,0500,0.5\n2011-03-13,2400,1.5\n", first: quake - 2760, step: 19 * 3600},
	{contents: "date,hour,h\n2011-03-13 00:00:00,05:46,0.5\n2011-03-13 00:00:00,05:47,1.5\n", first: quake, step: 60},
	{contents: "date,time,h\n2011-03-13,054600,0.5\n2011-03-13,054630,1.5\n", first: quake, step: 30},
	{contents: "date,time (min),h\n2011-03-13,346,0.5\n2011-03-13,347,1.5\n", first: quake, step: 60},
	{contents: "date time ampm h\n3/13/2011 5:46 AM 0.5\n3/13/2011 5:46 PM 1.5\n", first: quake, step: 43200},
	{contents: "year,month,day,time,h\n2011,Mar,13,05:46,0.5\n2011,Mar,13,05:47,1.5\n", first: quake, step: 60},
	{contents: "year,month,day,hhmm,h\n2011,3,13,546,0.5\n2011,3,13,547,1.5\n", first: quake, step: 60},
	{contents: "year,doy,hour,minute,h\n2011,72,5,46,0.5\n2011,73,5,46,1.5\n", first: quake, step: 86400},
	{contents: "Jahr;Monat;Tag;Stunde;Minute;h\n2011;3;13;5;46;0,5\n2011;3;13;5;47;1,5\n", first: quake, step: 60},
	{contents: "year,month,h\n2011,3,0.5\n2011,4,1.5\n", first: unix("2011-03-01T00:00:00Z"), step: 31 * 86400},
	{contents: "month,h\n2011-03,0.5\n2011-04,1.5\n", first: unix("2011-03-01T00:00:00Z"), step: 31 * 86400},
	{contents: "2011 3 13 5 46 0.5\n2011 3 13 5 47 1.5\n", first: quake, step: 60},
	{contents: "2.011e+03 3.0e+00 1.3e+01 5.0e-01\n2.011e+03 3.0e+00 1.4e+01 1.5e+00\n", first: quake - 20760, step: 86400},
	{contents: "Date,HourOfDay,h\n2011-03-13,5,0.5\n2011-03-14,6,1.5\n", first: quake - 2760, step: 90000},
	{contents: "obs_date,obs_time,h\n2011-03-13,0546,0.5\n2011-03-14,0546,1.5\n", first: quake, step: 86400},
	{contents: "Y,M,D,Time,h\n2011,3,13,0546,0.5\n2011,3,13,0547,1.5\n", first: quake, step: 60},
	{contents: "Y,M,D,H,level\n2011,3,13,5,0.5\n2011,3,13,6,1.5\n", first: quake - 2760, step: 3600},
	{contents: "time,seconds,h\n2011-03-13 05:46,10,0.5\n2011-03-13 05:46,20,1.5\n", first: quake + 10, step: 10},
	{contents: "site_no\tdatetime\ttz_cd\th\n15s\t20d\t6s\t14n\n0164\t2011-03-13 05:46\tUTC\t0.5\n0164\t2011-03-13 05:47\tUTC\t1.5\n", first: quake, step: 60},
	{contents: "2011,3,13,0.5\n2011,3,14,1.5\n", first: quake - 20760, step: 86400},
	{contents: "2011-03-13 5 0.5\n2011-03-13 6 1.5\n", first: quake - 2760, step: 3600},
	{contents: "2011031305 0.5\n2011031306 1.5\n", first: quake - 2760, step: 3600},
	{contents: "time,h\n20110313 05:46,0.5\n20110313T054700Z,1.5\n", first: quake, step: 60},
	{contents: "time,h\n2011-03-13T05,0.5\n2011-03-13 0600,1.5\n", first: quake - 2760, step: 3600},
	{contents: "time,h\n1299995160,0.5\n1299995220,1.5\n", first: quake, step: 60},
	{contents: "year,h\n2011.0,0.5\n2011.5,1.5\n", first: unix("2011-01-01T00:00:00Z"), step: 182.5 * 86400},
	{contents: "2012.25 0.5\n2012.75 1.5\n", first: unix("2012-04-01T12:00:00Z"), step: 183 * 86400},
	{contents: "time (s),h\n2012.25,0.5\n2012.75,1.5\n", first: 2012.25, step: 0.5},
	{contents: "day,hour,minute,h\n1,2,3,0.5\n1,2,4,1.5\n", first: 93780, step: 60},
	{contents: ",h\n0 days 00:01:00,0.5\n1 days 00:01:00,1.5\n", first: 60, step: 86400},
	{contents: ",time,h\n3,2011-03-13 05:46:00+00:00,0.5\n7,2011-03-13 05:47:00+00:00,1.5\n", first: quake, step: 60},
	{contents: "0,1\n2011-03-13 05:46:00,0.5\n2011-03-13 05:47:00,1.5\n", first: quake, step: 60},
	{contents: "time (hours since 1-1-1 00:00:0.0),h\n17067072,0.5\n17067078,1.5\n", first: unix("1948-01-01T00:00:00Z"), step: 6 * 3600},
	{contents: "time (s since 2011-3-12 23:46:0 -6:00),h\n0,0.5\n60,1.5\n", first: quake, step: 60},
	{contents: "time (days since 13-MAR-2011),h\n0,0.5\n1,1.5\n", first: quake - 20760, step: 86400},
	{contents: "time (min since the quake),h\n0,0.5\n1,1.5\n", first: 0, step: 60},
	{contents: "time (UTC+9),h\n2011-03-13 14:46,0.5\n2011-03-13 14:47,1.5\n", first: quake, step: 60},
	{contents: "# TIME ZONE HOURS -3.5\n2011/03/13 02:16:00 0.5\n2011/03/13 02:17:00 1.5\n", first: quake, step: 60},
	{contents: "time_local,time_utc,note,h\n2011-03-13 14:46,2011-03-13 05:46,a,0.5\n2011-03-13 14:47,2011-03-13 05:47,b,1.5\n", options: Options{Value: "h"}, first: quake, step: 60},
	{contents: "date (dd/mm/yyyy),h\n01/02/2011,0.5\n02/02/2011,1.5\n", first: unix("2011-02-01T00:00:00Z"), step: 86400},

	{"time_JST,h\n2011-03-13 14:46,0.5\n2011-03-13 14:47,1.5\n", Options{Zone: "Asia/Tokyo"}, quake, 60, "Options.Zone"},
	{"timeJST,h\n2011-03-13 14:46,0.5\n2011-03-13 14:47,1.5\n", Options{Zone: "+0900"}, quake, 60, "JST"},
	{"date,minute,h\n2011-03-13,346,0.5\n2011-03-14,346,1.5\n", Options{Time: []string{"date", "minute"}, TimeUnits: "min"}, quake, 86400, "Options.TimeUnits"},
	{"date,Local Time,h\n2011-03-13,14:46,0.5\n2011-03-13,14:47,1.5\n", Options{Zone: "+09:00"}, quake, 60, "Options.Zone"},
	{"year,month,day,hour (JST),minute,h\n2011,3,13,14,46,0.5\n2011,3,13,14,47,1.5\n", Options{Zone: "9"}, quake, 60, "JST"},
	{"Time zone: Japan Standard Time\n\ntime,h\n2011-03-13 14:46,0.5\n2011-03-13 14:47,1.5\n", Options{Zone: "UTC+9"}, quake, 60, `"Japan"`},
	{"# All times are in JST\ntime,h\n2011-03-13 14:46,0.5\n2011-03-13 14:47,1.5\n", Options{Zone: "UTC+9"}, quake, 60, "JST"},
	{"datetime,tz_cd,h\n2011-03-13 00:46,EST,0.5\n2011-03-13 03:46,EDT,1.5\n", Options{Zone: "America/New_York"}, quake, 7200, "EST"},
	{"time (LST/LDT),h\n2011-11-06 01:00,0.5\n2011-11-06 01:00,1.5\n", Options{Zone: "America/New_York"}, unix("2011-11-06T05:00:00Z"), 3600, "LST"},
	{"time,h\n01/02/2011,0.5\n01/03/2011,1.5\n", Options{DateOrder: "MDY"}, unix("2011-01-02T00:00:00Z"), 86400, "Options.DateOrder"},
	{"time,h\n11/03/13 05:46,0.5\n11/03/13 05:47,1.5\n", Options{DateOrder: "YMD"}, quake, 60, "Options.DateOrder"},
	{"yy,mm,dd,h\n11,3,13,0.5\n11,3,14,1.5\n", Options{DateOrder: "YMD"}, quake - 20760, 86400, "Options.DateOrder"},
	{"date,time,h\n2011-03-13,546,0.5\n2011-03-13,547,1.5\n", Options{TimeUnits: "hhmm"}, quake, 60, "Options.TimeUnits"},
	{"date,h\n40615.25,0.5\n40615.5,1.5\n", Options{TimeUnits: "days since 1899-12-30"}, quake + 840, 21600, `"days since 1899-12-30"`},
	{"time,h\n734575.25,0.5\n734575.5,1.5\n", Options{TimeUnits: "days since 0000-01-02"}, quake + 840, 21600, `"days since 0000-01-02"`},
	{"mjd,h\n55633.25,0.5\n55633.5,1.5\n", Options{TimeUnits: "days since 1858-11-17"}, quake + 840, 21600, "Options.TimeUnits"},
	{"time,h\n1299995160000,0.5\n1299995220000,1.5\n", Options{TimeUnits: "ms since 1970-01-01"}, quake, 60, "Options.TimeUnits"},
	{"time (days since 01/02/2011),h\n0,0.5\n1,1.5\n", Options{TimeUnits: "days since 2011-03-13"}, quake - 20760, 86400, "origin"},
	{"issued,valid,h\n2011-03-11,2011-03-13,0.5\n2011-03-12,2011-03-14,1.5\n", Options{Time: []string{"valid"}, Value: "h"}, quake - 20760, 86400, "Options.Time"},
	{"2011 3 13 5 0.5\n2011 3 14 6 1.5\n", Options{Time: []string{"1", "2", "3", "4"}}, quake - 2760, 90000, "Options.Time"},
	{"a,b,c,d,h\n13,3,2011,05:46,0.5\n13,3,2011,05:47,1.5\n", Options{Time: []string{"c", "b", "a", "d"}}, quake, 60, "Options.Value"},
	{"time;h\n1.000;0,5\n2.000;1,5\n", Options{Decimal: ","}, 1000, 1000, "Options.Decimal"},
	{"7,8\n\"oops\ntime,h\n0,0.5\n1,1.5\n", Options{Header: 3}, 0, 1, "quote"},
}

func TestTheWholeTimeIsReadOrRefused(t *testing.T) {
	for _, c := range timeCases {
		path := tempFile(t, "gauge.csv", c.contents)
		s, err := c.options.ReadSeries(path, "")
		if err != nil || !floats.EqualFunc(append(s.Times, s.Values...), []float64{c.first, c.first + c.step, 0.5, 1.5}, func(a, b float64) bool { return math.Abs(a-b) < 1e-4 }) {
			t.Errorf("%q: read %.1f, %v, %v; want %.1f first", c.contents, s.Times, s.Values, err, c.first)
		}
		if c.refusal != "" {
			if _, err = ReadSeries(path, ""); err == nil {
				t.Errorf("%q was read with no options", c.contents)
			} else {
				wantError(t, err, c.refusal)
			}
		}
	}
}

func TestSummerTimeIsNotGuessed(t *testing.T) {
	berlin := Options{Zone: "Europe/Berlin"}
	for contents, cause := range map[string]string{
		"time,h\n2011-03-27 01:30,1\n2011-03-27 02:30,2\n":                     "skip this time",
		"time,h\n2011-10-30 01:30,1\n2011-10-30 02:30,2\n2011-10-30 03:30,3\n": "twice",
	} {
		_, err := berlin.ReadSeries(tempFile(t, "gauge.csv", contents), "")
		wantError(t, err, "line 3", cause)
	}
	newestFirst := "time,h\n2011-10-30 03:00,5\n2011-10-30 02:30,4\n2011-10-30 02:00,3\n2011-10-30 02:30,2\n2011-10-30 02:00,1\n"
	s, start := must(berlin.ReadSeries(tempFile(t, "gauge.csv", newestFirst), "")), unix("2011-10-30T00:00:00Z")
	wantValues(t, append(s.Times, s.Values...), start, start+1800, start+3600, start+5400, start+7200, 1, 2, 3, 4, 5)
}

func TestBadOptionsAreRefused(t *testing.T) {
	path := tempFile(t, "gauge.csv", cleanSeries)
	for cause, o := range map[string]Options{
		"Options.DateOrder": {DateOrder: "DM"}, "Options.Decimal": {Decimal: ";"}, "Options.Sigma": {Sigma: -1},
		"Options.Zone": {Zone: "CST"}, "Options.Header is 9": {Header: 9}, "Options.Header is 4": {Header: 4},
		"Options.Time:": {Time: []string{"when"}}, "cannot be joined": {Time: []string{"time", "height"}},
		"Options.StationColumn": {Station: "north"},
	} {
		_, err := o.ReadSeries(path, "")
		wantError(t, err, cause)
	}
}
