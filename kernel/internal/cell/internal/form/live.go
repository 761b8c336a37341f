package form

import (
	"iter"
	"math/bits"
	"slices"
)

// A VarSet is a set of a function's variables.
type VarSet []uint64

// Has reports whether v is in the set.
func (s VarSet) Has(v Var) bool { return s[v>>6]>>(v&63)&1 != 0 }

// All yields the members in order.
func (s VarSet) All() iter.Seq[Var] {
	return func(yield func(Var) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(Var(i<<6 + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// Varies reports whether v is a variable that instructions set.
func (f *Func) Varies(v Var) bool { return v > Frame && !f.Vars[v].Constant }

// StepBack turns the variables that are live after an instruction into those that
// are live before it, and reports whether the instruction is needed at all.
func (f *Func) StepBack(live VarSet, in *Instr) bool {
	if in.Op.Pure() {
		if !live.Has(in.Dst) {
			return false
		}
		live[in.Dst>>6] &^= 1 << (in.Dst & 63)
	}
	for _, v := range [...]Var{in.A, in.B, in.C} {
		if f.Varies(v) {
			live[v>>6] |= 1 << (v & 63)
		}
	}
	return true
}

// Live returns, for each block, the variables whose values at its end can still
// have an effect. The function must be in order, and have no [Call] left.
func (f *Func) Live() []VarSet {
	words := len(f.Vars)/64 + 1
	memory := make(VarSet, words*len(f.Blocks))
	out, dirty := make([]VarSet, len(f.Blocks)), make([]bool, len(f.Blocks))
	for i := range out {
		out[i], dirty[i] = memory[i*words:][:words:words], true
	}
	live := make(VarSet, words)
	for slices.Contains(dirty, true) {
		for _, b := range slices.Backward(f.Blocks) {
			if !dirty[b.Index] {
				continue
			}
			dirty[b.Index] = false
			copy(live, out[b.Index])
			for i := len(b.Instrs) - 1; i >= 0; i-- {
				f.StepBack(live, &b.Instrs[i])
			}
			for _, p := range b.Preds {
				for i, word := range live {
					if word&^out[p.Index][i] != 0 {
						out[p.Index][i] |= word
						dirty[p.Index] = true
					}
				}
			}
		}
	}
	return out
}
