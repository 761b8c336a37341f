package text

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/dates"
)

var (
	// zoneOffset is an offset or a place, anywhere in a name.
	zoneOffset = regexp.MustCompile(`(?i:utc|gmt) ?[+-] ?\d[\d:.]*|\B[+-]\d\d:?\d\d\b|(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US)/[\w/]+`)
	// zoneWord is the short name of a zone. In lower case only those count that are no words.
	zoneWord  = regexp.MustCompile(`^(?:[A-Z]{1,3}[SD]T|(?i:local(?:e|time)?|lokal|ortszeit|pacific|mountain|central|eastern|japan|beijing|daylight|.*(?:日本時間|日本標準時|現地|北京时间).*|lt|[ecmpa][sd]t|[jkibhnl]st|[ln]dt|[cew]et|[ce]est|mes?z|msk|ak[sd]t|a[ecw][sd]t|nz[sd]t|hkt|sgt|pht|ict|wib|wita|brt|clt))$`)
	camelCase = regexp.MustCompile(`([a-z])([A-Z])`)
	// statedZone is a line above the table that gives the zone.
	statedZone = regexp.MustCompile(`(?im)^[\W_]*(?:time[ _]?zone(?: hours| offset)?|utc[ _]offset|tz)["' \t:=,;]+([^,;"\n]+)`)
	zoneRemark = regexp.MustCompile(`(?i)\b(?:times?|dates?|timestamps)(?: are| is)?(?: given| shown| reported| recorded)? in ([^,;"\n]+)`)
)

// words returns the runs of letters and digits in a name.
func words(name string) []string {
	return strings.FieldsFunc(camelCase.ReplaceAllString(name, "$1 $2"), func(c rune) bool { return strings.ContainsRune(" _-/.,;:()[]", c) })
}

// zoneName returns the part of a text that names a zone other than UTC, or "".
func zoneName(text string) string {
	if offset := zoneOffset.FindString(text); offset != "" {
		return strings.ReplaceAll(offset, " ", "")
	}
	found := slices.DeleteFunc(words(text), func(word string) bool {
		return !zoneWord.MatchString(word) || slices.Contains([]string{"LAST", "FIRST", "TEST", "CAST", "PAST", "POST"}, word)
	})
	return strings.Join(found, "/")
}

func isInUTC(c Column) bool {
	name := c.Name + " " + c.Units
	return zoneName(name) == "" && slices.ContainsFunc(words(name), dates.IsUTC)
}

// zoneCells returns the zone of each row, if a column gives it.
func (t *Table) zoneCells() []string {
	for _, c := range t.Columns {
		if c.Is("tz", "tz_cd", "timezone", "time zone", "time_zone", "utc_offset", "utc offset") || c.Is("zone") && zoneName(t.firstCell(c)) != "" {
			return t.Cells(c)
		}
	}
	return nil
}

// zone is dates.ParseZone, which it asks once for each name.
func (t *Table) zone(name string) (zone *time.Location, err error) {
	if zone = t.zones[name]; zone == nil {
		if zone, err = dates.ParseZone(name); err == nil {
			t.zones[name] = zone
		}
	}
	return zone, err
}

// namedZone returns the zone that the columns' names give, or else the text above the table, or "".
func (t *Table) namedZone(columns []Column) string {
	for _, c := range columns {
		if name := zoneName(c.Label + " " + c.Units); name != "" {
			return name
		}
	}
	if slices.ContainsFunc(columns, isInUTC) {
		return ""
	}
	var said string
	if p := statedZone.FindStringSubmatch(t.preamble); p != nil {
		said = strings.TrimSpace(p[1])
	} else if p := zoneRemark.FindStringSubmatch(t.preamble); p != nil {
		return zoneName(p[1])
	}
	if zoneName(said) == "" && slices.ContainsFunc(words(said), dates.IsUTC) {
		return ""
	}
	return cmp.Or(zoneName(said), said)
}

// toUTC turns times on the wall into UTC, and leaves NaN alone.
func (t *Table) toUTC(walls []float64, used []Column) error {
	if !slices.ContainsFunc(walls, func(v float64) bool { return !math.IsNaN(v) }) {
		return nil
	}
	name := cmp.Or(t.settings.Zone, t.namedZone(used))
	if name == "" {
		return nil
	}
	zone, err := t.zone(name)
	if err != nil {
		return err
	}
	if i, err := dates.ToUTC(walls, zone); err != nil {
		return lineError(t.Line(i), "%w", err)
	}
	return nil
}
