package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rank is dense.Rank.
const rank = 8

// nudge emits x += Σₖ weights[k] (x·yₖ) wₖ for each of several rows x of n
// singles, and meanwhile fetches the rows that come next. y and w hold sixteen
// values of each of their rows in turn.
func (s isa) nudge(rows int) {
	function("nudge"+s.name, "func(n int, rows, next, weights **float32, y, w *float32)")
	spill := build.AllocLocal(rows * s.bytes())
	gains, rest := s.registers[:rows*rank], s.registers[rows*rank:]
	pointers := func(name string) []reg.Register {
		list, loaded := argument(name), make([]reg.Register, rows)
		for i := range loaded {
			loaded[i] = build.GP64()
			build.MOVQ(at(list, 8*i), loaded[i])
		}
		return loaded
	}
	x := pointers("rows")
	// columns emits body for each vector of the rows, which it loads into rest.
	columns := func(label, factor string, ahead []reg.Register, body func(k int, f reg.VecPhysical), finish func(i int, to operand.Mem)) {
		n, f, offset := argument("n"), argument(factor), build.GP64()
		build.XORQ(offset, offset)
		repeat(label, n, 16, func() {
			for _, p := range ahead {
				build.PREFETCHT0(indexed(p, offset, 1))
			}
			for part := 0; part < 64; part += s.bytes() {
				for i, p := range x {
					build.VMOVUPS(indexed(p, offset, 1).Offset(part), rest[i])
				}
				for k := range rank {
					build.VMOVUPS(at(f, 64*k+part), rest[rows+k%4])
					body(k, rest[rows+k%4])
				}
				for i, p := range x {
					finish(i, indexed(p, offset, 1).Offset(part))
				}
			}
			advance(64, offset)
			advance(64*rank, f)
		})
	}

	zero(gains)
	columns("project", "y", nil, func(k int, y reg.VecPhysical) {
		for i := range rows {
			build.VFMADD231PS(y, rest[i], gains[i*rank+k])
		}
	}, func(int, operand.Mem) {})

	for i, weights := range pointers("weights") {
		totals := s.totals(gains[i*rank:(i+1)*rank], rest[0])
		if s.lanes == 8 {
			build.VBROADCASTF32X8(at(weights, 0), rest[0])
		} else {
			build.VMOVUPS(at(weights, 0), rest[0])
		}
		build.VMULPS(rest[0], totals, totals)
		build.VMOVUPS(totals, spill.Offset(i*s.bytes()))
	}
	for k, gain := range gains {
		build.VBROADCASTSS(spill.Offset(k/rank*s.bytes()+k%rank*4), gain)
	}

	columns("update", "w", pointers("next"), func(k int, w reg.VecPhysical) {
		for i := range rows {
			build.VFMADD231PS(w, gains[i*rank+k], rest[i])
		}
	}, func(i int, to operand.Mem) { build.VMOVUPS(rest[i], to) })
	leave()
}

// totals sums the singles of each of eight registers, and returns the register
// whose first lanes hold those sums in order.
func (s isa) totals(sums []reg.VecPhysical, spare reg.VecPhysical) reg.VecPhysical {
	for width := 1; width < 2*s.lanes; width *= 2 {
		var folded []reg.VecPhysical
		for i := 0; i < len(sums); i += 2 {
			a, b := sums[i], sums[min(i+1, len(sums)-1)]
			switch {
			case width == 1:
				build.VUNPCKHPS(b, a, spare)
				build.VUNPCKLPS(b, a, a)
			case width == 2:
				build.VUNPCKHPD(b, a, spare)
				build.VUNPCKLPD(b, a, a)
			case s.lanes == 4:
				build.VPERM2F128(operand.U8(0x31), b, a, spare)
				build.VPERM2F128(operand.U8(0x20), b, a, a)
			default:
				build.VSHUFF64X2(operand.U8(0xdd), b, a, spare)
				build.VSHUFF64X2(operand.U8(0x88), b, a, a)
			}
			build.VADDPS(spare, a, a)
			folded = append(folded, a)
		}
		sums = folded
	}
	return sums[0]
}
