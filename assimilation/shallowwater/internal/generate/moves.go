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
	{"copyQuads", "(dst *float64, dstStride int, src *float64, srcStride, count int)", func(m mover) { m.copyRuns(1) }},
	{"copyLines", "(dst *float64, dstStride int, src *float64, srcStride, count int)", func(m mover) { m.copyRuns(2) }},
	{"addQuads", "(row *float64, stride int, line *float64, starts *[4]int, count int)", mover.addQuads},
	{"storeQuads", "(row *float64, stride int, line *float64, starts *[4]int, count int)", mover.storeQuads},
	{"addNarrowed", singleLine, mover.addNarrowed},
	{"storeWidened", singleLine, mover.storeWidened},
}

const singleLine = "(row *float32, stride int, line *float64, starts *int, lanes, count int)"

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

// copyRuns copies runs of so many quads. It fetches both sides well ahead, since
// the rows of a matrix lie too far apart for the processor to do that.
func (m mover) copyRuns(quads int) {
	const aheadShift = 5
	dst, advanceDst := m.walker("dst", "dstStride")
	src, advanceSrc := m.walker("src", "srcStride")
	dstAhead, srcAhead := m.param("dstStride"), m.param("srcStride")
	m.SHLQ(operand.U8(aheadShift), dstAhead)
	m.SHLQ(operand.U8(aheadShift), srcAhead)
	m.repeat("one", m.param("count"), 1, func() {
		m.PREFETCHT0(src.Idx(srcAhead, 8))
		m.PREFETCHT0(dst.Idx(dstAhead, 8))
		for k := range quads {
			quad := m.YMM()
			m.VMOVUPD(src.Offset(32*k), quad)
			m.VMOVUPD(quad, dst.Offset(32*k))
		}
		advanceDst()
		advanceSrc()
	})
}

// stretches returns where each lane's stretch of the line begins, and the
// register that moves them all along.
func (m mover) stretches() (lanes [4]operand.Mem, line reg.Register) {
	return m.stretchesAt(m.param("starts"))
}

func (m mover) stretchesAt(starts reg.Register) (lanes [4]operand.Mem, line reg.Register) {
	line = m.param("line")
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
	m.readQuads(lanes, line, func(quad reg.VecVirtual) {
		m.VADDPD(row, quad, quad)
		m.VMOVUPD(quad, row)
		advance()
	})
}

// eachQuad runs body for each four lanes of a row in single precision.
func (m mover) eachQuad(body func(row operand.Mem, advance func(), lanes [4]operand.Mem, line reg.Register)) {
	first, starts, step := m.param("row"), m.param("starts"), m.param("stride")
	m.repeat("quad", m.param("lanes"), 4, func() {
		row := operand.Mem{Base: m.GP64()}
		m.MOVQ(first, row.Base)
		lanes, line := m.stretchesAt(starts)
		body(row, func() { m.LEAQ(row.Idx(step, 4), row.Base) }, lanes, line)
		m.ADDQ(operand.U8(4*4), first)
		m.ADDQ(operand.U8(4*8), starts)
	})
}

func (m mover) addNarrowed() {
	m.eachQuad(func(row operand.Mem, advance func(), lanes [4]operand.Mem, line reg.Register) {
		m.readQuads(lanes, line, func(quad reg.VecVirtual) {
			m.VCVTPD2PSY(quad, quad.AsX())
			m.VADDPS(row, quad.AsX(), quad.AsX())
			m.VMOVUPS(quad.AsX(), row)
			advance()
		})
	})
}

func (m mover) storeWidened() {
	m.eachQuad(func(row operand.Mem, advance func(), lanes [4]operand.Mem, line reg.Register) {
		count, quad, next := m.param("count"), m.YMM(), m.YMM()
		m.repeat("two", count, 2, func() {
			for _, cell := range []reg.VecVirtual{quad, next} {
				m.VCVTPS2PD(row, cell)
				advance()
			}
			m.writePairs(lanes, line, quad, next)
		})
		m.repeat("one", count, 1, func() {
			m.VCVTPS2PD(row, quad)
			m.VEXTRACTF128(operand.U8(1), quad, next.AsX())
			for k, half := range []reg.VecVirtual{quad, next} {
				m.VMOVSD(half.AsX(), lanes[2*k])
				m.VMOVHPD(half.AsX(), lanes[2*k+1])
			}
		})
	})
}

// writePairs writes two cells to the stretches, and moves along.
func (m mover) writePairs(lanes [4]operand.Mem, line, first reg.Register, second operand.Op) {
	even, odd := m.YMM(), m.YMM()
	m.VUNPCKLPD(second, first, even)
	m.VUNPCKHPD(second, first, odd)
	for k, pairs := range []reg.VecVirtual{even, odd} {
		m.VMOVUPD(pairs.AsX(), lanes[k])
		m.VEXTRACTF128(operand.U8(1), pairs, lanes[k+2])
	}
	m.ADDQ(operand.U8(16), line)
}

// readQuads hands use the values of the stretches for each cell in turn.
func (m mover) readQuads(lanes [4]operand.Mem, line reg.Register, use func(quad reg.VecVirtual)) {
	count, even, odd, quad := m.param("count"), m.YMM(), m.YMM(), m.YMM()
	m.repeat("two", count, 2, func() {
		for k, pairs := range []reg.VecVirtual{even, odd} {
			m.VMOVUPD(lanes[k], pairs.AsX())
			m.VINSERTF128(operand.U8(1), lanes[k+2], pairs, pairs)
		}
		m.VUNPCKLPD(odd, even, quad)
		use(quad)
		m.VUNPCKHPD(odd, even, quad)
		use(quad)
		m.ADDQ(operand.U8(16), line)
	})
	m.repeat("one", count, 1, func() {
		for k, half := range []reg.VecVirtual{quad, odd} {
			m.VMOVSD(lanes[2*k], half.AsX())
			m.VMOVHPD(lanes[2*k+1], half.AsX(), half.AsX())
		}
		m.VINSERTF128(operand.U8(1), odd.AsX(), quad, quad)
		use(quad)
	})
}

func (m mover) storeQuads() {
	row, advance := m.walker("row", "stride")
	lanes, line := m.stretches()
	count, quad := m.param("count"), m.YMM()
	m.repeat("two", count, 2, func() {
		m.VMOVUPD(row, quad)
		advance()
		m.writePairs(lanes, line, quad, row)
		advance()
	})
	m.repeat("one", count, 1, func() {
		for k, lane := range lanes {
			m.VMOVSD(row.Offset(8*k), quad.AsX())
			m.VMOVSD(quad.AsX(), lane)
		}
	})
}
