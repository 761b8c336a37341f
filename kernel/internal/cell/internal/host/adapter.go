package host

import (
	"reflect"
	"unsafe"
)

// An adapter makes calls between cells and compiled code without reflection,
// for all signatures that pass their values in the same way.
type adapter struct {
	wrapping
	wrap func(*closure) unsafe.Pointer
	call func(fn unsafe.Pointer, f *Frame, s *Site)
}

// The ways in which a value is passed. One of type none takes no room.
type (
	none    = struct{}
	float   = float64
	pointer = unsafe.Pointer
	slice   = []byte
)

// A passing is the kinds of up to four parameters and one result.
type passing [5]reflect.Kind

var adapters = map[passing]*adapter{}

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

func adapterFor(params, results []*Type) *adapter {
	var key passing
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
	a := &adapter{wrap: wrapNative[A, B, C, D, R], call: callNative[A, B, C, D, R]}
	example := new(closure)
	a.wrapping = findWrapping(a.wrap(example), unsafe.Pointer(example))
	adapters[passing{kindOf[A](), kindOf[B](), kindOf[C](), kindOf[D](), kindOf[R]()}] = a
}

//go:noinline
func wrapNative[A, B, C, D, R any](fn *closure) unsafe.Pointer {
	native := func(a A, b B, c C, d D) R {
		f, params := fn.begin(), fn.signature.Params
		*(*A)(f.address(nth(params, 0))) = a
		*(*B)(f.address(nth(params, 1))) = b
		*(*C)(f.address(nth(params, 2))) = c
		*(*D)(f.address(nth(params, 3))) = d
		f.runCallback()
		result := *(*R)(f.address(nth(fn.signature.Results, 0)))
		f.release()
		return result
	}
	return *(*unsafe.Pointer)(unsafe.Pointer(&native))
}

//go:noinline
func callNative[A, B, C, D, R any](fn unsafe.Pointer, f *Frame, s *Site) {
	*(*R)(f.address(nth(s.Dst, 0))) = (*(*func(A, B, C, D) R)(unsafe.Pointer(&fn)))(
		*(*A)(f.address(nth(s.Args, 0))),
		*(*B)(f.address(nth(s.Args, 1))),
		*(*C)(f.address(nth(s.Args, 2))),
		*(*D)(f.address(nth(s.Args, 3))),
	)
}
