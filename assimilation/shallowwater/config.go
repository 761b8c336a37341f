package shallowwater

import (
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
	"github.com/seiche-go/seiche/internal/memory"
)

const (
	standardGravity = 9.81
	// maxSide is the most cells along x or y.
	maxSide = 1 << 14
	// fieldsInUse is about how many fields a model and one run of it hold.
	fieldsInUse = 24
	// The Runge-Kutta step is stable while the step times a frequency, or
	// times a rate of decay, stays under these.
	waveLimit, decayLimit = 2 * math.Sqrt2, 2.785
)

// Config describes a sea. Each slice has one value for all cells, or one for
// each cell with cell (i, j) at i*NY+j. A nil slice means zero.
type Config struct {
	// NX and NY count the cells along x and y, from 1 to 16,384 each.
	NX, NY int
	// Spacing is the side of a cell, in metres.
	Spacing float64
	// TimeStep is the longest step, in seconds.
	TimeStep float64
	// Gravity is in m/s². Zero means 9.81.
	Gravity float64
	// Depth is that of the sea at rest, in metres, and zero on land.
	Depth []float64
	// Coriolis is the parameter f, in 1/s.
	Coriolis []float64
	// Viscosity is ν, in m²/s.
	Viscosity []float64
	// Friction is the rate at which the bottom slows the flow, in 1/s.
	Friction []float64
	// Single runs the linear sweeps of a Hessian product, and stores their
	// trajectory, in single precision. So it does an ensemble's differences from
	// its mean. The run of one state, and gradients, stay in float64.
	Single bool
}

func (c Config) clone() Config {
	c.Depth, c.Coriolis = slices.Clone(c.Depth), slices.Clone(c.Coriolis)
	c.Viscosity, c.Friction = slices.Clone(c.Viscosity), slices.Clone(c.Friction)
	return c
}

// sea describes the same sea to the solver.
func (c Config) sea() solver.Sea {
	byCell := func(values []float64) func(int) float64 {
		return func(cell int) float64 { return inCell(values, cell) }
	}
	uniform := func(values []float64) bool { return len(values) == 0 || slices.Min(values) == slices.Max(values) }
	return solver.Sea{
		NX: c.NX, NY: c.NY, Spacing: c.Spacing, Gravity: c.Gravity,
		Depth: byCell(c.Depth), Coriolis: byCell(c.Coriolis), Viscosity: byCell(c.Viscosity), Friction: byCell(c.Friction),
		Uniform: uniform(c.Coriolis) && uniform(c.Viscosity) && uniform(c.Friction),
	}
}

func (c Config) check() error {
	if c.NX < 1 || c.NY < 1 {
		return fmt.Errorf("the grid is %d × %d: NX and NY must be at least 1", c.NX, c.NY)
	}
	grid := fmt.Sprintf("a grid of %d × %d cells", c.NX, c.NY)
	if err := memory.Check(grid, 8*fieldsInUse*float64(c.NX)*float64(c.NY)); err != nil {
		return err
	}
	if c.NX > maxSide || c.NY > maxSide {
		return fmt.Errorf("%s is past the limit of %d a side", grid, maxSide)
	}
	for _, err := range []error{
		checkPositive("Spacing", c.Spacing),
		checkPositive("TimeStep", c.TimeStep),
		checkPositive("Gravity", c.Gravity),
		c.checkCells("Depth", c.Depth, false),
		c.checkCells("Coriolis", c.Coriolis, true),
		c.checkCells("Viscosity", c.Viscosity, false),
		c.checkCells("Friction", c.Friction, false),
	} {
		if err != nil {
			return err
		}
	}
	return c.checkStep(c.TimeStep, c.stabilityLimit())
}

func (c Config) checkStep(dt, limit float64) error {
	if !(math.Abs(dt) <= limit) {
		return fmt.Errorf("the time step of %g s is past the stability limit of %.4g s, for a spacing of %g m and a depth of %g m",
			dt, roundDown(limit), c.Spacing, largest(c.Depth))
	}
	return nil
}

func checkPositive(name string, value float64) error {
	if !(value > 0) || math.IsInf(value, 0) {
		return fmt.Errorf("%s is %g: it must be positive and finite", name, value)
	}
	return nil
}

func (c Config) checkCells(name string, values []float64, signed bool) error {
	if len(values) > 1 && len(values) != c.NX*c.NY {
		return fmt.Errorf("%s has %d values, want 1 for all cells or %d for a grid of %d × %d", name, len(values), c.NX*c.NY, c.NX, c.NY)
	}
	for k, value := range values {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("%s is %g in cell (%d, %d): it must be finite", name, value, k/c.NY, k%c.NY)
		}
		if value < 0 && !signed {
			return fmt.Errorf("%s is %g in cell (%d, %d): it must not be negative", name, value, k/c.NY, k%c.NY)
		}
	}
	return nil
}

// stabilityLimit returns the longest step at which no wave grows in a sea at
// rest that has the largest depth, rotation and damping everywhere.
func (c Config) stabilityLimit() float64 {
	frequency := math.Hypot(largest(c.Coriolis), math.Sqrt(2*c.Gravity*largest(c.Depth))/c.Spacing)
	decay := largest(c.Friction) + 8*largest(c.Viscosity)/c.Spacing/c.Spacing
	return 1 / (frequency/waveLimit + decay/decayLimit)
}

// roundDown keeps four digits of a limit, so that the value shown is allowed.
func roundDown(limit float64) float64 {
	if !(limit > 0) {
		return 0
	}
	unit := math.Pow(10, math.Floor(math.Log10(limit))-3)
	return math.Floor(limit/unit) * unit
}

// largest returns the largest magnitude among values.
func largest(values []float64) float64 {
	most := 0.0
	for _, value := range values {
		most = max(most, math.Abs(value))
	}
	return most
}

// inCell returns the value that a slice of a Config gives to a cell.
func inCell(values []float64, cell int) float64 {
	switch len(values) {
	case 0:
		return 0
	case 1:
		return values[0]
	}
	return values[cell]
}
