package main

import (
	"bytes"
	"reflect"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

// target is a family of vector instructions.
type target struct {
	name string
	// words is the length of a vector in float64s, whatever its lanes hold.
	words, registers int
	single           bool
	// keeps names the constants that stay in registers.
	keeps []string
}

var targets = []target{
	{name: "AVX512", words: 8, registers: 32, keeps: []string{"scale", "nu", "g", "f", "damping", "third", "two", "four"}},
	{name: "AVX2", words: 4, registers: 16, keeps: []string{"scale", "nu", "g"}},
}

// bothPrecisions returns each target, and then its twin in single precision.
func bothPrecisions(targets ...target) (all []target) {
	for _, t := range targets {
		twin := t
		twin.name, twin.single = t.name+"Single", true
		all = append(all, t, twin)
	}
	return all
}

// takes returns the kernels that are compiled for the target.
func (t target) takes(kernels []*kernel) []*kernel {
	return slices.DeleteFunc(slices.Clone(kernels), func(k *kernel) bool { return choose(t, k.onlySingle, !k.single) })
}

// choose returns the form of something that suits the target's precision.
func choose[T any](t target, double, single T) T {
	if t.single {
		return single
	}
	return double
}

const cacheLine = 64

// flushDenormals is the bits of MXCSR that make denormal numbers zero. The front
// of a wave in a calm sea is full of them, and many processors are slow there.
const flushDenormals = 0x8040

// assembler writes one kernel for one target.
type assembler struct {
	*build.Context
	target
	kernel *kernel

	rings  []*ring
	sheets []*sheet
	// column is the offset in bytes of the cell in its row, and lastColumn that
	// of the last cell.
	column, lastColumn reg.GPVirtual
	constants, ahead   reg.GPVirtual
	// kept lists the constants that stay in the first vector registers. The
	// probe, if there is one, has the last.
	kept []*stencil.Node
	// These live on the stack.
	rowsLeft, stride, control operand.Mem
}

// ring walks through a stage.Ring. Only stencils have rows east and west.
type ring struct {
	name       string
	row        map[direction]reg.GPVirtual
	begin, end operand.Mem
}

// sheet walks through a stage.Sheet, pointing west of the cell in hand.
type sheet struct {
	name         string
	west, stride reg.GPVirtual
	skip         operand.Mem
}

func (t target) writeKernels(c *build.Context, kernels []*kernel) {
	for _, k := range kernels {
		(&assembler{Context: c, target: t, kernel: k}).function()
	}
}

// assemble returns the text of the functions that write builds.
func assemble(write func(*build.Context)) ([]byte, error) {
	c := build.NewContext()
	write(c)
	file, err := c.Result()
	if err != nil {
		return nil, err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, err
	}
	text, err := printer.NewGoAsm(printer.Config{}).Print(file)
	_, text, _ = bytes.Cut(text, []byte("\n\n")) // avo's notice gives way to ours
	return text, err
}

func (a *assembler) function() {
	a.Function(a.kernel.function(a.name))
	a.Attributes(attr.NOSPLIT)
	a.SignatureExpr("func(a *struct{})")
	a.enter()

	a.Label("row")
	a.XORL(a.column.As32(), a.column.As32())
	a.cell(south)
	a.CMPQ(a.column, a.lastColumn)
	a.JEQ(operand.LabelRef("last"))
	a.Label("middle")
	a.cell(here)
	a.CMPQ(a.column, a.lastColumn)
	a.JNE(operand.LabelRef("middle"))
	a.Label("last")
	a.cell(north)
	a.nextRow()
	a.DECQ(a.rowsLeft)
	a.JNE(operand.LabelRef("row"))

	if a.kernel.probing() {
		a.VMOVUPD(a.probe(), member[stage.Args](a.args(), "Probe"))
	}
	a.VLDMXCSR(a.control)
	a.VZEROUPPER()
	a.RET()
}

// member addresses a field, or a field of a field, of the T at base.
func member[T any](base reg.Register, path ...string) operand.Mem {
	t, m := reflect.TypeFor[T](), operand.Mem{Base: base}
	for _, name := range path {
		field, ok := t.FieldByName(name)
		if !ok {
			panic("there is no field " + name)
		}
		t, m = field.Type, m.Offset(int(field.Offset))
	}
	return m
}

func (a *assembler) args() reg.Register { return a.Load(a.Param("a"), a.GP64()) }

func (t target) vectorBytes() int { return 8 * t.words }

func (t target) cellBytes() int { return stage.Fields * t.vectorBytes() }

// fieldBytes is the size of one field of one cell of an array.
func (t target) fieldBytes(array string) int {
	if array == "Shared" {
		return choose(t, 8, 4)
	}
	return t.vectorBytes()
}

// sheetCellBytes is the size of a cell of a sheet, which is whole float64s.
func (t target) sheetCellBytes(k *kernel, sheet string) int {
	return (k.fields(sheet)*t.fieldBytes(sheet) + 7) &^ 7
}

func (a *assembler) fetch(from operand.Op) reg.GPVirtual {
	r := a.GP64()
	a.MOVQ(from, r)
	return r
}

// fetchBytes turns a count of float64s into bytes.
func (a *assembler) fetchBytes(from operand.Mem) reg.GPVirtual {
	r := a.fetch(from)
	a.SHLQ(operand.U8(3), r)
	return r
}

func (a *assembler) save(r reg.Register) operand.Mem {
	local := a.AllocLocal(8)
	a.MOVQ(r, local)
	return local
}

func (a *assembler) enter() {
	a.control = a.AllocLocal(8)
	a.VSTMXCSR(a.control)
	flushing := a.GP32()
	a.MOVL(a.control, flushing)
	a.ORL(operand.U32(flushDenormals), flushing)
	a.MOVL(flushing, a.control.Offset(4))
	a.VLDMXCSR(a.control.Offset(4))

	args := a.args()
	a.rowsLeft = a.save(a.fetch(member[stage.Args](args, "Rows")))
	a.stride = a.save(a.fetchBytes(member[stage.Args](args, "Stride")))
	a.constants = a.fetch(member[stage.Args](args, "Constants"))
	for _, name := range a.kernel.sheets() {
		a.enterSheet(args, name)
	}
	for _, name := range a.kernel.stencils() {
		a.enterRing(args, name, true)
	}
	for _, name := range a.kernel.plainRings() {
		a.enterRing(args, name, false)
	}
	a.enterConstants(args)
	// The closing kernels of a varying sea have no register to spare.
	if slices.Contains(a.kernel.stencils(), "About") && (!a.kernel.closing || !a.kernel.varying) {
		a.ahead = a.fetch(member[stage.Args](args, "Ahead"))
	}
	a.column = a.GP64()
	a.lastColumn = a.fetch(a.stride)
	a.SUBQ(operand.U32(a.cellBytes()), a.lastColumn)
}

func (a *assembler) enterSheet(args reg.Register, name string) {
	s := &sheet{name: name, west: a.fetchBytes(member[stage.Args](args, name, "At"))}
	a.ADDQ(member[stage.Args](args, name, "Data"), s.west)
	s.stride = a.fetchBytes(member[stage.Args](args, name, "Stride"))
	skip := a.GP64()
	a.IMUL3Q(operand.I32(-a.sheetCellBytes(a.kernel, name)), member[stage.Args](args, "Cells"), skip)
	a.ADDQ(s.stride, skip)
	s.skip = a.save(skip)
	a.sheets = append(a.sheets, s)
}

func (a *assembler) enterRing(args reg.Register, name string, neighbours bool) {
	slice := a.fetch(member[stage.Args](args, name, "Data"))
	r := &ring{name: name, begin: a.save(a.fetch(operand.Mem{Base: slice}))}
	end := a.fetchBytes(operand.Mem{Base: slice, Disp: 8})
	a.ADDQ(r.begin, end)
	r.end = a.save(end)
	row := a.fetchBytes(member[stage.Args](args, name, "At"))
	a.ADDQ(r.begin, row)
	r.row = map[direction]reg.GPVirtual{here: row}
	if neighbours {
		r.row[west], r.row[east] = a.fetch(row), a.fetch(row)
		a.CMPQ(row, r.begin)
		a.CMOVQEQ(r.end, r.row[west])
		a.SUBQ(a.stride, r.row[west])
		a.advance(r, east)
	}
	a.rings = append(a.rings, r)
}

func (a *assembler) enterConstants(args reg.Register) {
	for _, n := range a.kernel.order {
		if n.Op != stencil.Uniform || !slices.Contains(a.keeps, n.Name) {
			continue
		}
		if r := a.vector(len(a.kept)); n.Field == scaleField {
			a.VBROADCASTSD(member[stage.Args](args, "Scale"), r)
			if a.single {
				low := reg.Vector.Lookup(reg.Index(len(a.kept)), reg.S128)
				a.VCVTSD2SS(low, low, low)
				a.VBROADCASTSS(low, r)
			}
		} else {
			a.VMOVUPD(a.address(n), r)
		}
		a.kept = append(a.kept, n)
	}
	if a.kernel.probing() {
		a.VMOVUPD(member[stage.Args](args, "Probe"), a.probe())
	}
	if a.words == 8 {
		for _, side := range []direction{south, north} {
			picks := a.vector(len(a.kept))
			a.VMOVUPD(a.address(a.kernel.picks(side)), picks)
			choose(a.target, a.VPMOVQ2M, a.VPMOVD2M)(picks, blendMasks[side])
		}
	}
}

// advance moves one of a ring's pointers to the next row.
func (a *assembler) advance(r *ring, which direction) {
	a.ADDQ(a.stride, r.row[which])
	a.CMPQ(r.row[which], r.end)
	a.CMOVQEQ(r.begin, r.row[which])
}

func (a *assembler) nextRow() {
	for _, r := range a.rings {
		if r.row[east] == nil {
			a.advance(r, here)
			continue
		}
		a.MOVQ(r.row[here], r.row[west])
		a.MOVQ(r.row[east], r.row[here])
		a.advance(r, east)
	}
	for _, s := range a.sheets {
		a.ADDQ(s.skip, s.west)
	}
	if a.ahead != nil {
		a.ADDQ(a.stride, a.ahead)
	}
}
