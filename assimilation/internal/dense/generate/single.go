package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// part is the operands that choose lanes of a vector: a mask, or none for all of them.
type part []operand.Op

// to emits an instruction whose last operand takes only the part.
func (p part) to(instruction func(...operand.Op), operands ...operand.Op) {
	last := len(operands) - 1
	instruction(append(append(operands[:last:last], p...), operands[last])...)
}

// sweepBoth emits body over n values, which lie at doubles and at singles unless that is
// nil. With AVX2, n must be a multiple of the lanes. AVX-512 ends with a part of a vector.
func (s isa) sweepBoth(n, doubles, singles reg.Register, body func(v int, double, single operand.Mem, p part)) {
	for _, loop := range []struct {
		label   string
		vectors int
	}{{"many", unroll}, {"one", 1}} {
		repeat(loop.label, n, loop.vectors*s.lanes, func() {
			for v := range loop.vectors {
				body(v, at(doubles, v*s.bytes()), at(singles, v*s.bytes()/2), nil)
			}
			if doubles != nil {
				advance(loop.vectors*s.bytes(), doubles)
			}
			if singles != nil {
				advance(loop.vectors*s.bytes()/2, singles)
			}
		})
	}
	if s.lanes == avx2.lanes {
		return
	}
	build.TESTQ(n, n)
	build.JZ(operand.LabelRef("done"))
	bits := build.GP64()
	build.XORQ(bits, bits)
	build.BTSQ(n, bits)
	build.DECQ(bits)
	build.KMOVB(bits.As32(), reg.K1)
	body(unroll-1, at(doubles, 0), at(singles, 0), part{reg.K1})
	build.Label("done")
}

// narrowed rounds the doubles in r to singles, and returns the half of r that holds them.
func (s isa) narrowed(r reg.VecPhysical) reg.Register {
	if s.lanes == avx2.lanes {
		build.VCVTPD2PSY(r, r.AsX())
		return r.AsX()
	}
	build.VCVTPD2PS(r, r.AsY())
	return r.AsY()
}

func (s isa) scatter() {
	function("scatter"+s.name, "func(n int, x *float64, center float64) float64")
	n, x := argument("n"), argument("x")
	sums, center, values := s.registers[:unroll], s.registers[unroll], s.registers[unroll+1:]
	zero(sums)
	s.broadcast("center", center)
	s.sweepBoth(n, x, nil, func(v int, x, _ operand.Mem, p part) {
		p.to(build.VSUBPD, x, center, values[v])
		p.to(build.VFMADD231PD, values[v], values[v], sums[v])
	})
	s.returnTotal()
}

// sum emits the sum of n singles, in double precision.
func (s isa) sum() {
	function("sum"+s.name, "func(n int, x *float32) float64")
	n, x := argument("n"), argument("x")
	sums, values := s.registers[:unroll], s.registers[unroll:]
	zero(sums)
	s.sweepBoth(n, nil, x, func(v int, _, x operand.Mem, p part) {
		p.to(build.VCVTPS2PD, x, values[v])
		p.to(build.VADDPD, values[v], sums[v], sums[v])
	})
	s.returnTotal()
}

// convert emits a function between precisions.
func (s isa) convert(doubles, singles string, body func(double, single operand.Mem, p part, shift, scale, value reg.VecPhysical)) {
	shift, scale, values := s.registers[0], s.registers[1], s.registers[2:]
	s.broadcast("shift", shift)
	s.broadcast("scale", scale)
	s.sweepBoth(argument("n"), argument(doubles), argument(singles), func(v int, double, single operand.Mem, p part) {
		body(double, single, p, shift, scale, values[v])
	})
	leave()
}

func (s isa) narrow() {
	function("narrow"+s.name, "func(n int, dst *float32, x *float64, shift, scale float64)")
	s.convert("x", "dst", func(x, dst operand.Mem, p part, shift, scale, value reg.VecPhysical) {
		p.to(build.VMOVUPD, x, value)
		build.VSUBPD(shift, value, value)
		build.VMULPD(scale, value, value)
		p.to(build.VMOVUPS, s.narrowed(value), dst)
	})
}

// narrowScatter emits narrow and scatter in one pass.
func (s isa) narrowScatter() {
	function("narrowScatter"+s.name, "func(n int, dst *float32, x *float64, shift, scale float64) float64")
	sums, shift, scale, value := s.registers[:unroll], s.registers[unroll], s.registers[unroll+1], s.registers[unroll+2]
	zero(sums)
	s.broadcast("shift", shift)
	s.broadcast("scale", scale)
	s.sweepBoth(argument("n"), argument("x"), argument("dst"), func(v int, x, dst operand.Mem, p part) {
		p.to(build.VMOVUPD, x, value)
		build.VSUBPD(shift, value, value)
		p.to(build.VFMADD231PD, value, value, sums[v])
		build.VMULPD(scale, value, value)
		p.to(build.VMOVUPS, s.narrowed(value), dst)
	})
	s.returnTotal()
}

func (s isa) widen() {
	function("widen"+s.name, "func(n int, dst *float64, x *float32, shift, scale float64)")
	s.convert("dst", "x", func(dst, x operand.Mem, p part, shift, scale, value reg.VecPhysical) {
		p.to(build.VCVTPS2PD, x, value)
		build.VFMADD213PD(shift, scale, value)
		p.to(build.VMOVUPD, value, dst)
	})
}
