package datafile

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// Tables of the words that the readers give a meaning reach rules that random bytes do not.
func TestAnyTableWithAnyOptionsGivesAnErrorOrASoundResult(t *testing.T) {
	names := strings.Split("|time|date|year|month|day|hour|minute|second|ms|doy|station|id|x|y|value|error|unit|tz|h|0|1|#YY|MM|DD|hh|WVHT|time (h since 2011-1-1)", "|")
	cells := strings.Split("|0|1|3|13|2011|0546|1.5|1990.5|-999|1e300|NaN|Inf|a|#b|cm|PM|05:46|2011-03-13|2011-03-27 02:30|01/02/11|0 days 00:01:00|1)|2.5M|\"\"", "|")
	options := []Options{
		{}, {}, {Header: 1}, {Header: 2}, {Header: NoHeader}, {Sigma: 1}, {Zone: "Europe/Berlin", DateOrder: "DMY"}, {Time: []string{"1"}, TimeUnits: "year"},
		{Time: []string{"1", "2"}, TimeUnits: "hhmm"}, {Time: []string{"3", "2", "1"}}, {Time: []string{"1", "1", "1"}}, {StationColumn: "2", Station: "1", Sigma: 1},
	}
	rapid.Check(t, func(t *rapid.T) {
		width, separator := rapid.IntRange(1, 8).Draw(t, "width"), rapid.SampledFrom([]string{",", ";", " "}).Draw(t, "separator")
		row := func(words []string) []string {
			return rapid.SliceOfN(rapid.SampledFrom(words), width, width).Draw(t, "row")
		}
		rows := [][]string{row(names), row(cells)}
		for range rapid.IntRange(0, 3).Draw(t, "rows") {
			next := slices.Clone(rows[len(rows)-1])
			next[rapid.IntRange(0, width-1).Draw(t, "column")] = rapid.SampledFrom(cells).Draw(t, "cell")
			rows = append(rows, next)
		}
		contents := ""
		for _, r := range rows[rapid.IntRange(0, 1).Draw(t, "first"):] {
			contents += strings.Join(r, separator) + "\n"
		}
		file := must(openBytes([]byte(contents)))
		file.options = rapid.SampledFrom(options).Draw(t, "options")
		for _, s := range first(file.series(rapid.SampledFrom([]string{"", "2", "4"}).Draw(t, "name"), true)) {
			if len(s.Times) != len(s.Values) || !slices.IsSorted(s.Times) || checkFinite(make([]string, 2*len(s.Times)), slices.Concat(s.Times, s.Values)...) != nil {
				t.Fatalf("read %v at %v", s.Values, s.Times)
			}
		}
		for _, o := range first(file.observations(square)) {
			if err := o.Check(square.Offset + len(square.X)*len(square.Y)); err != nil {
				t.Fatal(err)
			}
		}
		for _, v := range first(file.variables()) {
			if a, err := file.options.readVariable(v); err == nil && a.check() != nil {
				t.Fatal(a.check())
			}
		}
	})
}
