package lower

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// A place is a variable, or a part of one, that is held in variables of the form and has no address.
type place struct {
	leaves []host.Leaf
	vars   []form.Var
}

func (p place) part(offset, size int64) (part place) {
	for i, leaf := range p.leaves {
		if leaf.Offset -= offset; 0 <= leaf.Offset && leaf.Offset < size {
			part.leaves, part.vars = append(part.leaves, leaf), append(part.vars, p.vars[i])
		}
	}
	return part
}

// A mirror is a copy of a global variable that a loop changes. Stores go to both.
type mirror struct {
	global *ssa.Global
	place
}

// mirrorGlobals spares a loop at a cell's top level the wait for its own stores.
// No pointer leads to such a variable, and no later cell can make one while the loop runs.
func (t *translator) mirrorGlobals(blocks []*ssa.BasicBlock) {
	const most = 16
	if t.b.obstacle.Reason != atTopLevel {
		return
	}
	for _, block := range blocks {
		for _, instruction := range block.Instrs {
			store, ok := instruction.(*ssa.Store)
			if !ok || len(t.globals) == most || !isBasic(store.Val.Type(), types.IsNumeric) {
				continue
			}
			global, ok := store.Addr.(*ssa.Global)
			if ok && t.mirrorOf(global) == nil && !t.b.addressed[key(global.Object())] && !t.b.Compiled(global.Object().Pkg()) {
				leaves := t.leavesOf(store.Val.Type())
				t.globals = append(t.globals, mirror{global, place{leaves, host.NewVars(t.Builder, leaves)}})
			}
		}
	}
	t.reloadGlobals()
}

func (t *translator) mirrorOf(address ssa.Value) []form.Var {
	for _, m := range t.globals {
		if m.global == address {
			return m.vars
		}
	}
	return nil
}

func (t *translator) reloadGlobals() {
	for _, m := range t.globals {
		t.Assign(m.vars, host.LoadLeaves(t.Builder, t.one(m.global), m.leaves))
	}
}

// memory translates an instruction on memory, slices or their parts, and reports whether it could.
func (t *translator) memory(instruction ssa.Instruction) bool {
	switch i := instruction.(type) {
	case *ssa.Alloc:
		t.alloc(i)
	case *ssa.Store:
		return t.store(i)
	case *ssa.FieldAddr:
		offset := int64(t.b.offset(i))
		if whole, ok := t.places[i.X]; ok {
			t.places[i] = whole.part(offset, int64(t.b.elem(i).Size()))
		} else {
			t.set(i, t.offset(t.pointer(i.X), offset))
		}
	case *ssa.IndexAddr:
		t.elementAddress(i)
	case *ssa.Field:
		return t.part(i, i.X, int64(t.b.value(i.X).Type.Field(i.Field).Offset))
	case *ssa.Index:
		return t.index(i)
	case *ssa.Slice:
		return t.slice(i)
	default:
		return false
	}
	return true
}

func (t *translator) check(fault *host.Fault, cond form.Cond, x, y form.Var) {
	t.Emit(form.Instr{Op: form.Check, Cond: cond, A: x, B: y, Site: &form.Site{Action: fault, Pos: t.pos}})
}

// pointer returns v, once it is known not to be nil.
func (t *translator) pointer(v ssa.Value) form.Var {
	switch v.(type) {
	case *ssa.Alloc, *ssa.Global, *ssa.FieldAddr, *ssa.IndexAddr:
	default:
		if _, free := v.(*ssa.FreeVar); !free || wrapper(t.fn) {
			t.check(host.NilFault, form.Ne, t.one(v), t.Int(0))
		}
	}
	return t.one(v)
}

func (t *translator) offset(p form.Var, offset int64) form.Var {
	if offset >= 1<<30 {
		return t.element(p, t.Int(offset), 1)
	}
	return t.Value(form.Ptr, form.Instr{Op: form.Lea, A: p, Imm: offset})
}

func (t *translator) element(p, index form.Var, size int64) form.Var {
	scale := min(size&-size, 8)
	if size == 0 {
		return p
	}
	return t.Value(form.Ptr, form.Instr{Op: form.Lea, A: p, B: t.Binary(form.Mul, index, t.Int(size/scale)), Scale: uint8(scale)})
}

func (t *translator) zeros(leaves []host.Leaf) []form.Var {
	vars := make([]form.Var, len(leaves))
	for i, leaf := range leaves {
		vars[i] = t.Const(leaf.Kind, 0)
	}
	return vars
}

// plain reports whether all that is done with an address is to load and store there, or at fixed offsets.
func (t *translator) plain(address ssa.Value) bool {
	return !slices.ContainsFunc(*address.Referrers(), func(user ssa.Instruction) bool {
		if !t.region.has(user.Block()) {
			return true
		}
		switch user := user.(type) {
		case *ssa.UnOp:
			return user.Op != token.MUL
		case *ssa.Store:
			return user.Val == address
		case *ssa.FieldAddr:
			return !t.plain(user)
		case *ssa.IndexAddr:
			c, ok := user.Index.(*ssa.Const)
			return !ok || uint64(c.Int64()) >= uint64(t.b.elem(address).Len()) || !t.plain(user)
		}
		return true
	})
}

func (t *translator) alloc(a *ssa.Alloc) {
	if madeArray(a) {
		return
	}
	shape := t.b.elem(a)
	leaves := shape.Leaves(0)
	switch {
	case shape.Small() && t.plain(a):
		t.places[a] = place{leaves, t.Copy(t.zeros(leaves))}
	case !t.b.local(a):
		t.set(a, t.allocate(a))
	case shape.Small():
		p := t.offset(form.Frame, int64(t.b.code.Register(shape).Reg))
		host.StoreLeaves(t.Builder, p, leaves, t.zeros(leaves))
		t.set(a, p)
	default:
		t.set(a, t.byHost(a)...)
	}
}

func (t *translator) allocate(a *ssa.Alloc) form.Var {
	return t.site("new "+elemOf(a.Type()).String(), host.NewVariable(t.b.elem(a)), nil, pointerType.Leaves(0))[0]
}

// makeSmall does a make of a short slice with a constant length, and reports whether s is one.
func (t *translator) makeSmall(s *ssa.Slice) bool {
	const most = 4096
	capacity, size := elemOf(s.X.Type()).(*types.Array).Len(), int64(t.b.elem(s).Size())
	length, ok := s.High.(*ssa.Const)
	if !ok || capacity == 0 || size == 0 || capacity > most/size || uint64(length.Int64()) > uint64(capacity) {
		return false
	}
	t.set(s, t.allocate(s.X.(*ssa.Alloc)), t.Int(length.Int64()), t.Int(capacity))
	return true
}

func (t *translator) load(op *ssa.UnOp) bool {
	if p, ok := t.places[op.X]; ok {
		t.set(op, t.Copy(p.vars)...)
	} else if vars := t.mirrorOf(op.X); vars != nil {
		t.set(op, t.Copy(vars)...)
	} else if len(*op.Referrers()) == 0 {
		t.pointer(op.X)
	} else if t.small(op) {
		t.set(op, host.LoadLeaves(t.Builder, t.pointer(op.X), t.leavesOf(op.Type()))...)
	} else {
		return false
	}
	return true
}

func (t *translator) store(s *ssa.Store) bool {
	if p, ok := t.places[s.Addr]; blank(s.Addr) {
		return true
	} else if ok {
		t.Assign(p.vars, t.get(s.Val))
	} else if t.small(s.Val) {
		host.StoreLeaves(t.Builder, t.pointer(s.Addr), t.leavesOf(s.Val.Type()), t.get(s.Val))
		t.Assign(t.mirrorOf(s.Addr), t.get(s.Val))
	} else {
		return false
	}
	return true
}

func (t *translator) elementAddress(i *ssa.IndexAddr) {
	size := int64(t.b.elem(i).Size())
	if whole, ok := t.places[i.X]; ok {
		t.places[i] = whole.part(i.Index.(*ssa.Const).Int64()*size, size)
		return
	}
	var base, length form.Var
	if is[*types.Slice](i.X.Type()) {
		base, length, t.arithmetic = t.one(i.X), t.get(i.X)[1], true
	} else {
		base, length = t.pointer(i.X), t.Int(int64(t.b.elem(i.X).Len()))
	}
	t.check(host.IndexFault, form.Below, t.one(i.Index), length)
	t.set(i, t.element(base, t.one(i.Index), size))
}

// part sets v to what is at an offset within the value x.
func (t *translator) part(v, x ssa.Value, offset int64) bool {
	shape := t.b.value(v).Type
	switch {
	case t.small(x):
		t.set(v, place{t.leavesOf(x.Type()), t.get(x)}.part(offset, int64(shape.Size())).vars...)
	case shape.Small():
		t.set(v, host.LoadLeaves(t.Builder, form.Frame, shape.Leaves(int64(t.b.reg(x))+offset))...)
	default:
		return false
	}
	return true
}

func (t *translator) index(i *ssa.Index) bool {
	index := t.one(i.Index)
	if !is[*types.Array](i.X.Type()) {
		t.check(host.IndexFault, form.Below, index, t.get(i.X)[1])
		t.set(i, t.Load(form.U8, t.element(t.one(i.X), index, 1), 0))
		return true
	}
	array, size := t.b.value(i.X), int64(t.b.value(i).Type.Size())
	if c, ok := i.Index.(*ssa.Const); ok {
		return uint64(c.Int64()) < uint64(array.Type.Len()) && t.part(i, i.X, c.Int64()*size)
	}
	if !t.small(i) {
		return false
	}
	t.check(host.IndexFault, form.Below, index, t.Int(int64(array.Type.Len())))
	t.set(i, host.LoadLeaves(t.Builder, t.element(t.offset(form.Frame, int64(array.Reg)), index, size), t.leavesOf(i.Type()))...)
	return true
}

func (t *translator) slice(s *ssa.Slice) bool {
	var base, high, capacity form.Var
	switch {
	case is[*types.Slice](s.X.Type()):
		base, high, capacity = t.get(s.X)[0], t.get(s.X)[1], t.get(s.X)[2]
	case madeArray(s.X):
		return t.makeSmall(s)
	case is[*types.Pointer](s.X.Type()):
		base, high = t.pointer(s.X), t.Int(int64(t.b.elem(s.X).Len()))
		capacity = high
	default:
		return false
	}
	if s.Low == nil && s.High == nil {
		t.set(s, base, high, capacity)
		return true
	}
	failure, low := t.failing(s), t.Int(0)
	if s.Max != nil {
		t.Require(form.AtMost, t.one(s.Max), capacity, failure)
		capacity = t.one(s.Max)
	}
	if s.High != nil {
		high = t.one(s.High)
		t.Require(form.AtMost, high, capacity, failure)
	}
	if s.Low != nil {
		low = t.one(s.Low)
		t.Require(form.AtMost, low, high, failure)
	}
	// With no room left the pointer stays, since it would be past the end.
	capacity = t.Binary(form.Sub, capacity, low)
	skipped := t.Binary(form.And, low, t.Binary(form.Sar, t.Binary(form.Sub, t.Int(0), capacity), t.Int(63)))
	t.set(s, t.element(base, skipped, int64(t.b.elem(s).Size())), t.Binary(form.Sub, high, low), capacity)
	return true
}
