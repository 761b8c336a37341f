// Command generate writes the vector assembly of package stencil.
package main

import (
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	build.ConstraintExpr("!purego")
	loop("kickAVX2", []string{"h", "next"}, func(change reg.VecVirtual, at []operand.Mem) {
		build.VMOVUPD(at[0], change)
		build.VSUBPD(at[1], change, change)
	})
	loop("driftAVX2", []string{"uOut", "uIn", "vOut", "vIn"}, func(change reg.VecVirtual, at []operand.Mem) {
		build.VMOVUPD(at[1], change)
		build.VSUBPD(at[0], change, change)
		build.VADDPD(at[3], change, change)
		build.VSUBPD(at[2], change, change)
	})
	build.Generate()
}

// loop emits row = (row·before + change·weight·dt)·after for n values, a
// positive multiple of four. difference emits change from the inputs.
func loop(name string, inputs []string, difference func(change reg.VecVirtual, at []operand.Mem)) {
	build.TEXT(name, build.NOSPLIT, "func(n int, row, "+strings.Join(inputs, ", ")+", weight, before, after *float64, dt float64)")
	build.Pragma("noescape")
	n, j := build.Load(build.Param("n"), build.GP64()), build.GP64()
	element := func(name string) operand.Mem {
		return operand.Mem{Base: build.Load(build.Param(name), build.GP64()), Index: j, Scale: 8}
	}
	row, weight, before, after := element("row"), element("weight"), element("before"), element("after")
	var at []operand.Mem
	for _, input := range inputs {
		at = append(at, element(input))
	}
	dt, change, value := build.YMM(), build.YMM(), build.YMM()
	build.VBROADCASTSD(build.Load(build.Param("dt"), build.XMM()), dt)
	build.XORQ(j, j)

	build.Label("next")
	difference(change, at)
	build.VMULPD(weight, change, change)
	build.VMULPD(dt, change, change)
	build.VMOVUPD(row, value)
	build.VMULPD(before, value, value)
	build.VADDPD(change, value, value)
	build.VMULPD(after, value, value)
	build.VMOVUPD(value, row)
	build.ADDQ(operand.U8(4), j)
	build.CMPQ(j, n)
	build.JL(operand.LabelRef("next"))
	build.VZEROUPPER()
	build.RET()
}
