package lower

import (
	"fmt"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

func (b *builder) instruction(instruction ssa.Instruction) {
	switch i := instruction.(type) {
	case *ssa.Phi, *ssa.Extract:
	case *ssa.BinOp:
		b.binary(i)
	case *ssa.UnOp:
		b.unary(i)
	case *ssa.Convert:
		b.convert(i, i.X)
	case *ssa.MultiConvert:
		b.convert(i, i.X)
	case *ssa.ChangeType:
		b.convert(i, i.X)
	case *ssa.ChangeInterface:
		b.convert(i, i.X)
	case *ssa.MakeInterface:
		b.emit(host.MakeInterface(b.exact(i), b.exact(i.X)))
	case *ssa.TypeAssert:
		dst := host.Var{Reg: b.tuple(i)[0].Reg, Type: b.types.Exact(i.AssertedType)}
		b.emit(host.Assert(dst, b.ok(i), b.exact(i.X)))

	case *ssa.Alloc:
		b.alloc(i)
	case *ssa.Store:
		b.store(i)
	case *ssa.FieldAddr:
		b.emit(host.Offset(b.reg(i), b.reg(i.X), b.offset(i)))
	case *ssa.Field:
		x := b.value(i.X)
		b.emit(host.Move(b.value(i), x.Reg+host.Reg(x.Type.Field(i.Field).Offset)))
	case *ssa.IndexAddr:
		b.elementAddress(i)
	case *ssa.Index:
		b.index(i)
	case *ssa.Slice:
		b.slice(i)
	case *ssa.MakeSlice:
		b.emit(host.MakeSlice(b.reg(i), b.integer(i.Len), b.integer(i.Cap), b.elem(i)))
	case *ssa.SliceToArrayPointer:
		b.emit(host.ArrayPointer(b.reg(i), b.reg(i.X), b.elem(i).Len()))

	case *ssa.MakeMap:
		b.emit(b.mapIn(i).Make())
	case *ssa.Lookup:
		b.emit(b.mapIn(i.X).Lookup(b.tuple(i)[0].Reg, b.ok(i), b.reg(i.Index)))
	case *ssa.MapUpdate:
		b.emit(b.mapIn(i.Map).Update(b.reg(i.Key), b.reg(i.Value)))
	case *ssa.Range:
		b.startRange(i)
	case *ssa.Next:
		b.next(i)

	case *ssa.MakeChan:
		b.emit(b.channel(i).Make(b.integer(i.Size)))
	case *ssa.Send:
		b.emit(b.channel(i.Chan).Send(b.reg(i.X)))
	case *ssa.Select:
		b.selection(i)

	case *ssa.MakeClosure:
		b.closure(i)
	case *ssa.Call:
		b.call(&i.Call, b.tuple(i))
	case *ssa.Go:
		b.emit(host.Go(b.later(&i.Call, b.code.Name)))
	case *ssa.Defer:
		body, signature, args := b.later(&i.Call, "")
		b.emit(host.Defer(b.reg(i.DeferStack), body, signature, args))
	case *ssa.RunDefers:
		b.emit(host.RunDefers)
	case *ssa.Panic:
		b.emit(host.Raise(b.reg(i.X)))
	default:
		panic(fmt.Sprintf("unknown instruction %T", i))
	}
}

// ok returns the register of v's second result, or none.
func (b *builder) ok(v ssa.Value) host.Reg {
	if results := b.tuple(v); len(results) > 1 {
		return results[1].Reg
	}
	return 0
}

func (b *builder) unary(op *ssa.UnOp) {
	switch op.Op {
	case token.MUL:
		b.load(op)
	case token.ARROW:
		b.emit(b.channel(op.X).Receive(b.tuple(op)[0].Reg, b.ok(op)))
	case token.NOT:
		b.emit(host.Not(b.reg(op), b.reg(op.X)))
	default:
		b.emit(host.Unary(op.Op, b.value(op), b.reg(op.X)))
	}
}

func (b *builder) mapIn(v ssa.Value) host.Map { return host.MapIn(b.exact(v)) }

func (b *builder) channel(v ssa.Value) host.Channel { return host.ChannelIn(b.reg(v), b.elem(v)) }

// startRange starts a loop over a map or a string. Its register is the map's
// iterator, or the position in the string.
func (b *builder) startRange(r *ssa.Range) {
	if is[*types.Map](r.X.Type()) {
		b.emit(b.mapIn(r.X).Range(b.iterator(r)))
	} else {
		b.move(host.Var{Reg: b.iterator(r), Type: intType}, b.intConstant(0))
	}
}

func (b *builder) iterator(r *ssa.Range) host.Reg {
	if b.registers[r] == nil {
		t := intType
		if is[*types.Map](r.X.Type()) {
			t = pointerType
		}
		b.registers[r] = []host.Var{b.code.Register(t)}
	}
	return b.reg(r)
}

func (b *builder) next(n *ssa.Next) {
	r, results := n.Iter.(*ssa.Range), b.tuple(n)
	// The types of a key and a value that are not used are invalid.
	used := func(i int, otherwise host.Reg) host.Reg {
		if n.Type().(*types.Tuple).At(i).Type() == types.Typ[types.Invalid] {
			return otherwise
		}
		return results[i].Reg
	}
	if n.IsString {
		index, value := used(1, b.code.Register(intType).Reg), used(2, b.code.Register(runeType).Reg)
		b.emit(host.NextRune(results[0].Reg, index, value, b.reg(r.X), b.iterator(r)))
	} else {
		b.emit(b.mapIn(r.X).Next(results[0].Reg, used(1, 0), used(2, 0), b.iterator(r)))
	}
}

func (b *builder) selection(s *ssa.Select) {
	results := b.tuple(s)
	received := results[2:]
	cases := make([]host.Case, len(s.States))
	for i, state := range s.States {
		cases[i] = host.Case{Channel: b.channel(state.Chan), Send: state.Dir == types.SendOnly, Value: b.reg(state.Send)}
		if !cases[i].Send {
			cases[i].Value, received = received[0].Reg, received[1:]
		}
	}
	b.emit(host.Select(results[0].Reg, results[1].Reg, cases, s.Blocking))
}
