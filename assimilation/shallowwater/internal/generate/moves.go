package main

import (
	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// moves are the functions of kernel.Moves. They need only AVX.
var moves = []struct {
	name, signature string
	write           func(mover)
}{
	{"prefetch", "(first *float64, stride, count int)", mover.prefetch},
	{"copyQuads", "(dst *float64, dstStride int, src *float64, srcStride, count int)", mover.copyQuads},
	{"addQuads", "(row *float64, stride int, line *float64, starts *[4]int, count int)", mover.addQuads},
	{"storeQuads", "(row *float64, stride int, line *float64, starts *[4]int, count int)", mover.storeQuads},
}

type mover struct{ *build.Context }

func writeMoves(c *build.Context) {
	for _, m := range moves {
		c.Function(m.name)
		c.Attributes(attr.NOSPLIT)
		c.SignatureExpr("func" + m.signature)
		m.write(mover{c})
		c.VZEROUPPER()
		c.RET()
	}
}

func (m mover) param(name string) reg.Register { return m.Load(m.Param(name), m.GP64()) }

// walker returns a pointer parameter, and a function that adds a stride to it.
func (m mover) walker(pointer, stride string) (at operand.Mem, advance func()) {
	at, step := operand.Mem{Base: m.param(pointer)}, m.param(stride)
	return at, func() { m.LEAQ(at.Idx(step, 8), at.Base) }
}

// repeat runs body as long as it can take another n from count.
func (m mover) repeat(label string, count reg.Register, n uint8, body func()) {
	m.JMP(operand.LabelRef(label + "Test"))
	m.Label(label)
	body()
	m.SUBQ(operand.U8(n), count)
	m.Label(label + "Test")
	m.CMPQ(count, operand.U8(n))
	m.JGE(operand.LabelRef(label))
}

func (m mover) prefetch() {
	at, advance := m.walker("first", "stride")
	m.repeat("one", m.param("count"), 1, func() {
		m.PREFETCHT0(at)
		advance()
	})
}

func (m mover) copyQuads() {
	dst, advanceDst := m.walker("dst", "dstStride")
	src, advanceSrc := m.walker("src", "srcStride")
	m.repeat("one", m.param("count"), 1, func() {
		quad := m.YMM()
		m.VMOVUPD(src, quad)
		m.VMOVUPD(quad, dst)
		advanceDst()
		advanceSrc()
	})
}

// stretches returns where each lane's stretch of the line begins, and the
// register that moves them all along.
func (m mover) stretches() (lanes [4]operand.Mem, line reg.Register) {
	line, starts := m.param("line"), m.param("starts")
	for k := range lanes {
		start := m.GP64()
		m.MOVQ(operand.Mem{Base: starts, Disp: 8 * k}, start)
		lanes[k] = operand.Mem{Base: line, Index: start, Scale: 8}
	}
	return lanes, line
}

func (m mover) addQuads() {
	row, advance := m.walker("row", "stride")
	lanes, line := m.stretches()
	count, even, odd, quad := m.param("count"), m.YMM(), m.YMM(), m.YMM()
	add := func() {
		m.VADDPD(row, quad, quad)
		m.VMOVUPD(quad, row)
		advance()
	}
	m.repeat("two", count, 2, func() {
		for k, pairs := range []reg.VecVirtual{even, odd} {
			m.VMOVUPD(lanes[k], pairs.AsX())
			m.VINSERTF128(operand.U8(1), lanes[k+2], pairs, pairs)
		}
		m.VUNPCKLPD(odd, even, quad)
		add()
		m.VUNPCKHPD(odd, even, quad)
		add()
		m.ADDQ(operand.U8(16), line)
	})
	m.repeat("one", count, 1, func() {
		for k, half := range []reg.VecVirtual{quad, odd} {
			m.VMOVSD(lanes[2*k], half.AsX())
			m.VMOVHPD(lanes[2*k+1], half.AsX(), half.AsX())
		}
		m.VINSERTF128(operand.U8(1), odd.AsX(), quad, quad)
		add()
	})
}

func (m mover) storeQuads() {
	row, advance := m.walker("row", "stride")
	lanes, line := m.stretches()
	count, quad, even, odd := m.param("count"), m.YMM(), m.YMM(), m.YMM()
	m.repeat("two", count, 2, func() {
		m.VMOVUPD(row, quad)
		advance()
		m.VUNPCKLPD(row, quad, even)
		m.VUNPCKHPD(row, quad, odd)
		advance()
		for k, pairs := range []reg.VecVirtual{even, odd} {
			m.VMOVUPD(pairs.AsX(), lanes[k])
			m.VEXTRACTF128(operand.U8(1), pairs, lanes[k+2])
		}
		m.ADDQ(operand.U8(16), line)
	})
	m.repeat("one", count, 1, func() {
		for k, lane := range lanes {
			m.VMOVSD(row.Offset(8*k), quad.AsX())
			m.VMOVSD(quad.AsX(), lane)
		}
	})
}
