// Package machine turns stencils into code at run time, and runs it.
//
// An array is a series of rows along x. A row has one line for each field, and
// a line has its cells along y side by side, so a neighbour is always a fixed
// distance away and the same code serves every vector of a line. A cell is one
// number, or a whole vector with a member of an ensemble in each lane.
//
// Code checks nothing: all that a [Loop] reads and writes must exist.
package machine

import (
	"cmp"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/stencil"
	"github.com/seiche-go/seiche/internal/executable"
)

const (
	// MaxArrays is how many arrays a loop may use.
	MaxArrays = 9
	// MaxUniforms is how many numbers it may be given.
	MaxUniforms = 3

	numberBytes, lineBytes = 8, 64
)

// Target is a kind of processor.
type Target struct {
	Name  string
	Lanes int
	// Narrow tells that the lanes, and the numbers in all arrays, are float32s.
	Narrow bool
	// assemble is nil for the portable target.
	assemble func(*Program) []byte
}

// Single returns the target's twin in single precision. Portable has none, and is its own.
func (t Target) Single() Target {
	if t.assemble != nil && !t.Narrow {
		t.Lanes, t.Narrow = 2*t.Lanes, true
	}
	return t
}

func (t Target) format() stencil.Format {
	if t.Narrow {
		return stencil.Single
	}
	return stencil.Double
}

// Portable runs anywhere, in Go.
var Portable = Target{Name: "portable", Lanes: len(vector{})}

// Available returns the targets that run here, fastest first. The last is Portable.
func Available() (targets []Target) {
	if native && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ {
		targets = append(targets, Target{"AVX-512", 8, false, assembleX86})
	}
	if native && cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		targets = append(targets, Target{"AVX2", 4, false, assembleX86})
	}
	if native && runtime.GOARCH == "arm64" {
		targets = append(targets, Target{"NEON", 2, false, assembleNEON})
	}
	return append(targets, Portable)
}

// Loop is the work for each cell of some rows.
type Loop struct {
	// Stores are done in order. Their nodes are inlined, and a uniform number's
	// Field is its place among those that a call is given.
	Stores []Store
	// Arrays lists those that the nodes may name, in the order of [Call.Arrays].
	Arrays []Array
	// Pitch is the length of a line, a multiple of the lanes. Width is that of a
	// cell: 1 or the lanes.
	Pitch, Width int
	// Copies are made in each line of the array Copied, once its row is done.
	Copied string
	Copies []Copy
	// Prefetched, unless empty, names an array that is not used, to bring into
	// the cache on the way. Its rows need not exist.
	Prefetched string
}

// Store writes a value to the place of a load.
type Store struct {
	Place, Value *stencil.Node
	// First, unless nil, is the part of Value that needs the most registers.
	First *stencil.Node
}

// Array is the name of an array, and the number of lines in each of its rows.
type Array struct {
	Name   string
	Fields int
	// SharedPitch, unless zero, is the length of the lines of an array that is only
	// read, and has one number in each cell for all lanes. That needs a narrow
	// target, and a loop whose cells are whole vectors.
	SharedPitch int
}

// Copy copies one cell of a line to another.
type Copy struct{ From, To int }

// Program is a compiled loop. It is safe to share.
type Program struct {
	loop    Loop
	target  Target
	listing *stencil.Listing
	// slots gives some values a vector in a call's table: constants, uniform
	// numbers and spilled values.
	slots    map[int]int
	uniforms uniforms
	// One of code and steps is set.
	code  *executable.Code
	steps *steps
}

// Compile returns the program of a loop. It is portable, and so in float64, if this
// system refuses to run code made at run time, or if the rows are too long to address.
func Compile(loop Loop, target Target) *Program {
	if target.assemble != nil {
		p := newProgram(loop, target)
		if p.addressable() {
			var err error
			if p.code, err = executable.Load(target.assemble(p)); err == nil {
				return p
			}
		}
	}
	p := newProgram(loop, Portable)
	p.steps = newSteps(p)
	return p
}

func newProgram(loop Loop, target Target) *Program {
	p, g := &Program{loop: loop, target: target, slots: map[int]int{}}, new(stencil.Graph)
	varies := stencil.Reader(func(n *stencil.Node) bool { return n.Op == stencil.Load })
	var hoisted []*stencil.Node
	var rewrite func(*stencil.Node) *stencil.Node
	rewrite = g.Rewriter(func(n *stencil.Node) *stencil.Node {
		switch {
		case n.Op != stencil.Constant && !varies(n):
			hoisted = append(hoisted, n)
			return g.Uniform("uniform", len(hoisted)-1)
		case target.assemble != nil:
			return g.Expand(g.Rebuild(n, rewrite), target.format())
		}
		return nil
	})
	var roots []*stencil.Node
	for _, s := range loop.Stores {
		roots = append(roots, rewrite(s.Value))
	}
	p.listing, p.uniforms = stencil.NewListing(roots...), newUniforms(hoisted)
	for k, s := range loop.Stores {
		if s.First != nil && varies(s.First) {
			p.listing.Value(rewrite(s.First))
		}
		p.listing.Store(rewrite(s.Place), roots[k])
	}
	for value, n := range p.listing.Nodes {
		if n.Op == stencil.Constant || n.Op == stencil.Uniform {
			p.slot(value)
		}
	}
	for value, n := range p.listing.Nodes {
		if n.Op == stencil.Uniform {
			p.uniforms.slots = append(p.uniforms.slots, [2]int{n.Field, p.slot(value)})
		}
	}
	return p
}

// Target returns the target that the program was made for.
func (p *Program) Target() Target { return p.target }

// Len returns the number of instructions for one vector.
func (p *Program) Len() int { return len(p.listing.Instructions) }

// String disassembles the program.
func (p *Program) String() string { return p.listing.String() }

func (p *Program) slot(value int) int {
	if _, ok := p.slots[value]; !ok {
		p.slots[value] = len(p.slots)
	}
	return p.slots[value]
}

// table stands for a call's table, in place of an array.
const table = -1

// address returns the array that holds a value, and its offset there in bytes.
func (p *Program) address(value int) (array, offset int) {
	n := p.listing.Nodes[value]
	if n.Op != stencil.Load {
		return table, p.slot(value) * p.vectorBytes()
	}
	array = p.array(n.Name)
	if pitch := p.loop.Arrays[array].SharedPitch; pitch > 0 {
		return array, n.At.I*p.rowBytes(array) + p.target.format().Bytes*(n.Field*pitch+n.At.J)
	}
	return array, n.At.I*p.rowBytes(array) + p.cellOffset(n.Field, n.At.J)
}

// shared tells that all lanes read the same number from an array.
func (p *Program) shared(array int) bool {
	return array != table && p.loop.Arrays[array].SharedPitch > 0
}

// isShared tells that a node is a load from such an array.
func (p *Program) isShared(n *stencil.Node) bool {
	return n.Op == stencil.Load && p.shared(p.array(n.Name))
}

func (p *Program) array(name string) int {
	return slices.IndexFunc(p.loop.Arrays, func(a Array) bool { return a.Name == name })
}

func (p *Program) vectorBytes() int { return p.target.format().Bytes * p.target.Lanes }

func (p *Program) rowBytes(array int) int {
	a := p.loop.Arrays[array]
	return p.target.format().Bytes * a.Fields * cmp.Or(a.SharedPitch, p.loop.Pitch)
}

func (p *Program) cellOffset(field, cell int) int {
	return p.target.format().Bytes * (field*p.loop.Pitch + cell*p.loop.Width)
}

// addressable tells that all offsets fit in 32 bits.
func (p *Program) addressable() bool {
	for array := range p.loop.Arrays {
		if p.rowBytes(array) > math.MaxInt32/(2*stencil.MaxReach+2) {
			return false
		}
	}
	return true
}

// used lists the arrays that the loop reads or writes.
func (p *Program) used() (arrays []int) {
	for k, a := range p.loop.Arrays {
		named := func(n *stencil.Node) bool { return n.Op == stencil.Load && n.Name == a.Name }
		if slices.ContainsFunc(p.listing.Nodes, named) {
			arrays = append(arrays, k)
		}
	}
	return arrays
}

// eachCopy calls do with the array and the offsets of each copy that ends a row.
func (p *Program) eachCopy(do func(array, from, to int)) {
	if len(p.loop.Copies) == 0 {
		return
	}
	array := p.array(p.loop.Copied)
	for field := range p.loop.Arrays[array].Fields {
		for _, c := range p.loop.Copies {
			do(array, p.cellOffset(field, c.From), p.cellOffset(field, c.To))
		}
	}
}

// mostUsed returns up to count of the table's values, to keep in registers.
func (p *Program) mostUsed(count int) (values []int) {
	uses := map[int]int{}
	for _, in := range p.listing.Instructions {
		for _, value := range in.Operands {
			if _, inTable := p.slots[value]; inTable {
				if uses[value]++; uses[value] == 1 {
					values = append(values, value)
				}
			}
		}
	}
	slices.SortStableFunc(values, func(a, b int) int { return uses[b] - uses[a] })
	return values[:min(count, len(values))]
}

// arguments is what code is handed.
type arguments struct {
	rows  int
	table *float64
	// Arrays points at the start of the first row to do in each array.
	Arrays [MaxArrays]*float64
}

// The offsets of the fields of arguments.
const rowsOffset, tableOffset, arraysOffset = 0, 8, 16

// Call is a program with its working memory. One goroutine uses it at a time.
type Call struct {
	arguments
	program *Program
	// numbers holds the table, and scalars the steps towards the uniform numbers in it.
	numbers, scalars []float64
	given            [MaxUniforms]float64
}

// NewCall returns a call of the program.
func (p *Program) NewCall() *Call {
	size := len(p.slots) * p.slotLen()
	if p.steps != nil {
		size += p.steps.temporaries * p.slotLen()
	}
	c := &Call{program: p, numbers: slab.Aligned(size + 1), scalars: make([]float64, len(p.uniforms.order))}
	c.table = &c.numbers[0]
	for value, slot := range p.slots {
		c.fill(slot, p.listing.Nodes[value].Value())
	}
	c.setUniforms()
	return c
}

// slotLen is the length of an entry in the table, in float64s.
func (p *Program) slotLen() int {
	if p.steps != nil {
		return p.steps.chunk
	}
	return p.vectorBytes() / numberBytes
}

func (c *Call) fill(slot int, value float64) {
	size := c.program.slotLen()
	if c.program.target.Narrow { // two lanes at a time
		bits := uint64(math.Float32bits(float32(value)))
		value = math.Float64frombits(bits<<32 | bits)
	}
	for k := range size {
		c.numbers[slot*size+k] = value
	}
}

// Run does some rows, at least one. The runtime cannot stop a goroutine in the
// meantime, so they should take well under a millisecond.
func (c *Call) Run(rows int, uniforms *[MaxUniforms]float64) {
	p, changed := c.program, false
	for _, k := range p.uniforms.given {
		changed, c.given[k] = changed || c.given[k] != uniforms[k], uniforms[k]
	}
	if changed {
		c.setUniforms()
	}
	if c.rows = rows; p.code == nil {
		p.steps.run(c)
		return
	}
	enter(p.code.Addr(), &c.arguments)
	runtime.KeepAlive(p.code)
}
