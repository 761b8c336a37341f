package solver

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/stencil/machine"
)

// Width returns how many members make a group.
func (d *Differences) Width() int { return d.members.width }

// GroupSize returns the length of a group's memory: its fields, and then its unknown values.
func (d *Differences) GroupSize() int {
	g := d.members
	return g.Size() + g.arrayLen(len(g.scheme.unknown), g.rows+2*g.margin)
}

// StepSize returns the length of the coefficients of a step.
func (d *Differences) StepSize() int {
	g := d.center
	return Stages * g.arrayLen(len(g.scheme.coefficients), g.rows+2*g.margin) / 2
}

// Center is a central run.
type Center struct {
	*Stepper
	call *machine.Call
	// stages and coefficients are those of the step in hand, and narrowValues the stepper's values.
	stages                     []float64
	coefficients, narrowValues array
}

// Start returns a central run from the state x, on up to so many cores. It must be closed.
func (d *Differences) Start(x []float64, cores int) *Center {
	g := d.center
	c := &Center{
		Stepper: g.Stepper(Forward, cores), call: d.coefficients.NewCall(),
		stages: slab.Aligned(Stages * g.Size()), coefficients: g.newArray(len(g.scheme.coefficients)),
	}
	c.Load(x)
	c.narrowValues = c.values.halved(slab.Aligned(len(c.values.data) / 2))
	dense.Narrow(slab.As[float32](c.narrowValues.data), c.values.data, 0, 1)
	return c
}

// halved returns the array of float32s in data that is laid out as a is.
func (a *array) halved(data []float64) array {
	return array{data: data, zero: a.zero / 2, stride: a.stride / 2, fields: a.fields, period: a.period}
}

// Lead takes a step, and writes its coefficients to shared.
func (c *Center) Lead(t, dt float64, shared []float64) {
	g, size := c.grid, len(c.coefficients.data)
	c.Step(t, dt, c.stages, Visit{})
	if c.coefficients.fields == 0 { // the equations are linear
		return
	}
	for k := range Stages {
		for a, row := &c.call.Arrays, 0; row < g.rows; row += g.callRows {
			a[inArray], a[valuesArray], a[outArray] = c.kept[k].start(row), c.values.start(row), c.coefficients.start(row)
			c.call.Run(min(g.callRows, g.rows-row), &c.uniforms[k])
		}
		g.wrapRows(&c.coefficients)
		dense.Narrow(slab.As[float32](shared)[k*size:][:size], c.coefficients.data, 0, 1)
	}
}

// Group is as many members as a vector has lanes, or fewer, less a central run.
type Group struct {
	grid           *Grid
	fields, change array
}

// Group fills memory with the columns of m, less center. Lanes past the columns are zero.
func (d *Differences) Group(memory []float64, m blas64.General, center []float64) *Group {
	g, s := d.members, d.members.scheme
	clear(memory)
	p := &Group{grid: g, fields: g.whole(memory[:g.Size()], s.fields), change: g.whole(memory[g.Size():], len(s.unknown))}
	first := 0
	put := func(a *array, field, length int) {
		for row := range g.rows {
			for cell, lanes := row*g.columns, line[float32](g, a, field, row); len(lanes) > 0; cell, lanes = cell+1, lanes[g.width:] {
				i := first + min(cell, length-1)
				dense.Narrow(lanes[:m.Cols], m.Data[i*m.Stride:][:m.Cols], center[i], 1)
			}
		}
		first += length
	}
	for field := range s.fields {
		put(&p.fields, field, s.cells())
	}
	for k, length := range s.unknown {
		put(&p.change, k, length)
	}
	g.wrap(&p.fields)
	g.wrap(&p.change)
	return p
}

// Store writes the fields, plus center, to the columns of m, in the cells that are wet.
func (p *Group) Store(m blas64.General, center []float64, wet func(cell int) bool) {
	g := p.grid
	for field := range g.scheme.fields {
		for row := range g.rows {
			for cell, lanes := row*g.columns, line[float32](g, &p.fields, field, row); len(lanes) > 0; cell, lanes = cell+1, lanes[g.width:] {
				if i := field*g.scheme.cells() + cell; wet(cell) {
					dense.Widen(m.Data[i*m.Stride:][:m.Cols], lanes[:m.Cols], center[i], 1)
				}
			}
		}
	}
}

// Finite tells that all the differences are, with room to spare.
func (p *Group) Finite() bool {
	sum := 0.0
	for field := range p.fields.fields {
		for row := range p.grid.rows {
			sum += dense.Sum(line[float32](p.grid, &p.fields, field, row))
		}
	}
	return math.Abs(sum) <= math.MaxFloat32
}

// Follow takes the steps whose coefficients c wrote to shared, on up to so many
// cores. start gives the time of each. c may be taking later steps meanwhile.
func (p *Group) Follow(c *Center, shared []float64, start func(step int) float64, dt float64, cores int) {
	s := p.grid.Stepper(difference, cores)
	defer s.Close()
	current, next := s.current, s.next
	s.current, s.change, s.values = p.fields, p.change, c.narrowValues
	for step, size := 0, len(c.coefficients.data)/2; len(shared) > 0; step++ {
		for k := range Stages {
			s.kept[k], shared = c.coefficients.halved(shared[:size]), shared[size:]
			s.about[k] = &s.kept[k]
		}
		s.about[Stages] = s.about[0]
		s.plan(difference, start(step), dt, false, false)
		s.advance(s.pipelined, s.inner[:], Visit{})
	}
	if &s.current.data[0] != &p.fields.data[0] {
		copy(p.fields.data, s.current.data)
	}
	s.current, s.next, s.change, s.values = current, next, array{}, array{}
}
