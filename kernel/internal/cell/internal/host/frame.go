package host

import (
	"fmt"
	"go/token"
	"reflect"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/flat"
)

// A Reg is the offset of a register in a frame. Zero stands for none.
type Reg uintptr

// A Var is a register and the type of what it holds.
type Var struct {
	Reg  Reg
	Type *Type
}

// An Op is one operation on a frame.
type Op func(*Frame)

// A Frame is one call of a function. Its registers follow it in memory.
type Frame struct {
	code      *Code
	task      *Task
	state     unsafe.Pointer   // what the code's steps work on
	free      []unsafe.Pointer // the closure's variables
	callee    *Frame           // the call in progress, still there after a panic
	site      int              // the operation in progress, as an index of code.sites
	outside   bool             // whether that operation is in compiled code
	tooDeep   bool             // whether the call must fail for want of stack
	deferred  []*Frame
	panicking *Panic // what recover may stop in this call
}

func (f *Frame) address(r Reg) unsafe.Pointer { return unsafe.Add(unsafe.Pointer(f), r) }

func (f *Frame) value(v Var) reflect.Value { return v.Type.at(f.address(v.Reg)) }

func reg[T any](f *Frame, r Reg) *T { return (*T)(unsafe.Add(unsafe.Pointer(f), r)) }

// A Function is a place for code, which a later cell can replace.
type Function struct{ code atomic.Pointer[Code] }

// Define makes code the function's body for all calls from now on.
func (fn *Function) Define(code *Code) { fn.code.Store(code) }

// Defined reports whether the function has a body.
func (fn *Function) Defined() bool { return fn.code.Load() != nil }

// Code is the body of a function. It is built by adding registers and
// operations, and then finished.
type Code struct {
	// Name is the function's name in a traceback, which leaves out those with none.
	Name string
	// Forwards marks a wrapper: what it calls may recover in its place.
	Forwards bool
	// Recovers marks the body of the statement "defer recover()".
	Recovers bool
	// Recovered sets the results after a recovery. It is nil if nothing is deferred.
	Recovered []Op

	layout    layout
	sites     []token.Pos
	constants []constant

	entry     flat.Step
	steps     *flat.Function
	variables []Var // those of steps
	frameType reflect.Type
	frames    sync.Pool
}

type constant struct {
	Var
	value unsafe.Pointer
}

// NewCode returns empty code whose first registers are those of signature.
func NewCode(name string, signature *Signature) *Code {
	c := &Code{Name: name, sites: []token.Pos{token.NoPos}}
	for _, v := range signature.registers {
		c.layout.add(v.Type)
	}
	return c
}

// Register adds a register, which holds zero until it is written.
func (c *Code) Register(t *Type) Var { return c.layout.add(t) }

// Constant adds a register that holds the value at p.
func (c *Code) Constant(t *Type, p unsafe.Pointer) Var {
	v := c.layout.add(t)
	c.constants = append(c.constants, constant{v, p})
	return v
}

// Hook joins operations, which stand at the given positions, into one hook.
//
//go:noinline
func (c *Code) Hook(ops []Op, positions []token.Pos) flat.Hook {
	first := len(c.sites)
	c.sites = append(c.sites, positions...)
	return func(owner, _ reflect.Value) {
		f := (*Frame)(owner.UnsafePointer())
		for i, op := range ops {
			f.site = first + i
			op(f)
		}
	}
}

// Finish completes the code with its compiled steps and the registers that
// stand for their variables.
func (c *Code) Finish(steps *flat.Function, variables []Var) {
	c.entry, c.steps, c.variables = steps.Entry, steps, variables
	c.frameType = c.layout.frameType()
}

// FinishStraight completes code that only does ops, and so needs no interpreter.
//
//go:noinline
func (c *Code) FinishStraight(ops []Op, positions []token.Pos) {
	first := len(c.sites)
	c.sites = append(c.sites, positions...)
	c.entry = func(state unsafe.Pointer) flat.Step {
		f := (*Frame)(state)
		for i, op := range ops {
			f.site = first + i
			op(f)
		}
		return nil
	}
	c.frameType = c.layout.frameType()
}

// frame returns a frame for a call. Its registers may hold anything, apart from
// those that are never written.
func (c *Code) frame(task *Task) *Frame {
	f, _ := c.frames.Get().(*Frame)
	if f == nil {
		f = c.newFrame()
	}
	f.task, f.site = task, 0
	return f
}

func (c *Code) newFrame() *Frame {
	size := c.frameType.Size()
	if c.steps != nil {
		size += c.steps.FrameSize()
	}
	f := (*Frame)(reflect.New(c.frameType).UnsafePointer())
	f.code, f.state, f.tooDeep = c, unsafe.Pointer(f), tooDeep(size)
	for _, k := range c.constants {
		k.Type.copy(f.address(k.Reg), k.value)
	}
	if c.steps != nil {
		f.state = c.steps.NewFrame(f.state, func(i int) reflect.Value { return f.value(c.variables[i]) })
	}
	return f
}

func (f *Frame) release() {
	f.panicking = nil
	f.code.frames.Put(f)
}

// run runs the call to its end.
func (f *Frame) run() {
	if f.tooDeep {
		overflow()
	}
	if f.code.Recovered != nil {
		f.runDeferring()
	} else {
		f.runSteps()
	}
}

func (f *Frame) runSteps() {
	state, stopped := f.state, &f.task.stopped
	for step := f.code.entry; step != nil; step = step(state) {
		if stopped.Load() {
			halt()
		}
	}
}

// A layout places registers one after another, each on a word boundary.
type layout struct {
	size  uintptr
	parts []reflect.Type
	plain int // the words with no pointers since the last part
}

func (l *layout) add(t *Type) Var {
	v := Var{Reg(unsafe.Sizeof(Frame{}) + l.size), t}
	words := max(1, (t.size+7)/8)
	l.size += 8 * words
	if t.pointerFree() {
		l.plain += int(words)
	} else {
		l.endPlain()
		l.parts = append(l.parts, t.Type)
	}
	return v
}

func (l *layout) endPlain() {
	if l.plain > 0 {
		l.parts = append(l.parts, reflect.ArrayOf(l.plain, reflect.TypeFor[uint64]()))
		l.plain = 0
	}
}

// frameType returns a struct that tells the collector where the pointers are.
func (l *layout) frameType() reflect.Type {
	l.endPlain()
	fields := []reflect.StructField{{Name: "Frame", Type: reflect.TypeFor[Frame]()}}
	for i, part := range l.parts {
		fields = append(fields, reflect.StructField{Name: fmt.Sprint("R", i), Type: part})
	}
	return reflect.StructOf(fields)
}
