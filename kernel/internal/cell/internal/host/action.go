package host

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/native"
)

// This file has the types that can be the Action of a [form.Site].

// A Fault is the panic that a [form.Check] leads to. It has Go itself fail on the
// check's operands, or does what the interpreter does.
type Fault struct{ raise Op }

// The faults. An index is checked against a length, and the others against 0.
var (
	IndexFault  = &Fault{func(f *Frame) { _ = make([]struct{}, f.Ints[1])[f.Ints[0]] }}
	NilFault    = &Fault{func(*Frame) { nonNil(nil) }}
	DivideFault = &Fault{func(f *Frame) { f.Ints[1] /= f.Ints[0] }}
	ShiftFault  = &Fault{func(*Frame) { panic(errNegativeShift) }}
)

// A Service is a run of the interpreter's own operations. The site's first
// variables are put in registers before it, and its results are read from others.
type Service struct {
	Ops     []Op
	In, Out []Leaf
	// Borrows promises that no pointer among the operands is kept or returned.
	Borrows bool
}

// A GoCall calls a compiled function whose arguments and results all go in
// registers, which does not need the host at all.
type GoCall struct {
	// Func is the function, as a register holds it.
	Func    unsafe.Pointer
	Results []Leaf
	// Borrows is as for a [Service].
	Borrows bool
}

// A CellCall is a call of what may be a cell's function, with small arguments and
// results. The site's variables are the arguments, then any function value or
// interface value, and then what a closure that is known has bound.
type CellCall struct {
	// Service makes the same call when machine code cannot.
	Service
	Signature *Signature
	// Function is the callee, if it is known. Fixed says that no cell can replace it.
	Function *Function
	Fixed    bool
	// ByValue marks a call of a function value, and Methods one through an interface.
	ByValue bool
	Methods *MethodCache
}

// Small reports whether all parameters and results are small.
func (s *Signature) Small() bool {
	for _, v := range s.registers {
		if !v.Type.Small() {
			return false
		}
	}
	return true
}

// Direct reports whether machine code can tell a cell's function values of this
// signature from compiled ones, and so call them.
func (s *Signature) Direct() bool { return s.passing() != nil }

// InRegisters reports whether a [GoCall] can call a function, after passing it extra pointers.
func (s *Signature) InRegisters(extra int) bool {
	fit := func(vars []Var, ints, floats int) bool {
		for _, v := range vars {
			n, m, ok := registersFor(v.Type)
			if ints, floats = ints-n, floats-m; !ok || ints < 0 || floats < 0 {
				return false
			}
		}
		return true
	}
	return fit(s.Params, native.IntArgs-extra, native.FloatArgs) && fit(s.Results, native.IntResults, native.FloatResults)
}

// A MethodCache holds the methods that one call through an interface has first led to.
type MethodCache struct {
	id    string
	index int

	mutex   sync.Mutex
	count   atomic.Int32
	entries [6]struct {
		itab atomic.Uintptr // set last; the runtime never frees one
		// function takes the data word of the interface value. It is nil for a compiled method.
		function *Function
	}
}

// NewMethodCache returns the cache for a method, given as to [Site.Invoke].
func NewMethodCache(id string, index int) *MethodCache { return &MethodCache{id: id, index: index} }

// Learn adds the method of the value in receiver, if there is room.
func (c *MethodCache) Learn(receiver Reg) Op {
	return func(f *Frame) {
		word := reg[iface](f, receiver).word
		if word == nil {
			return
		}
		for i := range c.entries {
			if e := &c.entries[i]; e.itab.Load() == uintptr(word) {
				if e.function != nil {
					e.function.ready() // the host's own call may go to another
				}
				return
			}
		}
		if int(c.count.Load()) == len(c.entries) {
			return
		}
		t := typeOfWord((*itab)(word).dynamic)
		function := t.methods[c.id]
		if function != nil && !t.Direct() {
			if function = typeOfWord(t.pointer).methods[c.id]; function == nil {
				return
			}
		}
		c.mutex.Lock()
		defer c.mutex.Unlock()
		if n := c.count.Load(); int(n) < len(c.entries) {
			c.entries[n].function = function
			c.entries[n].itab.Store(uintptr(word))
			c.count.Add(1)
		}
	}
}
