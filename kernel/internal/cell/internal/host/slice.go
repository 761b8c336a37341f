package host

import (
	"cmp"
	"fmt"
	"reflect"
	"unsafe"

	"github.com/seiche-go/seiche/internal/memory"
)

// The offsets of the length and the capacity within a slice or a string.
const (
	LenOffset Reg = 8
	CapOffset Reg = 16
)

// maxAllocation is the runtime's limit on the bytes in one slice.
const maxAllocation = 1 << 48

// guardAllocation panics on a size for which the runtime or the system would end the process.
func guardAllocation(size uintptr) {
	if size < 1<<24 { // the kernel itself takes more
		return
	}
	if total := memory.Machine(); float64(size) > total {
		panic(&Panic{fatal: true, Value: plainError(fmt.Sprintf(
			"out of memory: %.1f GB asked for at once, and this machine or job has %.1f GB", float64(size)/1e9, total/1e9))})
	}
}

// MakeSlice is make for slices with elements of type elem.
func MakeSlice(dst, length, capacity Reg, elem *Type) Op {
	t := TypeOf(reflect.SliceOf(elem.Type))
	limit := int(maxAllocation / max(1, elem.size))
	return func(f *Frame) {
		n, c := *reg[int](f, length), *reg[int](f, capacity)
		if elem.size == 0 {
			*reg[[]struct{}](f, dst) = make([]struct{}, n, c)
			return
		}
		switch {
		case n < 0 || n > limit:
			panic(plainError("runtime error: makeslice: len out of range"))
		case c < n || c > limit:
			panic(plainError("runtime error: makeslice: cap out of range"))
		}
		guardAllocation(uintptr(c) * elem.size)
		if elem.class == classWord {
			*reg[[]uint64](f, dst) = make([]uint64, n, c)
		} else {
			t.at(f.address(dst)).Set(reflect.MakeSlice(t.Type, n, c))
		}
	}
}

// Bounds are the indexes of a slice expression, each of which may be missing.
type Bounds struct{ Low, High, Max Reg }

func orElse(f *Frame, r Reg, fallback int) int {
	if r == 0 {
		return fallback
	}
	return *reg[int](f, r)
}

// cut slices with Go's own bounds checks, on elements that take no room.
func (b Bounds) cut(f *Frame, from header, size uintptr) header {
	s := *(*[]struct{})(unsafe.Pointer(&from))
	low, high := orElse(f, b.Low, 0), orElse(f, b.High, len(s))
	if b.Max == 0 {
		s = s[low:high]
	} else {
		s = s[low:high:*reg[int](f, b.Max)]
	}
	if cap(s) > 0 { // else the pointer would be past the end
		from.data = unsafe.Add(from.data, uintptr(low)*size)
	}
	return header{from.data, len(s), cap(s)}
}

// Slice slices a slice.
func (b Bounds) Slice(dst, src Reg, elem *Type) Op {
	return func(f *Frame) { *reg[header](f, dst) = b.cut(f, *reg[header](f, src), elem.size) }
}

// Array slices the array that pointer points to.
func (b Bounds) Array(dst, pointer Reg, length int, elem *Type) Op {
	return func(f *Frame) {
		array := nonNil(*reg[unsafe.Pointer](f, pointer))
		// Past an array's end, Go speaks of its length and not of its capacity.
		if end := orElse(f, cmp.Or(b.Max, b.High), 0); end > length {
			colons := map[bool]string{true: ":", false: "::"}[b.Max == 0]
			panic(plainError(fmt.Sprintf("runtime error: slice bounds out of range [%s%d] with length %d", colons, end, length)))
		}
		*reg[header](f, dst) = b.cut(f, header{array, length, length}, elem.size)
	}
}

// Substring slices a string.
func (b Bounds) Substring(dst, src Reg) Op {
	return func(f *Frame) {
		s := *reg[string](f, src)
		*reg[string](f, dst) = s[orElse(f, b.Low, 0):orElse(f, b.High, len(s))]
	}
}

// elements reads a slice, or a string as a slice of bytes.
func elements(f *Frame, r Reg) header {
	n := *reg[int](f, r+LenOffset)
	return header{*reg[unsafe.Pointer](f, r), n, n}
}

// copier returns a function that copies n elements.
func copier(elem *Type) func(dst, src unsafe.Pointer, n int) {
	if elem.PointerFree() {
		return func(dst, src unsafe.Pointer, n int) {
			size := uintptr(n) * elem.size
			copy(unsafe.Slice((*byte)(dst), size), unsafe.Slice((*byte)(src), size))
		}
	}
	t := TypeOf(reflect.SliceOf(elem.Type))
	return func(dst, src unsafe.Pointer, n int) {
		if n == 1 {
			elem.copy(dst, src)
		} else {
			reflect.Copy(t.at(unsafe.Pointer(&header{dst, n, n})), t.at(unsafe.Pointer(&header{src, n, n})))
		}
	}
}

// Append is append(slice, more...).
func Append(dst, slice, more Reg, elem *Type) Op {
	t, copyElements := TypeOf(reflect.SliceOf(elem.Type)), copier(elem)
	return func(f *Frame) {
		added, s := elements(f, more), reg[header](f, dst)
		*s = *reg[header](f, slice)
		if added.len == 0 {
			return
		}
		if added.len > s.cap-s.len {
			if s.len+added.len < 0 {
				panic(plainError("runtime error: growslice: len out of range"))
			}
			guardAllocation(uintptr(s.len+added.len) * elem.size)
			t.at(unsafe.Pointer(s)).Grow(added.len)
		}
		copyElements(unsafe.Add(s.data, uintptr(s.len)*elem.size), added.data, added.len)
		s.len += added.len
	}
}

// Copy is the built-in function copy.
func Copy(count, dst, src Reg, elem *Type) Op {
	copyElements := copier(elem)
	return func(f *Frame) {
		to, from := elements(f, dst), elements(f, src)
		n := min(to.len, from.len)
		copyElements(to.data, from.data, n)
		*reg[int](f, count) = n
	}
}

// ClearSlice is clear for slices.
func ClearSlice(slice Reg, elem *Type) Op {
	v := Var{slice, TypeOf(reflect.SliceOf(elem.Type))}
	return func(f *Frame) { f.value(v).Clear() }
}

// ArrayPointer converts a slice to a pointer to an array.
func ArrayPointer(dst, slice Reg, length int) Op {
	return func(f *Frame) {
		s := reg[header](f, slice)
		if s.len < length {
			panic(plainError(fmt.Sprintf(
				"runtime error: cannot convert slice with length %d to array or pointer to array with length %d", s.len, length)))
		}
		*reg[unsafe.Pointer](f, dst) = s.data
	}
}

// SliceAt is unsafe.Slice, and unsafe.String if dst is a string.
func SliceAt(dst Var, pointer, length Reg) Op {
	return func(f *Frame) {
		s := unsafe.Slice(*reg[*struct{}](f, pointer), *reg[int](f, length))
		dst.Type.copy(f.address(dst.Reg), unsafe.Pointer(&s))
	}
}
