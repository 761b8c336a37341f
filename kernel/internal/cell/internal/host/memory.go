package host

import (
	"fmt"
	"strings"
	"unsafe"
)

// Nothing is the operation that does nothing.
func Nothing(*Frame) {}

// Move copies a register, or a part of one.
//
//go:noinline
func Move(dst Var, src Reg) Op {
	to, t := dst.Reg, dst.Type
	return func(f *Frame) { t.copy(f.address(to), f.address(src)) }
}

// Load reads the variable at an offset from a pointer.
//
//go:noinline
func Load(dst Var, pointer Reg, offset uintptr) Op {
	to, t := dst.Reg, dst.Type
	return func(f *Frame) { t.copy(f.address(to), unsafe.Add(nonNil(*reg[unsafe.Pointer](f, pointer)), offset)) }
}

// Store writes the variable at an offset from a pointer.
//
//go:noinline
func Store(pointer Reg, offset uintptr, src Var) Op {
	from, t := src.Reg, src.Type
	return func(f *Frame) { t.copy(unsafe.Add(nonNil(*reg[unsafe.Pointer](f, pointer)), offset), f.address(from)) }
}

// Offset yields the address of a field.
//
//go:noinline
func Offset(dst, pointer Reg, offset uintptr) Op {
	return func(f *Frame) {
		*reg[unsafe.Pointer](f, dst) = unsafe.Add(nonNil(*reg[unsafe.Pointer](f, pointer)), offset)
	}
}

// AddressOf yields the address of a register, which is good until the call returns.
func AddressOf(dst, src Reg) Op {
	return func(f *Frame) { *reg[unsafe.Pointer](f, dst) = f.address(src) }
}

// Local zeroes a register and yields its address.
//
//go:noinline
func Local(dst Reg, variable Var) Op {
	return func(f *Frame) {
		p := f.address(variable.Reg)
		variable.Type.clear(p)
		*reg[unsafe.Pointer](f, dst) = p
	}
}

// New allocates a variable.
func New(dst Reg, t *Type) Op {
	return func(f *Frame) { *reg[unsafe.Pointer](f, dst) = t.New() }
}

// NotNil panics if a pointer or interface is nil.
func NotNil(x Reg) Op {
	return func(f *Frame) { nonNil(*reg[unsafe.Pointer](f, x)) }
}

// Receiver passes on the pointer through which a value's method is called.
func Receiver(dst, pointer, typeName, method Reg) Op {
	return func(f *Frame) {
		p := *reg[unsafe.Pointer](f, pointer)
		if p == nil {
			full := *reg[string](f, typeName)
			_, short, _ := strings.Cut(full, ".")
			panic(plainError(fmt.Sprintf("value method %s.%s called using nil *%s pointer", full, *reg[string](f, method), short)))
		}
		*reg[unsafe.Pointer](f, dst) = p
	}
}

// element returns the address of an element of a slice, with Go's own bounds check.
func element(f *Frame, slice, index Reg, size uintptr) unsafe.Pointer {
	s, i := *reg[[]struct{}](f, slice), *reg[int](f, index)
	_ = s[i]
	return unsafe.Add(unsafe.Pointer(unsafe.SliceData(s)), uintptr(i)*size)
}

// Element yields the address of an element of a slice.
//
//go:noinline
func Element(dst, slice, index Reg, elem *Type) Op {
	size := elem.size
	return func(f *Frame) { *reg[unsafe.Pointer](f, dst) = element(f, slice, index, size) }
}

// LoadElement reads an element of a slice.
//
//go:noinline
func LoadElement(dst Var, slice, index Reg) Op {
	to, t := dst.Reg, dst.Type
	if t.class == classWord {
		return func(f *Frame) { *reg[uint64](f, to) = (*reg[[]uint64](f, slice))[*reg[int](f, index)] }
	}
	return func(f *Frame) { t.copy(f.address(to), element(f, slice, index, t.size)) }
}

// StoreElement writes an element of a slice.
//
//go:noinline
func StoreElement(slice, index Reg, src Var) Op {
	from, t := src.Reg, src.Type
	if t.class == classWord {
		return func(f *Frame) { (*reg[[]uint64](f, slice))[*reg[int](f, index)] = *reg[uint64](f, from) }
	}
	return func(f *Frame) { t.copy(element(f, slice, index, t.size), f.address(from)) }
}

// ArrayElement yields the address of an element of the array that pointer points to.
//
//go:noinline
func ArrayElement(dst, pointer, index Reg, length int, elem *Type) Op {
	bounds, size := make([]struct{}, length), elem.size
	return func(f *Frame) {
		p, i := nonNil(*reg[unsafe.Pointer](f, pointer)), *reg[int](f, index)
		_ = bounds[i]
		*reg[unsafe.Pointer](f, dst) = unsafe.Add(p, uintptr(i)*size)
	}
}

// AddToPointer is unsafe.Add.
func AddToPointer(dst, pointer, offset Reg) Op {
	return func(f *Frame) {
		*reg[unsafe.Pointer](f, dst) = unsafe.Add(*reg[unsafe.Pointer](f, pointer), *reg[int](f, offset))
	}
}
