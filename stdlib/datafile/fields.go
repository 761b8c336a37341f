package datafile

import (
	"fmt"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/coastal"
	"github.com/seiche-go/seiche/assimilation/pde"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/shallowwater/taylor"
)

// Field names a stretch of a model's state, and says where its values lie.
type Field struct {
	Name, Units string
	// Offset is its first component.
	Offset int
	// Axes must each have Values. The last runs fastest through the state, so a
	// grid with cell (i, j) at i*NY+j has x and then y. A single value has none.
	Axes []Axis
}

// components returns those of f with its first axis running fastest, which is
// the order that CF prefers, and the axes to match.
func (f Field) components(dim int) ([]int, []Axis, error) {
	grid, size := Array{Axes: f.Axes}, 1
	for _, axis := range f.Axes {
		if len(axis.Values) == 0 || len(axis.Values) > dim/size {
			return nil, nil, fmt.Errorf("the axis %q of %q has %d coordinates, for a state of length %d", axis.Name, f.Name, len(axis.Values), dim)
		}
		grid.Shape, size = append(grid.Shape, len(axis.Values)), size*len(axis.Values)
	}
	if f.Offset < 0 || f.Offset > dim-size {
		return nil, nil, fmt.Errorf("the field %q has %d values from component %d, and the state has length %d", f.Name, size, f.Offset, dim)
	}
	for k := range size {
		grid.Data = append(grid.Data, float64(f.Offset+k))
	}
	grid = grid.Transpose()
	components := make([]int, size)
	for k, i := range grid.Data {
		components[k] = int(i)
	}
	return components, grid.Axes, nil
}

var evolvedField = regexp.MustCompile(`(?m)^\s*dt\s*\(\s*([^\s()]+)\s*\)\s*=`)

// fieldsOf returns the fields of one of Seiche's grid models, or nil.
func fieldsOf(model assimilation.Model) (fields []Field) {
	switch m := model.(type) {
	case *coastal.Model:
		lon, lat := Axis{Name: "lon", Units: "degrees_east", Values: m.Lon()}, Axis{Name: "lat", Units: "degrees_north", Values: m.Lat()}
		return []Field{
			{"u", "m s-1", m.Index(coastal.U, 0, 0), []Axis{faces(lon, "lon_u"), lat}},
			{"v", "m s-1", m.Index(coastal.V, 0, 0), []Axis{lon, faces(lat, "lat_v")}},
			{"h", "m", m.Index(coastal.H, 0, 0), []Axis{lon, lat}},
			{"uplift", "m", m.Index(coastal.Uplift, 0, 0), []Axis{lon, lat}},
		}
	case *shallowwater.Model:
		return seaFields(m.Config())
	case *taylor.Model:
		return seaFields(m.Config().Sea)
	case *pde.Model:
		s := m.System()
		axes := []Axis{spacedAxis("x", "", s.NX, s.Spacing)}
		if s.NY > 0 {
			axes = append(axes, spacedAxis("y", "", s.NY, s.Spacing))
		}
		for _, match := range evolvedField.FindAllStringSubmatch(s.Equations, -1) {
			fields = append(fields, Field{Name: match[1], Offset: m.Index(match[1], 0, 0), Axes: axes})
		}
		for _, name := range s.Unknown {
			if fields = append(fields, Field{Name: name, Offset: m.Index(name, 0, 0)}); len(s.Values[name]) > 1 {
				fields[len(fields)-1].Axes = axes
			}
		}
	}
	return fields
}

func seaFields(c shallowwater.Config) []Field {
	axes, cells := []Axis{spacedAxis("x", "m", c.NX, c.Spacing), spacedAxis("y", "m", c.NY, c.Spacing)}, c.NX*c.NY
	return []Field{{"u", "m s-1", 0, axes}, {"v", "m s-1", cells, axes}, {"h", "m", 2 * cells, axes}}
}

// spacedAxis has n coordinates from 0. A spacing of 0 counts as 1.
func spacedAxis(name, units string, n int, spacing float64) Axis {
	axis := Axis{Name: name, Units: units}
	for i := range n {
		axis.Values = append(axis.Values, float64(i))
	}
	if spacing != 0 {
		floats.Scale(spacing, axis.Values)
	}
	return axis
}

// faces returns the places half a cell on from an even axis's.
func faces(centres Axis, name string) Axis {
	values := slices.Clone(centres.Values)
	floats.AddConst((values[1]-values[0])/2, values)
	return Axis{Name: name, Units: centres.Units, Values: values}
}
