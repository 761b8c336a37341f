package main

import (
	"fmt"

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
	// allFactors has a bit for each k.
	allFactors = 1<<rank - 1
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
	across := s.across(allFactors, rows, factor, rowBytes)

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

// rowLoop emits a loop along the rows at x: for each vector, step with each row i and
// each k of the named factor, and then finish.
type rowLoop func(name string, x []reg.Register, step func(i, k int), finish func(i int, offset reg.Register))

// across returns the loop that loads its vectors into rows and factor, and takes
// each k that has a bit in factors.
func (s isa) across(factors int, rows []reg.VecPhysical, factor reg.VecPhysical, rowBytes reg.Register) rowLoop {
	return func(name string, x []reg.Register, step func(i, k int), finish func(i int, offset reg.Register)) {
		f, offset := argument(name), build.GP64()
		build.XORQ(offset, offset)
		build.Label("across_" + name)
		for i, p := range x {
			build.VMOVUPS(indexed(p, offset, 1), rows[i])
		}
		for k := range rank {
			if factors>>k&1 == 0 {
				continue
			}
			build.VMOVUPS(at(f, k*s.bytes()), factor)
			for i := range x {
				step(i, k)
			}
		}
		for i := range x {
			finish(i, offset)
		}
		advance(rank*s.bytes(), f)
		advance(s.bytes(), offset)
		build.CMPQ(offset, rowBytes)
		build.JL(operand.LabelRef("across_" + name))
	}
}

// totals sums the eight singles of each of four registers, and returns the
// register that holds those sums in order.
func totals(sums []reg.VecPhysical, spare reg.VecPhysical) reg.Register {
	foldQuads(sums, spare)
	build.VEXTRACTF128(operand.U8(1), sums[0], spare.AsX())
	build.VADDPS(spare.AsX(), sums[0].AsX(), sums[0].AsX())
	return sums[0].AsX()
}

// foldQuads leaves in each quad of sums[0] the totals of that quad in each of four registers.
func foldQuads(sums []reg.VecPhysical, spare reg.VecPhysical) {
	for i := 0; i < rank; i += 2 {
		build.VUNPCKHPS(sums[i+1], sums[i], spare)
		build.VUNPCKLPS(sums[i+1], sums[i], sums[i])
		build.VADDPS(spare, sums[i], sums[i])
	}
	build.VUNPCKHPD(sums[2], sums[0], spare)
	build.VUNPCKLPD(sums[2], sums[0], sums[0])
	build.VADDPS(spare, sums[0], sums[0])
}

// pipelinedLowRank emits the update of lowRank for count targets, four at a time. It takes
// the products of one group before it updates the one before, which hides the wait for
// their totals. The last target stands in for those past it: a row that repeats
// within a group is updated once. The weights without a bit in factors must be zero.
func (s isa) pipelinedLowRank(factors int) {
	const group = 4
	function(fmt.Sprintf("lowRank%04b%s", factors, s.name), "func(count int, targets *int32, n int, x, weights, y, w *float32)")
	spill := build.AllocLocal(group * rank * 4)
	gains, rows, rest := s.registers[:group*rank], s.registers[group*rank:][:group], s.registers[group*rank+group:]
	factor, spare, found := rest[0], rest[1], rest[2]
	targets, last, rowBytes := argument("targets"), argument("count"), argument("n")
	build.LEAQ(indexed(targets, last, targetBytes).Offset(-targetBytes), last)
	build.SHLQ(operand.U8(2), rowBytes)

	// field loads the int32 at this offset in target i.
	field := func(i, offset int) reg.Register {
		p := build.GP64()
		build.LEAQ(at(targets, i*targetBytes), p)
		build.CMPQ(p, last)
		build.CMOVQHI(last, p)
		build.MOVLQSX(at(p, offset), p)
		return p
	}
	addresses := func(first int) (pointers []reg.Register) {
		x := argument("x")
		for i := range group {
			p := field(first+i, 0)
			build.IMULQ(rowBytes, p)
			build.ADDQ(x, p)
			pointers = append(pointers, p)
		}
		return pointers
	}
	across := s.across(factors, rows, factor, rowBytes)
	// fold adds the quads of a that two selectors pick, in its low half, and those of b in its high half.
	fold := func(a, b, dst reg.VecPhysical, some, others uint8) {
		build.VSHUFF32X4(operand.U8(some), b, a, spare)
		build.VSHUFF32X4(operand.U8(others), b, a, dst)
		build.VADDPS(spare, dst, dst)
	}

	build.Label("project")
	zero(gains)
	across("y", addresses(0), func(i, k int) { build.VFMADD231PS(factor, rows[i], gains[i*rank+k]) }, func(int, reg.Register) {})
	for i := range group {
		foldQuads(gains[i*rank:], spare)
	}
	fold(gains[0], gains[rank], gains[0], 0x44, 0xee)
	fold(gains[2*rank], gains[3*rank], gains[rank], 0x44, 0xee)
	fold(gains[0], gains[rank], found, 0x88, 0xdd)
	weights := argument("weights")
	for i := range group {
		entry := field(i, 4)
		build.SHLQ(operand.U8(4), entry)
		if i == 0 {
			build.VBROADCASTF32X4(indexed(weights, entry, 1), factor)
		} else {
			build.VINSERTF32X4(operand.U8(i), indexed(weights, entry, 1), factor, factor)
		}
	}
	build.VMULPS(factor, found, found)
	build.CMPQ(targets, argument("targets"))
	build.JEQ(operand.LabelRef("next"))

	build.Label("update")
	for k, gain := range gains {
		if factors>>(k%rank)&1 != 0 {
			build.VBROADCASTSS(spill.Offset(4*k), gain)
		}
	}
	x, ahead := addresses(-group), addresses(group)
	across("w", x, func(i, k int) { build.VFMADD231PS(factor, gains[i*rank+k], rows[i]) }, func(i int, offset reg.Register) {
		build.VMOVUPS(rows[i], indexed(x[i], offset, 1))
		build.PREFETCHT0(indexed(ahead[i], offset, 1))
	})
	build.CMPQ(targets, last)
	build.JHI(operand.LabelRef("done"))

	build.Label("next")
	build.VMOVUPS(found, spill)
	advance(group*targetBytes, targets)
	build.CMPQ(targets, last)
	build.JLS(operand.LabelRef("project"))
	build.JMP(operand.LabelRef("update"))
	build.Label("done")
	leave()
}

// factors emits the layout of a low-rank update: the rows of y, and those of mix times d,
// in single precision, a vector of each in turn. Both have rank rows of n values, a multiple of the lanes.
func (s isa) factors() {
	function("factors"+s.name, "func(n int, y, d, mix *float64, narrowY, narrowW *float32)")
	n, y, d, step, mix := argument("n"), argument("y"), argument("d"), stride("n"), argument("mix")
	narrowY, narrowW, row := argument("narrowY"), argument("narrowW"), fourRows(step)
	values, sum, entry := s.registers[:rank], s.registers[rank], s.registers[rank+1]
	build.Label("vector")
	for half := range 2 {
		for k, value := range values {
			build.VMOVUPD(row(y, k), value)
			build.VMOVUPS(s.narrowed(value), at(narrowY, (2*k+half)*s.bytes()/2))
			build.VMOVUPD(row(d, k), value)
		}
		for k := range rank {
			for l, value := range values {
				if build.VBROADCASTSD(at(mix, 8*(k*rank+l)), entry); l == 0 {
					build.VMULPD(value, entry, sum)
				} else {
					build.VFMADD231PD(value, entry, sum)
				}
			}
			build.VMOVUPS(s.narrowed(sum), at(narrowW, (2*k+half)*s.bytes()/2))
		}
		advance(s.bytes(), y, d)
		build.SUBQ(operand.U32(s.lanes), n)
		build.JLE(operand.LabelRef("done"))
	}
	advance(rank*s.bytes(), narrowY, narrowW)
	build.JMP(operand.LabelRef("vector"))
	build.Label("done")
	leave()
}
