package lower

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// shareRegisters lets arithmetic write straight into the register of the phi or
// the result that it feeds, which saves a copy in nearly every loop.
func (b *builder) shareRegisters(fn *ssa.Function) {
	for _, block := range fn.Blocks {
		for _, instruction := range block.Instrs {
			switch instruction := instruction.(type) {
			case *ssa.Phi:
				b.sharePhi(instruction)
			case *ssa.Return:
				for i, result := range instruction.Results {
					if op, ok := result.(*ssa.BinOp); ok && op.Block() == block && len(*op.Referrers()) == 1 && fn.Recover == nil {
						b.registers[op], b.shared[op] = b.results[i:i+1], true
					}
				}
			}
		}
	}
}

func (b *builder) sharePhi(phi *ssa.Phi) {
	share := func(op *ssa.BinOp) { b.registers[op], b.shared[op] = b.tuple(phi), true }
	users := *phi.Referrers()
	if len(users) == 1 { // as the index of a range loop, which is advanced at once
		if op, ok := users[0].(*ssa.BinOp); ok && op.Block() == phi.Block() && !b.shared[op] && slices.Contains(phi.Edges, ssa.Value(op)) {
			share(op)
			return
		}
	}
	for i, edge := range phi.Edges {
		op, ok := edge.(*ssa.BinOp)
		if !ok || b.shared[op] || op.Block() != phi.Block().Preds[i] || liveAfter(phi, op) {
			continue
		}
		if !slices.ContainsFunc(*op.Referrers(), func(user ssa.Instruction) bool {
			_, isPhi := user.(*ssa.Phi)
			return user != ssa.Instruction(phi) && (isPhi || user.Block() != op.Block())
		}) && !slices.Contains(phi.Edges[:i], edge) && !slices.Contains(phi.Edges[i+1:], edge) {
			share(op)
		}
	}
}

// liveAfter reports whether a phi's value may be read after op, before the phi is set again.
func liveAfter(phi *ssa.Phi, op *ssa.BinOp) bool {
	start := op.Block()
	reached := map[*ssa.BasicBlock]bool{}
	for work := slices.Clone(start.Succs); len(work) > 0; {
		block := work[len(work)-1]
		if work = work[:len(work)-1]; block != phi.Block() && !reached[block] {
			reached[block] = true
			work = append(work, block.Succs...)
		}
	}
	later := start.Instrs[slices.Index(start.Instrs, ssa.Instruction(op))+1:]
	return slices.ContainsFunc(*phi.Referrers(), func(user ssa.Instruction) bool {
		other, ok := user.(*ssa.Phi)
		if !ok {
			return reached[user.Block()] || slices.Contains(later, user)
		}
		for i, from := range other.Block().Preds {
			if other.Edges[i] == ssa.Value(phi) && (from == start || reached[from]) {
				return true
			}
		}
		return false
	})
}
