package host

import (
	"reflect"
	"runtime"
	"unsafe"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// Compiled code calls a closure as any Go function, with arguments in registers
// and on its stack. The assembly function callback saves the registers and calls
// receive, which needs no reflection and allocates nothing.

// saved is what callback keeps on the stack. The collector sees no pointer in it.
type saved struct {
	ints   [16]uint64
	floats [8]uint64
}

// maxPassed limits the pointers among a callback's arguments, and among its results.
// The assembly has room for just so many.
const maxPassed = 12

// A passing says where Go's register ABI puts a signature's values.
type passing struct {
	params, results transit
	// receive is how callback finds that function.
	receive func(*closure, unsafe.Pointer, [maxPassed]unsafe.Pointer)
}

type transit struct {
	words    []move    // of leaves, each in a register or on the stack
	wholes   []whole   // values on the stack that are not small
	pointers []uintptr // the offsets of those words that are
}

// A move pairs a place in the frame with an offset from the saved registers.
type move struct {
	kind   form.Kind
	frame  Reg
	offset uintptr
}

type whole struct {
	Var
	offset uintptr
}

// registersFor counts the registers of each kind that a value takes, if it can go in registers.
func registersFor(t *Type) (ints, floats int, ok bool) {
	for _, leaf := range t.Leaves(0) {
		if leaf.Kind.Float() {
			floats++
		} else {
			ints++
		}
	}
	return ints, floats, t.Small() && !hasArray(t.Type)
}

func hasArray(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return t.Len() > 1 || t.Len() == 1 && hasArray(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if hasArray(field.Type) {
				return true
			}
		}
	}
	return false
}

// plan follows the assignment of Go's internal ABI. It returns nil if callback cannot serve.
func (s *Signature) plan() *passing {
	if intRegisters == 0 {
		return nil
	}
	p, stack := &passing{receive: receive}, uintptr(0)
	for i, t := range []*transit{&p.params, &p.results} {
		ints, floats := 0, 0
		for _, v := range [][]Var{s.Params, s.Results}[i] {
			n, m, ok := registersFor(v.Type)
			inRegisters := ok && v.Type.size > 0 && ints+n <= intRegisters && floats+m <= floatRegisters
			if inRegisters && floats+m > len(saved{}.floats) || !v.Type.Small() && !v.Type.PointerFree() {
				return nil
			}
			var at uintptr
			if !inRegisters {
				align := uintptr(v.Type.Align())
				stack = (stack + align - 1) / align * align
				at, stack = stackArguments+stack, stack+v.Type.size
			}
			if !v.Type.Small() {
				t.wholes = append(t.wholes, whole{v, at})
			}
			for _, leaf := range v.Type.Leaves(0) {
				offset := at + uintptr(leaf.Offset)
				if inRegisters && leaf.Kind.Float() {
					offset, floats = unsafe.Offsetof(saved{}.floats)+8*uintptr(floats), floats+1
				} else if inRegisters {
					offset, ints = unsafe.Offsetof(saved{}.ints)+8*uintptr(ints), ints+1
				}
				if t.words = append(t.words, move{leaf.Kind, v.Reg + Reg(leaf.Offset), offset}); leaf.Kind == form.Ptr {
					t.pointers = append(t.pointers, offset)
				}
			}
		}
		if stack = (stack + 7) &^ 7; len(t.pointers) > maxPassed {
			return nil
		}
	}
	return p
}

// receive is called by callback, which has copied the pointers among the arguments
// to held for the collector to see. The runtime cannot stop a goroutine in assembly,
// nor in a nosplit function once that is past its prologue.
//
//go:nosplit
//go:norace
func receive(c *closure, registers unsafe.Pointer, held [maxPassed]unsafe.Pointer) {
	c.call(registers, &held)
	runtime.KeepAlive(&held)
}

// call makes the call whose arguments are saved, and leaves the results in their
// place, with their pointers in held too.
//
//go:nocheckptr
func (c *closure) call(registers unsafe.Pointer, held *[maxPassed]unsafe.Pointer) {
	f, p := c.begin(), c.passing
	for _, m := range p.params.words {
		if to, from := f.address(m.frame), unsafe.Add(registers, m.offset); m.kind == form.Ptr {
			*(*unsafe.Pointer)(to) = *(*unsafe.Pointer)(from)
		} else {
			copyLeaf(m.kind, to, from)
		}
	}
	for _, w := range p.params.wholes {
		w.Type.copy(f.address(w.Reg), unsafe.Add(registers, w.offset))
	}
	f.runCallback()
	count := 0
	for _, m := range p.results.words {
		if m.kind == form.Ptr {
			held[count], count = *reg[unsafe.Pointer](f, m.frame), count+1
		}
		copyLeaf(m.kind, unsafe.Add(registers, m.offset), f.address(m.frame))
	}
	for _, w := range p.results.wholes {
		w.Type.copy(unsafe.Add(registers, w.offset), f.address(w.Reg))
	}
	f.release()
}

// copyLeaf copies bits, with no write barrier.
func copyLeaf(kind form.Kind, to, from unsafe.Pointer) {
	switch kind {
	case form.Int, form.Ptr, form.F64:
		*(*uint64)(to) = *(*uint64)(from)
	case form.I8, form.U8:
		*(*uint8)(to) = *(*uint8)(from)
	case form.I16, form.U16:
		*(*uint16)(to) = *(*uint16)(from)
	default:
		*(*uint32)(to) = *(*uint32)(from)
	}
}
