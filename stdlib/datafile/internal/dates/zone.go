package dates

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // Windows and small containers have no table of zones
)

// HowToZone ends the refusal of a zone.
const HowToZone = `set Options.Zone to its offset, such as "+09:00", or to its place, such as "Asia/Tokyo"`

var offsetPattern = regexp.MustCompile(`^(?i:utc|gmt)? ?([+-]?)(\d{1,2})(?::?(\d\d)|(\.\d+))?$`)

// IsUTC reports one of the names of universal time.
func IsUTC(name string) bool {
	return slices.Contains([]string{"z", "ut", "utc", "gmt", "zulu"}, strings.ToLower(name))
}

// ParseZone reads an offset east of Greenwich, such as "+09:00" or "UTC-3.5",
// or a place in the IANA's table. It refuses abbreviations, as most have several meanings.
func ParseZone(name string) (*time.Location, error) {
	if IsUTC(name) {
		return time.UTC, nil
	}
	if p := offsetPattern.FindStringSubmatch(name); p != nil && integer(p[2]) <= 14 && integer(p[3]) < 60 {
		hours, _ := strconv.ParseFloat(p[2]+p[4], 64)
		seconds := int(math.Round(3600*hours)) + 60*integer(p[3])
		if p[1] == "-" {
			seconds = -seconds
		}
		return time.FixedZone(name, seconds), nil
	}
	if strings.Contains(name, "/") {
		if zone, err := time.LoadLocation(name); err == nil {
			return zone, nil
		}
	}
	return nil, fmt.Errorf("the time zone %.60q has no certain offset: %s", name, HowToZone)
}

// instants returns the moments, in order, at which a zone's clocks show a time:
// none when they jump forward, and two when they go back.
func instants(wall float64, zone *time.Location) []float64 {
	offset := func(seconds float64) float64 {
		_, east := time.Unix(int64(math.Floor(seconds)), 0).In(zone).Zone()
		return float64(east)
	}
	var found []float64
	for _, east := range []float64{offset(wall - Day), offset(wall + Day)} {
		if offset(wall-east) == east && !slices.Contains(found, wall-east) {
			found = append(found, wall-east)
		}
	}
	return found
}

// ToUTC turns the times on a zone's clocks into UTC, and leaves NaN alone. In an
// hour that the clocks show twice, the order of the times must tell the two
// passes apart. With an error it returns the index of the time at fault.
func ToUTC(times []float64, zone *time.Location) (int, error) {
	walls := slices.Clone(times)
	for i := 0; i < len(times); i++ {
		if !(math.Abs(walls[i]) < 1e15) {
			continue
		}
		found := instants(walls[i], zone)
		if len(found) == 0 {
			return i, fmt.Errorf("the clocks of %s skip this time: if the file keeps standard time all year, set Options.Zone to an offset", zone)
		}
		if times[i] = found[0]; len(found) == 1 {
			continue
		}
		end := i + 1
		for end < len(walls) && math.Abs(walls[end]-walls[i]) < Day && len(instants(walls[end], zone)) == 2 {
			end++
		}
		pass, direction := 0, 1.0
		if i > 0 && walls[i-1] > walls[i] || i == 0 && end < len(walls) && walls[end] < walls[i] {
			pass, direction = 1, -1
		}
		turns := 0
		for k := i; k < end; k++ {
			if k > i && direction*(walls[k]-walls[k-1]) <= 0 {
				pass, turns = 1-pass, turns+1
			}
			times[k] = instants(walls[k], zone)[pass]
		}
		if turns != 1 {
			return i, fmt.Errorf("the clocks of %s show this time twice, and the rows do not tell which is meant: give each time its offset, or set Options.Zone to one", zone)
		}
		i = end - 1
	}
	return 0, nil
}
