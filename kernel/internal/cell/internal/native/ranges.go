package native

import (
	"cmp"
	"math"
	"slices"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// A span is the points from one up to another. Instruction n reads at point 2n and writes at 2n+1.
type span struct{ from, to int }

// A life is when a variable, or a group that shares a place, holds a value, and how
// much it is used. Weights are in runs of an instruction outside all loops.
type life struct {
	kind    form.Kind
	spans   []span // in order
	sources []*form.Instr
	related []form.Var // what it would best share a register with

	reads, writes float64
	crossings     float64 // of the points at which the code leaves

	merged *life
	placement
}

// A transfer is a Move between variables.
type transfer struct {
	dst, src form.Var
	weight   float64
}

func weight(b *form.Block) float64 {
	w := math.Pow(8, float64(min(b.Depth(), 10)))
	if b.Cold {
		return w / 4096
	}
	return w
}

// apart marks a Move whose two sides are better placed each on its own.
const apart = 1

// copyInvariants gives each innermost loop its own copies of the variables and
// long constants that it only reads, so that they can have registers just there.
func copyInvariants(f *form.Func, loops []*form.Loop) {
	for _, loop := range loops {
		outside := slices.DeleteFunc(slices.Clone(loop.Head.Preds), func(p *form.Block) bool { return p.Loop == loop })
		if !loop.Innermost || len(outside) != 1 || outside[0].Else != nil {
			continue
		}
		copies := map[form.Var]form.Var{0: 0, form.Frame: form.Frame}
		for _, b := range loop.Blocks {
			for i := range b.Instrs {
				copies[b.Instrs[i].Dst] = b.Instrs[i].Dst
			}
		}
		var moves []form.Instr
		for _, cold := range []bool{false, true} {
			for _, b := range loop.Blocks {
				for i := 0; i < len(b.Instrs) && b.Cold == cold; i++ {
					for _, operand := range b.Instrs[i].Operands() {
						v := f.Vars[*operand]
						if _, seen := copies[*operand]; !seen && !cold && (!v.Constant || v.Kind.Float() || v.Bits != int64(int32(v.Bits))) {
							copies[*operand] = f.NewVar(v.Kind)
							moves = append(moves, form.Instr{Op: form.Move, Dst: copies[*operand], A: *operand, Imm: apart})
						}
						*operand = cmp.Or(copies[*operand], *operand)
					}
				}
			}
		}
		outside[0].Instrs = slices.Insert(outside[0].Instrs, len(outside[0].Instrs)-1, moves...)
	}
}

// measure finds the lives of the variables, and returns the moves and the number of points.
func (a *allocation) measure(f *form.Func) (transfers []transfer, points int) {
	for _, b := range f.Blocks {
		points += 2 * len(b.Instrs)
	}
	a.lives = make([]life, len(f.Vars))
	ends := make([]int, len(f.Vars))
	point := points
	for index, live := range slices.Backward(f.Live()) {
		b := f.Blocks[index]
		w := weight(b)
		for v := range live.All() {
			ends[v] = point
		}
		for i := len(b.Instrs) - 1; i >= 0; i-- {
			in := &b.Instrs[i]
			point -= 2
			if in.Op == form.Exit || in.Op == form.Enter {
				a.across[in] = slices.Collect(live.All())
				for _, v := range a.across[in] {
					a.lives[v].crossings += w
				}
			}
			if in.Op.Pure() {
				if !live.Has(in.Dst) {
					a.unused[in] = true
					continue
				}
				l := &a.lives[in.Dst]
				l.spans, l.sources, l.writes = append(l.spans, span{point + 1, ends[in.Dst]}), append(l.sources, in), l.writes+w
				if f.Varies(in.A) && f.Vars[in.A].Kind.Float() == f.Vars[in.Dst].Kind.Float() && in.Op != form.Load {
					l.related, a.lives[in.A].related = append(l.related, in.A), append(a.lives[in.A].related, in.Dst)
					if in.Op == form.Move && in.Imm != apart {
						transfers = append(transfers, transfer{in.Dst, in.A, w})
					}
				}
			}
			for _, v := range [...]form.Var{in.A, in.B, in.C} {
				if a.lives[v].reads += w; v == in.Dst || !live.Has(v) {
					ends[v] = point + 1
				}
			}
			f.StepBack(live, in)
		}
		for v := range live.All() {
			if index == 0 {
				panic("a variable is read before it is set")
			}
			a.lives[v].spans = append(a.lives[v].spans, span{point, ends[v]})
		}
	}
	for v := range a.lives {
		a.lives[v].kind = f.Vars[v].Kind
		slices.Reverse(a.lives[v].spans)
	}
	return transfers, points
}

// group returns the life of the group that v is in.
func (a *allocation) group(v form.Var) *life {
	l := &a.lives[v]
	for l.merged != nil {
		l = l.merged
	}
	return l
}

// coalesce gives the two sides of a move one place, where their lives do not overlap.
func (a *allocation) coalesce(transfers []transfer) {
	slices.SortStableFunc(transfers, func(s, t transfer) int { return cmp.Compare(t.weight, s.weight) })
	for _, t := range transfers {
		l, m := a.group(t.dst), a.group(t.src)
		if l == m || l.kind != m.kind {
			continue
		}
		if len(l.sources) < len(m.sources) {
			l, m = m, l
		}
		if spans, ok := interleave(l.spans, m.spans); ok {
			l.spans, l.sources, l.related = spans, append(l.sources, m.sources...), append(l.related, m.related...)
			l.reads, l.writes = l.reads+m.reads-t.weight, l.writes+m.writes-t.weight
			l.crossings += m.crossings
			m.merged = l
		}
	}
}

// interleave merges two lists of spans, unless they overlap.
func interleave(s, t []span) ([]span, bool) {
	merged := make([]span, 0, len(s)+len(t))
	for len(s) > 0 && len(t) > 0 {
		if t[0].from < s[0].from {
			s, t = t, s
		}
		if s[0].to > t[0].from {
			return nil, false
		}
		merged, s = append(merged, s[0]), s[1:]
	}
	return append(append(merged, s...), t...), true
}
