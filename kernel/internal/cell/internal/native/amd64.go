package native

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// amd64 is the back end for that processor. RAX, RDX, X14 and X15 are its own, R14
// holds the goroutine and R15 the frame. This file has its encodings, its accesses
// to memory and its jumps.
type amd64 struct{ *buffer }

const (
	rax, rcx, rdx, rbx, rsp, rbp, r14, r15 register = 0, 1, 2, 3, 4, 5, 14, 15
	x14, x15                               register = 14, 15
)

// Offsets in the stack frame of run. The code sees them past its return address.
const (
	amd64Barrier = 104
	amd64SavedBP = 112
	amd64Saved   = 120
)

func (*amd64) registers() registerSet {
	return registerSet{
		ints:   []register{rbx, 6, 7, 8, 9, 10, 11, 12, 13, rbp, rcx},
		floats: []register{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13},
		frame:  r15, intResult: rax, floatResult: x15,
	}
}

// An opcode holds up to three bytes of opcode, above them a prefix, and then flags.
type opcode uint64

const (
	p66, pF2, pF3 opcode = 0x66 << 24, 0xF2 << 24, 0xF3 << 24

	wide  opcode = 1 << 32 // on 64 bits
	bytes opcode = 1 << 33 // on a register's low byte
)

// The conditions, as a jump encodes them. Flipping the low bit gives the opposite.
const (
	ifBelow, ifNotBelow, ifEqual, ifNotEqual, ifAtMost, ifAbove = 2, 3, 4, 5, 6, 7
	ifSign, ifParity, ifNoParity, ifLess, ifNotGreater          = 8, 10, 11, 12, 14
)

// An operand is the register or the memory that an instruction's ModRM byte names.
type operand struct {
	memory, literal bool
	base, index     register
	scale           uint8 // 0 if there is no index
	offset          int32 // or the literal's label
}

func direct(r register) operand { return operand{base: r} }

func memory(base register, offset int32) operand {
	return operand{memory: true, base: base, offset: offset}
}

func (m *amd64) bytes(b ...byte) { m.code = append(m.code, b...) }

// op writes an instruction, up to any immediate.
func (m *amd64) op(code opcode, r register, o operand) {
	if prefix := byte(code >> 24); prefix != 0 {
		m.bytes(prefix)
	}
	if rex := byte(index(code&wide != 0))<<3 | byte(r>>3<<2|o.index>>3<<1|o.base>>3); rex != 0 || code&bytes != 0 {
		m.bytes(0x40 | rex)
	}
	for shift := max(0, bits.Len32(uint32(code&0xFFFFFF))-1) &^ 7; shift >= 0; shift -= 8 {
		m.bytes(byte(code >> shift))
	}
	middle, base := byte(r&7)<<3, byte(o.base&7)
	switch {
	case o.literal:
		m.bytes(middle | 5)
		m.refer(0, label(o.offset))
		return
	case !o.memory:
		m.bytes(0xC0 | middle | base)
		return
	}
	mode := byte(0x80)
	if o.offset == 0 && base != 5 {
		mode = 0
	} else if o.offset == int32(int8(o.offset)) {
		mode = 0x40
	}
	switch {
	case o.scale != 0:
		m.bytes(mode|middle|4, byte(bits.TrailingZeros8(o.scale))<<6|byte(o.index&7)<<3|base)
	case base == 4:
		m.bytes(mode|middle|4, 0x24)
	default:
		m.bytes(mode | middle | base)
	}
	switch mode {
	case 0x40:
		m.bytes(byte(o.offset))
	case 0x80:
		m.word(uint32(o.offset))
	}
}

// immediate does the arithmetic that extension selects, with a constant.
func (m *amd64) immediate(extension register, o operand, n int64) {
	if n == int64(int8(n)) {
		m.op(wide|0x83, extension, o)
		m.bytes(byte(n))
	} else {
		m.op(wide|0x81, extension, o)
		m.word(uint32(n))
	}
}

func short(l location) bool { return l.where == constant && l.value == int64(int32(l.value)) }

func (m *amd64) operand(l location) operand {
	switch l.where {
	case inRegister:
		return direct(l.reg)
	case inFrame:
		return memory(r15, int32(l.value))
	}
	return operand{literal: true, offset: int32(m.literal(l.value))}
}

// use returns a register that holds l: its own, or else spare.
func (m *amd64) use(l location, spare register) register {
	if l.where == inRegister {
		return l.reg
	}
	m.move(at(spare, l.kind), l)
	return spare
}

// scalar returns the prefix that selects a float's width.
func scalar(kind form.Kind) opcode {
	if kind == form.F32 {
		return pF3
	}
	return pF2
}

// move leaves the flags alone.
func (m *amd64) move(dst, src location) {
	switch {
	case src.where == inRegister && src.reg == dst.reg:
	case dst.kind.Float() && src.where == inRegister:
		m.op(0x0F28, dst.reg, direct(src.reg)) // MOVAPS
	case dst.kind.Float():
		m.op(scalar(dst.kind)|0x0F10, dst.reg, m.operand(src))
	case src.where != constant:
		m.op(wide|0x8B, dst.reg, m.operand(src))
	case short(src):
		m.op(wide|0xC7, 0, direct(dst.reg))
		m.word(uint32(src.value))
	default:
		m.bytes(0x48|byte(dst.reg>>3), 0xB8|byte(dst.reg&7))
		m.code = binary.LittleEndian.AppendUint64(m.code, uint64(src.value))
	}
}

func (m *amd64) set(dst register, src location) { m.move(at(dst, src.kind), src) }

// address may use RAX for the base and RDX for the index.
func (m *amd64) address(a address) operand {
	o := memory(m.use(a.base, rax), a.offset)
	if a.index.where != nowhere {
		o.index, o.scale = m.use(a.index, rdx), a.scale
	}
	return o
}

var (
	amd64Loads = [...]opcode{
		form.Int: wide | 0x8B, form.Ptr: wide | 0x8B, form.F32: pF3 | 0x0F10, form.F64: pF2 | 0x0F10,
		form.I8: wide | 0x0FBE, form.U8: wide | 0x0FB6, form.I16: wide | 0x0FBF, form.U16: 0x0FB7, form.I32: wide | 0x63, form.U32: 0x8B,
	}
	amd64Stores = [...]opcode{
		form.Int: wide | 0x89, form.Ptr: wide | 0x89, form.F32: pF3 | 0x0F11, form.F64: pF2 | 0x0F11,
		form.I8: bytes | 0x88, form.U8: bytes | 0x88, form.I16: p66 | 0x89, form.U16: p66 | 0x89, form.I32: 0x89, form.U32: 0x89,
	}
)

func (m *amd64) load(kind form.Kind, dst location, from address) {
	m.op(amd64Loads[kind], dst.reg, m.address(from))
}

func (m *amd64) lea(dst location, of address) { m.op(wide|0x8D, dst.reg, m.address(of)) }

func (m *amd64) store(kind form.Kind, to address, value location) {
	o := m.address(to)
	if kind.Float() {
		m.op(amd64Stores[kind], m.use(value, x15), o)
		return
	}
	if kind == form.Int && short(value) {
		m.op(wide|0xC7, 0, o)
		m.word(uint32(value.value))
		return
	}
	if o.scale != 0 && o.index == rdx {
		m.op(wide|0x8D, rax, o)
		o = memory(rax, 0)
	}
	r := m.use(value, rdx)
	if kind != form.Ptr {
		m.op(amd64Stores[kind], r, o)
		return
	}
	done := m.newLabel()
	m.immediate(7, memory(rsp, 8+amd64Barrier), 0)
	m.jumpIf(ifNotEqual, m.aside(func() {
		m.set(rdx, at(r, form.Ptr))
		m.op(wide|0x8D, rax, o)
		m.bytes(0xE8) // CALL
		m.refer(0, m.barrierLabel())
		m.jump(done)
	}))
	m.op(wide|0x89, r, o)
	m.bind(done)
}

// barrier stores RDX at RAX. The runtime's routine keeps the integer registers, but for
// R11, in which it returns the room.
func (m *amd64) barrier(used []location) {
	const r11, frame = 11, 16 // two return addresses lie below the frame of run
	saved := slices.DeleteFunc(slices.Clone(used), func(l location) bool { return !l.kind.Float() })
	saved = append(saved, at(r11, form.Int), at(rbp, form.Int))
	for i, l := range saved {
		m.op(amd64Stores[l.kind], l.reg, memory(rsp, frame+amd64Saved+8*int32(i)))
	}
	m.op(wide|0x8B, rbp, memory(rsp, frame+amd64SavedBP))
	m.op(0x0F57, x15, direct(x15)) // XORPS
	m.set(r11, location{where: constant, value: writeBarrierAddress()})
	m.op(0xFF, 2, direct(r11)) // CALL
	m.op(wide|0x89, rdx, memory(r11, 0))
	m.op(wide|0x8B, rbp, memory(rax, 0))
	m.op(wide|0x89, rbp, memory(r11, 8))
	m.op(wide|0x89, rdx, memory(rax, 0))
	for i, l := range saved {
		m.op(amd64Loads[l.kind], l.reg, memory(rsp, frame+amd64Saved+8*int32(i)))
	}
	m.bytes(0xC3)
}

func (m *amd64) jump(to label) {
	m.bytes(0xE9)
	m.refer(0, to)
}

func (m *amd64) jumpIf(condition byte, to label) {
	m.bytes(0x0F, 0x80|condition)
	m.refer(0, to)
}

// compare sets the flags, and returns the condition under which a cond b. For Eq
// and Ne on floats, parity then overrides it.
func (m *amd64) compare(cond form.Cond, a, b location) byte {
	switch {
	case a.kind.Float():
		code := opcode(0x0F2E) // UCOMISS
		if a.kind == form.F64 {
			code |= p66
		}
		m.op(code, m.use(b, x14), m.operand(a))
		return [...]byte{form.Eq: ifEqual, form.Ne: ifNotEqual, form.Lt: ifAbove, form.Le: ifNotBelow, form.Ordered: ifNoParity}[cond]
	case short(b) && b.value == 0 && a.where == inRegister:
		m.op(wide|0x85, a.reg, direct(a.reg)) // TEST
	case short(b) && a.where != constant:
		m.immediate(7, m.operand(a), b.value)
	default:
		m.op(wide|0x3B, m.use(a, rax), m.operand(b))
	}
	return [...]byte{ifEqual, ifNotEqual, ifLess, ifNotGreater, ifBelow, ifAtMost}[cond]
}

func (m *amd64) branch(cond form.Cond, want bool, a, b location, to label) {
	condition := m.compare(cond, a, b) ^ byte(index(!want))
	if !a.kind.Float() || cond != form.Eq && cond != form.Ne {
		m.jumpIf(condition, to)
		return
	}
	past := m.newLabel()
	m.jumpIf(ifParity, [2]label{past, to}[index(condition == ifNotEqual)])
	m.jumpIf(condition, to)
	m.bind(past)
}

func (m *amd64) poll(want bool, to label) {
	m.op(wide|0x8B, rax, memory(r14, guardAt))
	m.branch(form.Lt, want, at(rax, form.Int), location{where: constant}, to)
}

// resumeAt makes the frame go on at l.
func (m *amd64) resumeAt(l label) {
	m.op(wide|0x8D, rax, operand{literal: true, offset: int32(l)})
	m.op(wide|0x89, rax, memory(r15, resumeAt))
}

func (m *amd64) exit(fn location) {
	back := m.newLabel()
	m.resumeAt(back)
	if fn.where == nowhere {
		m.op(0x33, rdx, direct(rdx)) // XOR
	} else {
		m.set(rdx, fn)
	}
	m.bytes(0xC3)
	m.bind(back)
}

func (m *amd64) enter(frame, pc location) {
	back := m.newLabel()
	m.resumeAt(back)
	code, callee := m.use(pc, rdx), m.use(frame, rax)
	m.op(wide|0x89, r15, memory(callee, callerAt))
	m.set(r15, at(callee, form.Ptr))
	m.op(0xFF, 4, direct(code)) // JMP
	m.bind(back)
}

func (m *amd64) ret() {
	outermost := m.newLabel()
	m.op(wide|0x8B, rdx, memory(r15, callerAt))
	m.op(wide|0x85, rdx, direct(rdx))
	m.jumpIf(ifEqual, outermost)
	m.set(r15, at(rdx, form.Ptr))
	m.op(0xFF, 4, memory(rdx, resumeAt))
	m.bind(outermost)
	m.op(wide|0x89, rdx, memory(r15, stopAt))
	m.bytes(0xC3)
}

func (m *amd64) trap() { m.bytes(0x0F, 0x0B) }

func (m *amd64) forward(slot int64) {
	m.set(rdx, location{where: constant, value: slot})
	m.op(wide|0x8B, rdx, memory(rdx, 0))
	m.op(0xFF, 4, memory(rdx, 0))
}

func (m *amd64) align() {
	for gap := -len(m.code) & 31; gap > 0; gap = -len(m.code) & 31 {
		nops := [...]string{"\x90", "\x66\x90", "\x0F\x1F\x00", "\x0F\x1F\x40\x00", "\x0F\x1F\x44\x00\x00",
			"\x66\x0F\x1F\x44\x00\x00", "\x0F\x1F\x80\x00\x00\x00\x00", "\x0F\x1F\x84\x00\x00\x00\x00\x00"}
		m.code = append(m.code, nops[min(gap, len(nops))-1]...)
	}
}

func (*amd64) patch(_ uint32, distance int32) uint32 { return uint32(distance - 4) }
