package lower

import (
	"go/token"
	"go/types"
	"math"
	"strings"
	"unsafe"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// builtin translates a call of a built-in function, and reports whether it could.
func (t *translator) builtin(name string, c *ssa.Call) bool {
	args := c.Call.Args
	switch name {
	case "len", "cap":
		if is[*types.Slice](args[0].Type()) || isBasic(args[0].Type(), types.IsString) {
			t.set(c, t.get(args[0])[map[string]int{"len": 1, "cap": 2}[name]])
			return true
		}
	case "real", "imag":
		t.set(c, t.get(args[0])[map[string]int{"real": 0, "imag": 1}[name]])
		return true
	case "complex":
		t.set(c, t.all(args)...)
		return true
	case "min", "max":
		if isBasic(c.Type(), types.IsNumeric) {
			t.extreme(name == "min", c)
			return true
		}
	case "append":
		return t.append(c)
	case "copy":
		if elem := t.b.elem(args[0]); elem.PointerFree() {
			dst, src := t.get(args[0]), t.get(args[1])
			t.set(c, t.helper("copy", copyPlain, intType.Leaves(0), dst[0], dst[1], src[0], src[1], t.Int(int64(elem.Size())))...)
			t.lastAction().(*host.GoCall).Borrows = true
			return true
		}
	case "clear":
		if is[*types.Slice](args[0].Type()) && t.b.elem(args[0]).PointerFree() {
			t.helper("clear", host.ClearPlain, nil, t.one(args[0]), t.get(args[0])[1], t.Int(int64(t.b.elem(args[0]).Size())))
			t.lastAction().(*host.GoCall).Borrows = true
			return true
		}
	case "ssa:wrapnilchk":
		t.Require(form.Ne, t.one(args[0]), t.Int(0), t.failing(c))
		t.set(c, t.one(args[0]))
		return true
	}
	return false
}

func copyPlain(dst unsafe.Pointer, room int, src unsafe.Pointer, count, size int) int {
	count = min(count, room)
	copy(unsafe.Slice((*byte)(dst), count*size), unsafe.Slice((*byte)(src), count*size))
	return count
}

func (t *translator) extreme(least bool, c *ssa.Call) {
	t.arithmetic = true
	args := t.all(c.Call.Args)
	best := args[0]
	if isBasic(c.Type(), types.IsInteger) {
		order := map[bool]token.Token{true: token.LSS, false: token.GTR}[least]
		for _, x := range args[1:] {
			better := t.mask(t.compare(order, unsigned(c), x, best))
			best = t.Binary(form.Xor, best, t.Binary(form.And, t.Binary(form.Xor, best, x), better))
		}
		t.set(c, best)
		return
	}
	t.orByHost(c, func(nan *form.Block) []form.Var {
		for _, x := range args[1:] {
			t.Require(form.Ordered, best, x, nan)
			best = t.Binary(map[bool]form.Op{true: form.FMin, false: form.FMax}[least], best, x)
		}
		return []form.Var{best}
	})
}

// append does append(s, x, y) while there is room.
func (t *translator) append(c *ssa.Call) bool {
	more, _ := c.Call.Args[1].(*ssa.Slice)
	if more == nil {
		return false
	}
	array, _ := more.X.(*ssa.Alloc)
	if array == nil || !onlyAppended(array) || !t.b.elem(array).Small() {
		return false
	}
	shape, s := t.b.elem(array), t.get(c.Call.Args[0])
	t.orByHost(c, func(full *form.Block) []form.Var {
		length := t.Binary(form.Add, s[1], t.Int(int64(shape.Len())))
		t.Require(form.AtMost, length, s[2], full)
		added := host.LoadLeaves(t.Builder, t.one(array), shape.Leaves(0))
		host.StoreLeaves(t.Builder, t.element(s[0], s[1], int64(shape.Elem().Size())), shape.Leaves(0), added)
		return []form.Var{s[0], length, s[2]}
	})
	return true
}

var roundings = map[string]int64{"math.Floor": form.Down, "math.Ceil": form.Up, "math.Trunc": form.ToZero, "math.RoundToEven": form.ToEven}

// intrinsic translates a call of a compiled function that takes only a few
// instructions, and reports whether the one with this name does.
func (t *translator) intrinsic(name string, c *ssa.Call) bool {
	if function, ok := strings.CutPrefix(name, "math/bits."); ok {
		return t.bits(function, c)
	}
	if !strings.HasPrefix(name, "math.") {
		return false
	}
	args := t.all(c.Call.Args)
	bits := func(x form.Var) form.Var { return t.Unary(form.Cast, form.Int, x) }
	float := func(x float64) form.Var { return t.Const(form.F64, int64(math.Float64bits(x))) }
	switch name {
	case "math.Sqrt":
		t.set(c, t.Unary(form.Sqrt, form.F64, args[0]))
	case "math.Abs":
		t.set(c, t.Unary(form.FAbs, form.F64, args[0]))
	case "math.Floor", "math.Ceil", "math.Trunc", "math.RoundToEven":
		t.orByHost(c, func(nan *form.Block) []form.Var {
			t.Require(form.Ordered, args[0], args[0], nan)
			return []form.Var{t.Value(form.F64, form.Instr{Op: form.Round, A: args[0], Imm: roundings[name]})}
		})
	case "math.Min", "math.Max":
		t.extreme(name == "math.Min", c)
	case "math.IsNaN":
		t.set(c, t.Set(form.Ne, args[0], args[0]))
	case "math.IsInf":
		above := t.Binary(form.And, t.Set(form.Le, t.Int(0), args[1]), t.Set(form.Lt, float(math.MaxFloat64), args[0]))
		below := t.Binary(form.And, t.Set(form.Le, args[1], t.Int(0)), t.Set(form.Lt, args[0], float(-math.MaxFloat64)))
		t.set(c, t.Binary(form.Or, above, below))
	case "math.Signbit":
		t.set(c, t.Set(form.Lt, bits(args[0]), t.Int(0)))
	case "math.Copysign":
		size, sign := t.Binary(form.And, bits(args[0]), t.Int(math.MaxInt64)), t.Binary(form.And, bits(args[1]), t.Int(math.MinInt64))
		t.set(c, t.Unary(form.Cast, form.F64, t.Binary(form.Or, size, sign)))
	case "math.Float64bits", "math.Float32bits":
		t.set(c, bits(args[0]))
	case "math.Float64frombits", "math.Float32frombits":
		t.set(c, t.Unary(form.Cast, t.kind(c), args[0]))
	default:
		return false
	}
	return true
}

func (t *translator) bits(function string, c *ssa.Call) bool {
	args, kind := t.all(c.Call.Args), t.kind(c.Call.Args[0])
	x, width := args[0], 8*kind.Size()
	switch strings.TrimRight(function, "0123456789") {
	case "OnesCount":
		t.set(c, t.Unary(form.Ones, form.Int, x))
	case "Len":
		t.set(c, t.Unary(form.Len, form.Int, x))
	case "LeadingZeros":
		t.set(c, t.Binary(form.Sub, t.Int(width), t.Unary(form.Len, form.Int, x)))
	case "TrailingZeros":
		t.set(c, t.Unary(form.Ones, form.Int, t.Extend(kind, t.Binary(form.And, t.Binary(form.Sub, x, t.Int(1)), t.not(x)))))
	case "RotateLeft":
		count := t.Binary(form.And, args[1], t.Int(width-1))
		t.set(c, t.Extend(kind, t.Binary(form.Or, t.Binary(form.Shl, x, count), t.Binary(form.Shr, x, t.Binary(form.Sub, t.Int(width), count)))))
	case "Mul":
		if width != 64 {
			return false
		}
		t.set(c, t.Binary(form.UMulHi, x, args[1]), t.Binary(form.Mul, x, args[1]))
	default:
		return false
	}
	return true
}
