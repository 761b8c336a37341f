package solver

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/seiche-go/seiche/assimilation/internal/rk4"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/stencil/machine"
	"github.com/seiche-go/seiche/assimilation/internal/team"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// Stages is the number of states at which a step takes a slope.
const Stages = rk4.Stages

var (
	// scales is the share of a step that each stage goes, from the step's start.
	scales = [Stages]float64{1.0 / 2, 1.0 / 2, 1, 1.0 / 6}
	// shares is that of each stage's slope in the whole step.
	shares = [Stages]float64{1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}
)

// states holds the start of a step, the results of its first three stages, and its end.
type states [Stages + 1]*array

// Stepper holds a state or a direction, and advances it. One goroutine uses it at a time.
type Stepper struct {
	grid  *Grid
	kind  Kind
	bands []*band
	team  *team.Team
	// pipelined tells that bands take whole steps. Otherwise all finish one
	// stage before the next begins.
	pipelined bool

	current, next  array
	values, change array
	// constant is the end of the state, which holds the unknown values.
	constant []float64
	// inner holds the stages of a step that is not pipelined, replayed those
	// that a trajectory did not keep, and kept views those that it did.
	inner, replayed [Stages - 1]array
	kept            [Stages + 1]array

	job
}

// job is the work in hand.
type job struct {
	work   func(*band)
	doing  Kind
	stage  int
	states states
	// about holds what each stage is linearised about, and then what the next step will be.
	about    [Stages + 1]*array
	uniforms [Stages][machine.MaxUniforms]float64
	visit    Visit
}

// Stepper returns a stepper for one kind of step, on up to so many cores.
func (g *Grid) Stepper(kind Kind, cores int) *Stepper {
	s, _ := g.steppers.Get().(*Stepper)
	if s == nil {
		s = &Stepper{grid: g, current: g.newArray(g.scheme.fields), next: g.newArray(g.scheme.fields), values: g.values}
		if kind != difference { // for which a group brings these
			s.change = g.newArray(len(g.scheme.unknown))
		}
		if kind != difference && len(g.scheme.unknown) > 0 {
			s.values = g.newArray(g.values.fields)
			copy(s.values.data, g.values.data)
		}
	}
	count := max(1, min(cores, g.mostBands()))
	s.kind, s.pipelined = kind, g.mostBands() > 1 && g.rows/count >= g.tuning.BandRows*g.scheme.inReach.I
	if len(s.bands) != count {
		s.bands = make([]*band, count)
		for k := range s.bands {
			s.bands[k] = &band{Stepper: s, from: k * g.rows / count, to: (k + 1) * g.rows / count}
		}
	}
	for _, b := range s.bands {
		b.prepare()
	}
	if count > 1 {
		s.team = team.Start(count, func(k int) { s.work(s.bands[k]) })
	}
	return s
}

// Close gives the stepper up for reuse.
func (s *Stepper) Close() {
	if s.team != nil {
		s.team.Stop()
	}
	for _, b := range s.bands {
		b.forget()
	}
	s.team, s.job = nil, job{}
	clear(s.kept[:])
	s.grid.steppers.Put(s)
}

// Load takes a state, or a direction of a linear stepper.
func (s *Stepper) Load(x []float64) {
	s.LoadMany(column(x))
	s.constant = append(s.constant[:0], x[s.grid.scheme.fields*s.grid.scheme.cells():]...)
}

// LoadMany takes the columns of a matrix, at most the grid's width of them.
func (s *Stepper) LoadMany(m blas64.General) {
	g, cells := s.grid, s.grid.scheme.cells()
	for field := range g.scheme.fields {
		g.put(&s.current, field, part(m, field*cells, cells))
	}
	g.wrap(&s.current)
	if s.kind != Adjoint {
		s.putUnknown([]*array{Forward: &s.values, Tangent: &s.change}[s.kind], m)
	}
}

// LinearizeAbout takes the unknown values from the end of a state.
func (s *Stepper) LinearizeAbout(unknown []float64) { s.putUnknown(&s.values, column(unknown)) }

// putUnknown fills the first fields of an array from the last rows of a matrix.
func (s *Stepper) putUnknown(a *array, m blas64.General) {
	for k, length := range slices.Backward(s.grid.scheme.unknown) {
		m.Rows -= length
		s.grid.put(a, k, part(m, m.Rows, length))
	}
	if len(s.grid.scheme.unknown) > 0 {
		s.grid.wrap(a)
	}
}

// Store undoes Load.
func (s *Stepper) Store(x []float64) {
	g := s.grid
	s.StoreMany(column(x))
	unknown := x[len(x)-len(s.constant):]
	if copy(unknown, s.constant); s.kind != Adjoint {
		return
	}
	for k, length := range g.scheme.unknown {
		for _, b := range s.bands {
			for row := b.from; row < b.to; row++ {
				if g.narrow {
					gather(unknown[:length], row*g.columns, line[float32](g, &b.gradient, k, row))
				} else {
					gather(unknown[:length], row*g.columns, line[float64](g, &b.gradient, k, row))
				}
			}
		}
		unknown = unknown[length:]
	}
}

// gather adds a line, which starts at a cell, to the gradient in a field or in one number.
func gather[T slab.Number](gradient []float64, cell int, line []T) {
	for k, value := range line {
		gradient[min(cell+k, len(gradient)-1)] += float64(value)
	}
}

// StoreMany writes the fields back to the columns of a matrix.
func (s *Stepper) StoreMany(m blas64.General) {
	cells := s.grid.scheme.cells()
	for field := range s.grid.scheme.fields {
		s.grid.get(part(m, field*cells, cells), &s.current, field)
	}
}

// FirstNotFinite returns the first component of the fields that is not finite,
// with its lane, or −1. The grid must be in float64.
func (s *Stepper) FirstNotFinite() (component, lane int) {
	g := s.grid
	for field := range g.scheme.fields {
		for row := range g.rows {
			if at := vector.FirstNotFinite(line[float64](g, &s.current, field, row)); at >= 0 {
				return field*g.scheme.cells() + row*g.columns + at/g.width, at % g.width
			}
		}
	}
	return -1, 0
}

// Step takes a step of the model and then pays the visit. keep is empty, or
// room for the first stage of the step, or for all.
func (s *Stepper) Step(t, dt float64, keep []float64, visit Visit) {
	s.plan(Forward, t, dt, false, false)
	kept := s.view(keep)
	if copy(keep, s.current.data); len(kept) == Stages {
		s.advance(false, kept[1:], visit)
	} else {
		s.advance(s.pipelined, s.inner[:], visit)
	}
}

// Keep fills keep as Step would, and takes no step.
func (s *Stepper) Keep(t, dt float64, keep []float64) {
	s.plan(Forward, t, dt, false, false)
	copy(keep, s.current.data)
	kept := s.view(keep)
	for k := range kept {
		if s.states[k] = &kept[k]; k > 0 {
			s.doStage(k - 1)
		}
	}
}

// Linear takes a linear step about what Step kept, by −dt if inverse is set, and
// then pays the visit. following, unless empty, is what was kept of the step to come.
func (s *Stepper) Linear(t, dt float64, inverse bool, kept, following []float64, visit Visit) {
	var about states
	for k := range s.view(kept) {
		about[k] = &s.kept[k]
	}
	if about[1] == nil {
		s.plan(Forward, t, dt, false, false)
		s.states[0] = about[0]
		for k := range s.replayed {
			s.states[k+1] = s.allocated(&s.replayed[k])
			s.doStage(k)
		}
		about = s.states
	}
	backward := (s.kind == Adjoint) != inverse
	if backward {
		slices.Reverse(about[:Stages])
	}
	if about[Stages] = about[0]; len(following) > 0 {
		if backward {
			following = following[len(following)-len(s.current.data):]
		}
		s.kept[Stages], about[Stages] = s.grid.whole(following, s.current.fields), &s.kept[Stages]
	}
	s.about = about
	s.plan(s.kind, t, dt, backward, inverse)
	s.advance(s.pipelined, s.inner[:], visit)
}

// view returns the states that lie in some memory.
func (s *Stepper) view(memory []float64) []array {
	count := 0
	for size := len(s.current.data); len(memory) > 0; memory, count = memory[size:], count+1 {
		s.kept[count] = s.grid.whole(memory[:size], s.current.fields)
	}
	return s.kept[:count]
}

// plan sets the uniform numbers of a step. The transpose of a Runge-Kutta step is
// another, of the transposed equations, that meets the stages backward.
func (s *Stepper) plan(kind Kind, t, dt float64, backward, inverse bool) {
	s.doing, s.visit = kind, Visit{}
	signed := dt
	if inverse {
		signed = -dt
	}
	for k := range Stages {
		stage := k
		if backward {
			stage = Stages - 1 - k
		}
		s.uniforms[k] = [...]float64{scaleUniform: scales[k] * signed, shareUniform: shares[k] * signed, TimeUniform: rk4.Time(t, dt, stage)}
	}
}

func (s *Stepper) allocated(a *array) *array {
	if a.data == nil {
		*a = s.grid.newArray(s.current.fields)
	}
	return a
}

// advance takes the planned step. Unless it is pipelined, its stages go to inner.
func (s *Stepper) advance(pipelined bool, inner []array, visit Visit) {
	s.states[0], s.states[Stages], s.visit = &s.current, &s.next, visit
	if pipelined {
		s.inBands((*band).pipeline)
		s.grid.wrapRows(&s.next)
	} else {
		for k := range Stages {
			if k < len(inner) {
				s.states[k+1] = s.allocated(&inner[k])
			}
			s.doStage(k)
		}
	}
	s.current, s.next = s.next, s.current
	visit.constants(s.constant)
}

func (s *Stepper) doStage(k int) {
	s.stage = k
	s.inBands((*band).oneStage)
	s.grid.wrapRows(s.states[k+1])
}

func (s *Stepper) inBands(work func(*band)) {
	if s.team == nil {
		work(s.bands[0])
		return
	}
	s.work = work
	s.team.Run()
}

// Visit pays a visit to the state as it is.
func (s *Stepper) Visit(visit Visit) {
	visit.rows(&s.current, 0, s.grid.rows)
	visit.constants(s.constant)
	s.grid.wrapRows(&s.current)
}

// Tendency sets dst to the rate of change of the state x at time t. They may be the same.
func (g *Grid) Tendency(dst, x []float64, t float64) {
	s := g.Stepper(Forward, 1)
	defer s.Close()
	s.Load(x)
	// The second stage adds the slope of its input to another state, which here is zero.
	zero := s.allocated(&s.inner[0])
	clear(zero.data)
	s.states, s.uniforms[1] = states{zero, &s.current, &s.next}, [...]float64{scaleUniform: 1, TimeUniform: t}
	s.doStage(1)
	s.current, s.next = s.next, s.current
	clear(s.constant)
	s.Store(dst)
}
