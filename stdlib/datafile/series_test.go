package datafile

import (
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// quake is 2011-03-13 05:46:00 UTC. A day past the 12th shows which number is the month.
const quake = 1299995160

const cleanSeries = "time,height\n2011-03-13 05:46:00,0.5\n2011-03-13 05:47:00,-1.25\n2011-03-13 05:48:00,1234.5\n"

func TestSeriesAsPeopleSaveIt(t *testing.T) {
	respell := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanSeries) }
	for name, contents := range map[string]string{
		"clean":          cleanSeries,
		"BOM":            "\ufeff" + cleanSeries,
		"UTF-16":         must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(cleanSeries)),
		"UTF-16, no BOM": must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(cleanSeries)),
		"CRLF":           respell("\n", "\r\n"),
		"CR":             respell("\n", "\r"),
		"decimal commas": respell(",", ";", ".", ","),
		"tabs":           respell(",", "\t"),
		"blanks":         respell(",", "   ", " 05", "T05"),
		"padding":        respell(",", " , "),
		"quotes":         `"` + strings.TrimSuffix(respell(",", `","`, "\n", "\"\n\""), `"`),
		"upper case":     strings.ToUpper(cleanSeries),
		"title":          "Tide gauge 7, Miyako\n\n" + cleanSeries,
		"details":        "Station,801\nLatitude,38.2\n\n" + cleanSeries,
		"sep line":       "sep=;\n" + respell(",", ";"),
		"units":          respell("height\n", "height\nUTC,m\n"),
		"blank rows":     respell("\n", "\n\n,\n"),
		"comments":       "# made by a logger\n" + respell("0.5\n", "0.5\n# restarted\n"),
		"gaps":           cleanSeries + "2011-03-13 05:49:00,\n2011-03-13 05:50:00,NaN\n2011-03-13 05:51:00,#N/A\n",
		"repeated row":   cleanSeries + "2011-03-13 05:46:00,0.5\n",
		"thousands":      respell("1234.5", `"1,234.5"`),
		"minus sign":     respell("-1.25", "−1.25"),
		"RFC 3339":       respell(" 05", "T14", ":00,", ":00+09:00,"),
		"day first":      respell("2011-03-13", "13/03/2011"),
		"month first":    respell("2011-03-13", "3/13/2011", ":00,", " AM,"),
		"dots":           respell("2011-03-13", "13.03.2011"),
		"month's name":   respell("2011-03-13", "13-Mar-2011"),
		"date and clock": respell("time,", "date,time,", " 05", ",05"),
		"calendar":       respell("time,", "year,month,day,hour,minute,second,", "2011-03-13 ", "2011,3,13,", ":", ","),
		"since":          "time (minutes since 2011-03-13 05:00),height\n46,0.5\n47,-1.25\n48,1234.5\n",
		"newest first":   "height,time\n1234.5,2011-03-13 05:48\n-1.25,2011-03-13 05:47\n0.5,2011-03-13 05:46\n",
		"DART": "#YY  MM DD hh mm ss T   HEIGHT\n#yr  mo dy hr mn  s -        m\n2011 03 13 05 49 00 2 9999.000\n" +
			"2011 03 13 05 48 00 1 1234.000\n2011 03 13 05 48 00 2 1234.500\n2011 03 13 05 47 00 2 -1.250\n2011 03 13 05 46 00 2 0.500\n",
	} {
		t.Run(name, func(t *testing.T) {
			path := tempFile(t, "gauge.csv", contents)
			for _, column := range []string{"", "Height"} {
				s, err := ReadSeries(path, column)
				check(t, err)
				wantValues(t, s.Times, quake, quake+60, quake+120)
				wantValues(t, s.Values, 0.5, -1.25, 1234.5)
			}
		})
	}
}

func TestSeriesInCountedTime(t *testing.T) {
	for _, contents := range []string{"0 1\n1800 NaN\n3600 2\n", "time (h),level\n0,1\n1,2\n", "t_min;level\n60;2\n0;1\n", "clock,level\n00:00,1\n01:00,2\n"} {
		s := must(ReadSeries(tempFile(t, "gauge.dat", contents), ""))
		if wantValues(t, append(s.Times, s.Values...), 0, 3600, 1, 2); s.Dated {
			t.Errorf("%q has no dates", contents)
		}
	}
}

func TestDamagedSeriesNamesLineAndCause(t *testing.T) {
	for contents, parts := range map[string][]string{
		"time,h\n0,1\n1,2.x\n2,3\n":                  {"line 3", `"2.x" is not a number`},
		"time,h\n0,oops\n1,2\n2,3\n":                 {"line 2", "not a number"},
		"time,h\n0,1\n1,2\n2":                        {"line 4", "1 cells"},
		"time,h\n0,1\n1,2,5\n2,3\n":                  {"line 3", "3 cells"},
		"time,h\n0,1\n1,\"2\n2,3\n":                  {"line 3", "quote"},
		"time,h\n0,1\n,2\n2,3\n":                     {"line 3", "time is missing"},
		"time,h\n0,1\n1,Inf\n":                       {"line 3", "infinite"},
		"time,h\n01/02/2011,1\n01/03/2011,2\n":       {"line 2", "ambiguous"},
		"time,h\n2011-02-28,1\n2011-02-30,2\n":       {"line 3", "not a date"},
		"time,h\n11/03/11,1\n":                       {"line 2", "two digits"},
		"time,h\n2011-03-11 14:46 JST,1\n":           {"line 2", "time zone"},
		"date,h\n40613.25,1\n40613.5,2\n":            {"line 2", "serial number"},
		"time;h\n0;1,5\n1;2.5\n":                     {"line 3", "another decimal mark"},
		"time,h\n0,\"1,234\"\n1,2\n":                 {"line 2", "ambiguous"},
		"time;h\n0;1.500\n1;2.250\n":                 {"line 2", "ambiguous"},
		"#DIV/0!,2\n1,3\n2,4\n":                      {"line 1", "not a number"},
		"time,h\n23:59,1\n00:01,2\n":                 {"line 3", "another day"},
		"time (fortnights),h\n0,1\n":                 {"fortnights"},
		"time,a,b\n0,1,2\n":                          {"name the column", `"a", "b"`},
		"time,h\n0,NaN\n":                            {"only gaps"},
		"time,h\n":                                   {"no row of numbers"},
		"":                                           {"empty"},
		"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03ab": {"gzip cannot unpack it"},
	} {
		_, err := ReadSeries(tempFile(t, "gauge.csv", contents), "")
		if err == nil {
			t.Errorf("%q was read", contents)
			continue
		}
		wantError(t, err, append(parts, "gauge.csv")...)
	}
}

func TestSmoothDampsAWaveAsAGaussianDoes(t *testing.T) {
	const width, frequency = 40, 0.03
	var s Series
	for second := range 1000 {
		s.Times, s.Values = append(s.Times, float64(second)), append(s.Values, 2+math.Cos(frequency*float64(second-500)))
	}
	smooth := must(s.Smooth([]float64{500, 1200}, width))
	wantValues(t, smooth.Times, 500)
	if want := 2 + math.Exp(-width*width*frequency*frequency/2); math.Abs(smooth.Values[0]-want) > 1e-4 {
		t.Errorf("got %v, want %v", smooth.Values[0], want)
	}
	_, err := s.Smooth(s.Times, 0)
	wantError(t, err, "width")
}
