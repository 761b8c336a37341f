package native

import (
	"math/bits"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// arm64 is the back end for that processor. R16, R17, R26, R27, F30 and F31 are its
// own, R25 holds the frame, and R18 and R28 to R30 are left as they are. This file
// has its accesses to memory and its jumps.
type arm64 struct{ *buffer }

const (
	r16, r17, r25, r26, r27, r28, r30 register = 16, 17, 25, 26, 27, 28, 30
	zr, sp                            register = 31, 31
	f30, f31                          register = 30, 31
)

// Offsets in the stack frame of run.
const (
	arm64Barrier = 112
	arm64Saved   = 120
)

func (*arm64) registers() registerSet {
	set := registerSet{frame: r25, intResult: r17, floatResult: f31}
	for r := range f30 {
		set.floats = append(set.floats, r)
		if r < r16 || 18 < r && r < r25 {
			set.ints = append(set.ints, r)
		}
	}
	return set
}

// op writes an instruction with its registers in the usual fields.
func (m *arm64) op(code uint32, d, n, r register) {
	m.word(code | uint32(r)<<16 | uint32(n)<<5 | uint32(d))
}

// double returns the bit that makes an instruction work on float64.
func double(kind form.Kind) uint32 { return uint32(index(kind == form.F64)) << 22 }

// use returns a register that holds l: its own, or else spare.
func (m *arm64) use(l location, spare register) register {
	if l.where == inRegister {
		return l.reg
	}
	m.move(at(spare, l.kind), l)
	return spare
}

func (m *arm64) set(dst register, src location) { m.move(at(dst, src.kind), src) }

func (m *arm64) constant(d register, n int64) {
	switch {
	case n == n&0xFFFF:
		m.word(0xD2800000 | uint32(n)<<5 | uint32(d)) // MOVZ
	case ^n == ^n&0xFFFF:
		m.word(0x92800000 | uint32(^n)<<5 | uint32(d)) // MOVN
	default:
		m.refer(0x58000000|uint32(d), m.literal(n)) // LDR
	}
}

func (m *arm64) move(dst, src location) {
	switch {
	case holds(src, dst.reg):
	case src.where == inFrame:
		m.access(arm64Loads[dst.kind], dst.kind, dst.reg, r25, int32(src.value))
	case src.where == constant && dst.kind.Float():
		m.refer(0x5C000000|uint32(dst.reg), m.literal(src.value)) // LDR
	case src.where == constant:
		m.constant(dst.reg, src.value)
	case dst.kind.Float():
		m.op(0x1E604000, dst.reg, src.reg, 0) // FMOV
	default:
		m.op(0xAA000000, dst.reg, zr, src.reg) // ORR
	}
}

// These are the forms with an unscaled offset, from which access makes the others.
var (
	arm64Loads = [...]uint32{
		form.Int: 0xF8400000, form.Ptr: 0xF8400000, form.F32: 0xBC400000, form.F64: 0xFC400000,
		form.I8: 0x38800000, form.U8: 0x38400000, form.I16: 0x78800000, form.U16: 0x78400000, form.I32: 0xB8800000, form.U32: 0xB8400000,
	}
	arm64Stores = [...]uint32{
		form.Int: 0xF8000000, form.Ptr: 0xF8000000, form.F32: 0xBC000000, form.F64: 0xFC000000,
		form.I8: 0x38000000, form.U8: 0x38000000, form.I16: 0x78000000, form.U16: 0x78000000, form.I32: 0xB8000000, form.U32: 0xB8000000,
	}
)

const indexed, scaled = 0x00206800, 0x1000

// access loads or stores r at an offset from base. It may use R27.
func (m *arm64) access(code uint32, kind form.Kind, r, base register, offset int32) {
	if size := int32(kind.Size()); offset >= 0 && offset%size == 0 && offset/size < 1<<12 {
		m.op(code|1<<24|uint32(offset/size)<<10, r, base, 0)
		return
	}
	m.constant(r27, int64(offset))
	m.op(code|indexed, r, base, r27)
}

// base returns a register that holds an address but for its offset. It may use R16 and R26.
func (m *arm64) base(a address) register {
	base := m.use(a.base, r16)
	if a.index.where == nowhere {
		return base
	}
	m.op(0x8B000000|uint32(bits.TrailingZeros8(a.scale))<<10, r16, base, m.use(a.index, r26)) // ADD
	return r16
}

func (m *arm64) accessAt(code uint32, kind form.Kind, r register, a address) {
	if a.index.where != nowhere && a.offset == 0 && int64(a.scale) == kind.Size() {
		m.op(code|indexed|scaled, r, m.use(a.base, r16), m.use(a.index, r26))
	} else {
		m.access(code, kind, r, m.base(a), a.offset)
	}
}

func (m *arm64) load(kind form.Kind, dst location, from address) {
	m.accessAt(arm64Loads[kind], kind, dst.reg, from)
}

func (m *arm64) lea(dst location, of address) {
	m.add(dst.reg, m.base(of), int64(of.offset))
}

// add adds a constant. It may use R27.
func (m *arm64) add(d, n register, value int64) {
	switch {
	case 0 <= value && value < 1<<12:
		m.op(0x91000000|uint32(value)<<10, d, n, 0)
	case -1<<12 < value && value < 0:
		m.op(0xD1000000|uint32(-value)<<10, d, n, 0)
	default:
		m.constant(r27, value)
		m.op(0x8B000000, d, n, r27)
	}
}

func (m *arm64) store(kind form.Kind, to address, value location) {
	r := m.use(value, [2]register{r17, f31}[index(kind.Float())])
	if kind != form.Ptr {
		m.accessAt(arm64Stores[kind], kind, r, to)
		return
	}
	done := m.newLabel()
	m.access(arm64Loads[form.Int], form.Int, r27, sp, arm64Barrier)
	m.refer(0xB5000000|uint32(r27), m.aside(func() { // CBNZ
		m.set(r17, at(r, form.Ptr))
		m.lea(at(r16, form.Ptr), to)
		m.set(r26, at(r30, form.Int))
		m.refer(0x94000000, m.barrierLabel()) // BL
		m.set(r30, at(r26, form.Int))
		m.jump(done)
	}))
	m.accessAt(arm64Stores[kind], kind, r, to)
	m.bind(done)
}

// barrier stores R17 at R16. The runtime's routine returns the room in R25.
func (m *arm64) barrier(used []location) {
	saved := append([]location{at(r16, form.Int), at(r17, form.Int), at(r25, form.Int), at(r26, form.Int), at(r30, form.Int)}, used...)
	slot := func(codes []uint32, i int) {
		m.access(codes[saved[i].kind], saved[i].kind, saved[i].reg, sp, arm64Saved+8*int32(i))
	}
	for i := range saved {
		slot(arm64Stores[:], i)
	}
	m.constant(r16, writeBarrierAddress())
	m.op(0xD63F0000, 0, r16, 0) // BLR
	slot(arm64Loads[:], 0)
	slot(arm64Loads[:], 1)
	m.access(arm64Stores[form.Int], form.Int, r17, r25, 0)
	m.access(arm64Loads[form.Int], form.Int, r26, r16, 0)
	m.access(arm64Stores[form.Int], form.Int, r26, r25, 8)
	m.access(arm64Stores[form.Int], form.Int, r17, r16, 0)
	for i := 2; i < len(saved); i++ {
		slot(arm64Loads[:], i)
	}
	m.leave()
}

func (m *arm64) leave() { m.op(0xD65F0000, 0, r30, 0) } // RET

func (m *arm64) jump(to label) { m.refer(0x14000000, to) }

// compare sets the flags, and returns the condition under which a cond b. Flipping
// its low bit gives the opposite.
func (m *arm64) compare(cond form.Cond, a, b location) uint32 {
	const eq, ne, lo, mi, vc, ls, lt, le = 0, 1, 3, 4, 7, 9, 11, 13
	switch {
	case a.kind.Float():
		m.op(0x1E202000|double(a.kind), 0, m.use(a, f30), m.use(b, f31)) // FCMP
		return [...]uint32{form.Eq: eq, form.Ne: ne, form.Lt: mi, form.Le: ls, form.Ordered: vc}[cond]
	case b.where == constant && 0 <= b.value && b.value < 1<<12:
		m.op(0xF1000000|uint32(b.value)<<10, zr, m.use(a, r16), 0) // SUBS
	default:
		m.op(0xEB000000, zr, m.use(a, r16), m.use(b, r17))
	}
	return [...]uint32{eq, ne, lt, le, lo, ls}[cond]
}

func (m *arm64) branch(cond form.Cond, want bool, a, b location, to label) {
	m.refer(0x54000000|(m.compare(cond, a, b)^uint32(index(!want))), to)
}

func (m *arm64) poll(want bool, to label) {
	m.access(arm64Loads[form.Int], form.Int, r16, r28, guardAt)
	m.branch(form.Lt, want, at(r16, form.Int), location{where: constant}, to)
}

// resumeAt makes the frame go on at l.
func (m *arm64) resumeAt(l label) {
	m.refer(0x10000000|uint32(r16), l) // ADR
	m.access(arm64Stores[form.Int], form.Int, r16, r25, resumeAt)
}

func (m *arm64) exit(fn location) {
	back := m.newLabel()
	m.resumeAt(back)
	if fn.where == nowhere {
		fn.where = constant
	}
	m.set(r26, fn)
	m.leave()
	m.bind(back)
}

func (m *arm64) enter(frame, pc location) {
	back := m.newLabel()
	m.resumeAt(back)
	code, callee := m.use(pc, r17), m.use(frame, r16)
	m.access(arm64Stores[form.Int], form.Int, r25, callee, callerAt)
	m.set(r25, at(callee, form.Ptr))
	m.op(0xD61F0000, 0, code, 0) // BR
	m.bind(back)
}

func (m *arm64) ret() {
	outermost := m.newLabel()
	m.access(arm64Loads[form.Int], form.Int, r26, r25, callerAt)
	m.refer(0xB4000000|uint32(r26), outermost) // CBZ
	m.set(r25, at(r26, form.Ptr))
	m.access(arm64Loads[form.Int], form.Int, r16, r25, resumeAt)
	m.op(0xD61F0000, 0, r16, 0)
	m.bind(outermost)
	m.access(arm64Stores[form.Int], form.Int, zr, r25, stopAt)
	m.leave()
}

func (m *arm64) trap() { m.word(0) }

func (m *arm64) forward(slot int64) {
	m.constant(r26, slot)
	m.access(arm64Loads[form.Int], form.Int, r26, r26, 0)
	m.access(arm64Loads[form.Int], form.Int, r16, r26, 0)
	m.op(0xD61F0000, 0, r16, 0)
}

func (m *arm64) align() {
	for len(m.code)%16 != 0 {
		m.word(0xD503201F) // NOP
	}
}

func (*arm64) patch(word uint32, distance int32) uint32 {
	if word&0x7C000000 == 0x14000000 { // B and BL
		return word | uint32(distance>>2)&(1<<26-1)
	}
	return word | uint32(distance>>2)&(1<<19-1)<<5
}
