package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// unroll is the number of independent sums that hide the latency of an FMA.
const unroll = 4

// sweep emits body over n values, a multiple of the lanes, that lie at each of
// the pointers. body gets the number of a vector and its offset in bytes.
func (s isa) sweep(n reg.Register, pointers []reg.Register, body func(v, offset int)) {
	for _, loop := range []struct {
		label   string
		vectors int
	}{{"many", unroll}, {"one", 1}} {
		repeat(loop.label, n, loop.vectors*s.lanes, func() {
			for v := range loop.vectors {
				body(v, v*s.bytes())
			}
			advance(loop.vectors*s.bytes(), pointers...)
		})
	}
}

// total leaves the sum of the lanes of r in its first.
func (s isa) total(r, spare reg.VecPhysical) {
	if s.lanes == 8 {
		build.VEXTRACTF64X4(operand.U8(1), r, spare.AsY())
		build.VADDPD(spare.AsY(), r.AsY(), r.AsY())
	}
	build.VEXTRACTF128(operand.U8(1), r.AsY(), spare.AsX())
	build.VADDPD(spare.AsX(), r.AsX(), r.AsX())
	build.VHADDPD(r.AsX(), r.AsX(), r.AsX())
}

// returnTotal returns the sum of all lanes of the first four registers.
func (s isa) returnTotal() {
	r := s.registers
	build.VADDPD(r[1], r[0], r[0])
	build.VADDPD(r[3], r[2], r[2])
	build.VADDPD(r[2], r[0], r[0])
	s.total(r[0], r[1])
	build.VZEROUPPER()
	build.Store(reg.X0, build.ReturnIndex(0))
	build.RET()
}

func (s isa) dot() {
	function("dot"+s.name, "func(n int, x, y *float64) float64")
	n, x, y := argument("n"), argument("x"), argument("y")
	sums, values := s.registers[:unroll], s.registers[unroll:]
	zero(sums)
	s.sweep(n, []reg.Register{x, y}, func(v, offset int) {
		build.VMOVUPD(at(x, offset), values[v])
		build.VFMADD231PD(at(y, offset), values[v], sums[v])
	})
	s.returnTotal()
}

func (s isa) axpby() {
	function("axpby"+s.name, "func(n int, alpha float64, x *float64, beta float64, y *float64)")
	n, x, y := argument("n"), argument("x"), argument("y")
	alpha, beta, values := s.registers[0], s.registers[1], s.registers[2:]
	s.broadcast("alpha", alpha)
	s.broadcast("beta", beta)
	s.sweep(n, []reg.Register{x, y}, func(v, offset int) {
		build.VMULPD(at(y, offset), beta, values[v])
		build.VFMADD231PD(at(x, offset), alpha, values[v])
		build.VMOVUPD(values[v], at(y, offset))
	})
	leave()
}

// addDiagonals emits dense.addDiagonalsGo for n diagonals, each an int32 offset and eight float32 values.
func (s isa) addDiagonals() {
	const diagonalBytes, prefetchBytes = 36, 6144
	function("addDiagonals"+s.name, "func(n int, diagonals *int32, x, y *float64)")
	n, diagonals, x, y, offset := argument("n"), argument("diagonals"), argument("x"), argument("y"), build.GP64()
	vectors := 8 / s.lanes
	sums, here, value, mirrored := s.registers[:unroll], s.registers[unroll:][:vectors], s.registers[2*unroll], s.registers[2*unroll+1]
	zero(sums)
	for v, r := range here {
		build.VMOVUPD(at(x, v*s.bytes()), r)
	}
	add := func(count int) func() {
		return func() {
			for i := range count {
				build.PREFETCHT0(at(diagonals, i*diagonalBytes+prefetchBytes))
				build.MOVLQSX(at(diagonals, i*diagonalBytes), offset)
				for v := range vectors {
					to := indexed(y, offset, 8).Offset(v * s.bytes())
					build.VCVTPS2PD(at(diagonals, i*diagonalBytes+4+v*4*s.lanes), value)
					build.VFMADD231PD(indexed(x, offset, 8).Offset(v*s.bytes()), value, sums[(i*vectors+v)%unroll])
					build.VMOVUPD(to, mirrored)
					build.VFMADD231PD(here[v], value, mirrored)
					build.VMOVUPD(mirrored, to)
				}
			}
			advance(count*diagonalBytes, diagonals)
		}
	}
	repeat("many", n, unroll, add(unroll))
	repeat("one", n, 1, add(1))
	for v := vectors; v < unroll; v++ {
		build.VADDPD(sums[v], sums[v%vectors], sums[v%vectors])
	}
	for v, sum := range sums[:vectors] {
		build.VADDPD(at(y, v*s.bytes()), sum, sum)
		build.VMOVUPD(sum, at(y, v*s.bytes()))
	}
	leave()
}

// mirroredRows emits the work of four rows of a symmetric matrix, from a on, over n columns,
// a multiple of 8: y += Σᵢ factors[i] aᵢ, and then factors[i] = aᵢ·x. It fetches the next four rows.
func (s isa) mirroredRows() {
	const rows = 4
	function("mirroredRows"+s.name, "func(n int, a *float64, stride int, x, y, factors *float64)")
	n, a, step, x, y, factors := argument("n"), argument("a"), stride("stride"), argument("x"), argument("y"), argument("factors")
	sums, scalars, xs, ys, value := s.registers[:rows], s.registers[rows:][:rows], s.registers[2*rows], s.registers[2*rows+1], s.registers[2*rows+2]
	row, ahead := fourRows(step), build.GP64()
	build.LEAQ(indexed(a, step, rows), ahead)
	zero(sums)
	for i, r := range scalars {
		build.VBROADCASTSD(at(factors, 8*i), r)
	}
	repeat("line", n, 8, func() {
		for offset := 0; offset < 64; offset += s.bytes() {
			build.VMOVUPD(at(x, offset), xs)
			build.VMOVUPD(at(y, offset), ys)
			for i := range rows {
				build.VMOVUPD(row(a, i).Offset(offset), value)
				build.VFMADD231PD(value, xs, sums[i])
				build.VFMADD231PD(value, scalars[i], ys)
			}
			build.VMOVUPD(ys, at(y, offset))
		}
		for i := range rows {
			build.PREFETCHT1(row(ahead, i))
		}
		advance(64, a, ahead, x, y)
	})
	for i, sum := range sums {
		s.total(sum, value)
		build.VMOVSD(sum.AsX(), at(factors, 8*i))
	}
	leave()
}
