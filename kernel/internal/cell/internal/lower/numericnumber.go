package lower

import (
	"go/token"
	"go/types"
	"reflect"
	"unsafe"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

func (t *translator) constant(c *ssa.Const) []form.Var {
	shape := t.b.shape(c.Type())
	leaves := shape.Leaves(0)
	if c.Value == nil {
		return t.zeros(leaves)
	}
	if shape.Kind() == reflect.String {
		text := t.b.texts[t.b.reg(c)]
		return []form.Var{t.Address(c.Value.ExactString(), unsafe.Pointer(unsafe.StringData(text))), t.Int(int64(len(text)))}
	}
	var memory [3]int64
	setConstant(reflect.NewAt(shape.Type, unsafe.Pointer(&memory)).Elem(), c)
	vars := make([]form.Var, len(leaves))
	for i, leaf := range leaves {
		bits := memory[leaf.Offset/8] >> (leaf.Offset % 8 * 8)
		if leaf.Kind == form.F32 {
			bits = form.U32.Extend(bits)
		} else {
			bits = leaf.Kind.Extend(bits)
		}
		vars[i] = t.Const(leaf.Kind, bits)
	}
	return vars
}

// kind returns that of a number, or of a complex number's parts.
func (t *translator) kind(v ssa.Value) form.Kind { return t.leavesOf(v.Type())[0].Kind }

func unsigned(v ssa.Value) bool { return isBasic(v.Type(), types.IsUnsigned) }

var (
	integerOps = map[token.Token]form.Op{
		token.ADD: form.Add, token.SUB: form.Sub, token.MUL: form.Mul, token.AND: form.And, token.OR: form.Or, token.XOR: form.Xor,
	}
	floatOps = map[token.Token]form.Op{token.ADD: form.FAdd, token.SUB: form.FSub, token.MUL: form.FMul, token.QUO: form.FDiv}
)

func (t *translator) binary(op *ssa.BinOp) bool {
	typ := op.X.Type()
	t.arithmetic = t.arithmetic || isBasic(typ, types.IsNumeric)
	switch {
	case op.Op == token.EQL || op.Op == token.NEQ:
		return t.equality(op)
	case !isBasic(typ, types.IsNumeric):
		return false
	case isBasic(op.Type(), types.IsBoolean):
		t.set(op, t.compare(op.Op, unsigned(op.X), t.one(op.X), t.one(op.Y)))
	case isBasic(typ, types.IsComplex):
		t.set(op, t.complex(op.Op, t.get(op.X), t.get(op.Y))...)
	case isBasic(typ, types.IsFloat):
		t.set(op, t.Binary(floatOps[op.Op], t.one(op.X), t.one(op.Y)))
	default:
		t.set(op, t.Extend(t.kind(op), t.integer(op)))
	}
	return true
}

func (t *translator) compare(op token.Token, unsigned bool, x, y form.Var) form.Var {
	if op == token.GTR || op == token.GEQ {
		x, y = y, x
	}
	switch strict := op == token.LSS || op == token.GTR; {
	case strict && unsigned:
		return t.Set(form.Below, x, y)
	case strict:
		return t.Set(form.Lt, x, y)
	case unsigned:
		return t.Set(form.AtMost, x, y)
	}
	return t.Set(form.Le, x, y)
}

// byLeaves reports whether two values of a type are equal just when their leaves are.
func byLeaves(typ types.Type) bool {
	switch typ := typ.Underlying().(type) {
	case *types.Array:
		return byLeaves(typ.Elem())
	case *types.Struct:
		for field := range typ.Fields() {
			if field.Name() == "_" || !field.Exported() && field.Pkg().Path() != "main" || !byLeaves(field.Type()) {
				return false
			}
		}
	}
	return !is[*types.Interface](typ) && !isBasic(typ, types.IsString)
}

func (t *translator) equality(op *ssa.BinOp) bool {
	var x, y []form.Var
	switch {
	case isNil(op.X) || isNil(op.Y):
		x, y = t.get(op.X)[:1], t.get(op.Y)[:1]
	case t.small(op.X) && byLeaves(op.X.Type()):
		x, y = t.get(op.X), t.get(op.Y)
	default:
		return false
	}
	cond, join, result := form.Eq, form.And, t.Int(1)
	if op.Op == token.NEQ {
		cond, join, result = form.Ne, form.Or, t.Int(0)
	}
	for i := range x {
		if same := t.Set(cond, x[i], y[i]); i == 0 {
			result = same
		} else {
			result = t.Binary(join, result, same)
		}
	}
	t.set(op, result)
	return true
}

func (t *translator) not(x form.Var) form.Var { return t.Binary(form.Xor, x, t.Int(-1)) }

// mask returns all ones for true, and 0 for false.
func (t *translator) mask(condition form.Var) form.Var {
	return t.Binary(form.Sub, t.Int(0), condition)
}

func (t *translator) integer(op *ssa.BinOp) form.Var {
	x, y := t.one(op.X), t.one(op.Y)
	switch op.Op {
	case token.AND_NOT:
		return t.Binary(form.And, x, t.not(y))
	case token.QUO, token.REM:
		t.check(host.DivideFault, form.Ne, y, t.Int(0))
		divisions := [2]form.Op{form.Div, form.Rem}
		if unsigned(op) {
			divisions = [2]form.Op{form.UDiv, form.URem}
		}
		return t.Binary(divisions[op.Op-token.QUO], x, y)
	case token.SHL, token.SHR:
		if !unsigned(op.Y) {
			t.check(host.ShiftFault, form.Le, t.Int(0), y)
		}
		within := t.mask(t.Set(form.Below, y, t.Int(64)))
		if op.Op == token.SHL {
			return t.Binary(form.And, t.Binary(form.Shl, x, y), within)
		} else if unsigned(op) {
			return t.Binary(form.And, t.Binary(form.Shr, x, y), within)
		}
		return t.Binary(form.Sar, x, t.Binary(form.Or, y, t.not(within)))
	}
	return t.Binary(integerOps[op.Op], x, y)
}

func (t *translator) resize(kind form.Kind, vars ...form.Var) []form.Var {
	resized := make([]form.Var, len(vars))
	for i, v := range vars {
		if resized[i] = v; t.Vars[v].Kind != kind {
			resized[i] = t.Unary(form.Resize, kind, v)
		}
	}
	return resized
}

func divideComplex(x, y complex128) complex128 { return x / y }

// complex multiplies and divides in float64, whatever the type, as Go does.
func (t *translator) complex(op token.Token, x, y []form.Var) []form.Var {
	if op == token.ADD || op == token.SUB {
		return []form.Var{t.Binary(floatOps[op], x[0], y[0]), t.Binary(floatOps[op], x[1], y[1])}
	}
	kind := t.Vars[x[0]].Kind
	x, y = t.resize(form.F64, x...), t.resize(form.F64, y...)
	if op == token.QUO {
		return t.resize(kind, t.helper("complex division", divideComplex, t.leavesOf(types.Typ[types.Complex128]), x[0], x[1], y[0], y[1])...)
	}
	times := func(i, j int) form.Var { return t.Binary(form.FMul, x[i], y[j]) }
	return t.resize(kind, t.Binary(form.FSub, times(0, 0), times(1, 1)), t.Binary(form.FAdd, times(0, 1), times(1, 0)))
}

func (t *translator) unary(op *ssa.UnOp) bool {
	switch {
	case op.Op == token.MUL:
		return t.load(op)
	case op.Op == token.ARROW:
		return false
	case op.Op == token.NOT:
		t.set(op, t.Set(form.Eq, t.one(op.X), t.Int(0)))
	case op.Op == token.XOR:
		t.set(op, t.Extend(t.kind(op), t.not(t.one(op.X))))
	case isBasic(op.Type(), types.IsInteger):
		t.set(op, t.Extend(t.kind(op), t.Binary(form.Sub, t.Int(0), t.one(op.X))))
	default:
		var negated []form.Var
		for _, part := range t.get(op.X) {
			negated = append(negated, t.Unary(form.FNeg, t.kind(op), part))
		}
		t.set(op, negated...)
	}
	return true
}

func (t *translator) convert(v, x ssa.Value) bool {
	to, from := v.Type(), x.Type()
	if !isBasic(to, types.IsNumeric) || !isBasic(from, types.IsNumeric) {
		_, same := v.(*ssa.ChangeType)
		if same = same && !is[*types.Interface](to) && t.small(v); same {
			t.set(v, t.get(x)...)
		}
		return same
	}
	t.arithmetic = true
	switch kind, n := t.kind(v), t.one(x); {
	case !kind.Float() && !t.kind(x).Float():
		t.set(v, t.Extend(kind, n))
	case kind.Float() && t.kind(x).Float():
		t.set(v, t.resize(kind, t.get(x)...)...)
	case kind.Float() && unsigned(x) && t.kind(x) == form.Int:
		t.set(v, t.Either(func(huge *form.Block) []form.Var {
			t.Require(form.Le, t.Int(0), n, huge)
			return []form.Var{t.Unary(form.ToFloat, kind, n)}
		}, func() []form.Var { // the bit that is shifted out still counts in rounding
			half := t.Unary(form.ToFloat, kind, t.Binary(form.Or, t.Binary(form.Shr, n, t.Int(1)), t.Binary(form.And, n, t.Int(1))))
			return []form.Var{t.Binary(form.FAdd, half, half)}
		})...)
	case kind.Float():
		t.set(v, t.Unary(form.ToFloat, kind, n))
	case kind == form.Int && !unsigned(v):
		t.set(v, t.Unary(form.ToInt, form.Int, n))
	default: // what becomes of a number that does not fit differs between processors
		t.orByHost(v, func(outOfRange *form.Block) []form.Var {
			whole := t.Unary(form.ToInt, form.Int, n)
			if kind == form.Int {
				t.Require(form.Below, whole, t.Int(1<<63-1), outOfRange)
			} else {
				t.Require(form.Eq, t.Extend(kind, whole), whole, outOfRange)
			}
			return []form.Var{whole}
		})
	}
	return true
}
