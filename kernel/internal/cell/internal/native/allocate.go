package native

import (
	"cmp"
	"math"
	"slices"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// A register is one of a processor's, by the number that encodes it.
type register uint8

// A location is where a value is.
type location struct {
	where where
	kind  form.Kind
	reg   register
	// value is a constant's bits, or an offset in the frame.
	value int64
}

type where uint8

const (
	nowhere where = iota
	inRegister
	inFrame
	constant
)

func at(r register, kind form.Kind) location { return location{where: inRegister, kind: kind, reg: r} }

// A registerSet says how a back end shares out its processor's registers.
type registerSet struct {
	ints, floats []register
	frame        register
	// A result that belongs in the frame is computed into one of these.
	intResult, floatResult register
}

// A placement is where a variable is for all its life.
type placement struct {
	location
	// home is where it is while the code is left, if it is in a register otherwise.
	home location
	// given is whether its home holds its value from the start, and eager whether
	// each new value is put there at once, rather than when the code leaves.
	given, eager bool
}

// An allocation places a function's variables.
type allocation struct {
	lives  []life
	across map[*form.Instr][]form.Var // what is live over each Exit and Enter
	unused map[*form.Instr]bool
	used   []location // the registers that were given out
}

// allocate gives registers to the variables that gain most for the time that they hold them.
func allocate(f *form.Func, set registerSet, reserve Reserve) *allocation {
	copyInvariants(f, f.Order())
	a := &allocation{across: map[*form.Instr][]form.Var{}, unused: map[*form.Instr]bool{}}
	transfers, points := a.measure(f)
	a.coalesce(transfers)

	type candidate struct {
		*life
		priority float64
	}
	var candidates []candidate
	for v := range a.lives {
		l := &a.lives[v]
		if l.merged != nil || len(l.spans) == 0 {
			continue
		}
		length := 0
		for _, s := range l.spans {
			length += s.to - s.from
		}
		l.findHome(f)
		candidates = append(candidates, candidate{l, l.gain() / math.Sqrt(float64(length))})
	}
	slices.SortStableFunc(candidates, func(c, d candidate) int { return cmp.Compare(d.priority, c.priority) })

	var busy [2][32]timeline
	var homeless [2][]*life
	for _, c := range candidates {
		if c.priority > 0 {
			a.choose(c.life, set, &busy, points)
		}
		if !c.given && (c.where == nowhere || c.crossings > 0) {
			class := index(c.kind == form.Ptr)
			homeless[class] = append(homeless[class], c.life)
		}
	}
	for class, lives := range homeless {
		if len(lives) == 0 {
			continue
		}
		first := reserve(len(lives), class == 1)
		for i, l := range lives {
			l.home = location{where: inFrame, kind: l.kind, value: int64(first) + 8*int64(i)}
		}
	}
	for _, c := range candidates {
		if c.where == nowhere {
			c.location, c.eager = c.home, false
		}
	}
	return a
}

func index(b bool) int {
	if b {
		return 1
	}
	return 0
}

// findHome notes whether the value can be had again from where it first came.
func (l *life) findHome(f *form.Func) {
	switch source := l.sources[0]; {
	case len(l.sources) > 1:
	case source.Op == form.Param && source.Kind == l.kind:
		l.home, l.given = location{where: inFrame, kind: l.kind, value: source.Imm}, true
	case source.Op == form.Move && f.Vars[source.A].Constant:
		l.home, l.given = location{where: constant, kind: l.kind, value: f.Vars[source.A].Bits}, true
	}
	l.eager = !l.given && l.writes < l.crossings
}

// gain estimates the accesses to memory that a register would save.
func (l *life) gain() float64 {
	if l.given {
		return l.reads - l.crossings - l.writes/2
	}
	return l.reads + l.writes - l.crossings - min(l.writes, l.crossings)
}

// choose gives l a register if one is free, and by preference that of a related variable.
func (a *allocation) choose(l *life, set registerSet, busy *[2][32]timeline, points int) {
	class := index(l.kind.Float())
	var choices []register
	for _, v := range l.related {
		if other := a.group(v); other.where == inRegister && !slices.Contains(choices, other.reg) {
			choices = append(choices, other.reg)
		}
	}
	for _, r := range append(choices, [2][]register{set.ints, set.floats}[class]...) {
		line := &busy[class][r]
		if *line == nil {
			*line = make(timeline, points/64+1)
			a.used = append(a.used, at(r, [2]form.Kind{form.Int, form.F64}[class]))
		}
		if line.claim(l.spans) {
			l.location = at(r, l.kind)
			return
		}
	}
}

// A timeline has a bit for each point at which a register is taken.
type timeline []uint64

// claim takes the register for all of spans, if it is free for all.
func (t timeline) claim(spans []span) bool {
	for _, taking := range [...]bool{false, true} {
		for _, s := range spans {
			for word := s.from / 64; word*64 < s.to; word++ {
				mask := ^uint64(0) << max(0, s.from-word*64) & (^uint64(0) >> max(0, word*64+64-s.to))
				if taking {
					t[word] |= mask
				} else if t[word]&mask != 0 {
					return false
				}
			}
		}
	}
	return true
}
