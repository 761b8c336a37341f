package host

import (
	"fmt"
	"reflect"
	"sync"
	"sync/atomic"
	"unsafe"
)

// itab is the start of the runtime's table of a type's methods for an interface.
type itab struct {
	iface, dynamic unsafe.Pointer
	hash           uint32
	methods        [1]uintptr
}

func typeOfWord(word unsafe.Pointer) *Type { return TypeOf(reflect.TypeOf(iface{word: word}.value())) }

// dynamic returns a function that reads an interface value as one with no methods.
func dynamic(v Var) func(*Frame) iface {
	r := v.Reg
	if v.Type.NumMethod() == 0 {
		return func(f *Frame) iface { return *reg[iface](f, r) }
	}
	return func(f *Frame) iface {
		value := *reg[iface](f, r)
		if value.word != nil {
			value.word = (*itab)(value.word).dynamic
		}
		return value
	}
}

// A conversion is the outcome of asserting that a dynamic type is a target type.
type conversion struct {
	from       unsafe.Pointer
	generation int64
	ok         bool
	word       unsafe.Pointer // for an interface: the first word of its value
}

// A converter converts to one type, and remembers the last outcome.
type converter struct {
	to   *Type
	last atomic.Pointer[conversion]
}

func (c *converter) convert(from unsafe.Pointer) *conversion {
	now := generation.Load()
	if known := c.last.Load(); known != nil && known.from == from && known.generation == now {
		return known
	}
	stored, _ := c.to.itabs.Load(from)
	known, _ := stored.(*conversion)
	if known == nil || known.generation != now {
		known = &conversion{from: from, generation: now}
		if from != nil {
			known.word, known.ok = resolve(typeOfWord(from), c.to)
		}
		c.to.itabs.Store(from, known)
	}
	c.last.Store(known)
	return known
}

// resolve prefers the types' latest methods, and falls back on earlier ones.
func resolve(from, to *Type) (word unsafe.Pointer, ok bool) {
	if to.class != classInterface {
		return nil, from.latest() == to.latest()
	}
	for t := from; t != nil; t = t.successor.Load() {
		for i := to; i != nil; i = i.successor.Load() {
			if t.Implements(i.Type) {
				value := reflect.New(i.Type)
				value.Elem().Set(reflect.Zero(t.Type))
				word, ok = (*iface)(value.UnsafePointer()).word, true
			}
		}
	}
	return word, ok
}

// MakeInterface puts a value in an interface. Both types must be exact.
func MakeInterface(dst, src Var) Op {
	c, t, direct := &converter{to: dst.Type}, src.Type, src.Type.Direct()
	return func(f *Frame) {
		known := c.convert(t.word)
		if !known.ok {
			panic(assertionError(t.word, nil, dst.Type))
		}
		value := iface{word: known.word}
		if direct {
			value.data = *reg[unsafe.Pointer](f, src.Reg)
		} else {
			value.data = t.New()
			t.copy(value.data, f.address(src.Reg))
		}
		*reg[iface](f, dst.Reg) = value
	}
}

// ChangeInterface converts between interfaces. Both types must be exact.
func ChangeInterface(dst, src Var) Op {
	c, read := &converter{to: dst.Type}, dynamic(src)
	return func(f *Frame) {
		value := read(f)
		known := c.convert(value.word)
		if !known.ok && value.word != nil {
			panic(assertionError(value.word, src.Type, dst.Type))
		}
		*reg[iface](f, dst.Reg) = iface{known.word, value.data}
	}
}

// Assert is a type assertion, which panics if it fails and there is no ok. Both
// types must be exact.
func Assert(dst Var, ok Reg, src Var) Op {
	c, read, t, direct := &converter{to: dst.Type}, dynamic(src), dst.Type, dst.Type.Direct()
	return func(f *Frame) {
		value := read(f)
		known := c.convert(value.word)
		switch {
		case !known.ok && ok == 0:
			panic(assertionError(value.word, src.Type, t))
		case !known.ok:
			t.clear(f.address(dst.Reg))
		case t.class == classInterface:
			*reg[iface](f, dst.Reg) = iface{known.word, value.data}
		case direct:
			*reg[unsafe.Pointer](f, dst.Reg) = value.data
		default:
			t.copy(f.address(dst.Reg), value.data)
		}
		if ok != 0 {
			*reg[bool](f, ok) = known.ok
		}
	}
}

func assertionError(word unsafe.Pointer, static, want *Type) error {
	const prefix = "interface conversion: "
	if word == nil && want.class == classInterface {
		return plainError(fmt.Sprintf(prefix+"interface is nil, not %v", want))
	}
	if word == nil {
		return plainError(fmt.Sprintf(prefix+"%v is nil, not %v", static, want))
	}
	have := typeOfWord(word)
	if want.class == classInterface {
		return plainError(fmt.Sprintf(prefix+"%v is not %v: missing method %s", have, want, missingMethod(have, want)))
	}
	message := fmt.Sprintf(prefix+"%v is %v, not %v", static, have, want)
	if have.String() == want.String() {
		message += " (types from different scopes)"
	}
	return plainError(message)
}

func missingMethod(have, want *Type) string {
	for method := range want.Methods() {
		if _, ok := have.MethodByName(method.Name); !ok && have.methods[method.PkgPath+"."+method.Name] == nil {
			return method.Name
		}
	}
	return want.Method(0).Name // one of them has another signature
}

// A target is the method that an itab leads to.
type target struct {
	itab     unsafe.Pointer
	function *Function // nil if the method is compiled
	receiver *Type
	direct   bool
}

// Invoke calls a method, given by its go/types id and its index in the
// interface, of the value in receiver. The site leaves the receiver out.
func (s *Site) Invoke(receiver Reg, id string, index int) Op {
	pointerType := TypeOf(reflect.TypeFor[unsafe.Pointer]())
	compiled := &Site{
		Signature: NewSignature(append([]*Type{pointerType}, typesOf(s.Params)...), typesOf(s.Results), false),
		Args:      append([]Var{{receiver + 8, pointerType}}, s.Args...),
		Dst:       s.Dst,
	}
	var last atomic.Pointer[target]
	var targets sync.Map
	return func(f *Frame) {
		value := *reg[iface](f, receiver)
		t := last.Load()
		if t == nil || t.itab != value.word {
			t = findTarget(&targets, nonNil(value.word), id)
			last.Store(t)
		}
		if t.function == nil {
			// The address of a code pointer is a function value.
			compiled.leave(f, unsafe.Add(value.word, unsafe.Offsetof(itab{}.methods)+8*uintptr(index)))
			return
		}
		callee := t.function.ready().frame(f.task)
		if t.direct {
			*reg[unsafe.Pointer](callee, s.end) = value.data
		} else {
			t.receiver.copy(callee.address(s.end), value.data)
		}
		s.enter(f, callee)
	}
}

func findTarget(targets *sync.Map, word unsafe.Pointer, id string) *target {
	if known, ok := targets.Load(word); ok {
		return known.(*target)
	}
	receiver := typeOfWord((*itab)(word).dynamic)
	t := &target{word, receiver.methods[id], receiver, receiver.Direct()}
	targets.Store(word, t)
	return t
}

func typesOf(vars []Var) []*Type {
	types := make([]*Type, len(vars))
	for i, v := range vars {
		types[i] = v.Type
	}
	return types
}
