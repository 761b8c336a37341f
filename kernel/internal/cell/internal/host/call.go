package host

import (
	"reflect"
	"sync"
	"unsafe"
)

// A Signature says where a function's parameters and results are in its frame.
type Signature struct {
	Params, Results []Var

	registers []Var // in the order of the frame
	end       Reg
	adapter   adapter
	passing   func() *passing // nil unless compiled code can call it without reflection
	funcType  func() *Type
}

// NewSignature lays out a function. For a method the first parameter is the
// receiver, which is placed last so that the rest do not depend on its type.
func NewSignature(params, results []*Type, method bool) *Signature {
	s := &Signature{Params: make([]Var, len(params)), adapter: adapterFor(params, results)}
	var l layout
	place := func(t *Type) Var {
		s.registers = append(s.registers, l.add(t))
		return s.registers[len(s.registers)-1]
	}
	for _, t := range results {
		s.Results = append(s.Results, place(t))
	}
	for i := range params {
		if method {
			i = (i + 1) % len(params)
		}
		s.Params[i] = place(params[i])
	}
	s.end = Reg(unsafe.Sizeof(Frame{}) + l.size)
	s.passing = sync.OnceValue(s.plan)
	s.funcType = sync.OnceValue(func() *Type {
		return TypeOf(reflect.FuncOf(reflectTypes(params), reflectTypes(results), false))
	})
	return s
}

func reflectTypes(types []*Type) []reflect.Type {
	list := make([]reflect.Type, len(types))
	for i, t := range types {
		list[i] = t.Type
	}
	return list
}

// A Site is a call: the callee's signature, and the caller's registers.
type Site struct {
	*Signature
	Args, Dst []Var
}

func transfer(to *Frame, dst []Var, from *Frame, src []Var) {
	for i, v := range dst {
		v.Type.copy(to.address(v.Reg), from.address(src[i].Reg))
	}
}

// enter makes the call in callee, a fresh frame.
func (s *Site) enter(f, callee *Frame) {
	transfer(callee, s.Params, f, s.Args)
	if f.code.Forwards {
		callee.panicking = f.panicking
	}
	f.callee, callee.outer = callee, f
	callee.run()
	f.callee = nil
	transfer(f, s.Dst, callee, s.Results)
	callee.release()
}

// leave makes the call to a compiled function value.
func (s *Site) leave(f *Frame, fn unsafe.Pointer) {
	f.outside = true
	if s.adapter != nil {
		s.adapter(fn, f, s)
	} else {
		s.reflectCall(f, fn)
	}
	f.outside = false
	if f.task.stopped.Load() {
		halt()
	}
}

func (s *Site) reflectCall(f *Frame, fn unsafe.Pointer) {
	args := make([]reflect.Value, 0, 8)
	for i, v := range s.Args {
		args = append(args, s.Params[i].Type.at(f.address(v.Reg)))
	}
	for i, result := range reflect.ValueOf(iface{s.funcType().word, fn}.value()).Call(args) {
		s.Results[i].Type.at(f.address(s.Dst[i].Reg)).Set(result)
	}
}

// Call calls a cell's function.
//
//go:noinline
func (s *Site) Call(fn *Function) Op {
	return func(f *Frame) { s.enter(f, fn.ready().frame(f.task)) }
}

// CallCompiled calls a compiled function, whose type has the site's layout.
//
//go:noinline
func (s *Site) CallCompiled(fn reflect.Value) Op {
	value := FuncValue(fn)
	return func(f *Frame) { s.leave(f, value) }
}

// CallValue calls the function value in a register.
//
//go:noinline
func (s *Site) CallValue(value Reg) Op {
	return func(f *Frame) {
		fn := nonNil(*reg[unsafe.Pointer](f, value))
		c := closureOf(fn)
		if c == nil {
			s.leave(f, fn)
			return
		}
		callee := c.function.ready().frame(f.task)
		callee.closure = c
		s.enter(f, callee)
	}
}

// FuncValue returns a function as a register holds it.
func FuncValue(fn reflect.Value) unsafe.Pointer { return wordsOf(fn.Interface()).data }
