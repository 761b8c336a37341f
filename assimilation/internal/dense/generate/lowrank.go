package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// rank is dense.Rank, and group is dense.group.
	rank  = 4
	group = 3
	// targetBytes is the size of a dense.Target.
	targetBytes = 8
)

// lowRank emits x += Σₖ weights[k] (x·yₖ) wₖ for the rows of n singles that the
// targets name, a group at a time. It fetches each group's rows while it
// updates the one before, so one more group of targets must be readable. y and
// w hold a vector of each of their rows in turn.
func (s isa) lowRank() {
	function("lowRank"+s.name, "func(groups int, targets *int32, n int, x, weights, y, w *float32)")
	spill := build.AllocLocal(group * rank * 4)
	gains, rows, factor := s.registers[:group*rank], s.registers[group*rank:][:group], s.registers[group*rank+group]
	groups, targets, rowBytes := argument("groups"), argument("targets"), argument("n")
	build.SHLQ(operand.U8(2), rowBytes)

	addresses := func(first int) (pointers []reg.Register) {
		x := argument("x")
		for i := range group {
			p := build.GP64()
			build.MOVLQSX(at(targets, (first+i)*targetBytes), p)
			build.IMULQ(rowBytes, p)
			build.ADDQ(x, p)
			pointers = append(pointers, p)
		}
		return pointers
	}
	// across emits step for each vector of the rows at x and each k, then finish.
	across := func(name string, x []reg.Register, step func(i, k int), finish func(i int, offset reg.Register)) {
		f, offset := argument(name), build.GP64()
		build.XORQ(offset, offset)
		build.Label("across_" + name)
		for i, p := range x {
			build.VMOVUPS(indexed(p, offset, 1), rows[i])
		}
		for k := range rank {
			build.VMOVUPS(at(f, k*s.bytes()), factor)
			for i := range group {
				step(i, k)
			}
		}
		for i := range group {
			finish(i, offset)
		}
		advance(rank*s.bytes(), f)
		advance(s.bytes(), offset)
		build.CMPQ(offset, rowBytes)
		build.JL(operand.LabelRef("across_" + name))
	}

	repeat("group", groups, 1, func() {
		x := addresses(0)
		zero(gains)
		across("y", x, func(i, k int) { build.VFMADD231PS(factor, rows[i], gains[i*rank+k]) }, func(int, reg.Register) {})

		weights, entry := argument("weights"), build.GP64()
		for i := range group {
			sums := totals(gains[i*rank:], factor)
			build.MOVLQSX(at(targets, i*targetBytes+4), entry)
			build.SHLQ(operand.U8(4), entry)
			build.VMULPS(indexed(weights, entry, 1), sums, sums)
			build.VMOVUPS(sums, spill.Offset(i*rank*4))
		}
		for k, gain := range gains {
			build.VBROADCASTSS(spill.Offset(4*k), gain)
		}

		next := addresses(group)
		across("w", x, func(i, k int) { build.VFMADD231PS(factor, gains[i*rank+k], rows[i]) }, func(i int, offset reg.Register) {
			build.VMOVUPS(rows[i], indexed(x[i], offset, 1))
			build.PREFETCHT0(indexed(next[i], offset, 1))
		})
		advance(group*targetBytes, targets)
	})
	leave()
}

// totals sums the eight singles of each of four registers, and returns the
// register that holds those sums in order.
func totals(sums []reg.VecPhysical, spare reg.VecPhysical) reg.Register {
	for i := 0; i < rank; i += 2 {
		build.VUNPCKHPS(sums[i+1], sums[i], spare)
		build.VUNPCKLPS(sums[i+1], sums[i], sums[i])
		build.VADDPS(spare, sums[i], sums[i])
	}
	build.VUNPCKHPD(sums[2], sums[0], spare)
	build.VUNPCKLPD(sums[2], sums[0], sums[0])
	build.VADDPS(spare, sums[0], sums[0])
	build.VEXTRACTF128(operand.U8(1), sums[0], spare.AsX())
	build.VADDPS(spare.AsX(), sums[0].AsX(), sums[0].AsX())
	return sums[0].AsX()
}
