// Package solver takes Runge-Kutta steps of equations on a periodic grid, and of
// their linearisations. It derives and compiles the stages, lays states out for
// them, pipelines a large grid through the cache, and shares the rows among the
// cores.
//
// Every cell gets the same operations however the work is divided, so results
// do not depend on the number of cores.
package solver

import (
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
	"github.com/seiche-go/seiche/assimilation/internal/stencil/machine"
)

// The arrays that equations load from.
const (
	State   = "State"
	Unknown = "Unknown"
	Known   = "Known"
)

// MaxOperations is the most that one cell of the equations, or of a derivative, may take.
const MaxOperations = 20_000

// The uniform numbers of a stage.
const (
	scaleUniform = iota // the factor of its slope
	shareUniform        // its share of the whole step
	TimeUniform
)

// Equations give the rates of some fields. A state is those fields, each with
// cell (i, j) at i*NY+j, and then the unknown values.
type Equations struct {
	*stencil.Graph
	NX, NY int
	Rates  []*stencil.Node
	// Wet is the mask of the cells that change. Nothing that is computed in the
	// others may reach them.
	Wet *stencil.Node
	// Known gives each known value in each cell. Unknown holds the length of each
	// unknown one: 1 or the number of cells.
	Known   []func(cell int) float64
	Unknown []int
}

// Kind is a kind of step.
type Kind int

// The kinds of step.
const (
	Forward Kind = iota
	Tangent
	Adjoint
	// difference is a step of the members of an ensemble, less a central run.
	difference
	kinds
)

// The arrays of a stage, in the order of a call.
const (
	inArray    = iota // the state whose slope is taken
	baseArray         // the start of the step
	firstArray        // the results of its first two stages
	secondArray
	outArray
	aboutArray  // the state that a linear stage is linearised about
	aheadArray  // what a later stage will be linearised about
	valuesArray // the unknown values, and then the known ones
	changeArray // the change in the unknown values, or the gradient in them
)

var arrayNames = [machine.MaxArrays]string{"in", "base", "first", "second", "out", "about", "ahead", "values", "change"}

// Scheme is the stages of equations, for any layout. It is safe to share.
type Scheme struct {
	// A grid of one dimension is one row.
	rows, columns, fields int
	unknown               []int
	known                 [][]float64
	// opening holds the first three stages of each kind of step, and closing the last.
	opening, closing [kinds][]machine.Store
	// coefficients computes what the stages of differences read of the central run.
	coefficients []machine.Store
	// reach is how far any load goes, and inReach how far those of the array in.
	reach, inReach stencil.Offset
}

// NewScheme derives the stages of the equations.
func NewScheme(e Equations) (*Scheme, error) {
	s, known := e.emptyScheme(), &knownValues{Equations: e}
	hoist := known.hoister()
	for kind, slopes := range e.slopes() {
		for k, slope := range slopes {
			slopes[k] = hoist(slope)
		}
		placed, ok := s.place(e, Kind(kind), slopes)
		if !ok {
			return nil, fmt.Errorf("%s more than the limit of %d operations a cell: nest fewer differences and functions",
				[...]string{"the equations take", "their tangent takes", "their adjoint takes"}[kind], MaxOperations)
		}
		s.addStages(e.Graph, Kind(kind), placed)
	}
	var err error
	s.known, err = known.evaluate()
	return s, err
}

func (e Equations) emptyScheme() *Scheme {
	s := &Scheme{rows: e.NX, columns: e.NY, fields: len(e.Rates), unknown: e.Unknown}
	if e.NY == 1 {
		s.rows, s.columns = 1, e.NX
	}
	return s
}

// place returns the work for one cell of a stage, unless that passes the limit.
func (s *Scheme) place(e Equations, kind Kind, nodes []*stencil.Node) (placed []stencil.Scaled, ok bool) {
	inlined, ok := e.Inline(MaxOperations, nodes...)
	if !ok {
		return nil, false
	}
	place := s.placer(e, kind)
	for k, n := range inlined {
		inlined[k] = place(n)
	}
	return e.Factor(inlined...), true
}

func load(g *stencil.Graph, array, field int) *stencil.Node {
	return g.Load(arrayNames[array], field, stencil.Offset{})
}

// slopes returns those of the model, its tangent and its adjoint. The last are
// followed by the rates of the gradient in the unknown values.
func (e Equations) slopes() [][]*stencil.Node {
	loads, in, changes := e.variables()
	return [][]*stencil.Node{e.onlyWet(e.Rates), e.onlyWet(e.Tangent(e.Rates, changes)), e.onlyWet(e.Adjoint(e.Rates, in, loads))}
}

// variables returns the loads of the fields and the unknown values, those of a
// stage's input, and the load of the change in each of the former.
func (e Equations) variables() (loads, in []*stencil.Node, changes map[*stencil.Node]*stencil.Node) {
	changes = map[*stencil.Node]*stencil.Node{}
	for k := range e.Rates {
		loads, in = append(loads, e.Load(State, k, stencil.Offset{})), append(in, load(e.Graph, inArray, k))
		changes[loads[k]] = in[k]
	}
	for k := range e.Unknown {
		loads = append(loads, e.Load(Unknown, k, stencil.Offset{}))
		changes[loads[len(loads)-1]] = load(e.Graph, changeArray, k)
	}
	return loads, in, changes
}

func (e Equations) onlyWet(nodes []*stencil.Node) (masked []*stencil.Node) {
	for _, n := range nodes {
		masked = append(masked, e.Where(e.Wet, n, e.Number(0)))
	}
	return masked
}

// placer returns a function that points the loads of an inlined node at the
// arrays of a stage, and notes their reach.
func (s *Scheme) placer(e Equations, kind Kind) func(*stencil.Node) *stencil.Node {
	return e.Rewriter(func(n *stencil.Node) *stencil.Node {
		if n.Op != stencil.Load {
			return nil
		}
		name, field, at := n.Name, n.Field, n.At
		switch {
		case name == State && kind == Forward:
			name = arrayNames[inArray]
		case name == State:
			name = arrayNames[aboutArray]
		case name == Unknown:
			name = arrayNames[valuesArray]
		case name == Known:
			name, field = arrayNames[valuesArray], len(s.unknown)+field
		}
		if e.NY == 1 {
			at.J = at.I
		}
		if s.rows == 1 {
			at.I = 0
		}
		if s.reach = s.reach.Cover(at); name == arrayNames[inArray] {
			s.inReach = s.inReach.Cover(at)
		}
		return e.Load(name, field, at)
	})
}

// addStages joins slopes to the Runge-Kutta update. That needs no running sum:
// with the stages x + dt/2 k₁, x + dt/2 k₂ and x + dt k₃ at hand, the step ends
// at x + (first + 2 second + last − 4x)/3 + dt/6 k₄.
func (s *Scheme) addStages(g *stencil.Graph, kind Kind, slopes []stencil.Scaled) {
	for k, slope := range slopes {
		store := func(to, start *stencil.Node, uniform int) machine.Store {
			scale := g.Scale(slope.Factor, g.Uniform("", uniform))
			return machine.Store{Place: to, Value: g.Add(start, g.Mul(scale, slope.Node)), First: slope.Node}
		}
		var opening, closing machine.Store
		if k < s.fields {
			x, out := load(g, baseArray, k), load(g, outArray, k)
			stages := g.Add(g.Add(load(g, firstArray, k), load(g, inArray, k)), g.Scale(2, load(g, secondArray, k)))
			opening, closing = store(out, x, scaleUniform), store(out, g.Add(x, g.Scale(1.0/3, g.Sub(stages, g.Scale(4, x)))), scaleUniform)
		} else {
			gradient := load(g, changeArray, k-s.fields)
			opening = store(gradient, gradient, shareUniform)
			closing = opening
		}
		s.opening[kind], s.closing[kind] = append(s.opening[kind], opening), append(s.closing[kind], closing)
	}
}

func (s *Scheme) cells() int { return s.rows * s.columns }

// arrays describes those of a stage.
func (s *Scheme) arrays() []machine.Array {
	arrays := slices.Repeat([]machine.Array{{Fields: s.fields}}, len(arrayNames))
	for k, name := range arrayNames {
		arrays[k].Name = name
	}
	arrays[valuesArray].Fields, arrays[changeArray].Fields = len(s.unknown)+len(s.known), len(s.unknown)
	return arrays
}

// singleRange is how far from 1 a number may be and leave room for products in
// single precision, which ends at 1e±38.
const singleRange = 1e30

// CheckSingle reports a constant, or a known field, that single precision cannot hold.
func (s *Scheme) CheckSingle() error {
	var roots []*stencil.Node
	for _, store := range slices.Concat(s.opening[:]...) {
		roots = append(roots, store.Value)
	}
	var sizes []float64
	order, _ := stencil.Order(roots...)
	for _, n := range order {
		if n.Op == stencil.Constant {
			sizes = append(sizes, math.Abs(n.Value()))
		}
	}
	for _, known := range s.known {
		largest := 0.0
		for _, value := range known {
			if size := math.Abs(value); size > largest && !math.IsInf(size, 0) {
				largest = size
			}
		}
		sizes = append(sizes, largest)
	}
	for _, size := range sizes {
		if size > 0 && size < 1/singleRange || size > singleRange && !math.IsInf(size, 0) {
			return fmt.Errorf("the equations have a coefficient of %.3g, and single precision needs them between %g and %g: change the units, or leave Single off",
				size, 1/singleRange, singleRange)
		}
	}
	return nil
}
