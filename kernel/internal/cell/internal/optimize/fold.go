package optimize

import (
	"math"
	"math/bits"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// integer returns the value of v if it is an integer constant.
func (s *simplifier) integer(v form.Var) (int64, bool) {
	c := s.Vars[v]
	return c.Bits, c.Constant && !c.Kind.Float()
}

func becomes(in *form.Instr, v form.Var) { *in = form.Instr{Op: form.Move, Dst: in.Dst, A: v} }

// fold rewrites an instruction in the light of its operands, and reports whether it is still needed.
func (s *simplifier) fold(in *form.Instr) bool {
	switch in.Op {
	case form.Load, form.Store, form.Lea:
		s.foldAddress(in)
	case form.Add, form.Sub, form.Mul, form.And, form.Or, form.Xor, form.Shl, form.Shr, form.Sar:
		s.foldArithmetic(in)
	case form.Div, form.Rem, form.UDiv, form.URem:
		s.foldDivision(in)
	case form.Extend:
		if a, ok := s.integer(in.A); ok {
			becomes(in, s.Int(in.Kind.Extend(a)))
		}
	case form.FDiv:
		// The reciprocal of a power of two is exact.
		if c := s.Vars[in.B]; c.Constant && c.Kind == form.F64 {
			divisor := math.Float64frombits(uint64(c.Bits))
			if fraction, exponent := math.Frexp(divisor); fraction == 0.5 && -1000 < exponent && exponent < 1000 {
				in.Op, in.B = form.FMul, s.Const(form.F64, int64(math.Float64bits(1/divisor)))
			}
		}
	case form.Set:
		if holds, known := s.decide(in); known && holds {
			becomes(in, s.Int(1))
		} else if known {
			becomes(in, s.Int(0))
		}
	case form.Check:
		holds, known := s.decide(in)
		return !known || !holds
	case form.If:
		s.foldBranch(in)
	}
	return true
}

func (s *simplifier) foldAddress(in *form.Instr) {
	fits := func(n int64) bool { return -1<<30 < n && n < 1<<30 }
	if base := s.fact(in.A).source; base.Op == form.Lea && fits(in.Imm+base.Imm) {
		if base.B == 0 {
			in.A, in.Imm = base.A, in.Imm+base.Imm
		} else if in.B == 0 && in.Op != form.Lea && int64(base.Scale) == in.Kind.Size() {
			in.A, in.B, in.Scale, in.Imm = base.A, base.B, base.Scale, in.Imm+base.Imm
		}
	}
	if index, ok := s.integer(in.B); ok && fits(index) && fits(in.Imm+index*int64(in.Scale)) {
		in.B, in.Scale, in.Imm = 0, 0, in.Imm+index*int64(in.Scale)
	}
	if in.Op == form.Lea && in.B == 0 && in.Imm == 0 && in.A != form.Frame {
		becomes(in, in.A)
	}
}

func (s *simplifier) foldArithmetic(in *form.Instr) {
	a, knownA := s.integer(in.A)
	b, knownB := s.integer(in.B)
	op := in.Op
	if commutes := op == form.Add || op == form.Mul || op == form.And || op == form.Or || op == form.Xor; commutes && knownA && !knownB {
		in.A, in.B, b, knownA, knownB = in.B, in.A, a, false, true
	}
	switch {
	case !knownB:
	case knownA:
		becomes(in, s.Int(evaluate(op, a, b)))
	case b == 0 && (op == form.Mul || op == form.And):
		becomes(in, in.B)
	case b == 0, b == 1 && op == form.Mul, b == -1 && op == form.And:
		becomes(in, in.A)
	case op == form.Mul && b > 0 && b&(b-1) == 0:
		in.Op, in.B = form.Shl, s.Int(int64(bits.TrailingZeros64(uint64(b))))
	case op == form.Sub:
		in.Op, in.B = form.Add, s.Int(-b)
	}
}

func evaluate(op form.Op, a, b int64) int64 {
	switch op {
	case form.Add:
		return a + b
	case form.Sub:
		return a - b
	case form.Mul:
		return a * b
	case form.And:
		return a & b
	case form.Or:
		return a | b
	case form.Xor:
		return a ^ b
	case form.Shl:
		return a << (b & 63)
	case form.Shr:
		return int64(uint64(a) >> (b & 63))
	default:
		return a >> (b & 63)
	}
}

// foldDivision divides by a positive constant with a multiplication, after
// Granlund and Montgomery, "Division by invariant integers using multiplication".
func (s *simplifier) foldDivision(in *form.Instr) {
	divisor, ok := s.integer(in.B)
	if !ok || divisor <= 0 {
		return
	}
	x, d := in.A, uint64(divisor)
	signed, log := in.Op == form.Div || in.Op == form.Rem, int64(bits.Len64(d)-1)
	by := func(op form.Op, v form.Var, n int64) form.Var { return s.value(op, v, s.Int(n)) }
	var quotient form.Var
	switch power := d&(d-1) == 0; {
	case power && in.Op == form.URem:
		becomes(in, by(form.And, x, divisor-1))
		return
	case d == 1 || power && !signed:
		quotient = by(form.Shr, x, log)
	case power:
		quotient = by(form.Sar, s.value(form.Add, x, by(form.Shr, by(form.Sar, x, 63), 64-log)), log)
	case signed:
		magic, _ := bits.Div64(1<<log, 0, d)
		high := s.value(form.Add, by(form.MulHi, x, int64(magic+1)), x)
		quotient = s.value(form.Sub, by(form.Sar, high, log), by(form.Sar, x, 63))
	default:
		magic, _ := bits.Div64(2<<log-d, 0, d)
		high := by(form.UMulHi, x, int64(magic+1))
		quotient = by(form.Shr, s.value(form.Add, by(form.Shr, s.value(form.Sub, x, high), 1), high), log)
	}
	if in.Op == form.Rem || in.Op == form.URem {
		becomes(in, s.value(form.Sub, x, by(form.Mul, quotient, divisor)))
	} else {
		becomes(in, quotient)
	}
}

// decide returns the outcome of a comparison of integers, if it is known.
func (s *simplifier) decide(in *form.Instr) (holds, known bool) {
	a, knownA := s.integer(in.A)
	b, knownB := s.integer(in.B)
	switch source := s.fact(in.A).source; {
	case knownA && a == 0 && in.Cond == form.AtMost, in.A == in.B && in.Cond == form.AtMost:
		return true, true
	case knownB && b == 0 && in.Cond == form.Ne && source.Op == form.Lea && source.Imm > 0:
		return true, true
	case knownB && in.Cond == form.Below && source.Op == form.And:
		mask, ok := s.integer(source.B)
		return true, ok && uint64(mask) < uint64(b)
	case !knownA || !knownB:
		return false, false
	}
	return [...]bool{a == b, a != b, a < b, a <= b, uint64(a) < uint64(b), uint64(a) <= uint64(b)}[in.Cond], true
}

// foldBranch makes a branch on a bool do the comparison behind it.
func (s *simplifier) foldBranch(in *form.Instr) {
	b := s.block
	for zero := s.Int(0); in.B == zero && (in.Cond == form.Ne || in.Cond == form.Eq); {
		source := s.fact(in.A).source
		if source.Op != form.Set {
			break
		}
		if in.Cond == form.Eq {
			b.To, b.Else = b.Else, b.To
		}
		in.Cond, in.A, in.B = source.Cond, source.A, source.B
	}
	if holds, known := s.decide(in); known {
		if !holds {
			b.To = b.Else
		}
		*in, b.Else = form.Instr{Op: form.Jump}, nil
	}
}
