package lower

import (
	"cmp"
	"fmt"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// A region is a part of a function that gets a numeric form: all of it, or one of
// its outermost loops.
//
// The interpreter hands over at the head of a loop, with the values that the loop
// needs in their registers. The machine code leaves those that it has made in
// theirs, and says by which exit it left.
type region struct {
	head   *ssa.BasicBlock
	blocks map[*ssa.BasicBlock]bool // nil for a whole function
	exits  []exit
	index  int
	// outcome receives the number of the exit, from 1.
	outcome host.Var
}

type exit struct{ from, to *ssa.BasicBlock }

func (r *region) has(block *ssa.BasicBlock) bool { return r.blocks == nil || r.blocks[block] }

// maxRegion limits the SSA instructions in a region, and maxForm those of its
// numeric form. That bounds the time and the memory that compiling takes.
const maxRegion, maxForm = 10_000, 40_000

const tooLong = "it is too long"

// findRegions chooses what of fn is compiled, and notes why the rest is not.
func (b *builder) findRegions(fn *ssa.Function) {
	if !b.machine.Compiles() {
		return
	}
	if b.obstacle = obstacle(fn); b.obstacle.Reason == "" {
		b.regions = []*region{{head: fn.Blocks[0]}}
		return
	}
	for _, head := range fn.DomPreorder() {
		if slices.ContainsFunc(b.regions, func(r *region) bool { return r.blocks[head] }) {
			continue
		}
		if loop, size := naturalLoop(head); size > maxRegion {
			b.longLoops = append(b.longLoops, loop)
		} else if loop != nil {
			loop.index, loop.outcome = len(b.regions), b.code.Register(intType)
			b.regions = append(b.regions, loop)
		}
	}
}

// An Obstacle is what keeps a function in the interpreter.
type Obstacle struct {
	Reason string
	At     token.Pos
}

const atTopLevel = "it is a cell's top level"

func obstacle(fn *ssa.Function) Obstacle {
	if fn.Parent() == nil && displayName(fn) == TopLevel {
		return Obstacle{Reason: atTopLevel}
	}
	size, deferring := 0, token.NoPos
	for _, block := range fn.Blocks {
		size += len(block.Instrs)
		for _, instruction := range block.Instrs {
			if _, ok := instruction.(*ssa.Defer); ok {
				deferring = cmp.Or(deferring, instruction.Pos())
			}
		}
	}
	switch {
	case fn.Recover != nil:
		return Obstacle{"it defers a call", cmp.Or(deferring, fn.Pos())}
	case size > maxRegion:
		return Obstacle{tooLong, fn.Pos()}
	}
	return Obstacle{}
}

// naturalLoop returns the loop that head is the head of, if any, and counts its instructions.
func naturalLoop(head *ssa.BasicBlock) (loop *region, size int) {
	work := slices.DeleteFunc(slices.Clone(head.Preds), func(p *ssa.BasicBlock) bool { return !head.Dominates(p) })
	if len(work) == 0 {
		return nil, 0
	}
	loop = &region{head: head, blocks: map[*ssa.BasicBlock]bool{head: true}}
	for len(work) > 0 {
		block := work[len(work)-1]
		if work = work[:len(work)-1]; !loop.blocks[block] {
			loop.blocks[block] = true
			work = append(work, block.Preds...)
		}
	}
	for _, block := range head.Parent().Blocks {
		if !loop.blocks[block] {
			continue
		}
		size += len(block.Instrs)
		for _, next := range block.Succs {
			if !loop.blocks[next] {
				loop.exits = append(loop.exits, exit{block, next})
			}
		}
	}
	return loop, size
}

// followsLoop reports whether the interpreter may come to a block from a compiled loop.
func (b *builder) followsLoop(block *ssa.BasicBlock) bool {
	return slices.ContainsFunc(b.regions, func(r *region) bool {
		return slices.ContainsFunc(r.exits, func(e exit) bool { return e.to == block })
	})
}

// handOver runs the loop that starts at block, if one does, as machine code. Should
// there be none, the interpreter goes on into the loop.
func (b *builder) handOver(block *ssa.BasicBlock) {
	for _, r := range b.regions {
		if r.blocks == nil || r.head != block {
			continue
		}
		b.emit(host.RunLoop(r.index, r.outcome.Reg))
		for i, e := range r.exits {
			b.statement(fmt.Sprintf("if %s == %d {", b.variable(r.outcome), i+1))
			b.edge(e.from, e.to, nil)
			b.statement("}")
		}
	}
}

// noteAddresses records the global variables that fn may make a pointer to.
func (l *Linker) noteAddresses(fn *ssa.Function) {
	var operands []*ssa.Value
	for _, block := range fn.Blocks {
		for _, instruction := range block.Instrs {
			operands = instruction.Operands(operands[:0])
			switch i := instruction.(type) {
			case *ssa.UnOp:
				continue
			case *ssa.Store:
				operands = append(operands[:0], &i.Val)
			}
			for _, operand := range operands {
				if global, ok := (*operand).(*ssa.Global); ok {
					l.addressed[key(global.Object())] = true
				}
			}
		}
	}
}
