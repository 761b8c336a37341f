package main

import (
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// cellWriter writes the instructions for one cell.
type cellWriter struct {
	*assembler
	listing *listing
}

// cell writes one cell, whose neighbour on the side edge is beyond the
// row, and moves on to the next.
func (a *assembler) cell(edge direction) {
	for line := 0; a.ahead != nil && line < a.cellBytes(); line += cacheLine {
		a.PREFETCHT1(operand.Mem{Base: a.ahead, Index: a.column, Scale: 1, Disp: line})
	}
	l := newListing(a.kernel, edge)
	registers := &allocator{listing: l, registers: a.registers}
	if a.kernel.probing() {
		registers.registers--
	}
	for _, n := range a.kept {
		registers.kept = append(registers.kept, l.value(n))
	}
	if a.lanes == 4 {
		registers.improve()
	}
	registers.out = cellWriter{a, l}
	if registers.run(); len(registers.holds) > registers.registers {
		panic(a.kernel.function(a.name) + " needs more registers than there are")
	}
	if edge != north {
		a.ADDQ(operand.U32(a.cellBytes()), a.column)
	}
	for _, s := range a.sheets {
		a.ADDQ(operand.U32(a.kernel.fields(s.name)*a.fieldBytes(s.name)), s.west)
	}
}

// vector returns the vector register with a given number.
func (a *assembler) vector(number int) reg.Register {
	return reg.Vector.Lookup(reg.Index(number), map[int]reg.Spec{4: reg.S256, 8: reg.S512}[a.lanes])
}

func (a *assembler) probe() reg.Register { return a.vector(a.registers - 1) }

// blendMasks hold the signs of the picks under AVX-512.
var blendMasks = map[direction]reg.Register{south: reg.K1, north: reg.K2}

var columnSteps = map[direction]int{north: 1, south: -1, secondOfRow: 1, secondLastOfRow: -1}

func (a *assembler) address(n *node) operand.Mem {
	if n.op == constant {
		return operand.Mem{Base: a.constants, Disp: n.field * a.vectorBytes()}
	}
	for _, s := range a.sheets {
		if s.name != n.name {
			continue
		}
		m := operand.Mem{Base: s.west, Disp: (n.field + columnSteps[n.at]*a.kernel.fields(n.name)) * a.fieldBytes(n.name)}
		if n.at == east {
			return m.Idx(s.stride, 2)
		} else if n.at != west {
			return m.Idx(s.stride, 1)
		}
		return m
	}
	rows := a.rings[slices.IndexFunc(a.rings, func(r *ring) bool { return r.name == n.name })].row
	m := operand.Mem{Base: rows[here], Index: a.column, Scale: 1, Disp: n.field*a.vectorBytes() + columnSteps[n.at]*a.cellBytes()}
	switch n.at {
	case east, west:
		m.Base = rows[n.at]
	case firstOfRow, secondOfRow:
		m.Index, m.Scale = nil, 0
	case secondLastOfRow, lastOfRow:
		m.Index = a.lastColumn
	}
	return m
}

func (w cellWriter) load(value, register int) {
	if n := w.listing.nodes[value]; n.name == "Shared" {
		w.VBROADCASTSD(w.address(n), w.vector(register))
	} else {
		w.VMOVUPD(w.address(n), w.vector(register))
	}
}

func (w cellWriter) move(from, to int) { w.VMOVAPD(w.vector(from), w.vector(to)) }

func (w cellWriter) operate(in instruction, registers []int, result int) {
	x := make([]operand.Op, len(registers))
	for k, r := range registers {
		if r == none {
			x[k] = w.address(w.listing.nodes[in.operands[k]])
		} else {
			x[k] = w.vector(r)
		}
	}
	switch in.op {
	case store:
		w.VMOVUPD(x[0], w.address(w.listing.nodes[in.result]))
	case watch:
		w.VORPD(x[0], w.probe(), w.probe())
	case add:
		w.VADDPD(memoryFirst(x[0], x[1], w.vector(result))...)
	case multiply:
		w.VMULPD(memoryFirst(x[0], x[1], w.vector(result))...)
	case subtract:
		w.VSUBPD(x[1], x[0], w.vector(result))
	case multiplyAdd:
		fuse(x, slices.Index(registers, result), w.VFMADD231PD, w.VFMADD213PD, w.VFMADD132PD)
	case multiplySubtract:
		fuse(x, slices.Index(registers, result), w.VFNMADD231PD, w.VFNMADD213PD, w.VFNMADD132PD)
	case blend:
		if w.lanes == 8 {
			w.VBLENDMPD(x[1], x[0], blendMasks[w.listing.edge], w.vector(result))
		} else {
			w.VBLENDVPD(x[2], x[1], x[0], w.vector(result))
		}
	case permute:
		if w.lanes == 8 {
			w.VPERMPD(x[0], x[1], w.vector(result))
		} else {
			w.VPERMPS(x[0], x[1], w.vector(result))
		}
	}
}

// memoryFirst orders two operands that commute, before the result.
func memoryFirst(a, b, result operand.Op) []operand.Op {
	if operand.IsMem(b) {
		a, b = b, a
	}
	return []operand.Op{a, b, result}
}

// fuse writes x[0] ± x[1]×x[2] in the form that overwrites x[into].
func fuse(x []operand.Op, into int, form231, form213, form132 func(...operand.Op)) {
	switch {
	case into == 0:
		form231(memoryFirst(x[1], x[2], x[0])...)
	case operand.IsMem(x[3-into]):
		form132(x[3-into], x[0], x[into])
	default:
		form213(x[0], x[3-into], x[into])
	}
}
