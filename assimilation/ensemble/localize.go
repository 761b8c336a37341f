package ensemble

import (
	"errors"
	"fmt"
	"math"

	"github.com/seiche-go/seiche/assimilation"
)

const (
	// support is where a taper ends, in units of the radius.
	support = 2
	// maxScanned is the longest state that is searched for neighbours one
	// component at a time.
	maxScanned = 50_000
)

// GaspariCohn is the taper of Gaspari and Cohn (1999): a bell that falls from
// 1 at s = 0, through 5/24 at s = 1, to 0 at s = 2 and beyond.
func GaspariCohn(s float64) float64 {
	s = math.Abs(s)
	switch {
	case s <= 1:
		return 1 + s*s*(-5.0/3+s*(5.0/8+s*(0.5-s/4)))
	case s >= support:
		return 0
	}
	// Factorised, so that rounding cannot make it negative near its end.
	t := (2 - s) * (2 - s)
	return t * t * (s*(s+2) - 0.5) / (12 * s)
}

// localizer gives the weights between the components of a state.
type localizer struct {
	assimilation.Geometry
	radius float64
	taper  func(float64) float64
}

// newLocalizer returns nil if the settings ask for no localisation.
func newLocalizer(s settings, model assimilation.Model) (*localizer, error) {
	switch {
	case !(s.Radius >= 0) || math.IsInf(s.Radius, 0):
		return nil, fmt.Errorf("the radius is %g: it must be finite and not negative", s.Radius)
	case s.Radius == 0 && (s.Taper != nil || s.Distance != nil):
		return nil, errors.New("there is a Taper or a Distance, but no Radius")
	case s.Radius == 0:
		return nil, nil
	}
	l := &localizer{radius: s.Radius, taper: s.Taper}
	if l.taper == nil {
		l.taper = GaspariCohn
	}
	if at0 := l.taper(0); !(math.Abs(at0-1) <= 1e-9) {
		return nil, fmt.Errorf("the taper is %g at distance 0: it must be 1", at0)
	}
	l.Geometry, _ = model.(assimilation.Geometry)
	switch {
	case s.Distance != nil && model.Dim() > maxScanned:
		return nil, fmt.Errorf("a Distance function serves at most %d unknowns, and there are %d: let the model implement assimilation.Geometry", maxScanned, model.Dim())
	case s.Distance != nil:
		l.Geometry = scan{model.Dim(), s.Distance}
	case l.Geometry == nil:
		return nil, errors.New("there is a Radius, but the model has no distances: set Distance, or let the model implement assimilation.Geometry")
	default:
		l.Geometry = withAppended(l.Geometry, model.Dim())
	}
	return l, nil
}

// appended is the geometry of a model that embeds another and adds components,
// such as parameters, of which the other's Near knows nothing.
type appended struct {
	assimilation.Geometry
	placed, dim int
}

// withAppended returns g, completed by the last of dim components if it omits them.
func withAppended(g assimilation.Geometry, dim int) assimilation.Geometry {
	placed := dim
	for found := false; !found && placed > 0; {
		if g.Near(placed-1, 0, func(j int, _ float64) { found = found || j == placed-1 }); !found {
			placed--
		}
	}
	if placed == dim {
		return g
	}
	return appended{g, placed, dim}
}

func (a appended) Distance(i, j int) float64 {
	if max(i, j) >= a.placed {
		return 0
	}
	return a.Geometry.Distance(i, j)
}

func (a appended) Near(i int, radius float64, visit func(j int, distance float64)) {
	first := 0
	if i < a.placed {
		a.Geometry.Near(i, radius, visit)
		first = a.placed
	}
	for j := first; j < a.dim; j++ {
		visit(j, 0)
	}
}

// weights calls visit with each component whose weight from i is not zero.
func (l *localizer) weights(i int, visit func(j int, weight float64)) error {
	return l.weightsFrom(i, 0, visit)
}

// weightsFrom is weights for the components from first on.
func (l *localizer) weightsFrom(i, first int, visit func(j int, weight float64)) (err error) {
	l.Near(i, support*l.radius, func(j int, distance float64) {
		if j < first {
			return
		}
		if !(distance >= 0) {
			err = fmt.Errorf("the distance between components %d and %d is %g: it must be a number that is not negative", i, j, distance)
			return
		}
		// The slack lets a taper's formula round.
		switch weight := l.taper(distance / l.radius); {
		case !(weight >= -1e-9 && weight <= 1+1e-9):
			err = fmt.Errorf("the taper is %g at %g: it must lie between 0 and 1", weight, distance/l.radius)
		case weight > 0:
			visit(j, weight)
		}
	})
	return err
}

// typicalCount estimates how many components have a weight from one of n.
func (l *localizer) typicalCount(n int) (float64, error) {
	const samples = 8
	count := 0.0
	for k := range samples {
		if err := l.weights((2*k+1)*n/(2*samples), func(int, float64) { count++ }); err != nil {
			return 0, err
		}
	}
	return count / samples, nil
}

// scan is the geometry of a bare distance function.
type scan struct {
	dim      int
	distance func(i, j int) float64
}

func (s scan) Distance(i, j int) float64 { return s.distance(i, j) }

// Near also visits distances that are NaN, so that they get reported.
func (s scan) Near(i int, radius float64, visit func(j int, distance float64)) {
	for j := range s.dim {
		if d := s.distance(i, j); !(d > radius) {
			visit(j, d)
		}
	}
}

// residents lists the observed values that sit at each component.
type residents struct{ starts, values []int32 }

// newResidents inverts places, which gives each value's component or nowhere.
func newResidents(places []int, dim int) residents {
	r := residents{make([]int32, dim+2), make([]int32, len(places))}
	for _, i := range places {
		if i != nowhere {
			r.starts[i+2]++
		}
	}
	for i := range dim {
		r.starts[i+2] += r.starts[i+1]
	}
	for k, i := range places {
		if i != nowhere {
			r.values[r.starts[i+1]] = int32(k)
			r.starts[i+1]++
		}
	}
	return r
}

func (r residents) at(i int) []int32 { return r.values[r.starts[i]:r.starts[i+1]] }
