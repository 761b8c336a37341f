package lower

import (
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// maxLocal limits the bytes of a variable that lives in its frame.
const maxLocal = 4096

// madeArray reports whether v is the array by which go/ssa does a make with a constant capacity.
func madeArray(v ssa.Value) bool {
	a, ok := v.(*ssa.Alloc)
	return ok && a.Comment == "makeslice"
}

func (b *builder) alloc(a *ssa.Alloc) {
	if madeArray(a) {
		return
	}
	if t := b.elem(a); b.local(a) {
		b.emit(host.Local(b.reg(a), b.code.Register(t)))
	} else {
		b.emit(host.New(b.reg(a), t))
	}
}

// local reports whether a variable lives in its frame.
func (b *builder) local(a *ssa.Alloc) bool {
	return b.elem(a).Size() <= maxLocal && (!a.Heap || onlyAppended(a))
}

// onlyAppended reports whether a is the array for the elements of append(s, x, y).
func onlyAppended(a *ssa.Alloc) bool {
	if a.Comment != "varargs" {
		return false
	}
	for _, user := range *a.Referrers() {
		if slice, ok := user.(*ssa.Slice); ok && len(*slice.Referrers()) == 1 {
			call, ok := (*slice.Referrers())[0].(*ssa.Call)
			return ok && builtinName(&call.Call) == "append"
		}
	}
	return false
}

// fuse reports whether an instruction is an address that only the next one
// uses, to load or store, and leaves it to that one.
func (b *builder) fuse(instruction ssa.Instruction, rest []ssa.Instruction) bool {
	var address ssa.Value
	switch i := instruction.(type) {
	case *ssa.FieldAddr:
		address = i
	case *ssa.IndexAddr:
		if is[*types.Slice](i.X.Type()) {
			address = i
		}
	}
	if address == nil || len(*address.Referrers()) != 1 {
		return false
	}
	switch user := rest[0].(type) {
	case *ssa.UnOp:
		b.fused[address] = user.Op == token.MUL && user.X == address
	case *ssa.Store:
		b.fused[address] = user.Addr == address
	}
	return b.fused[address]
}

func (b *builder) wasFused(instruction ssa.Instruction) bool {
	address, ok := instruction.(ssa.Value)
	return ok && b.fused[address]
}

func (b *builder) offset(field *ssa.FieldAddr) uintptr {
	return b.elem(field.X).Field(field.Field).Offset
}

// place splits an address into a slice and an index, or else a pointer and an offset.
func (b *builder) place(address ssa.Value) (base, index host.Reg, offset uintptr) {
	if !b.fused[address] {
		return b.reg(address), 0, 0
	}
	if address.Pos().IsValid() {
		b.pos = address.Pos()
	}
	if element, ok := address.(*ssa.IndexAddr); ok {
		return b.reg(element.X), b.integer(element.Index), 0
	}
	field := address.(*ssa.FieldAddr)
	return b.reg(field.X), 0, b.offset(field)
}

func (b *builder) load(op *ssa.UnOp) {
	switch base, index, offset := b.place(op.X); {
	case index != 0:
		b.emit(host.LoadElement(b.value(op), base, index))
	case len(*op.Referrers()) == 0: // as of an array, maybe huge, whose indexes a loop ranges over
		b.emit(host.NotNil(base))
	default:
		b.emit(host.Load(b.value(op), base, offset))
	}
}

// blank reports whether an address is that of a blank field, for which a literal's value is dropped.
func blank(address ssa.Value) bool {
	field, ok := address.(*ssa.FieldAddr)
	return ok && elemOf(field.X.Type()).Underlying().(*types.Struct).Field(field.Field).Name() == "_"
}

func (b *builder) store(s *ssa.Store) {
	if blank(s.Addr) {
		return
	}
	if base, index, offset := b.place(s.Addr); index != 0 {
		b.emit(host.StoreElement(base, index, b.value(s.Val)))
	} else {
		b.emit(host.Store(base, offset, b.value(s.Val)))
	}
}

func (b *builder) elementAddress(i *ssa.IndexAddr) {
	if is[*types.Slice](i.X.Type()) {
		b.emit(host.Element(b.reg(i), b.reg(i.X), b.integer(i.Index), b.elem(i)))
	} else {
		b.emit(host.ArrayElement(b.reg(i), b.reg(i.X), b.integer(i.Index), b.elem(i.X).Len(), b.elem(i)))
	}
}

// index reads from a string, or from an array that is in a register.
func (b *builder) index(i *ssa.Index) {
	dst, x := b.value(i), b.value(i.X)
	if !is[*types.Array](i.X.Type()) {
		b.emit(host.Byte(dst.Reg, x.Reg, b.integer(i.Index)))
		return
	}
	p := b.code.Register(pointerType).Reg
	b.emit(host.AddressOf(p, x.Reg), host.ArrayElement(p, p, b.integer(i.Index), x.Type.Len(), dst.Type), host.Load(dst, p, 0))
}

func (b *builder) slice(s *ssa.Slice) {
	bounds := host.Bounds{Low: b.integer(s.Low), High: b.integer(s.High), Max: b.integer(s.Max)}
	switch t := s.X.Type(); {
	case madeArray(s.X):
		b.emit(host.MakeSlice(b.reg(s), bounds.High, b.intConstant(elemOf(t).(*types.Array).Len()).Reg, b.elem(s)))
	case is[*types.Slice](t):
		b.emit(bounds.Slice(b.reg(s), b.reg(s.X), b.elem(s)))
	case is[*types.Pointer](t):
		b.emit(bounds.Array(b.reg(s), b.reg(s.X), b.elem(s.X).Len(), b.elem(s)))
	default:
		b.emit(bounds.Substring(b.reg(s), b.reg(s.X)))
	}
}
