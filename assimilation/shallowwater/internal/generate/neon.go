package main

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
	"github.com/seiche-go/seiche/assimilation/internal/stencil/machine"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

var neonTarget = target{name: "NEON", words: 2, registers: 32, keeps: targets[0].keeps}

// The general registers. Go needs R18 and R27 to R30 left alone.
const (
	armArgs, armConstants = "R0", "R1"
	armRows, armCells     = "R2", "R3" // how many are left
	armLastColumn         = "R4"       // the offset in bytes of the last cell of a row
	armSpare, armEnd      = "R5", "R6"
)

var armPointers = []int{7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 19, 20, 21, 22, 23, 24, 25, 26}

// neon writes one kernel for arm64. avo has no such target, and Go's assembler
// lacks most arithmetic on vectors, so that is written as words.
type neon struct {
	*bytes.Buffer
	target
	kernel  *kernel
	walkers []walker
	kept    []*stencil.Node
	listing *stencil.Listing
}

// walker is a register that points at the cell in hand of an array, or at its
// neighbour so many rows on. An instruction has no room for an index as well as an offset.
type walker struct {
	array, register string
	rows            int
	inSheet         bool
}

func (t target) writeNEON(w *bytes.Buffer, kernels []*kernel) {
	w.WriteString("#include \"textflag.h\"\n")
	for _, k := range kernels {
		(&neon{Buffer: w, target: t, kernel: k}).function()
	}
}

func (a *neon) line(format string, args ...any) { fmt.Fprintf(a, "\t"+format+"\n", args...) }
func (a *neon) label(name string)               { a.WriteString(name + ":\n") }

// arg addresses a field of the kernel's arguments.
func arg(path ...string) string {
	return fmt.Sprintf("%d(%s)", member[stage.Args](nil, path...).Disp, armArgs)
}

func (a *neon) function() {
	fmt.Fprintf(a, "\nTEXT ·%s(SB), NOSPLIT, $0-8\n", a.kernel.function(a.name))
	a.enter()
	a.label("row")
	a.cell(south)
	a.line("MOVD %s, %s", arg("Cells"), armCells)
	a.line("SUBS $2, %s", armCells)
	a.line("BEQ last")
	a.label("middle")
	a.cell(here)
	a.line("SUBS $1, %s", armCells)
	a.line("BNE middle")
	a.label("last")
	a.cell(north)
	a.nextRow()
	a.line("SUBS $1, %s", armRows)
	a.line("BNE row")
	if a.kernel.probing() {
		a.line("FMOVQ F%d, %s", a.registers-1, arg("Probe"))
	}
	a.line("RET")
}

func (a *neon) enter() {
	a.line("MOVD a+0(FP), %s", armArgs)
	a.line("MOVD %s, %s", arg("Constants"), armConstants)
	a.line("MOVD %s, %s", arg("Rows"), armRows)
	a.line("MOVD %s, %s", arg("Stride"), armLastColumn)
	a.line("LSL $3, %s", armLastColumn)
	for _, array := range slices.Concat(a.kernel.stencils(), a.kernel.plainRings(), a.kernel.sheets()) {
		for _, at := range []direction{here, west, east} {
			if at == here || a.kernel.reads(array, at) {
				a.enterWalker(array, at.I)
			}
		}
	}
	a.line("SUB $%d, %s", a.cellBytes(), armLastColumn)
	for _, n := range a.kernel.order {
		if n.Op != stencil.Uniform || !slices.Contains(a.keeps, n.Name) {
			continue
		}
		r := len(a.kept)
		if a.kept = append(a.kept, n); n.Field != scaleField {
			a.line("FMOVQ %s, F%d", a.address(n), r)
			continue
		}
		if a.line("FMOVD %s, F%d", arg("Scale"), r); a.single {
			a.line("FCVTDS F%d, F%[1]d", r)
		}
		a.line("VDUP V%d.%s[0], V%[1]d.%[3]s", r, a.arrangement()[:1], a.arrangement())
	}
	if a.kernel.probing() {
		a.line("FMOVQ %s, F%d", arg("Probe"), a.registers-1)
	}
}

func (a *neon) arrangement() string { return choose(a.target, "D2", "S4") }

// enterWalker points a register at the first cell to do. armLastColumn still holds the length of a row.
func (a *neon) enterWalker(array string, rows int) {
	w := walker{array, fmt.Sprint("R", armPointers[len(a.walkers)]), rows, slices.Contains(a.kernel.sheets(), array)}
	a.walkers = append(a.walkers, w)
	a.line("MOVD %s, %s", arg(array, "At"), w.register)
	if w.inSheet {
		a.line("MOVD %s, %s", arg(array, "Stride"), armSpare)
		for range rows + 1 {
			a.line("ADD %s, %s", armSpare, w.register)
		}
		a.line("MOVD %s, %s", arg(array, "Data"), armSpare)
		a.line("ADD %s<<3, %s, %[1]s", w.register, armSpare)
		return
	}
	a.bounds(array)
	a.line("ADD %s<<3, %s, %[1]s", w.register, armSpare)
	if rows < 0 {
		a.line("CMP %s, %s", armSpare, w.register)
		a.line("CSEL EQ, %s, %s, %[2]s", armEnd, w.register)
		a.line("SUB %s, %s", armLastColumn, w.register)
	} else if rows > 0 {
		a.line("ADD %s, %s", armLastColumn, w.register)
		a.wrap(w)
	}
}

// bounds puts the start of a ring in armSpare, and its end in armEnd.
func (a *neon) bounds(ring string) {
	a.line("MOVD %s, %s", arg(ring, "Data"), armEnd)
	a.line("LDP (%s), (%s, %[1]s)", armEnd, armSpare)
	a.line("ADD %s<<3, %s, %[1]s", armEnd, armSpare)
}

func (a *neon) wrap(w walker) {
	a.line("CMP %s, %s", armEnd, w.register)
	a.line("CSEL EQ, %s, %s, %[2]s", armSpare, w.register)
}

// step is the size of a cell of the walker's array.
func (a *neon) step(w walker) int {
	if w.inSheet {
		return a.sheetCellBytes(a.kernel, w.array)
	}
	return a.cellBytes()
}

// nextRow moves the walkers on from the end of a row. The first of each array finds out how.
func (a *neon) nextRow() {
	for _, w := range a.walkers {
		switch {
		case w.rows != 0:
		case w.inSheet:
			a.line("MOVD %s, %s", arg("Cells"), armSpare)
			a.line("MOVD $%d, %s", a.step(w), armEnd)
			a.line("MUL %s, %s", armEnd, armSpare)
			a.line("MOVD %s, %s", arg(w.array, "Stride"), armEnd)
			a.line("SUB %s<<3, %s", armEnd, armSpare)
		default:
			a.bounds(w.array)
		}
		if w.inSheet {
			a.line("SUB %s, %s", armSpare, w.register)
		} else {
			a.wrap(w)
		}
	}
}

// cell writes one cell, whose neighbour on the side edge is beyond the row, and moves on to the next.
func (a *neon) cell(edge direction) {
	a.listing = a.kernel.listing(edge, a.kernel.cells(edge))
	registers := a.kernel.allocator(a.listing, a.registers, a.kept)
	registers.Direct, registers.Accumulates = func(*stencil.Node) bool { return false }, true
	registers.Run(a)
	for _, w := range a.walkers {
		a.line("ADD $%d, %s", a.step(w), w.register)
	}
}

// place returns the register and the offset that address a load. It may set armSpare to that end.
func (a *neon) place(n *stencil.Node) (base string, offset int) {
	if n.Op == stencil.Uniform {
		return armConstants, n.Field * a.vectorBytes()
	}
	w := a.walkers[slices.IndexFunc(a.walkers, func(w walker) bool { return w.array == n.Name && w.rows == n.At.I })]
	base, offset = armSpare, n.Field*a.fieldBytes(n.Name)+columnSteps[n.At]*a.step(w)
	switch n.At {
	case firstOfRow, secondOfRow: // from the last cell
		a.line("SUB %s, %s, %s", armLastColumn, w.register, armSpare)
	case secondLastOfRow, lastOfRow: // from the first
		a.line("ADD %s, %s, %s", armLastColumn, w.register, armSpare)
	default:
		base = w.register
	}
	return base, offset
}

func (a *neon) address(n *stencil.Node) string {
	base, offset := a.place(n)
	return fmt.Sprintf("%d(%s)", offset, base)
}

func (a *neon) Load(value, register int) {
	n := a.listing.Nodes[value]
	if n.Name != "Shared" {
		a.line("FMOVQ %s, F%d", a.address(n), register)
		return
	}
	base, offset := a.place(n)
	a.line("ADD $%d, %s, %s", offset, base, armSpare)
	a.line("VLD1R (%s), [V%d.%s]", armSpare, register, a.arrangement())
}

func (a *neon) Spill(int, int) {
	panic(a.kernel.function(a.name) + " needs more registers than there are")
}

func (a *neon) Move(from, to int) { a.line("VMOV V%d.B16, V%d.B16", from, to) }

func (a *neon) Operate(in stencil.Instruction, r []int, result int) {
	switch in.Op {
	case stencil.Store:
		a.line("FMOVQ F%d, %s", r[0], a.address(a.listing.Nodes[in.Result]))
	case stencil.Watch:
		a.line("VORR V%d.B16, V%d.B16, V%[2]d.B16", r[0], a.registers-1)
	default:
		a.line("WORD $%#08x // %d = %s %v", machine.NEON(in.Op, a.single, r, result), result, in.Op, r)
	}
}
