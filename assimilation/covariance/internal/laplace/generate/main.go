// Command generate writes the vector assembly of package laplace.
package main

import (
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	rows := []string{"out", "in", "here", "west", "east", "south", "north", "center", "sea"}
	build.ConstraintExpr("!purego")
	build.TEXT("sweepAVX2", build.NOSPLIT, "func(n int, "+strings.Join(rows, ", ")+" *float64, input, alongX, alongY float64)")
	build.Pragma("noescape")
	n, j := build.Load(build.Param("n"), build.GP64()), build.GP64()
	at := map[string]operand.Mem{}
	for _, row := range rows {
		at[row] = operand.Mem{Base: build.Load(build.Param(row), build.GP64()), Index: j, Scale: 8}
	}
	broadcast := func(name string) reg.VecVirtual {
		weight := build.YMM()
		build.VBROADCASTSD(build.Load(build.Param(name), build.XMM()), weight)
		return weight
	}
	input, alongX, alongY := broadcast("input"), broadcast("alongX"), broadcast("alongY")
	pair := func(a, b string, weight reg.VecVirtual) reg.VecVirtual {
		sum := build.YMM()
		build.VMOVUPD(at[a], sum)
		build.VADDPD(at[b], sum, sum)
		build.VMULPD(weight, sum, sum)
		return sum
	}
	build.XORQ(j, j)

	build.Label("next")
	around, value, own := pair("west", "east", alongX), build.YMM(), build.YMM()
	build.VADDPD(pair("south", "north", alongY), around, around)
	build.VMULPD(at["sea"], around, around)
	build.VMULPD(at["in"], input, value)
	build.VMOVUPD(at["here"], own)
	build.VMULPD(at["center"], own, own)
	build.VADDPD(own, value, value)
	build.VSUBPD(around, value, value)
	build.VSUBPD(at["out"], value, value)
	build.VMOVUPD(value, at["out"])
	build.ADDQ(operand.U8(4), j)
	build.CMPQ(j, n)
	build.JL(operand.LabelRef("next"))
	build.VZEROUPPER()
	build.RET()
	build.Generate()
}
