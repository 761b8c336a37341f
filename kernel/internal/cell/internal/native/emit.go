package native

import (
	"slices"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// An assembler is a back end. It takes operands in any location, and has a few
// registers of its own to bring them into. A result may share a register with an operand.
type assembler interface {
	registers() registerSet

	// move sets a register.
	move(dst, src location)
	// compute does a pure operation that has no address.
	compute(in *form.Instr, dst, a, b location)
	load(kind form.Kind, dst location, from address)
	lea(dst location, of address)
	// store goes through the write barrier for the kind Ptr.
	store(kind form.Kind, to address, value location)

	jump(to label)
	// branch jumps if the outcome of a cond b is as wanted.
	branch(cond form.Cond, want bool, a, b location, to label)
	// poll jumps if whether the runtime wants the thread is as wanted.
	poll(want bool, to label)
	// exit leaves to be resumed, after a call of the Go function fn if there is one.
	exit(fn location)
	// enter runs the code at pc in another frame.
	enter(frame, pc location)
	// ret goes on in the frame's caller, or else leaves with Stop at 0.
	ret()
	trap()
	// barrier writes the routine that store calls, which must keep the registers that are used.
	barrier(used []location)

	// forward jumps to the Go function whose value is stored at slot, with the arguments untouched.
	forward(slot int64)

	align()
	// patch completes a word with the distance from its start to a label.
	patch(word uint32, distance int32) uint32
}

// An address is base + index*scale + offset.
type address struct {
	base, index location
	scale       uint8
	offset      int32
}

// An emitter writes a function's blocks through a back end.
type emitter struct {
	*buffer
	*allocation
	f      *form.Func
	target assembler
	set    registerSet
	labels []label
}

func emit(b *buffer, target assembler, f *form.Func, a *allocation) {
	e := &emitter{buffer: b, allocation: a, f: f, target: target, set: target.registers()}
	var blocks []*form.Block
	for _, cold := range []bool{false, true} {
		for _, block := range f.Blocks {
			if block.Cold == cold && (block.Index == 0 || e.destination(block) == block) {
				blocks = append(blocks, block)
			}
		}
	}
	for range f.Blocks {
		e.labels = append(e.labels, b.newLabel())
	}
	for i, block := range blocks {
		if loop := block.Loop; loop != nil && loop.Head == block && loop.Innermost && !block.Cold {
			target.align()
		}
		b.bind(e.labels[block.Index])
		for j := range block.Instrs[:len(block.Instrs)-1] {
			if in := &block.Instrs[j]; !e.idle(in) {
				e.instr(in)
			}
		}
		var next *form.Block
		if i+1 < len(blocks) {
			next = blocks[i+1]
		}
		e.end(block, next)
	}
	for i := 0; i < len(b.postponed); i++ {
		b.postponed[i]()
	}
	if b.barrier != nil {
		b.bind(*b.barrier)
		target.barrier(a.used)
	}
	b.postponed, b.barrier = nil, nil
}

// idle reports whether an instruction needs no code.
func (e *emitter) idle(in *form.Instr) bool {
	if !in.Op.Pure() {
		return false
	}
	dst := e.group(in.Dst)
	return e.unused[in] || dst.given && dst.where != inRegister || in.Op == form.Move && dst == e.group(in.A)
}

// destination skips the blocks that only jump. Every cycle has one that does more, a Poll.
func (e *emitter) destination(b *form.Block) *form.Block {
	for b.Last().Op == form.Jump {
		for i := range b.Instrs[:len(b.Instrs)-1] {
			if !e.idle(&b.Instrs[i]) {
				return b
			}
		}
		b = b.To
	}
	return b
}

func (e *emitter) locate(v form.Var) location {
	switch c := e.f.Vars[v]; {
	case v == 0:
		return location{}
	case v == form.Frame:
		return at(e.set.frame, form.Ptr)
	case c.Constant:
		return location{where: constant, kind: c.Kind, value: c.Bits}
	}
	return e.group(v).location
}

func (e *emitter) inFrame(offset int64) address {
	return address{base: e.locate(form.Frame), offset: int32(offset)}
}

func (e *emitter) put(home, value location) { e.target.store(home.kind, e.inFrame(home.value), value) }

func (e *emitter) setStop(number int64) {
	e.target.store(form.Int, e.inFrame(int64(stopAt)), location{where: constant, value: number})
}

func (e *emitter) instr(in *form.Instr) {
	a, b := e.locate(in.A), e.locate(in.B)
	switch in.Op {
	case form.Store:
		e.target.store(in.Kind, address{a, b, in.Scale, int32(in.Imm)}, e.locate(in.C))
	case form.Check:
		e.target.branch(in.Cond, false, a, b, e.aside(func() {
			e.target.store(form.Int, e.inFrame(int64(intsAt)), a)
			e.target.store(form.Int, e.inFrame(int64(intsAt)+8), b)
			e.setStop(in.Imm)
			e.target.exit(location{})
			e.target.trap()
		}))
	case form.Exit, form.Enter:
		e.leave(in, a, b)
	default:
		e.pure(in, a, b)
	}
}

func (e *emitter) pure(in *form.Instr, a, b location) {
	l := e.group(in.Dst)
	dst := l.location
	if dst.where == inFrame {
		if in.Op == form.Move {
			e.put(dst, a)
			return
		}
		dst = at([2]register{e.set.intResult, e.set.floatResult}[index(dst.kind.Float())], dst.kind)
	}
	switch in.Op {
	case form.Move:
		e.target.move(dst, a)
	case form.Param:
		e.target.load(in.Kind, dst, e.inFrame(in.Imm))
	case form.Load:
		e.target.load(in.Kind, dst, address{a, b, in.Scale, int32(in.Imm)})
	case form.Lea:
		e.target.lea(dst, address{a, b, in.Scale, int32(in.Imm)})
	default:
		e.target.compute(in, dst, a, b)
	}
	if l.where == inFrame || l.eager {
		e.put(l.home, dst)
	}
}

// leave does an Exit or an Enter, over which no register keeps its value.
func (e *emitter) leave(in *form.Instr, a, b location) {
	var held []*life
	for _, v := range e.across[in] {
		if l := e.group(v); l.where == inRegister && !slices.Contains(held, l) {
			held = append(held, l)
		}
	}
	for _, l := range held {
		if !l.given && !l.eager {
			e.put(l.home, l.location)
		}
	}
	e.setStop(in.Imm)
	if in.Op == form.Exit {
		e.target.exit(a)
	} else {
		e.target.enter(a, b)
	}
	for _, l := range held {
		e.target.move(l.location, l.home)
	}
}

func (e *emitter) end(b, next *form.Block) {
	in := b.Last()
	switch in.Op {
	case form.Return:
		e.target.ret()
		return
	case form.Trap:
		e.target.trap()
		return
	}
	to := e.destination(b.To)
	if in.Op != form.Jump {
		other, want := e.destination(b.Else), false
		if other == next || to != next && to.Depth() >= other.Depth() && !to.Cold {
			to, other, want = other, to, true
		}
		if in.Op == form.Poll {
			e.target.poll(!want, e.labels[other.Index])
		} else {
			e.target.branch(in.Cond, want, e.locate(in.A), e.locate(in.B), e.labels[other.Index])
		}
	}
	if to != next {
		e.target.jump(e.labels[to.Index])
	}
}
