package pde

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
	"github.com/seiche-go/seiche/assimilation/pde/internal/solver"
)

// reader turns a system into equations on a periodic grid.
type reader struct {
	system     *System
	statements []stencil.Statement
	// rates holds the statements that give the rates of the fields.
	rates []stencil.Statement
	scope *stencil.Scope
	// names gives that of each load that stands for a field or a value.
	names map[*stencil.Node]string
	solver.Equations
}

// read checks the equations of a system whose other parts are sound.
func read(s *System) (*reader, error) {
	r := &reader{system: s, names: map[*stencil.Node]string{}}
	r.Equations = solver.Equations{Graph: new(stencil.Graph), NX: s.NX, NY: s.ny()}
	r.scope = stencil.NewScope(r.Graph)
	for _, pass := range []func() error{r.parse, r.declare, r.evaluate, r.checkUnknown, r.discretise} {
		if err := pass(); err != nil {
			if mistake, ok := errors.AsType[*stencil.Error](err); ok {
				err = errors.New(mistake.In(s.Equations))
			}
			return nil, err
		}
	}
	return r, nil
}

func (r *reader) parse() error {
	var mistake *stencil.Error
	if r.statements, mistake = stencil.Parse(r.system.Equations); mistake != nil {
		return mistake
	}
	lines := map[string]stencil.Position{}
	for _, s := range r.statements {
		if earlier, twice := lines[s.Name]; twice {
			return s.At.Errorf("%s already has an equation, on line %d", s.Name, earlier.Line(r.system.Equations))
		}
		if _, given := r.system.Values[s.Name]; given {
			return s.At.Errorf("%s has an equation, and is also among the Values", s.Name)
		}
		if lines[s.Name] = s.At; s.Rate {
			r.rates = append(r.rates, s)
		}
	}
	if len(r.rates) == 0 {
		return errors.New(`there is no field: the Equations need a line such as "dt(u) = lap(u)"`)
	}
	if count := len(r.rates) + len(r.system.Unknown); count > maxFields {
		return fmt.Errorf("there are %d fields and unknown values, past the limit of %d", count, maxFields)
	}
	return nil
}

// declare names all but the expressions that the equations name.
func (r *reader) declare() error {
	s := r.system
	r.declareGrid()
	name := func(name string, n *stencil.Node) { r.scope.Names[name], r.names[n] = n, name }
	for _, statement := range r.statements {
		delete(r.scope.Names, statement.Name)
		r.scope.Refused[statement.Name] = fmt.Sprintf("is used before its equation on line %d is complete", statement.At.Line(s.Equations))
	}
	for k, rate := range r.rates {
		name(rate.Name, r.Load(solver.State, k, stencil.Offset{}))
	}
	valueNames := slices.Sorted(maps.Keys(s.Values))
	for k, unknown := range s.Unknown {
		if s.Values[unknown] == nil {
			return fmt.Errorf("the Unknown %q is not among the Values, which give its length: %s", unknown, stencil.Suggest(unknown, valueNames))
		}
		if slices.Contains(s.Unknown[:k], unknown) {
			return fmt.Errorf("%q is listed twice in Unknown", unknown)
		}
		name(unknown, r.Load(solver.Unknown, k, stencil.Offset{}))
		r.Unknown = append(r.Unknown, len(s.Values[unknown]))
	}
	for _, known := range valueNames {
		switch values := s.Values[known]; {
		case slices.Contains(s.Unknown, known):
		case slices.Min(values) == slices.Max(values) && s.Walls[known] == NoGradient:
			r.scope.Names[known] = r.Number(values[0])
		default:
			name(known, r.known(func(cell int) float64 { return values[min(cell, len(values)-1)] }))
		}
	}
	for _, statement := range r.statements {
		if statement.Rate {
			delete(r.scope.Refused, statement.Name)
			valueNames = append(valueNames, statement.Name)
		}
	}
	for _, walled := range slices.Sorted(maps.Keys(s.Walls)) {
		if !slices.Contains(valueNames, walled) {
			return fmt.Errorf("%q is in Walls, but is neither a field nor a value: %s", walled, stencil.Suggest(walled, valueNames))
		}
	}
	return nil
}

// declareGrid names what every system has, and refuses what this one lacks.
func (r *reader) declareGrid() {
	s, ny := r.system, r.system.ny()
	r.Wet = r.mask(s.wet)
	r.scope.Names = map[string]*stencil.Node{
		"t": r.Uniform("t", solver.TimeUniform), "pi": r.Number(math.Pi), "spacing": r.Number(s.Spacing),
		"x":   r.known(func(cell int) float64 { return float64(cell/ny) * s.Spacing }),
		"y":   r.known(func(cell int) float64 { return float64(cell%ny) * s.Spacing }),
		"wet": r.Where(r.Wet, r.Number(1), r.Number(0)),
	}
	refuse := func(why string, names ...string) {
		for _, name := range names {
			delete(r.scope.Names, name)
			delete(r.scope.Functions, name)
			r.scope.Refused[name] = why
		}
	}
	refuse("is allowed only on the left of an equation", "dt")
	if s.Spacing == 0 {
		refuse("needs the system's Spacing, which is not set", "x", "y", "spacing", "dx", "dy", "lap")
	}
	if s.NY == 0 {
		refuse("needs a second dimension, and NY is not set", "y", "dy", "north", "south")
	}
}

// known returns the load of a number that is given for each cell.
func (r *reader) known(inCell func(cell int) float64) *stencil.Node {
	r.Known = append(r.Known, inCell)
	return r.Load(solver.Known, len(r.Known)-1, stencil.Offset{})
}

// mask returns that of the cells in which a condition holds.
func (r *reader) mask(holds func(cell int) bool) *stencil.Node {
	for cell := range r.system.cells() {
		if !holds(cell) {
			return r.known(func(cell int) float64 { return stencil.Mask(holds(cell)) })
		}
	}
	return r.Number(stencil.Mask(true))
}

func (r *reader) evaluate() error {
	for _, s := range r.statements {
		n, mistake := r.scope.Evaluate(s.Value)
		switch {
		case mistake != nil:
			return mistake
		case s.Rate:
			r.Rates = append(r.Rates, n)
		default:
			r.scope.Names[s.Name] = n
			delete(r.scope.Refused, s.Name)
		}
	}
	return nil
}

// checkUnknown reports an unknown value that no observation could tell anything of.
func (r *reader) checkUnknown() error {
	_, uses := stencil.Order(r.Rates...)
	for _, name := range r.system.Unknown {
		if uses[r.scope.Names[name]] == 0 {
			return fmt.Errorf("%q is Unknown, but no rate depends on it", name)
		}
	}
	return nil
}
