package native

import "github.com/seiche-go/seiche/kernel/internal/cell/internal/form"

var (
	// amd64Extensions holds what stands for an operation in place of a register.
	amd64Extensions = map[form.Op]register{
		form.Add: 0, form.Or: 1, form.And: 4, form.Sub: 5, form.Xor: 6,
		form.Shl: 4, form.Shr: 5, form.Sar: 7, form.UMulHi: 4, form.MulHi: 5,
	}
	amd64Floats = map[form.Op]opcode{
		form.FAdd: 0x0F58, form.FMul: 0x0F59, form.FSub: 0x0F5C, form.FDiv: 0x0F5E, form.FMin: 0x0F5D, form.FMax: 0x0F5F,
	}
)

func holds(l location, r register) bool { return l.where == inRegister && l.reg == r }

func (m *amd64) compute(in *form.Instr, dst, a, b location) {
	switch d := dst.reg; in.Op {
	case form.Add, form.Sub, form.Mul, form.And, form.Or, form.Xor:
		m.arithmetic(in.Op, d, a, b)
	case form.Shl, form.Shr, form.Sar:
		m.shift(amd64Extensions[in.Op], d, a, b)
	case form.Div, form.Rem, form.UDiv, form.URem:
		m.divide(in.Op, d, a, b)
	case form.MulHi, form.UMulHi:
		m.set(rax, b)
		m.op(wide|0xF7, amd64Extensions[in.Op], m.operand(a))
		m.set(d, at(rdx, form.Int))
	case form.Extend:
		m.op(amd64Loads[in.Kind], d, m.operand(a))
	case form.Ones:
		m.op(pF3|wide|0x0FB8, d, m.operand(a))
	case form.Len:
		m.set(rdx, location{where: constant, value: -1})
		m.op(wide|0x0FBD, d, m.operand(a)) // BSR
		m.op(wide|0x0F40|ifEqual, d, direct(rdx))
		m.immediate(0, direct(d), 1)
	case form.Set:
		m.op(0x0F90|opcode(m.compare(in.Cond, a, b)), 0, direct(rax))
		if a.kind.Float() && in.Cond == form.Eq {
			m.op(0x0F90|ifNoParity, 0, direct(rdx))
			m.op(0x22, rax, direct(rdx)) // AND
		} else if a.kind.Float() && in.Cond == form.Ne {
			m.op(0x0F90|ifParity, 0, direct(rdx))
			m.op(0x0A, rax, direct(rdx)) // OR
		}
		m.op(0x0FB6, d, direct(rax))
	default:
		m.float(in, dst, a, b)
	}
}

func (m *amd64) arithmetic(op form.Op, d register, a, b location) {
	if holds(b, d) && !holds(a, d) {
		if op == form.Sub {
			m.op(wide|0xF7, 3, direct(d)) // NEG
			op = form.Add
		}
		a, b = b, a
	}
	switch {
	case op == form.Add && a.where == inRegister && a.reg != d && short(b):
		m.op(wide|0x8D, d, memory(a.reg, int32(b.value)))
	case op == form.Add && a.where == inRegister && a.reg != d && b.where == inRegister:
		m.op(wide|0x8D, d, operand{memory: true, base: a.reg, index: b.reg, scale: 1})
	case op == form.Mul && short(b):
		m.op(wide|0x69, d, direct(m.use(a, d)))
		m.word(uint32(b.value))
	case op == form.Mul:
		m.set(d, a)
		m.op(wide|0x0FAF, d, m.operand(b))
	case short(b):
		m.set(d, a)
		m.immediate(amd64Extensions[op], direct(d), b.value)
	default:
		m.set(d, a)
		m.op(wide|opcode(amd64Extensions[op])<<3|3, d, m.operand(b))
	}
}

func (m *amd64) shift(extension, d register, a, count location) {
	if count.where == constant {
		m.set(d, a)
		m.op(wide|0xC1, extension, direct(d))
		m.bytes(byte(count.value & 63))
		return
	}
	m.set(rax, a)
	m.set(rdx, at(rcx, form.Int))
	m.set(rcx, count)
	m.op(wide|0xD3, extension, direct(rax))
	m.set(rcx, at(rdx, form.Int))
	m.set(d, at(rax, form.Int))
}

func (m *amd64) divide(op form.Op, d register, a, b location) {
	done, divisor := m.newLabel(), m.operand(b)
	signed := func() {
		// The least integer over -1 would fault.
		m.branch(form.Eq, true, b, location{where: constant, value: -1}, m.aside(func() {
			m.set(rax, a)
			m.op(wide|0xF7, 3, direct(rax)) // NEG
			m.op(0x33, rdx, direct(rdx))
			m.jump(done)
		}))
		m.set(rax, a)
		m.bytes(0x48, 0x99) // CQO
		m.op(wide|0xF7, 7, divisor)
	}
	switch op {
	case form.Div:
		signed()
	case form.Rem:
		// An index that wraps around a ring is below twice its length, and needs no division.
		general := m.aside(func() {
			signed()
			m.jump(done)
		})
		m.set(rdx, a)
		m.op(wide|0x0B, rdx, divisor) // OR
		m.jumpIf(ifSign, general)
		m.set(rdx, a)
		m.op(wide|0x2B, rdx, divisor) // SUB
		m.op(wide|0x0F40|ifBelow, rdx, m.operand(a))
		m.op(wide|0x3B, rdx, divisor)
		m.jumpIf(ifNotBelow, general)
	default:
		m.set(rax, a)
		m.op(0x33, rdx, direct(rdx))
		m.op(wide|0xF7, 6, divisor)
	}
	m.bind(done)
	m.set(d, at([2]register{rax, rdx}[index(op == form.Rem || op == form.URem)], form.Int))
}

func (m *amd64) float(in *form.Instr, dst, a, b location) {
	const andps, orps, xorps = 0x0F54, 0x0F56, 0x0F57
	d, width := dst.reg, scalar(dst.kind)
	switch in.Op {
	case form.FAdd, form.FSub, form.FMul, form.FDiv:
		if holds(b, d) && !holds(a, d) { // the order of operands decides between two NaNs
			m.set(x14, b)
			b = at(x14, b.kind)
		}
		m.set(d, a)
		m.op(width|amd64Floats[in.Op], d, m.operand(b))
	case form.FMin, form.FMax: // both ways round, to choose between two zeros
		m.set(x14, a)
		m.op(width|amd64Floats[in.Op], x14, m.operand(b))
		m.set(x15, b)
		m.op(width|amd64Floats[in.Op], x15, m.operand(a))
		m.op([2]opcode{andps, orps}[index(in.Op == form.FMin)], x15, direct(x14))
		m.set(d, at(x15, dst.kind))
	case form.FNeg, form.FAbs:
		sign := int64(1) << (8*dst.kind.Size() - 1)
		m.set(x14, location{where: constant, kind: dst.kind, value: sign - int64(index(in.Op == form.FAbs))})
		m.set(d, a)
		m.op([2]opcode{xorps, andps}[index(in.Op == form.FAbs)], d, direct(x14))
	case form.Sqrt:
		m.set(d, a)
		m.op(width|0x0F51, d, direct(d))
	case form.Round:
		m.set(d, a)
		m.op(p66|0x0F3A0B, d, direct(d))
		m.bytes(byte(in.Imm) | 8)
	case form.Resize:
		m.set(d, a)
		m.op(scalar(a.kind)|0x0F5A, d, direct(d))
	case form.ToFloat:
		m.op(xorps, d, direct(d))
		m.op(width|wide|0x0F2A, d, m.operand(a))
	case form.ToInt:
		m.op(scalar(a.kind)|wide|0x0F2C, d, m.operand(a))
	case form.Cast:
		if dst.kind.Float() {
			m.op(p66|wide|0x0F6E, d, m.operand(a))
		} else {
			m.op(p66|[2]opcode{0, wide}[index(a.kind == form.F64)]|0x0F7E, m.use(a, x14), direct(d))
		}
	default:
		panic("amd64 has no such operation")
	}
}
