package netcdf

import (
	"regexp"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/dates"
)

var (
	eastUnits   = regexp.MustCompile(`^degrees?_?(?:east|E)$`)
	northUnits  = regexp.MustCompile(`^degrees?_?(?:north|N)$`)
	plainDegree = regexp.MustCompile(`^(?:degrees?|deg|°)?$`)
	lengthUnits = regexp.MustCompile(`^(?:[kc]?m|(?:kilo|centi)?met(?:er|re)s?|ft|feet)$`)
)

// describe returns a variable's text attributes, as names and values by turns.
// A coordinate whose units or name tell what it is gets CF's words for that. A
// time with no origin gets none, since for CF a time is a date.
func (v Variable) describe() []string {
	var role []string
	units, name := v.Units, strings.ToLower(v.Name)
	switch counted, err := dates.ParseUnits(units, v.Calendar); {
	case !v.isCoordinate() || v.Labels != nil:
	case err == nil && counted.Dated:
		role = []string{"standard_name", "time", "axis", "T"}
	case eastUnits.MatchString(units), plainDegree.MatchString(units) && (name == "lon" || name == "longitude"):
		role, units = []string{"standard_name", "longitude", "axis", "X"}, "degrees_east"
	case northUnits.MatchString(units), plainDegree.MatchString(units) && (name == "lat" || name == "latitude"):
		role, units = []string{"standard_name", "latitude", "axis", "Y"}, "degrees_north"
	case lengthUnits.MatchString(units) && name == "depth":
		role = []string{"standard_name", name, "axis", "Z", "positive", "down"}
	case lengthUnits.MatchString(units) && (name == "height" || name == "altitude"):
		role = []string{"standard_name", name, "axis", "Z", "positive", "up"}
	}
	attributes := append([]string{"long_name", v.Name}, role...)
	if units != "" {
		attributes = append(attributes, "units", units)
	}
	if v.Calendar != "" {
		attributes = append(attributes, "calendar", v.Calendar)
	}
	if v.Labels != nil {
		attributes = append(attributes, "_Encoding", "utf-8")
	}
	return attributes
}
