package optimize

import "github.com/seiche-go/seiche/kernel/internal/cell/internal/form"

// A simplifier rewrites a function block by block, and reuses what has been
// computed, loaded or checked on every path to the current instruction.
//
// A variable is stable if one instruction sets it. That instruction dominates its
// uses, so what is known of stable variables holds wherever they can be named.
// What is known of other variables and of memory holds only within a stretch: a
// tree of blocks that is entered at its root alone.
type simplifier struct {
	*form.Func
	block *form.Block

	facts    []fact // by variable
	computed map[computation][]holder
	stretch  []*form.Block // by block: the root of its stretch
	memory   int           // a number for the present state of memory
	states   int
}

type fact struct {
	assignments int
	alias       form.Var   // of a stable variable: an earlier one that is equal
	source      form.Instr // of a stable variable: what sets it, if its operands are stable
	holds       holder     // of any other: the stable variable that it was last equal to
}

// A holder is a variable, and the block from which on it has some value.
type holder struct {
	v     form.Var
	block *form.Block
}

// A computation is an instruction, apart from where its result goes.
type computation struct {
	op           form.Op
	kind, result form.Kind
	cond         form.Cond
	scale        uint8
	a, b         form.Var
	imm          int64
	memory       int
}

func simplify(f *form.Func) {
	s := &simplifier{Func: f, facts: make([]fact, len(f.Vars)), computed: map[computation][]holder{}, stretch: make([]*form.Block, len(f.Blocks))}
	for _, b := range f.Blocks {
		for i := range b.Instrs {
			s.facts[b.Instrs[i].Dst].assignments++
		}
	}
	memoryAfter := make([]int, len(f.Blocks))
	for i, b := range f.Blocks {
		if s.block = b; len(b.Preds) == 1 {
			s.stretch[i], s.memory = s.stretch[b.Preds[0].Index], memoryAfter[b.Preds[0].Index]
		} else {
			s.stretch[i] = b
			s.forgetMemory()
		}
		instrs := b.Instrs
		b.Instrs = make([]form.Instr, 0, len(instrs))
		for _, in := range instrs {
			s.add(in)
		}
		memoryAfter[i] = s.memory
	}
}

func (s *simplifier) forgetMemory() {
	s.states++
	s.memory = s.states
}

func (s *simplifier) fact(v form.Var) *fact {
	for int(v) >= len(s.facts) {
		s.facts = append(s.facts, fact{})
	}
	return &s.facts[v]
}

func (s *simplifier) stable(v form.Var) bool { return v == 0 || s.fact(v).assignments <= 1 }

// resolve returns the earliest variable that is known to equal v here.
func (s *simplifier) resolve(v form.Var) form.Var {
	known := s.fact(v)
	if known.alias != 0 {
		return known.alias
	}
	if h := known.holds; h.v != 0 && s.stretch[h.block.Index] == s.stretch[s.block.Index] && h.block.Dominates(s.block) {
		return h.v
	}
	return v
}

// value adds an integer operation, and returns its result.
func (s *simplifier) value(op form.Op, a, b form.Var) form.Var {
	dst := s.NewVar(form.Int)
	s.add(form.Instr{Op: op, Dst: dst, A: a, B: b})
	return s.resolve(dst)
}

func (s *simplifier) add(in form.Instr) {
	for _, operand := range in.Operands() {
		*operand = s.resolve(*operand)
	}
	if !s.fold(&in) {
		return
	}
	stable := s.stable(in.A) && s.stable(in.B)
	switch {
	case in.Op == form.Move:
	case in.Op == form.Store:
		s.forgetMemory()
		if stable && s.stable(in.C) && in.Kind == s.Vars[in.C].Kind {
			load := in
			load.Op, load.Dst = form.Load, in.C
			s.remember(s.computation(load), in.C)
		}
	case in.Op == form.Exit || in.Op == form.Enter:
		s.forgetMemory()
	case stable && (in.Op.Pure() || in.Op == form.Check):
		c := s.computation(in)
		if earlier, ok := s.recall(c); ok && in.Op == form.Check {
			return
		} else if ok {
			in = form.Instr{Op: form.Move, Dst: in.Dst, A: earlier}
		} else if s.stable(in.Dst) {
			s.remember(c, in.Dst)
			if in.Dst != 0 {
				s.fact(in.Dst).source = in
			}
		}
	}
	if in.Op == form.Move && !s.move(in.Dst, in.A) {
		return
	}
	if in.Op != form.Move {
		s.fact(in.Dst).holds = holder{}
	}
	s.block.Instrs = append(s.block.Instrs, in)
}

// move notes that dst becomes src, and reports whether that takes an instruction.
func (s *simplifier) move(dst, src form.Var) bool {
	if s.resolve(dst) == src {
		return false
	}
	s.fact(dst).holds = holder{}
	switch {
	case s.Vars[dst].Kind != s.Vars[src].Kind || src == form.Frame:
	case s.stable(dst) && s.stable(src):
		s.fact(dst).alias = src
		return false
	case s.stable(src):
		s.fact(dst).holds = holder{src, s.block}
	case s.stable(dst):
		s.fact(src).holds = holder{dst, s.block}
	}
	return true
}

func (s *simplifier) computation(in form.Instr) computation {
	c := computation{in.Op, in.Kind, s.Vars[in.Dst].Kind, in.Cond, in.Scale, in.A, in.B, in.Imm, 0}
	switch in.Op {
	case form.Load:
		c.memory = s.memory
	case form.Check:
		c.imm = 0
	}
	return c
}

func (s *simplifier) remember(c computation, v form.Var) {
	const kept = 4
	holders := s.computed[c]
	s.computed[c] = append(holders[max(0, len(holders)-kept):], holder{v, s.block})
}

func (s *simplifier) recall(c computation) (form.Var, bool) {
	for _, h := range s.computed[c] {
		if h.block.Dominates(s.block) {
			return h.v, true
		}
	}
	return 0, false
}
