package datafile

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/text"
)

// unit is a multiple of the SI unit of a quantity.
type unit struct {
	quantity string
	size     float64
}

var knownUnits = func() map[string]unit {
	units := map[string]unit{}
	for names, u := range map[string]unit{
		"m meter metre": {"length", 1}, "cm centimeter centimetre": {"length", 1e-2}, "mm millimeter millimetre": {"length", 1e-3},
		"km kilometer kilometre": {"length", 1e3}, "ft foot feet": {"length", 0.3048}, "in inch inches": {"length", 0.0254},
		"m/s ms-1": {"speed", 1}, "cm/s cms-1": {"speed", 1e-2}, "mm/s mms-1": {"speed", 1e-3}, "km/h": {"speed", 1 / 3.6}, "kn kt knot": {"speed", 1852.0 / 3600},
		"pa": {"pressure", 1}, "hpa mbar mb": {"pressure", 1e2}, "kpa": {"pressure", 1e3}, "dbar": {"pressure", 1e4}, "bar": {"pressure", 1e5},
		"k kelvin": {"kelvin", 1}, "c °c degc celsius": {"temperature", 1}, "°f degf": {"temperature", 5.0 / 9},
	} {
		for name := range strings.FieldsSeq(names) {
			units[name] = u
		}
	}
	return units
}()

func findUnit(name string) unit {
	name = strings.ToLower(strings.ReplaceAll(name, " ", ""))
	if len(name) > 3 {
		return cmp.Or(knownUnits[name], knownUnits[strings.TrimSuffix(name, "s")])
	}
	return knownUnits[name]
}

// conversion returns the factor from one unit to another. It is 1 if either is
// not given. Temperatures convert only as differences, since their zeros differ.
func conversion(from, to string, difference bool) (float64, error) {
	a, b := findUnit(from), findUnit(to)
	isTemperature := func(u unit) bool { return u.quantity == "kelvin" || u.quantity == "temperature" }
	switch {
	case from == "" || to == "" || strings.EqualFold(from, to) || a == b && a.size != 0:
		return 1, nil
	case isTemperature(a) && isTemperature(b) && difference, a.size != 0 && a.quantity == b.quantity && !isTemperature(a):
		return a.size / b.size, nil
	}
	return math.NaN(), fmt.Errorf("%.30q cannot be converted to %.30q", from, to)
}

// unitsOf returns the units in a column's header, or at the end of a name such as level_cm.
func unitsOf(c text.Column) string {
	if _, suffix := splitUnits(c.Label); c.Units == "" {
		return suffix
	}
	return c.Units
}

func splitUnits(label string) (name, units string) {
	if i := strings.LastIndexAny(label, "_ "); i > 0 && len(label) > i+2 && findUnit(label[i+1:]).size != 0 && label[i+1:] != "in" || strings.HasSuffix(label, "_m") {
		return label[:i], label[i+1:]
	}
	return label, ""
}

// rowUnits returns each row's units, if a column gives them.
func rowUnits(t *text.Table) []string {
	for _, c := range t.Columns {
		if c.Is("unit", "units", "uom") && !c.Numeric {
			return t.Cells(c)
		}
	}
	return nil
}
