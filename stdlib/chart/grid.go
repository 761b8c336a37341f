package chart

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

const maxCells = 64 << 20

// Grid says where the values of a field lie. A field is a flat slice with
// cell (i, j) at index i*NY+j, where i runs along x.
type Grid struct {
	NX, NY int
	// X0 and Y0 are the centre of cell (0, 0).
	X0, Y0 float64
	// DX and DY are the steps between cells. DX is 1 by default, and DY is DX.
	DX, DY float64
	// Unit, such as "km", goes into the names of the axes.
	Unit string
	// Land, if set, marks the cells that are drawn as land, whatever their value.
	Land []bool
	// X and Y, if set, are the centres of the cells, in place of a first centre,
	// a step and a number. They may rise or fall, and need not be evenly spaced.
	X, Y []float64
	// Lon and Lat are X and Y in degrees east and north, and make a map as
	// [Figure.LonLat] does. Longitudes may cross 180° or 360°.
	Lon, Lat []float64
}

// prepared fills in the defaults, and checks the grid against its fields.
func (g Grid) prepared(fields ...[]float64) (Grid, error) {
	g.DX = cmp.Or(g.DX, 1)
	g.DY = cmp.Or(g.DY, g.DX)
	if err := g.takeCentres(); err != nil {
		return g, err
	}
	if g.NX < 0 || g.NY < 0 || float64(g.NX)*float64(g.NY) > maxCells {
		return g, fmt.Errorf("a grid of %d × %d cells is not between 0 and the limit of %d", g.NX, g.NY, maxCells)
	}
	for _, v := range []float64{g.X0, g.Y0, g.DX * float64(g.NX), g.DY * float64(g.NY)} {
		if !drawable(v, false) {
			return g, fmt.Errorf("a grid from (%g, %g) in steps of (%g, %g) is not finite", g.X0, g.Y0, g.DX, g.DY)
		}
	}
	for _, field := range fields {
		if len(field) != g.NX*g.NY {
			return g, fmt.Errorf("there are %d values for a grid of %d × %d = %d cells", len(field), g.NX, g.NY, g.NX*g.NY)
		}
	}
	if len(g.Land) > 0 && len(g.Land) != g.NX*g.NY {
		return g, fmt.Errorf("the land mask has %d cells, and the grid %d × %d", len(g.Land), g.NX, g.NY)
	}
	g.Land = slices.Clone(g.Land)
	return g, nil
}

// takeCentres copies any centres to X and Y, and sets the numbers and mean steps from them.
func (g *Grid) takeCentres() error {
	names := [2]string{"X", "Y"}
	g.X, g.Y = slices.Clone(g.X), slices.Clone(g.Y)
	switch {
	case len(g.Lon)+len(g.Lat) == 0:
	case len(g.Lon) == 0 || len(g.Lat) == 0 || len(g.X)+len(g.Y) > 0:
		return errors.New("a map needs both Lon and Lat, and neither X nor Y")
	case slices.Min(g.Lat) < -90.001 || slices.Max(g.Lat) > 90.001:
		return fmt.Errorf("the latitudes run from %g to %g, which is past a pole: are Lon and Lat swapped?", g.Lat[0], g.Lat[len(g.Lat)-1])
	default:
		g.X, g.Y, names = unwrapped(g.Lon), slices.Clone(g.Lat), [2]string{"Lon", "Lat"}
	}
	return cmp.Or(spaceBy(names[xAxis], g.X, &g.X0, &g.DX, &g.NX), spaceBy(names[yAxis], g.Y, &g.Y0, &g.DY, &g.NY))
}

func spaceBy(name string, centres []float64, origin, step *float64, n *int) error {
	switch {
	case len(centres) == 0:
		return nil
	case *n != 0 && *n != len(centres):
		return fmt.Errorf("the grid's %s has %d values for %d cells", name, len(centres), *n)
	case !strictlyMonotonic(centres):
		return fmt.Errorf("the grid's %s must be finite, and rise or fall throughout", name)
	}
	if *origin, *n = centres[0], len(centres); *n > 1 {
		*step = (centres[*n-1] - centres[0]) / float64(*n-1)
	}
	return nil
}

func strictlyMonotonic(values []float64) bool {
	for i, v := range values {
		if !drawable(v, false) || i > 0 && (v == values[i-1] || (v > values[i-1]) != (values[1] > values[0])) {
			return false
		}
	}
	return true
}

// along returns the first centre, the mean step and the number of cells on one
// axis, and all the centres if they were given.
func (g Grid) along(which int) (origin, step float64, n int, centres []float64) {
	if which == xAxis {
		return g.X0, g.DX, g.NX, g.X
	}
	return g.Y0, g.DY, g.NY, g.Y
}

func (g Grid) centre(which, i int) float64 {
	origin, step, _, centres := g.along(which)
	if len(centres) > 0 {
		return centres[i]
	}
	return origin + float64(i)*step
}

// edge returns where cell i begins, which is halfway from the centre before.
func (g Grid) edge(which, i int) float64 {
	origin, step, n, centres := g.along(which)
	switch {
	case len(centres) < 2:
		return origin + (float64(i)-0.5)*step
	case i == 0:
		return centres[0] - (centres[1]-centres[0])/2
	case i == n:
		return centres[n-1] + (centres[n-1]-centres[n-2])/2
	}
	return (centres[i-1] + centres[i]) / 2
}

func (g Grid) reach(which int, log bool) reach {
	origin, step, n, centres := g.along(which)
	if g.NX*g.NY == 0 {
		return reach{interval: emptyInterval()}
	}
	ends := emptyInterval().including(log, g.edge(which, 0), g.edge(which, 1), g.edge(which, n))
	return reach{interval: ends, exact: true, between: math.Abs(step) != 1 || origin != math.Round(origin) || hasFractions(centres)}
}

func (g Grid) isLand(k int) bool { return len(g.Land) > 0 && g.Land[k] }

// figure returns a map of the layer, with its axes named.
func (g Grid) figure(l layer) *Figure {
	if len(g.Lon) > 0 {
		return newFigure(l).LonLat()
	}
	unit := ""
	if g.Unit != "" {
		unit = " (" + g.Unit + ")"
	}
	return newFigure(l).XLabel("x" + unit).YLabel("y" + unit)
}
