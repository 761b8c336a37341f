// Package optimize makes a function in the numeric form do less work for the very
// same results. It never reorders or fuses operations on floats, and moves no
// access to memory.
package optimize

import (
	"slices"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// Func improves f, in which no [form.Call] is left.
func Func(f *form.Func) {
	f.Order()
	// The second round sees through the variables that the first left with one assignment.
	for range 2 {
		simplify(f)
		f.Order()
		prune(f)
	}
}

// prune removes the instructions whose results have no effect.
func prune(f *form.Func) {
	for i, live := range f.Live() {
		b := f.Blocks[i]
		kept := len(b.Instrs)
		for _, in := range slices.Backward(b.Instrs) {
			if f.StepBack(live, &in) {
				kept--
				b.Instrs[kept] = in
			}
		}
		b.Instrs = b.Instrs[kept:]
	}
}
