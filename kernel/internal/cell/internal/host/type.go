// Package host runs lowered functions: it owns their frames, calls, panics and
// interrupts, and does every operation that yaegi is not trusted with.
//
// A function's values live in registers, at fixed offsets of one allocation, in
// the same form as in compiled Go. An operation is a closure over such offsets.
// The functions that make the commonest ones are marked noinline, because the
// compiler does not inline within a closure whose maker it has inlined.
package host

import (
	"reflect"
	"sync"
	"sync/atomic"
	"unsafe"
)

// A Type is a runtime type, with what it takes to move its values quickly.
type Type struct {
	reflect.Type
	word    unsafe.Pointer // the type, as an interface value holds it
	pointer unsafe.Pointer // likewise, the pointer to it
	size    uintptr
	class   class
	leaves  func() []Leaf

	methods   map[string]*Function // by go/types id; nil for a compiled type
	successor atomic.Pointer[Type]
	itabs     sync.Map // of an interface: from a dynamic type's word to *conversion
}

// A class groups the types whose values are copied alike.
type class uint8

const (
	classWord class = iota
	classPointer
	classSlice
	classString
	classInterface
	classByte
	classPlain // any other type with no pointers
	classMixed
)

// iface is the form of an interface value. Its first word is the dynamic type
// if the interface has no methods, and else an itab.
type iface struct{ word, data unsafe.Pointer }

// header is the form of a slice.
type header struct {
	data     unsafe.Pointer
	len, cap int
}

func (i iface) value() any { return *(*any)(unsafe.Pointer(&i)) }

func wordsOf(value any) iface { return *(*iface)(unsafe.Pointer(&value)) }

var knownTypes sync.Map // from reflect.Type to *Type

// TypeOf returns the one Type for t.
func TypeOf(t reflect.Type) *Type {
	if known, ok := knownTypes.Load(t); ok {
		return known.(*Type)
	}
	known, _ := knownTypes.LoadOrStore(t, &Type{
		Type:    t,
		word:    wordsOf(t).data,
		pointer: wordsOf(reflect.PointerTo(t)).data,
		size:    t.Size(),
		class:   classOf(t),
		leaves:  sync.OnceValue(func() []Leaf { return appendLeaves(nil, t, 0) }),
	})
	return known.(*Type)
}

func classOf(t reflect.Type) class {
	switch t.Kind() {
	case reflect.Slice:
		return classSlice
	case reflect.String:
		return classString
	case reflect.Interface:
		return classInterface
	}
	switch {
	case hasPointers(t) && t.Size() == 8:
		return classPointer
	case hasPointers(t):
		return classMixed
	case t.Size() == 8 && t.Align() == 8:
		return classWord
	case t.Size() == 1:
		return classByte
	}
	return classPlain
}

func hasPointers(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return t.Len() > 0 && hasPointers(t.Elem())
	case reflect.Struct:
		for i := range t.NumField() {
			if hasPointers(t.Field(i).Type) {
				return true
			}
		}
		return false
	}
	return t.Kind() > reflect.Complex128
}

// PointerFree reports whether the type's values hold no pointer.
func (t *Type) PointerFree() bool {
	return t.class == classWord || t.class == classByte || t.class == classPlain
}

// Direct reports whether an interface holds the type's values themselves, and
// not pointers to them.
func (t *Type) Direct() bool {
	return t.class == classPointer && wordsOf(reflect.Zero(t.Type).Interface()).data == nil
}

// SetMethods gives a type made for a cell its methods, by their go/types ids.
func (t *Type) SetMethods(methods map[string]*Function) { t.methods = methods }

// CellMethods returns what [Type.SetMethods] was given.
func (t *Type) CellMethods() map[string]*Function { return t.methods }

// Successor returns what has superseded t, or nil.
func (t *Type) Successor() *Type { return t.successor.Load() }

// generation counts the calls of Supersede, after which conversions are stale.
var generation atomic.Int64

// Supersede records that next is the same type as t with other methods, so that
// a value made before the change passes for one made after it.
func (t *Type) Supersede(next *Type) {
	if next != t {
		t.successor.Store(next)
		generation.Add(1)
	}
}

func (t *Type) latest() *Type {
	for next := t.successor.Load(); next != nil; next = t.successor.Load() {
		t = next
	}
	return t
}

// at returns the variable at p.
func (t *Type) at(p unsafe.Pointer) reflect.Value {
	return reflect.ValueOf(iface{t.pointer, p}.value()).Elem()
}

// New allocates a zero value.
func (t *Type) New() unsafe.Pointer {
	switch t.class {
	case classWord:
		return unsafe.Pointer(new(uint64))
	case classPointer:
		return unsafe.Pointer(new(unsafe.Pointer))
	case classSlice:
		return unsafe.Pointer(new(header))
	}
	guardAllocation(t.size)
	return allocate(t.word)
}

// allocate is reflect.New without its search for the pointer type.
//
//go:linkname allocate reflect.unsafe_New
func allocate(typ unsafe.Pointer) unsafe.Pointer

// copy copies a value. Words, the commonest by far, need no further call.
func (t *Type) copy(dst, src unsafe.Pointer) {
	if t.class == classWord {
		*(*uint64)(dst) = *(*uint64)(src)
	} else {
		t.copyOther(dst, src)
	}
}

func (t *Type) copyOther(dst, src unsafe.Pointer) {
	switch t.class {
	case classPointer:
		*(*unsafe.Pointer)(dst) = *(*unsafe.Pointer)(src)
	case classSlice:
		*(*header)(dst) = *(*header)(src)
	case classString:
		*(*string)(dst) = *(*string)(src)
	case classInterface:
		*(*iface)(dst) = *(*iface)(src)
	case classByte:
		*(*byte)(dst) = *(*byte)(src)
	case classMixed:
		t.at(dst).Set(t.at(src))
	default:
		copy(unsafe.Slice((*byte)(dst), t.size), unsafe.Slice((*byte)(src), t.size))
	}
}

func (t *Type) clear(p unsafe.Pointer) {
	if t.PointerFree() {
		clear(unsafe.Slice((*byte)(p), t.size))
	} else {
		t.at(p).SetZero()
	}
}
