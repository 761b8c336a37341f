package host

import (
	"fmt"
	"go/token"
	"reflect"
	"slices"
	"sync"
	"unsafe"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/flat"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/native"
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
	// Header's Stop is also the interpreter's operation in progress, as an index of code.sites.
	native.Header

	code      *Code
	task      *Task
	state     unsafe.Pointer // what the code's steps work on
	closure   *closure       // what was called, if it is a function value
	outer     *Frame         // the call that had the host make this one
	callee    *Frame         // the call in progress, still there after a panic
	outside   bool           // whether the operation in progress is in compiled code
	tooDeep   bool           // whether the call must fail for want of stack
	deferred  []*Frame
	panicking *Panic // what recover may stop in this call

	stack  *stack  // for the calls that its machine code makes
	wanted *Code   // for which the stack has no frame
	spare  **Frame // of a frame that belongs to a stack: the list that it waits in
	next   *Frame  // in that list
}

func (f *Frame) address(r Reg) unsafe.Pointer { return unsafe.Add(unsafe.Pointer(f), r) }

func (f *Frame) value(v Var) reflect.Value { return v.Type.at(f.address(v.Reg)) }

func reg[T any](f *Frame, r Reg) *T { return (*T)(unsafe.Add(unsafe.Pointer(f), r)) }

// Code is the body of a function. It is built by adding registers and
// operations, and then finished.
type Code struct {
	program
	machineCode

	numeric   bool // whether it is to be compiled before it is run
	frameType func() reflect.Type
	frames    sync.Pool
}

// program is the part of Code that is built.
type program struct {
	// Name is the function's name in a traceback, which leaves out those with none.
	Name string
	// Forwards marks a wrapper: what it calls may recover in its place.
	Forwards bool
	// Recovers marks the body of the statement "defer recover()".
	Recovers bool
	// Recovered sets the results after a recovery. It is nil if nothing is deferred.
	Recovered []Op
	// Summary is kept for package fingerprint.
	Summary any

	signature *Signature
	layout    layout
	sites     []token.Pos
	constants []constant

	entry     flat.Step
	steps     *flat.Function
	variables []Var // those of steps

	body  *form.Func
	loops []*form.Func
}

type constant struct {
	Var
	value unsafe.Pointer
}

// NewCode returns empty code whose first registers are those of signature.
func NewCode(name string, signature *Signature) *Code {
	c := &Code{program: program{Name: name, signature: signature, sites: []token.Pos{token.NoPos}}}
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
			f.Stop = first + i
			op(f)
		}
	}
}

// Finish completes the code with its compiled steps and the registers that
// stand for their variables.
func (c *Code) Finish(steps *flat.Function, variables []Var) {
	c.entry, c.steps, c.variables = steps.Entry, steps, variables
	c.seal()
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
			f.Stop = first + i
			op(f)
		}
		return nil
	}
	c.seal()
}

// seal lets frames be made, with the registers that there are by the time of the first.
func (c *Code) seal() {
	c.frameType = sync.OnceValue(func() reflect.Type { return c.layout.frameType() })
}

// frame returns a frame for a call. Its registers may hold anything, apart from
// those that are never written.
func (c *Code) frame(task *Task) *Frame {
	f, _ := c.frames.Get().(*Frame)
	if f == nil {
		f = c.newFrame(nil)
		size := c.layout.size
		if c.steps != nil && c.start == 0 {
			size += c.steps.FrameSize()
		}
		f.tooDeep = tooDeep(size)
	}
	f.task, f.Stop = task, 0
	return f
}

// inlinedCode stands in the frames that serve inlined functions.
var inlinedCode Code

// newFrame returns a frame that shares a stack, or else has its own if it needs one.
func (c *Code) newFrame(s *stack) *Frame {
	f := (*Frame)(reflect.New(c.frameType()).UnsafePointer())
	if f.code, f.stack = c, s; s == nil && c.calls {
		f.stack = newStack()
	}
	for _, k := range c.constants {
		k.Type.copy(f.address(k.Reg), k.value)
	}
	for _, at := range c.embedded {
		embedded := (*Frame)(f.address(at))
		embedded.code, embedded.outer = &inlinedCode, f
	}
	return f
}

func (f *Frame) release() {
	f.panicking, f.outer = nil, nil
	f.code.frames.Put(f)
}

// run runs the call to its end.
func (f *Frame) run() {
	switch c := f.code; {
	case f.tooDeep:
		overflow()
	case c.start != 0 && (f.panicking == nil || !c.Forwards): // machine code hands on no panic
		f.runMachineCode(c.start)
	case c.Recovered != nil:
		f.runDeferring()
	default:
		f.runSteps()
	}
}

func (f *Frame) runSteps() {
	if f.state == nil {
		f.prepareSteps()
	}
	state, stopped := f.state, &f.task.stopped
	for step := f.code.entry; step != nil; step = step(state) {
		if stopped.Load() {
			halt()
		}
	}
}

func (f *Frame) prepareSteps() {
	f.state = unsafe.Pointer(f)
	if c := f.code; c.steps != nil {
		f.state = c.steps.NewFrame(f.state, func(i int) reflect.Value { return f.value(c.variables[i]) })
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
	if t.PointerFree() {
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
func (l layout) frameType() reflect.Type {
	l.parts = slices.Clip(l.parts)
	l.endPlain()
	fields := []reflect.StructField{{Name: "Frame", Type: reflect.TypeFor[Frame]()}}
	for i, part := range l.parts {
		fields = append(fields, reflect.StructField{Name: fmt.Sprint("R", i), Type: part})
	}
	return reflect.StructOf(fields)
}
