package main

import (
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
)

// cellWriter writes the instructions for one cell.
type cellWriter struct {
	*assembler
	listing *stencil.Listing
	edge    direction
}

// trials is how many other orders of a listing are tried where registers are few.
const trials = 6000

// cell writes one cell, whose neighbour on the side edge is beyond the
// row, and moves on to the next.
func (a *assembler) cell(edge direction) {
	for line := 0; a.ahead != nil && line < a.cellBytes(); line += cacheLine {
		a.PREFETCHT1(operand.Mem{Base: a.ahead, Index: a.column, Scale: 1, Disp: line})
	}
	l := a.kernel.listing(edge, a.kernel.picks(edge))
	registers := a.kernel.allocator(l, a.registers, a.kept)
	registers.Direct = func(n *stencil.Node) bool { return n.Name != "Shared" }
	if a.words == 4 {
		registers.Improve(trials)
	}
	registers.Run(cellWriter{a, l, edge})
	if edge != north {
		a.ADDQ(operand.U32(a.cellBytes()), a.column)
	}
	for _, s := range a.sheets {
		a.ADDQ(operand.U32(a.sheetCellBytes(a.kernel, s.name)), s.west)
	}
}

// vector returns the vector register with a given number.
func (a *assembler) vector(number int) reg.Register {
	return reg.Vector.Lookup(reg.Index(number), map[int]reg.Spec{4: reg.S256, 8: reg.S512}[a.words])
}

func (a *assembler) probe() reg.Register { return a.vector(a.registers - 1) }

// blendMasks hold the signs of the picks under AVX-512.
var blendMasks = map[direction]reg.Register{south: reg.K1, north: reg.K2}

var columnSteps = map[direction]int{north: 1, south: -1, secondOfRow: 1, secondLastOfRow: -1}

func (a *assembler) address(n *stencil.Node) operand.Mem {
	if n.Op == stencil.Uniform {
		return operand.Mem{Base: a.constants, Disp: n.Field * a.vectorBytes()}
	}
	for _, s := range a.sheets {
		if s.name != n.Name {
			continue
		}
		m := operand.Mem{Base: s.west, Disp: (n.Field + columnSteps[n.At]*a.kernel.fields(n.Name)) * a.fieldBytes(n.Name)}
		if n.At == east {
			return m.Idx(s.stride, 2)
		} else if n.At != west {
			return m.Idx(s.stride, 1)
		}
		return m
	}
	rows := a.rings[slices.IndexFunc(a.rings, func(r *ring) bool { return r.name == n.Name })].row
	m := operand.Mem{Base: rows[here], Index: a.column, Scale: 1, Disp: n.Field*a.vectorBytes() + columnSteps[n.At]*a.cellBytes()}
	switch n.At {
	case east, west:
		m.Base = rows[n.At]
	case firstOfRow, secondOfRow:
		m.Index, m.Scale = nil, 0
	case secondLastOfRow, lastOfRow:
		m.Index = a.lastColumn
	}
	return m
}

func (w cellWriter) Load(value, register int) {
	if n := w.listing.Nodes[value]; n.Name == "Shared" {
		choose(w.target, w.VBROADCASTSD, w.VBROADCASTSS)(w.address(n), w.vector(register))
	} else {
		w.VMOVUPD(w.address(n), w.vector(register))
	}
}

func (w cellWriter) Spill(int, int) {
	panic(w.kernel.function(w.name) + " needs more registers than there are")
}

func (w cellWriter) Move(from, to int) { w.VMOVAPD(w.vector(from), w.vector(to)) }

func (w cellWriter) Operate(in stencil.Instruction, registers []int, result int) {
	x := make([]operand.Op, len(registers))
	for k, r := range registers {
		if r == stencil.None {
			x[k] = w.address(w.listing.Nodes[in.Operands[k]])
		} else {
			x[k] = w.vector(r)
		}
	}
	switch in.Op {
	case stencil.Store:
		w.VMOVUPD(x[0], w.address(w.listing.Nodes[in.Result]))
	case stencil.Watch:
		w.VORPD(x[0], w.probe(), w.probe())
	case stencil.Add:
		choose(w.target, w.VADDPD, w.VADDPS)(memoryFirst(x[0], x[1], w.vector(result))...)
	case stencil.Multiply:
		choose(w.target, w.VMULPD, w.VMULPS)(memoryFirst(x[0], x[1], w.vector(result))...)
	case stencil.Subtract:
		choose(w.target, w.VSUBPD, w.VSUBPS)(x[1], x[0], w.vector(result))
	case stencil.MultiplyAdd:
		fuse(x, slices.Index(registers, result), choose(w.target,
			forms{w.VFMADD231PD, w.VFMADD213PD, w.VFMADD132PD}, forms{w.VFMADD231PS, w.VFMADD213PS, w.VFMADD132PS}))
	case stencil.MultiplySubtract:
		fuse(x, slices.Index(registers, result), choose(w.target,
			forms{w.VFNMADD231PD, w.VFNMADD213PD, w.VFNMADD132PD}, forms{w.VFNMADD231PS, w.VFNMADD213PS, w.VFNMADD132PS}))
	case stencil.Select:
		if w.words == 8 {
			choose(w.target, w.VBLENDMPD, w.VBLENDMPS)(x[1], x[0], blendMasks[w.edge], w.vector(result))
		} else {
			choose(w.target, w.VBLENDVPD, w.VBLENDVPS)(x[2], x[1], x[0], w.vector(result))
		}
	case stencil.Permute:
		if w.words == 8 {
			choose(w.target, w.VPERMPD, w.VPERMPS)(x[0], x[1], w.vector(result))
		} else {
			w.VPERMPS(x[0], x[1], w.vector(result))
		}
	default:
		panic("the kernels have no " + in.Op.String())
	}
}

// memoryFirst orders two operands that commute, before the result.
func memoryFirst(a, b, result operand.Op) []operand.Op {
	if operand.IsMem(b) {
		a, b = b, a
	}
	return []operand.Op{a, b, result}
}

// forms holds the 231, 213 and 132 forms of a fused instruction.
type forms [3]func(...operand.Op)

// fuse writes x[0] ± x[1]×x[2] in the form that overwrites x[into].
func fuse(x []operand.Op, into int, f forms) {
	form231, form213, form132 := f[0], f[1], f[2]
	switch {
	case into == 0:
		form231(memoryFirst(x[1], x[2], x[0])...)
	case operand.IsMem(x[3-into]):
		form132(x[3-into], x[0], x[into])
	default:
		form213(x[0], x[3-into], x[into])
	}
}
