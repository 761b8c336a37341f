package host

import (
	"reflect"
	"unsafe"
)

// Equal sets dst to whether x == y is as wanted. The types of interfaces,
// structs and arrays must be exact.
func Equal(dst Reg, x, y Var, want bool) Op {
	switch t := x.Type; {
	case t.class == classInterface:
		readX, readY := dynamic(x), dynamic(y)
		return func(f *Frame) { *reg[bool](f, dst) = equalInterfaces(readX(f), readY(f)) == want }
	case t.Kind() == reflect.Bool:
		return equal[bool](dst, x.Reg, y.Reg, want)
	case t.Kind() == reflect.UnsafePointer || t.Direct():
		return equal[unsafe.Pointer](dst, x.Reg, y.Reg, want)
	default:
		return func(f *Frame) {
			a, b := iface{t.word, f.address(x.Reg)}, iface{t.word, f.address(y.Reg)}
			*reg[bool](f, dst) = (a.value() == b.value()) == want
		}
	}
}

func equal[T comparable](dst, x, y Reg, want bool) Op {
	return func(f *Frame) { *reg[bool](f, dst) = (*reg[T](f, x) == *reg[T](f, y)) == want }
}

func equalInterfaces(a, b iface) bool {
	if a.word != b.word && a.word != nil && b.word != nil && generation.Load() > 0 {
		a.word, b.word = typeOfWord(a.word).latest().word, typeOfWord(b.word).latest().word
	}
	return a.value() == b.value()
}

// IsNil sets dst to whether x == nil is as wanted. Whatever can be nil is so
// when its first word is.
//
//go:noinline
func IsNil(dst, x Reg, want bool) Op {
	return func(f *Frame) { *reg[bool](f, dst) = (*reg[unsafe.Pointer](f, x) == nil) == want }
}

// Not is the operator !.
//
//go:noinline
func Not(dst, x Reg) Op {
	return func(f *Frame) { *reg[bool](f, dst) = !*reg[bool](f, x) }
}
