package lower

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

func (b *builder) builtin(name string, args []ssa.Value, results []host.Var) {
	var dst host.Var
	if len(results) > 0 {
		dst = results[0]
	}
	switch name {
	case "len", "cap":
		b.length(name == "cap", dst, args[0])
	case "append":
		b.emit(host.Append(dst.Reg, b.reg(args[0]), b.reg(args[1]), b.elem(args[0])))
	case "copy":
		b.emit(host.Copy(dst.Reg, b.reg(args[0]), b.reg(args[1]), b.elem(args[0])))
	case "clear":
		if is[*types.Map](args[0].Type()) {
			b.emit(b.mapIn(args[0]).Clear())
		} else {
			b.emit(host.ClearSlice(b.reg(args[0]), b.elem(args[0])))
		}
	case "delete":
		b.emit(b.mapIn(args[0]).Delete(b.reg(args[1])))
	case "close":
		b.emit(b.channel(args[0]).Close())
	case "min", "max":
		best := b.value(args[0])
		for _, arg := range args[1:] {
			b.emit(host.Extreme(name == "min", dst, best.Reg, b.reg(arg)))
			best = dst
		}
		b.move(dst, best)
	case "real":
		b.emit(host.Move(dst, b.reg(args[0])))
	case "imag":
		b.emit(host.Move(dst, b.reg(args[0])+host.Reg(dst.Type.Size())))
	case "complex":
		for i, part := range b.values(args) {
			b.move(host.Var{Reg: dst.Reg + host.Reg(i)*host.Reg(part.Type.Size()), Type: part.Type}, part)
		}
	case "panic":
		b.emit(host.Raise(b.reg(args[0])))
	case "recover":
		b.emit(host.Recover(dst.Reg))
	case "print", "println":
		b.emit(host.Print(b.values(args), name == "println"))
	case "ssa:wrapnilchk":
		b.emit(host.Receiver(dst.Reg, b.reg(args[0]), b.reg(args[1]), b.reg(args[2])))
	case "ssa:deferstack":
		b.emit(host.DeferStack(dst.Reg))
	default:
		b.unsafeBuiltin(name, args, dst)
	}
}

func (b *builder) unsafeBuiltin(name string, args []ssa.Value, dst host.Var) {
	switch name {
	case "Sizeof":
		b.move(dst, b.intConstant(int64(b.shape(args[0].Type()).Size())))
	case "Alignof":
		b.move(dst, b.intConstant(int64(b.shape(args[0].Type()).Align())))
	case "Add":
		b.emit(host.AddToPointer(dst.Reg, b.reg(args[0]), b.integer(args[1])))
	case "Slice", "String":
		b.emit(host.SliceAt(dst, b.reg(args[0]), b.integer(args[1])))
	case "SliceData", "StringData":
		b.emit(host.Move(dst, b.reg(args[0])))
	default:
		refuse("a cell cannot use unsafe.%s on a type that depends on a type parameter", name)
	}
}

func (b *builder) length(capacity bool, dst host.Var, x ssa.Value) {
	switch t := x.Type().Underlying().(type) {
	case *types.Map:
		b.emit(b.mapIn(x).Len(dst.Reg))
	case *types.Chan:
		if capacity {
			b.emit(b.channel(x).Cap(dst.Reg))
		} else {
			b.emit(b.channel(x).Len(dst.Reg))
		}
	case *types.Array:
		b.move(dst, b.intConstant(t.Len()))
	case *types.Pointer:
		b.move(dst, b.intConstant(int64(b.elem(x).Len())))
	default:
		offset := host.LenOffset
		if capacity {
			offset = host.CapOffset
		}
		b.emit(host.Move(dst, b.reg(x)+offset))
	}
}
