package machine

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
)

// The general registers, by their numbers. Go needs RSP, RBP and R14 left alone.
const (
	x86Table     = 0 // RAX
	x86Column    = 1 // RCX, the offset in bytes along the line
	x86Rows      = 2 // RDX
	x86Arguments = 7 // RDI
	// x86Cell is the offset along a shared line, once the arguments have been read.
	x86Cell = x86Arguments
)

var x86Arrays = [MaxArrays]int{3, 6, 8, 9, 10, 11, 12, 13, 15}

// opcode is a vector instruction on float64s, with the prefix 66 unless it says another.
type opcode struct {
	// page is 1, 2 or 3, for the escapes 0F, 0F 38 and 0F 3A.
	page, code byte
	// wide is the W bit under AVX2. Under AVX-512 it is set for all float64s.
	wide   bool
	prefix byte
}

// The prefixes, each with a bit above the two that are written.
const prefixNone, prefix66, prefixF3, prefixF2 = 4, 5, 6, 7

func (op opcode) prefixBits() byte { return cmp.Or(op.prefix, prefix66) & 3 }

// inPrecision returns the form of an instruction for the target's numbers.
func (x *x86) inPrecision(op opcode) opcode {
	if !x.target.Narrow {
		return op
	}
	switch op.wide = false; {
	case op == vshiftq, op == vblendvpd: // VPSLLD, VPSRLD and VBLENDVPS come just before
		op.code--
	case op.prefix == prefixF2:
		op.prefix = prefixF3
	case op.page == 1:
		op.prefix = prefixNone
	}
	return op
}

var (
	vmovupdLoad, vmovupdStore = opcode{page: 1, code: 0x10}, opcode{page: 1, code: 0x11}
	vmovsdLoad, vmovsdStore   = opcode{page: 1, code: 0x10, prefix: prefixF2}, opcode{page: 1, code: 0x11, prefix: prefixF2}
	vsqrtpd, vcmppd, vshiftq  = opcode{page: 1, code: 0x51}, opcode{page: 1, code: 0xC2}, opcode{page: 1, code: 0x73}
	vblendvpd, vblendmpd      = opcode{page: 3, code: 0x4B}, opcode{page: 2, code: 0x65}
	vbroadcastss              = opcode{page: 2, code: 0x18}
	vpmovm2q, vpmovq2m        = opcode{page: 2, code: 0x38, prefix: prefixF3}, opcode{page: 2, code: 0x39, prefix: prefixF3}

	// x86Binary holds the codes of VADDPD and its like, and x86Fused those of
	// the 132 forms, which the 213 and 231 forms follow at steps of 0x10.
	x86Binary = map[stencil.Op]byte{
		stencil.Add: 0x58, stencil.Multiply: 0x59, stencil.Subtract: 0x5C, stencil.Divide: 0x5E, stencil.And: 0x54, stencil.Or: 0x56,
	}
	x86Fused = map[stencil.Op]byte{stencil.MultiplyAdd: 0x98, stencil.MultiplySubtract: 0x9C}
)

// place is a register, or memory at an offset from a base and perhaps the column.
type place struct {
	register        int
	memory, indexed bool
	offset          int
	// shared tells that the memory is one float32 for all lanes.
	shared bool
}

// x86 writes AVX2, or AVX-512 for vectors as long as a cache line.
type x86 struct {
	*Program
	code []byte
}

func assembleX86(p *Program) []byte {
	x, used, prefetched := &x86{Program: p}, p.used(), p.array(p.loop.Prefetched)
	if prefetched >= 0 {
		used = append(used, prefetched)
	}
	registers := stencil.Allocator{Listing: p.listing, Registers: 16, Kept: p.mostUsed(1), Direct: x.direct}
	if x.avx512() {
		registers.Registers, registers.Kept = 32, p.mostUsed(8)
	}
	const mov, arithmetic, add, sub, compare = 0x8B, 0x81, 0, 5, 7
	argument := func(offset int) place { return place{register: x86Arguments, memory: true, offset: offset} }
	withNumber := func(operation, register, number int) {
		x.general(1, operation, place{register: register}, arithmetic)
		x.number(number)
	}
	x.general(1, x86Rows, argument(rowsOffset), mov)
	x.general(1, x86Table, argument(tableOffset), mov)
	for _, array := range used {
		x.general(1, x86Arrays[array], argument(arraysOffset+8*array), mov)
	}
	for r, value := range registers.Kept {
		x.Load(value, r)
	}

	row := len(x.code)
	x.code = append(x.code, 0x31, 0xC9) // XOR ECX, ECX
	shares := slices.ContainsFunc(used, p.shared)
	if shares {
		x.code = append(x.code, 0x31, 0xFF) // XOR EDI, EDI
	}
	vector := len(x.code)
	if prefetched >= 0 {
		for field := range p.loop.Arrays[prefetched].Fields {
			x.general(0, 2, place{x86Arrays[prefetched], true, true, p.cellOffset(field, 0), false}, 0x0F, 0x18) // PREFETCHT1
		}
	}
	registers.Run(x)
	if shares {
		withNumber(add, x86Cell, stencil.Single.Bytes)
	}
	withNumber(add, x86Column, p.vectorBytes())
	withNumber(compare, x86Column, p.cellOffset(1, 0))
	x.jumpUnlessZero(vector)

	p.eachCopy(func(array, from, to int) {
		spare, base := len(registers.Kept), x86Arrays[array]
		source, target := place{register: base, memory: true, offset: from}, place{register: base, memory: true, offset: to}
		if p.loop.Width == 1 {
			x.vex(vmovsdLoad, 0, spare, 0, source)
			x.vex(vmovsdStore, 0, spare, 0, target)
		} else {
			x.vector(vmovupdLoad, spare, 0, source)
			x.vector(vmovupdStore, spare, 0, target)
		}
	})
	for _, array := range used {
		withNumber(add, x86Arrays[array], p.rowBytes(array))
	}
	withNumber(sub, x86Rows, 1)
	x.jumpUnlessZero(row)
	return append(x.code, 0xC5, 0xF8, 0x77, 0xC3) // VZEROUPPER, RET
}

func (x *x86) avx512() bool { return x.vectorBytes() == lineBytes }

func (x *x86) memory(value int) place {
	array, offset := x.address(value)
	if array == table {
		return place{x86Table, true, false, offset, false}
	}
	return place{x86Arrays[array], true, true, offset, x.shared(array)}
}

// direct tells that an instruction can read a node from memory. Only AVX-512 broadcasts on the way.
func (x *x86) direct(n *stencil.Node) bool { return x.avx512() || !x.isShared(n) }

func (x *x86) Load(value, register int) {
	if from := x.memory(value); from.shared {
		x.vector(vbroadcastss, register, 0, from)
	} else {
		x.vector(vmovupdLoad, register, 0, from)
	}
}

func (x *x86) Spill(value, register int) { x.vector(vmovupdStore, register, 0, x.memory(value)) }
func (x *x86) Move(from, to int)         { x.vector(vmovupdLoad, to, 0, place{register: from}) }

func (x *x86) Operate(in stencil.Instruction, r []int, result int) {
	at := func(k int) place {
		if r[k] == stencil.None {
			return x.memory(in.Operands[k])
		}
		return place{register: r[k]}
	}
	// ordered returns two operands that may commute, with any in memory last.
	ordered := func(j, k int) (int, place) {
		if r[j] == stencil.None {
			j, k = k, j
		}
		return r[j], at(k)
	}
	const maskRegister = 1
	fractionBits := byte(x.target.format().Fraction)
	switch in.Op {
	case stencil.Store:
		x.Spill(in.Result, r[0])
	case stencil.Sqrt:
		x.vector(vsqrtpd, result, 0, at(0))
	case stencil.ToExponent:
		x.vector(vshiftq, 6, result, at(0), fractionBits)
	case stencil.FromExponent:
		x.vector(vshiftq, 2, result, at(0), fractionBits)
	case stencil.Less, stencil.Equal:
		a, b := ordered(0, 1)
		predicate := map[stencil.Op]byte{stencil.Equal: 0, stencil.Less: 0x11}[in.Op]
		if x.avx512() {
			x.vector(vcmppd, maskRegister, a, b, predicate)
			x.vector(vpmovm2q, result, 0, place{register: maskRegister})
		} else {
			x.vector(vcmppd, result, a, b, predicate)
		}
	case stencil.Select:
		if x.avx512() {
			x.vector(vpmovq2m, maskRegister, 0, at(2))
			x.evex(vblendmpd, maskRegister, result, r[0], at(1))
		} else {
			x.vector(vblendvpd, result, r[0], at(1), byte(r[2]<<4))
		}
	case stencil.MultiplyAdd, stencil.MultiplySubtract:
		form := func(step byte) opcode { return opcode{page: 2, code: x86Fused[in.Op] + 0x10*step, wide: true} }
		switch into := slices.Index(r, result); {
		case into == 0:
			a, b := ordered(1, 2)
			x.vector(form(2), result, a, b)
		case r[3-into] == stencil.None:
			x.vector(form(0), result, r[0], at(3-into))
		default:
			x.vector(form(1), result, r[3-into], at(0))
		}
	default:
		code, ok := x86Binary[in.Op]
		if !ok {
			panic("machine: x86 has no " + in.Op.String())
		}
		a, b := ordered(0, 1)
		x.vector(opcode{page: 1, code: code}, result, a, b)
	}
}

// vector writes an instruction on whole vectors. Its operands are in Intel's order.
func (x *x86) vector(op opcode, reg, second int, last place, immediate ...byte) {
	if x.avx512() {
		x.evex(op, 0, reg, second, last)
	} else {
		x.vex(op, 1, reg, second, last)
	}
	x.code = append(x.code, immediate...)
}

// inverted returns the complement of one bit of a register's number, moved to a position.
func inverted(register, bit, position int) byte { return byte(^register>>bit&1) << position }

func (x *x86) vex(op opcode, length byte, reg, second int, last place) {
	op = x.inPrecision(op)
	third := byte(^second&15)<<3 | length<<2 | op.prefixBits()
	if op.wide {
		third |= 0x80
	}
	x.code = append(x.code, 0xC4, inverted(reg, 3, 7)|0x40|inverted(last.register, 3, 5)|op.page, third, op.code)
	x.operands(reg, last, 1)
}

func (x *x86) evex(op opcode, mask byte, reg, second int, last place) {
	op, wide := x.inPrecision(op), byte(0x80)
	if x.target.Narrow {
		wide = 0
	}
	unit, broadcast := lineBytes, byte(0)
	if last.shared {
		if unit = stencil.Single.Bytes; op != vbroadcastss {
			broadcast = 0x10
		}
	}
	x.code = append(x.code, 0x62,
		inverted(reg, 3, 7)|inverted(last.register, 4, 6)|inverted(last.register, 3, 5)|inverted(reg, 4, 4)|op.page,
		wide|0x04|byte(^second&15)<<3|op.prefixBits(),
		0x40|broadcast|inverted(second, 4, 3)|mask,
		op.code)
	x.operands(reg, last, unit)
}

// general writes an instruction on general registers, of 64 bits if wide is 1.
func (x *x86) general(wide byte, reg int, last place, code ...byte) {
	x.code = append(append(x.code, 0x40|wide<<3|byte(reg>>3)<<2|byte(last.register>>3)), code...)
	x.operands(reg, last, 1)
}

// operands writes the ModR/M byte and what follows it. A short offset counts in units.
func (x *x86) operands(reg int, last place, unit int) {
	const withSIB, noIndex = 4, 4
	modRM, low := byte(reg&7)<<3, byte(last.register&7)
	if !last.memory {
		x.code = append(x.code, 0xC0|modRM|low)
		return
	}
	sib := noIndex<<3 | low
	if last.shared {
		sib = x86Cell<<3 | low
	} else if last.indexed {
		sib = x86Column<<3 | low
	}
	if short := int8(last.offset / unit); int(short)*unit == last.offset {
		x.code = append(x.code, 0x40|modRM|withSIB, sib, byte(short))
		return
	}
	x.code = append(x.code, 0x80|modRM|withSIB, sib)
	x.number(last.offset)
}

func (x *x86) number(n int) { x.code = binary.LittleEndian.AppendUint32(x.code, uint32(n)) }

func (x *x86) jumpUnlessZero(to int) {
	x.code = append(x.code, 0x0F, 0x85)
	x.number(to - len(x.code) - 4)
}
