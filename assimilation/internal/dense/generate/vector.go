package main

import (
	"fmt"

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

func (s isa) scatter() {
	function("scatter"+s.name, "func(n int, x *float64, center float64) float64")
	n, x := argument("n"), argument("x")
	sums, center, values := s.registers[:unroll], s.registers[unroll], s.registers[unroll+1:]
	zero(sums)
	s.broadcast("center", center)
	s.sweep(n, []reg.Register{x}, func(v, offset int) {
		build.VSUBPD(at(x, offset), center, values[v])
		build.VFMADD231PD(values[v], values[v], sums[v])
	})
	s.returnTotal()
}

// sum emits the sum of n singles, in double precision.
func (s isa) sum() {
	function("sum"+s.name, "func(n int, x *float32) float64")
	n, x := argument("n"), argument("x")
	sums, values := s.registers[:unroll], s.registers[unroll:]
	zero(sums)
	for _, vectors := range []int{unroll, 1} {
		repeat(fmt.Sprint("by", vectors), n, vectors*s.lanes, func() {
			for v := range vectors {
				build.VCVTPS2PD(at(x, v*s.bytes()/2), values[v])
				build.VADDPD(values[v], sums[v], sums[v])
			}
			advance(vectors*s.bytes()/2, x)
		})
	}
	s.returnTotal()
}

// convert emits a function between precisions. body gets the places of one
// vector of doubles and of as many singles.
func (s isa) convert(double, single string, body func(double, single operand.Mem, shift, scale, value reg.VecPhysical)) {
	n, doubles, singles, done := argument("n"), argument(double), argument(single), build.GP64()
	shift, scale, values := s.registers[0], s.registers[1], s.registers[2:]
	s.broadcast("shift", shift)
	s.broadcast("scale", scale)
	build.XORQ(done, done)
	s.sweep(n, []reg.Register{doubles}, func(v, offset int) {
		body(at(doubles, offset), indexed(singles, done, 4), shift, scale, values[v])
		advance(s.lanes, done)
	})
	leave()
}

func (s isa) narrow() {
	function("narrow"+s.name, "func(n int, dst *float32, x *float64, shift, scale float64)")
	s.convert("x", "dst", func(x, dst operand.Mem, shift, scale, value reg.VecPhysical) {
		build.VMOVUPD(x, value)
		build.VSUBPD(shift, value, value)
		build.VMULPD(scale, value, value)
		build.VCVTPD2PSY(value, value.AsX())
		build.VMOVUPS(value.AsX(), dst)
	})
}

func (s isa) widen() {
	function("widen"+s.name, "func(n int, dst *float64, x *float32, shift, scale float64)")
	s.convert("dst", "x", func(dst, x operand.Mem, shift, scale, value reg.VecPhysical) {
		build.VCVTPS2PD(x, value)
		build.VFMADD213PD(shift, scale, value)
		build.VMOVUPD(value, dst)
	})
}

// segmentDot emits the product of x with n segments, each an int32 start and
// eight float32 values.
func (s isa) segmentDot() {
	const segmentBytes, prefetchBytes = 36, 2048
	function("segmentDot"+s.name, "func(n int, segments *int32, x *float64) float64")
	n, segments, x, start := argument("n"), argument("segments"), argument("x"), build.GP64()
	sums, values := s.registers[:unroll], s.registers[unroll:]
	vectors := 8 / s.lanes
	zero(sums)
	add := func(count int) func() {
		return func() {
			for i := range count {
				build.PREFETCHT0(at(segments, i*segmentBytes+prefetchBytes))
				build.MOVLQSX(at(segments, i*segmentBytes), start)
				for v := range vectors {
					r := (i*vectors + v) % unroll
					build.VCVTPS2PD(at(segments, i*segmentBytes+4+v*4*s.lanes), values[r])
					build.VFMADD231PD(indexed(x, start, 8).Offset(v*s.bytes()), values[r], sums[r])
				}
			}
			advance(count*segmentBytes, segments)
		}
	}
	repeat("many", n, unroll, add(unroll))
	repeat("one", n, 1, add(1))
	s.returnTotal()
}
