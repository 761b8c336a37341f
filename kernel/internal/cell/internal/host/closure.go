package host

import (
	"reflect"
	"unsafe"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/native"
)

// A closure is a cell's function as a value. It is laid out as a Go function value,
// and is one if its signature has a [passing]. If not, reflect.MakeFunc wraps it.
type closure struct {
	entry     uintptr
	machine   *Machine
	function  *Function
	signature *Signature
	passing   *passing
}

// freeAt is the offset of the pointers that a closure has bound, which follow it in memory.
const freeAt = int64(unsafe.Sizeof(closure{}))

func (c *closure) free(i int) *unsafe.Pointer {
	return (*unsafe.Pointer)(unsafe.Add(unsafe.Pointer(c), freeAt+8*int64(i)))
}

// FuncValue returns a function with no free variables as a register holds it.
func (m *Machine) FuncValue(fn *Function, signature *Signature) unsafe.Pointer {
	return (&closure{callbackAddress(), m, fn, signature, signature.passing()}).wrap()
}

// Callback returns fn in the form that reflect.MakeFunc takes.
func (m *Machine) Callback(fn *Function, signature *Signature) func([]reflect.Value) []reflect.Value {
	return (&closure{machine: m, function: fn, signature: signature}).reflectCall
}

// Entry returns the address of code that calls fn, for a table of methods. It
// returns nil if only [Machine.Callback] will do.
func (m *Machine) Entry(fn *Function, signature *Signature) unsafe.Pointer {
	if !m.Compiles() || signature.passing() == nil {
		return nil
	}
	return native.Entry(m.FuncValue(fn, signature))
}

// closureMaker returns a function that makes closures with room for so many pointers.
func (m *Machine) closureMaker(fn *Function, signature *Signature, free int) func() *closure {
	t := TypeOf(reflect.StructOf([]reflect.StructField{
		{Name: "Closure", Type: reflect.TypeFor[closure]()},
		{Name: "Free", Type: reflect.ArrayOf(free, reflect.TypeFor[unsafe.Pointer]())},
	}))
	model := closure{callbackAddress(), m, fn, signature, signature.passing()}
	return func() *closure {
		c := (*closure)(allocate(t.word))
		*c = model
		return c
	}
}

// MakeClosure binds fn's free variables, which are pointers.
func (m *Machine) MakeClosure(dst Reg, fn *Function, signature *Signature, bindings []Var) Op {
	create := m.closureMaker(fn, signature, len(bindings))
	return func(f *Frame) {
		c := create()
		for i, v := range bindings {
			*c.free(i) = *reg[unsafe.Pointer](f, v.Reg)
		}
		*reg[unsafe.Pointer](f, dst) = c.wrap()
	}
}

// FreeVariables loads the closure's pointers into registers.
//
//go:noinline
func FreeVariables(dst []Var) Op {
	return func(f *Frame) {
		for i, v := range dst {
			*reg[unsafe.Pointer](f, v.Reg) = *f.closure.free(i)
		}
	}
}

func (c *closure) wrap() unsafe.Pointer {
	if c.passing != nil {
		return unsafe.Pointer(c)
	}
	return FuncValue(reflect.MakeFunc(c.signature.funcType().Type, c.reflectCall))
}

// begin returns the frame for a call from compiled code.
func (c *closure) begin() *Frame {
	f := c.function.ready().frame(c.machine.current.Load())
	f.closure = c
	return f
}

func (f *Frame) runCallback() {
	if p := f.try((*Frame).run); p != nil {
		f.escape(p)
	}
}

func (c *closure) reflectCall(args []reflect.Value) []reflect.Value {
	f := c.begin()
	for i, v := range c.signature.Params {
		f.value(v).Set(args[i])
	}
	f.runCallback()
	results := make([]reflect.Value, len(c.signature.Results))
	for i, v := range c.signature.Results {
		p := v.Type.New()
		v.Type.copy(p, f.address(v.Reg))
		results[i] = v.Type.at(p)
	}
	f.release()
	return results
}

// A wrapping recognises the Go functions made by one piece of code, and finds a
// value that they captured. A function value points to its code's address,
// which is followed by what it captured.
type wrapping struct {
	code   uintptr
	offset uintptr
}

// findWrapping learns a wrapping from an example. If it finds none, [Layouts] tell.
func findWrapping(fn, captured unsafe.Pointer) wrapping {
	w := wrapping{code: *(*uintptr)(fn)}
	for w.offset < 128 && *(*uintptr)(unsafe.Add(fn, w.offset)) != uintptr(captured) {
		w.offset += 8
	}
	return w
}

// open returns what fn captured, or nil if fn is nil or of another kind.
func (w wrapping) open(fn unsafe.Pointer) unsafe.Pointer {
	if fn == nil || *(*uintptr)(fn) != w.code {
		return nil
	}
	return *(*unsafe.Pointer)(unsafe.Add(fn, w.offset))
}

// The two wrappings around a closure that has no passing.
var byMakeFunc, byMethodValue wrapping

func init() {
	c := new(closure)
	method := c.reflectCall
	inner := wordsOf(method).data
	byMakeFunc = findWrapping(FuncValue(reflect.MakeFunc(reflect.TypeFor[func()](), method)), inner)
	byMethodValue = findWrapping(inner, unsafe.Pointer(c))
}

// closureOf returns the closure that fn wraps, or nil if fn is compiled.
func closureOf(fn unsafe.Pointer) *closure {
	if *(*uintptr)(fn) == callbackAddress() {
		return (*closure)(fn)
	}
	return (*closure)(byMethodValue.open(byMakeFunc.open(fn)))
}

// Open returns the cell's function behind a function value, and where each pointer
// that it has bound is. It returns nil if the value is compiled.
func Open(value unsafe.Pointer) (fn *Function, bound func(i int) *unsafe.Pointer) {
	if c := closureOf(value); c != nil {
		return c.function, c.free
	}
	return nil, nil
}
