package host

import (
	"reflect"
	"unsafe"
)

// An adapter makes calls from the interpreter to compiled code without reflection,
// for all signatures that pass their values in the same way.
type adapter func(fn unsafe.Pointer, f *Frame, s *Site)

// The ways in which a value is passed. One of type none takes no room.
type (
	none    = struct{}
	float   = float64
	pointer = unsafe.Pointer
	slice   = []byte
)

// kinds are those of up to four parameters and one result.
type kinds [5]reflect.Kind

var adapters = map[kinds]adapter{}

// These are the signatures that numerical code calls most.
func init() {
	adapt[none, none, none, none, none]()
	adapt[none, none, none, none, int]()
	adapt[none, none, none, none, float]()
	adapt[int, none, none, none, none]()
	adapt[int, none, none, none, int]()
	adapt[int, none, none, none, bool]()
	adapt[int, none, none, none, float]()
	adapt[int, int, none, none, int]()
	adapt[int, int, none, none, bool]()
	adapt[int, int, none, none, float]()
	adapt[int, int, float, none, float]()
	adapt[float, none, none, none, float]()
	adapt[float, none, none, none, bool]()
	adapt[float, float, none, none, float]()
	adapt[float, float, float, none, float]()
	adapt[slice, none, none, none, none]()
	adapt[slice, none, none, none, float]()
	adapt[slice, none, none, none, slice]()
	adapt[slice, slice, none, none, none]()
	adapt[slice, slice, none, none, float]()
	adapt[slice, slice, slice, none, none]()
	adapt[slice, slice, float, none, none]()
	adapt[slice, float, slice, none, none]()
	adapt[float, slice, slice, none, none]()
	adapt[slice, slice, slice, float, none]()
	adapt[slice, slice, slice, none, float]()
	adapt[pointer, none, none, none, none]()
	adapt[pointer, none, none, none, int]()
	adapt[pointer, none, none, none, float]()
	adapt[pointer, int, none, none, int]()
	adapt[pointer, int, none, none, float]()
	adapt[pointer, int, float, none, none]()
	adapt[pointer, int, int, none, float]()
	adapt[pointer, int, int, float, none]()
}

func adapterFor(params, results []*Type) adapter {
	var key kinds
	if len(params) > 4 || len(results) > 1 {
		return nil
	}
	for i, t := range params {
		key[i] = t.Kind()
	}
	for _, t := range results {
		key[4] = t.Kind()
	}
	return adapters[key]
}

func kindOf[T any]() reflect.Kind {
	if t := reflect.TypeFor[T](); t.Size() > 0 {
		return t.Kind()
	}
	return reflect.Invalid
}

// nth returns the i-th of vars, if there is one.
func nth(vars []Var, i int) Reg {
	if i < len(vars) {
		return vars[i].Reg
	}
	return 0
}

func adapt[A, B, C, D, R any]() {
	adapters[kinds{kindOf[A](), kindOf[B](), kindOf[C](), kindOf[D](), kindOf[R]()}] = callAdapted[A, B, C, D, R]
}

//go:noinline
func callAdapted[A, B, C, D, R any](fn unsafe.Pointer, f *Frame, s *Site) {
	*(*R)(f.address(nth(s.Dst, 0))) = (*(*func(A, B, C, D) R)(unsafe.Pointer(&fn)))(
		*(*A)(f.address(nth(s.Args, 0))),
		*(*B)(f.address(nth(s.Args, 1))),
		*(*C)(f.address(nth(s.Args, 2))),
		*(*D)(f.address(nth(s.Args, 3))),
	)
}
