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

// returnTotal returns the sum of all lanes of the first four registers.
func (s isa) returnTotal() {
	r := s.registers
	build.VADDPD(r[1], r[0], r[0])
	build.VADDPD(r[3], r[2], r[2])
	build.VADDPD(r[2], r[0], r[0])
	if s.lanes == 8 {
		build.VEXTRACTF64X4(operand.U8(1), reg.Z0, reg.Y1)
		build.VADDPD(reg.Y1, reg.Y0, reg.Y0)
	}
	build.VEXTRACTF128(operand.U8(1), reg.Y0, reg.X1)
	build.VADDPD(reg.X1, reg.X0, reg.X0)
	build.VHADDPD(reg.X0, reg.X0, reg.X0)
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
	const diagonalBytes, prefetchBytes = 36, 2048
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
