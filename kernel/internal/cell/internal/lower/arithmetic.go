package lower

import (
	"fmt"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strconv"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// An expression is an operation that waits to be written into the one that uses it.
type expression struct {
	value ssa.Value
	text  string
}

// maxExpression limits the bytes in a joined expression.
const maxExpression = 400

// scalar reports whether yaegi can do an operation. None that it does can panic.
func scalar(op *ssa.BinOp) bool {
	switch op.Op {
	case token.SHL, token.SHR:
		return false
	case token.QUO, token.REM:
		if isBasic(op.Type(), types.IsInteger) {
			divisor, ok := op.Y.(*ssa.Const)
			return ok && constant.Sign(divisor.Value) > 0
		}
	}
	return isBasic(op.X.Type(), types.IsOrdered)
}

// needsHook reports whether a block has anything in it for the host to do.
func needsHook(block *ssa.BasicBlock) bool {
	return slices.ContainsFunc(block.Instrs, func(instruction ssa.Instruction) bool {
		switch instruction := instruction.(type) {
		case *ssa.Phi, *ssa.Jump, *ssa.If:
			return false
		case *ssa.BinOp:
			return !scalar(instruction)
		}
		return true
	})
}

// inYaegi reports whether yaegi does an operation of the current block.
// Arithmetic among host operations joins their hook, rather than cut it in pieces.
func (b *builder) inYaegi(op *ssa.BinOp) bool {
	return scalar(op) && (!b.hooked || !isBasic(op.Type(), types.IsNumeric))
}

// variable returns the name by which yaegi knows a register.
func (b *builder) variable(v host.Var) string {
	if !b.named[v.Reg] {
		b.named[v.Reg] = true
		b.variables = append(b.variables, v)
	}
	return fmt.Sprint("r", v.Reg)
}

// operand returns v in flat Go: its register, or the expression that was waiting for this use.
func (b *builder) operand(v ssa.Value) string {
	i := slices.IndexFunc(b.pending, func(e expression) bool { return e.value == v })
	if i < 0 {
		return b.variable(b.value(v))
	}
	text := b.pending[i].text
	b.pending = slices.Delete(b.pending, i, i+1)
	if isBasic(v.Type(), types.IsBoolean) {
		return text
	}
	return "(" + text + ")"
}

// joins reports whether an operation can wait for its one use.
func (b *builder) joins(op *ssa.BinOp) bool {
	users := *op.Referrers()
	if len(users) != 1 || users[0].Block() != op.Block() || b.shared[op] || isBasic(op.Type(), types.IsString) {
		return false
	}
	if user, ok := users[0].(*ssa.BinOp); ok {
		return b.inYaegi(user)
	}
	_, isCondition := users[0].(*ssa.If)
	return isCondition
}

func (b *builder) binary(op *ssa.BinOp) {
	var text string
	if b.inYaegi(op) {
		text = b.operand(op.X) + " " + op.Op.String() + " "
		if c, ok := op.Y.(*ssa.Const); ok && b.shape(c.Type()) == intType && c.Int64() >= 0 && c.Int64() < 1<<31 {
			text += strconv.FormatInt(c.Int64(), 10)
		} else {
			text += b.operand(op.Y)
		}
		if len(text) < maxExpression && b.joins(op) {
			b.pending = append(b.pending, expression{op, text})
			return
		}
	}
	if b.shared[op] { // what waits may read the register that is about to change
		for _, e := range b.pending {
			b.statement(b.variable(b.value(e.value)) + " = " + e.text)
		}
		b.pending = nil
	}
	if text != "" {
		b.statement(b.variable(b.value(op)) + " = " + text)
		return
	}
	switch op.Op {
	case token.EQL, token.NEQ:
		b.compare(op)
	case token.SHL, token.SHR:
		count := b.integer(op.Y)
		if c, ok := op.Y.(*ssa.Const); !isBasic(op.Y.Type(), types.IsUnsigned) && (!ok || constant.Sign(c.Value) < 0) {
			b.emit(host.ShiftCount(count))
		}
		b.emit(host.Binary(op.Op, b.value(op), b.reg(op.X), count))
	default:
		b.emit(host.Binary(op.Op, b.value(op), b.reg(op.X), b.reg(op.Y)))
	}
}

func isNil(v ssa.Value) bool {
	c, ok := v.(*ssa.Const)
	return ok && c.IsNil()
}

func (b *builder) compare(op *ssa.BinOp) {
	dst, want := b.reg(op), op.Op == token.EQL
	switch t := op.X.Type(); {
	case isNil(op.Y):
		b.emit(host.IsNil(dst, b.reg(op.X), want))
	case isNil(op.X):
		b.emit(host.IsNil(dst, b.reg(op.Y), want))
	case is[*types.Interface](t) || is[*types.Struct](t) || is[*types.Array](t):
		b.emit(host.Equal(dst, b.exact(op.X), b.exact(op.Y), want))
	default:
		b.emit(host.Equal(dst, b.value(op.X), b.value(op.Y), want))
	}
}

func (b *builder) convert(v, x ssa.Value) {
	dst, src := b.value(v), b.value(x)
	switch to, from := v.Type(), x.Type(); {
	case isBasic(to, types.IsNumeric) && isBasic(from, types.IsNumeric):
		b.emit(host.Convert(dst, src))
	case isBasic(to, types.IsString) && isBasic(from, types.IsInteger):
		b.emit(host.Character(dst.Reg, b.integer(x)))
	case isBasic(to, types.IsString) && is[*types.Slice](from):
		b.emit(host.ToString(dst.Reg, src.Reg, b.elem(x)))
	case is[*types.Slice](to) && isBasic(from, types.IsString):
		b.emit(host.FromString(dst.Reg, src.Reg, b.elem(v)))
	case is[*types.Interface](to): // its itab names the interface
		b.emit(host.ChangeInterface(b.exact(v), b.exact(x)))
	default:
		b.move(dst, src)
	}
}
