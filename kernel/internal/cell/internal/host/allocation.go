package host

import (
	"reflect"
	"unsafe"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// An Allocation is the Action that makes a variable or a closure, and yields its address.
//
// Where Go would keep that on its stack, the site uses the same memory again. This
// rests on what the callees do now, so it ends when one of them is replaced.
type Allocation struct {
	create   any
	variable *Type
	closure  *Function // whose pointers are the site's variables
}

// NewVariable returns the allocation of a zero value.
func NewVariable(t *Type) *Allocation { return &Allocation{create: t.New, variable: t} }

// NewClosure returns the allocation of a closure whose signature is [Signature.Direct].
func (m *Machine) NewClosure(fn *Function, signature *Signature, free int) *Allocation {
	return &Allocation{create: m.closureMaker(fn, signature, free), closure: fn}
}

// maxReused limits the bytes that a frame holds on to for one site.
const maxReused = 16 << 10

// ClearPlain zeroes count values of a size that hold no pointers.
func ClearPlain(p unsafe.Pointer, count, size int) { clear(unsafe.Slice((*byte)(p), count*size)) }

func (x *expander) allocate(a *activation, site *form.Site, action *Allocation, bound []form.Var) []form.Var {
	call := func(fn any, args []form.Var, results ...Leaf) []form.Var {
		return x.callGo(a, site.Pos, x.Address(site.Note, FuncValue(reflect.ValueOf(fn))), args, results)
	}
	fresh := func() []form.Var { return call(action.create, nil, Leaf{Kind: form.Ptr}) }
	var made []form.Var
	if t := action.variable; !x.reusable(a, site, t) {
		made = fresh()
	} else {
		slot := int64(x.code.reserve(1, true))
		made = x.Either(func(cold *form.Block) []form.Var {
			p := x.Load(form.Ptr, form.Frame, slot)
			x.Require(form.Ne, p, x.Int(0), cold)
			x.requireCurrent(cold)
			if t != nil && t.Small() {
				for _, leaf := range t.Leaves(0) {
					x.Store(leaf.Kind, p, leaf.Offset, x.Const(leaf.Kind, 0))
				}
			} else if t != nil {
				call(ClearPlain, []form.Var{p, x.Int(1), x.Int(int64(t.size))})
			}
			return []form.Var{p}
		}, func() []form.Var {
			p := fresh()
			x.Store(form.Ptr, form.Frame, slot, p[0])
			return p
		})
	}
	for i, p := range bound {
		x.Store(form.Ptr, made[0], freeAt+8*int64(i), p)
	}
	return made
}

// reusable reports whether nothing can reach what a site has made by the time that
// it runs again. The type is nil for a closure.
func (x *expander) reusable(a *activation, site *form.Site, t *Type) bool {
	if x.Block.Cold || t != nil && (t.size == 0 || t.size > maxReused || !t.Small() && !t.PointerFree()) {
		return false
	}
	search := &escapeSearch{known: map[escapeQuestion]*escapeAnswer{}}
	if search.outlives(a, site.Out) {
		return false
	}
	for _, fn := range search.callees {
		fn.watch(x.code)
	}
	return true
}
