// Command generate writes the vector assembly of package dense.
package main

import (
	"fmt"
	"log"
	"math/bits"
	"os"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is a set of vector instructions.
type isa struct {
	name      string
	lanes     int
	registers []reg.VecPhysical
}

var (
	avx2 = isa{"AVX2", 4, []reg.VecPhysical{
		reg.Y0, reg.Y1, reg.Y2, reg.Y3, reg.Y4, reg.Y5, reg.Y6, reg.Y7,
		reg.Y8, reg.Y9, reg.Y10, reg.Y11, reg.Y12, reg.Y13, reg.Y14, reg.Y15,
	}}
	avx512 = isa{"AVX512", 8, []reg.VecPhysical{
		reg.Z0, reg.Z1, reg.Z2, reg.Z3, reg.Z4, reg.Z5, reg.Z6, reg.Z7,
		reg.Z8, reg.Z9, reg.Z10, reg.Z11, reg.Z12, reg.Z13, reg.Z14, reg.Z15,
		reg.Z16, reg.Z17, reg.Z18, reg.Z19, reg.Z20, reg.Z21, reg.Z22, reg.Z23,
		reg.Z24, reg.Z25, reg.Z26, reg.Z27, reg.Z28, reg.Z29, reg.Z30, reg.Z31,
	}}
)

func main() {
	build.ConstraintExpr("!purego")
	avx2.tile(4, 2)
	for vectors := 1; vectors <= 3; vectors++ {
		avx512.tile(8, vectors)
	}
	for _, s := range []isa{avx2, avx512} {
		s.dot()
		s.axpby()
		s.addDiagonals()
		s.mirroredRows()
		s.factors()
		s.sum()
		s.scatter()
		s.narrow()
		s.narrowScatter()
		s.widen()
	}
	avx2.lowRank()
	for factors := range allFactors + 1 {
		if count := bits.OnesCount(uint(factors)); count == 2 || count == rank {
			avx512.pipelinedLowRank(factors)
		}
	}
	build.Generate()
	if err := os.WriteFile("kernels_arm64.s", neonKernels(), 0o644); err != nil {
		log.Fatal(err)
	}
}

func function(name, signature string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func argument(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// stride loads a count of float64 values as a count of bytes.
func stride(name string) reg.Register {
	r := argument(name)
	build.SHLQ(operand.U8(3), r)
	return r
}

func at(base reg.Register, bytes int) operand.Mem { return operand.Mem{Base: base, Disp: bytes} }

func indexed(base, index reg.Register, scale uint8) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: scale}
}

// fourRows returns the places of four rows that lie step bytes apart.
func fourRows(step reg.Register) func(first reg.Register, i int) operand.Mem {
	three := build.GP64()
	build.LEAQ(indexed(step, step, 2), three)
	return func(first reg.Register, i int) operand.Mem {
		return []operand.Mem{at(first, 0), indexed(first, step, 1), indexed(first, step, 2), indexed(first, three, 1)}[i]
	}
}

func (s isa) bytes() int { return 8 * s.lanes }

func (s isa) broadcast(name string, dst reg.VecPhysical) {
	address, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	build.VBROADCASTSD(address.Addr, dst)
}

func zero(registers []reg.VecPhysical) {
	for _, r := range registers {
		build.VXORPD(r, r, r)
	}
}

// repeat emits body for as long as step can be taken from count.
func repeat(label string, count reg.Register, step int, body func()) {
	build.CMPQ(count, operand.U32(step))
	build.JL(operand.LabelRef(label + "_done"))
	build.Label(label)
	body()
	build.SUBQ(operand.U32(step), count)
	build.CMPQ(count, operand.U32(step))
	build.JGE(operand.LabelRef(label))
	build.Label(label + "_done")
}

func advance(bytes int, pointers ...reg.Register) {
	for _, p := range pointers {
		build.ADDQ(operand.U32(bytes), p)
	}
}

func leave() {
	build.VZEROUPPER()
	build.RET()
}

// tile emits C += alpha A B for a tile of C that fits in registers.
func (s isa) tile(rows, vectors int) {
	function(fmt.Sprintf("tile%dx%d%s", rows, vectors*s.lanes, s.name),
		"func(k int, alpha float64, a *float64, aRow, aStep int, b *float64, bStep int, c *float64, cRow int)")
	k, a, b, c := argument("k"), argument("a"), argument("b"), argument("c")
	aRow, aStep, bStep, cRow := stride("aRow"), stride("aStep"), stride("bStep"), stride("cRow")
	sums, rest := s.registers[:rows*vectors], s.registers[rows*vectors:]
	bs, scalars := rest[:vectors], rest[vectors:]

	threeRows, lower, ahead := build.GP64(), build.GP64(), build.GP64()
	build.LEAQ(indexed(aRow, aRow, 2), threeRows)
	build.LEAQ(indexed(a, aRow, 4), lower)
	build.MOVQ(c, ahead)
	for range rows {
		for v := range vectors {
			build.PREFETCHT0(at(ahead, v*s.bytes()))
		}
		build.ADDQ(cRow, ahead)
	}
	zero(sums)
	repeat("step", k, 1, func() {
		for v, r := range bs {
			build.VMOVUPD(at(b, v*s.bytes()), r)
		}
		for i := range rows {
			base, scalar := []reg.Register{a, lower}[i/4], scalars[i%len(scalars)]
			entries := []operand.Mem{at(base, 0), indexed(base, aRow, 1), indexed(base, aRow, 2), indexed(base, threeRows, 1)}
			build.VBROADCASTSD(entries[i%4], scalar)
			for v, r := range bs {
				build.VFMADD231PD(r, scalar, sums[i*vectors+v])
			}
		}
		build.ADDQ(aStep, a)
		build.ADDQ(aStep, lower)
		build.ADDQ(bStep, b)
	})
	s.broadcast("alpha", scalars[0])
	for i := range rows {
		for v := range vectors {
			build.VFMADD213PD(at(c, v*s.bytes()), scalars[0], sums[i*vectors+v])
			build.VMOVUPD(sums[i*vectors+v], at(c, v*s.bytes()))
		}
		build.ADDQ(cRow, c)
	}
	leave()
}
