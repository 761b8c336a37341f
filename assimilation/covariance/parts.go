package covariance

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
)

const (
	maxCells  = 1 << 28
	maxOrder  = 16
	maxLength = 1e6
	maxDepth  = 32
)

// Grid is where the fields lie. Cell (i, j) is at i*NY+j in each, as in the
// models of Seiche.
type Grid struct {
	// NX and NY count the cells along x and y, at most 2²⁸ in all. A NY of zero means 1.
	NX, NY int
	// ClosedX and ClosedY put walls at the ends of an axis, which is otherwise periodic.
	ClosedX, ClosedY bool
	// Land is nil, or tells for each cell whether it is land. Land has no
	// variance, and correlations go round it and never across.
	Land []bool
	// Aspect is a cell's side along y over its side along x. Zero means 1.
	Aspect float64
}

func (g Grid) cells() int { return g.NX * g.NY }

func (g Grid) check() error {
	switch {
	case g.NX < 1 || g.NY < 1 || g.NX > maxCells/g.NY:
		return fmt.Errorf("the grid is %d × %d: it must have from 1 to %d cells", g.NX, g.NY, maxCells)
	case g.Land != nil && len(g.Land) != g.cells():
		return fmt.Errorf("the grid's Land has %d values for %d cells", len(g.Land), g.cells())
	case !(g.Aspect >= 1e-3 && g.Aspect <= 1e3):
		return fmt.Errorf("the grid's Aspect is %g: it must lie between 0.001 and 1000", g.Aspect)
	}
	return nil
}

// torus tells whether Fourier modes serve on the grid.
func (g Grid) torus() bool {
	return !g.ClosedX && !g.ClosedY && !slices.Contains(g.Land, true) && max(g.NX, g.NY) <= maxSpectralSide
}

// Part describes a covariance. It is a [Field], a [Flow], [Independent], or
// [Blocks], a [Sum] or a [Scaled] of other parts.
type Part interface {
	build(g Grid, depth int) (operator, error)
}

// Shape is how a correlation falls with distance. A positive value is the
// order p of a Matérn correlation, whose spectrum is (1 − L²∇²)⁻ᵖ for the length
// L. A higher order, up to 16, is smoother and reaches further.
type Shape float64

// The usual shapes.
const (
	// Matern is the same as the order 2. In two dimensions its correlation is
	// (r/L) K₁(r/L), which is a half at about 1.3 L.
	Matern Shape = 0
	// Gaussian is exp(−r²/2L²). It is so smooth that it all but rules out errors
	// at shorter scales, so add a rougher part to it with a Sum.
	Gaussian Shape = -1
)

// spectrum is the variance of a mode, up to a factor, given its eigenvalue of −∇².
type spectrum func(eigenvalue float64) float64

// spectrum returns that of the shape, with its order raised by smoother.
func (s Shape) spectrum(length, smoother float64) (spectrum, error) {
	switch {
	case !(length >= 0 && length <= maxLength):
		return nil, fmt.Errorf("the Length is %g: it must lie between 0 and %g cells", length, maxLength)
	case s == Gaussian:
		return func(eigenvalue float64) float64 { return math.Exp(-length * length * eigenvalue / 2) }, nil
	case s == Matern:
		s = 2
	case !(s > 0 && s <= maxOrder):
		return nil, fmt.Errorf("the Shape is %g: it must be Gaussian, Matern, or an order of at most %d", float64(s), maxOrder)
	}
	return func(eigenvalue float64) float64 { return math.Pow(1+length*length*eigenvalue, -float64(s)-smoother) }, nil
}

func checkSize(name string, value float64) error {
	if !(value >= 0) || math.IsInf(value*value, 0) {
		return fmt.Errorf("the %s is %g: it must be finite and not negative", name, value)
	}
	return nil
}

// Field is the covariance of one value in each cell.
type Field struct {
	// Sigma is the standard deviation. Zero means that the field is known.
	Sigma float64
	// Length is that of the correlation, in cells along x. Zero means none.
	Length float64
	Shape  Shape
}

func (f Field) build(g Grid, _ int) (operator, error) {
	variance, err := f.Shape.spectrum(f.Length, 0)
	if err := errors.Join(err, checkSize("Sigma", f.Sigma)); err != nil {
		return nil, err
	}
	if f.Length == 0 || f.Sigma == 0 {
		deviations := make(diagonal, g.cells())
		for cell := range deviations {
			if g.Land == nil || !g.Land[cell] {
				deviations[cell] = f.Sigma
			}
		}
		return deviations, nil
	}
	if g.torus() {
		return newSpectralField(g, f.Sigma, variance), nil
	}
	return newDiffusedField(g, f, variance)
}

// Flow is the covariance of two fields, the velocities along x and along y. It
// is the sum of a part with no vorticity and a part with no divergence, as
// centred differences measure those.
//
// On a periodic grid with no land, each part has the spectrum of its Shape. On
// any other the parts come from a potential and a stream function, one order
// smoother, so that they follow the coasts. They then lack the waves that are
// much longer than Length, which a Sum with a longer Flow restores.
type Flow struct {
	// Divergent and Rotational are the root mean square speeds of the two parts.
	// Each velocity so has the variance (Divergent² + Rotational²) / 2, away from coasts.
	Divergent, Rotational float64
	Length                float64
	Shape                 Shape
}

func (f Flow) build(g Grid, _ int) (operator, error) {
	variance, err := f.Shape.spectrum(f.Length, 0)
	if err := errors.Join(err, checkSize("Divergent speed", f.Divergent), checkSize("Rotational speed", f.Rotational)); err != nil {
		return nil, err
	}
	if min(g.NX, g.NY) < 3 {
		return nil, fmt.Errorf("a Flow needs at least 3 cells each way, and the grid is %d × %d", g.NX, g.NY)
	}
	if g.torus() {
		return newSpectralFlow(g, f, variance), nil
	}
	variance, _ = f.Shape.spectrum(f.Length, 1) // checked above
	return newDiffusedFlow(g, f, variance)
}

// Independent holds the standard deviations of components that are not on the
// grid, such as parameters.
type Independent []float64

func (d Independent) build(Grid, int) (operator, error) {
	if len(d) == 0 {
		return nil, errors.New("an Independent is empty")
	}
	for _, sigma := range d {
		if err := checkSize("standard deviation", sigma); err != nil {
			return nil, err
		}
	}
	return diagonal(slices.Clone(d)), nil
}

// Blocks is the covariance of a state that holds these parts one after another,
// with no correlation between them.
type Blocks []Part

func (b Blocks) build(g Grid, depth int) (operator, error) {
	parts, err := buildAll("Blocks", b, g, depth)
	return blocks(parts), err
}

// Sum is the covariance of the sum of independent parts of one size, such as
// errors at two scales.
type Sum []Part

func (s Sum) build(g Grid, depth int) (operator, error) {
	parts, err := buildAll("Sum", s, g, depth)
	for k, part := range parts {
		if part.dim() != parts[0].dim() {
			return nil, fmt.Errorf("part %d of a Sum has %d components, and part 0 has %d", k, part.dim(), parts[0].dim())
		}
	}
	return sum(parts), err
}

// Scaled is a part whose variances are multiplied by a factor.
type Scaled struct {
	Factor float64
	Part   Part
}

func (s Scaled) build(g Grid, depth int) (operator, error) {
	if err := checkSize("Factor", s.Factor); err != nil {
		return nil, err
	}
	parts, err := buildAll("Scaled", []Part{s.Part}, g, depth)
	if err != nil {
		return nil, err
	}
	return scaled{parts[0], s.Factor}, nil
}

var errTooDeep = fmt.Errorf("the parts hold themselves, or are nested over %d deep", maxDepth)

func buildAll(kind string, parts []Part, g Grid, depth int) ([]operator, error) {
	if len(parts) == 0 || slices.Contains(parts, nil) {
		return nil, fmt.Errorf("a %s lacks a part", kind)
	}
	if depth > maxDepth {
		return nil, errTooDeep
	}
	built := make([]operator, len(parts))
	for k, part := range parts {
		var err error
		if built[k], err = part.build(g, depth+1); errors.Is(err, errTooDeep) {
			return nil, err
		} else if err != nil {
			return nil, fmt.Errorf("part %d of a %s: %w", k, kind, err)
		}
	}
	return built, nil
}

// clone returns a copy of a part that has been built, which shares no memory with it.
func clone(part Part) Part {
	all := func(parts []Part) (copies []Part) {
		for _, p := range parts {
			copies = append(copies, clone(p))
		}
		return copies
	}
	switch p := reflect.Indirect(reflect.ValueOf(part)).Interface().(type) {
	case Independent:
		return slices.Clone(p)
	case Blocks:
		return Blocks(all(p))
	case Sum:
		return Sum(all(p))
	case Scaled:
		return Scaled{p.Factor, clone(p.Part)}
	case Part:
		return p
	}
	return part
}
