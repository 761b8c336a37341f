package coastal

import (
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/internal/memory"
)

const (
	gravity = 9.81
	// degree is the length in metres of one degree along a meridian.
	degree = 6371e3 * math.Pi / 180
	// maxSide is the most cells along an axis.
	maxSide = 1 << 14
	// fieldsInUse is about how many fields a model and one run of it hold.
	fieldsInUse = 16
	// unevenness is the share of a cell by which a coordinate may be rounded.
	unevenness    = 0.05
	defaultSponge = 16
)

// Config describes a sea.
type Config struct {
	// Lon and Lat are the centres of the cells, in degrees east and north. Each
	// has from 2 to 16,384 evenly spaced values, which may rise or fall.
	Lon, Lat []float64
	// Depth is that of the sea at rest, in metres and positive downward. The
	// cell at Lon[i] and Lat[j] is Depth[i*len(Lat)+j].
	Depth []float64
	// MinDepth is the depth that a cell must pass to be sea. All other cells,
	// and those whose depth is NaN, are land.
	MinDepth float64
	// Sponge is the width in cells of the absorbing edge. Zero means 16, or a
	// quarter of the shorter side if that is less. If it is negative, the edges
	// are walls.
	Sponge int
	// TimeStep is the longest step, in seconds. Zero means 90% of the stability limit.
	TimeStep float64
}

func (c Config) clone() Config {
	c.Lon, c.Lat, c.Depth = slices.Clone(c.Lon), slices.Clone(c.Lat), slices.Clone(c.Depth)
	return c
}

// axis is a series of evenly spaced coordinates, in degrees.
type axis struct {
	first, step float64
	n           int
}

func newAxis(name string, values []float64) (axis, error) {
	n := len(values)
	if n < 2 || n > maxSide {
		return axis{}, fmt.Errorf("%s has %d values: it needs from 2 to the limit of %d", name, n, maxSide)
	}
	a := axis{values[0], (values[n-1] - values[0]) / float64(n-1), n}
	if !positive(math.Abs(a.step)) {
		return axis{}, fmt.Errorf("%s runs from %g to %g: it must be finite, and rise or fall", name, values[0], values[n-1])
	}
	for i, v := range values {
		if !(math.Abs(a.index(v)-float64(i)) <= unevenness) {
			return axis{}, fmt.Errorf("%s is not evenly spaced: it has %g at index %d, want %g", name, v, i, a.at(float64(i)))
		}
	}
	return a, nil
}

func (a axis) at(index float64) float64    { return a.first + index*a.step }
func (a axis) index(value float64) float64 { return (value - a.first) / a.step }

// edges returns the outer edges of the first and last cells, the lesser first.
func (a axis) edges() (low, high float64) {
	first, last := a.at(-0.5), a.at(float64(a.n)-0.5)
	return min(first, last), max(first, last)
}

func (a axis) values() []float64 {
	values := make([]float64, a.n)
	for i := range values {
		values[i] = a.at(float64(i))
	}
	return values
}

// check reports the faults of all but the axes themselves and the stability limit.
func (c Config) check(lon, lat axis) error {
	grid := fmt.Sprintf("a grid of %d × %d cells", lon.n, lat.n)
	if err := memory.Check(grid, 8*fieldsInUse*float64(lon.n)*float64(lat.n)); err != nil {
		return err
	}
	switch first, last := c.Lat[0], c.Lat[lat.n-1]; {
	case max(math.Abs(first), math.Abs(last)) >= 90:
		return fmt.Errorf("the latitudes run from %g to %g: they must lie between the poles", first, last)
	case math.Abs(c.Lon[lon.n-1]-c.Lon[0]) > 360:
		return fmt.Errorf("the longitudes run from %g to %g: they must be degrees, and span at most 360", c.Lon[0], c.Lon[lon.n-1])
	case len(c.Depth) != lon.n*lat.n:
		return fmt.Errorf("there are %d depths for %s", len(c.Depth), grid)
	case c.MinDepth != 0 && !positive(c.MinDepth):
		return fmt.Errorf("MinDepth is %g: it must be finite and not negative", c.MinDepth)
	case c.TimeStep != 0 && !positive(c.TimeStep):
		return fmt.Errorf("TimeStep is %g: it must be positive and finite", c.TimeStep)
	case c.Sponge > (min(lon.n, lat.n)-1)/2:
		return fmt.Errorf("a sponge of %d cells leaves nothing of %s", c.Sponge, grid)
	}
	for k, depth := range c.Depth {
		if math.IsInf(depth, 0) {
			return fmt.Errorf("the depth is %g in cell (%d, %d)", depth, k/lat.n, k%lat.n)
		}
	}
	return nil
}

func (c Config) spongeWidth() int {
	if c.Sponge == 0 {
		return min(defaultSponge, min(len(c.Lon), len(c.Lat))/4)
	}
	return max(c.Sponge, 0)
}

func positive(v float64) bool { return v > 0 && !math.IsInf(v, 0) }
