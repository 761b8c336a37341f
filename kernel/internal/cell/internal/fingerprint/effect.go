package fingerprint

import (
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// An effect is what a function does to the memory that a variable or a parameter leads to.
// With neither flag set, here or where it is passed, the function certainly only reads it.
type effect struct {
	// writes tells that it stores there, at pos.
	writes bool
	pos    token.Pos
	// exposes tells that a pointer to it goes where it was not followed.
	exposes bool
	passed  []passing
}

// A passing hands a pointer to a function, as a parameter or a bound variable.
type passing struct {
	to    *host.Function
	index int
	bound bool
}

// A lead is a value that points into the memory in question, or else to a local
// variable that holds such a pointer.
type lead struct {
	value ssa.Value
	local bool
	// field is the field of that variable which holds it, or anyField.
	field int
}

const anyField = -1

type follower struct {
	*summarizing
	effect
	met  map[lead]bool
	work []lead
}

func (s *summarizing) effectOn(root ssa.Value) effect {
	if !hasPointers(root.Type()) {
		return effect{}
	}
	f := follower{summarizing: s, met: map[lead]bool{}}
	for f.add(lead{value: root}); len(f.work) > 0; {
		l := f.work[0]
		f.work = f.work[1:]
		users := s.users[l.value]
		if referrers := l.value.Referrers(); referrers != nil {
			users = *referrers
		}
		for _, user := range users {
			f.use(l, user)
		}
	}
	return f.effect
}

func (f *follower) add(l lead) {
	if hasPointers(l.value.Type()) && !f.met[l] {
		f.met[l], f.work = true, append(f.work, l)
	}
}

func (f *follower) write(l lead, at ssa.Instruction) {
	if !l.local && !f.writes {
		f.writes, f.effect.pos = true, at.Pos()
	}
}

func (f *follower) use(l lead, user ssa.Instruction) {
	switch i := user.(type) {
	case *ssa.BinOp:
	case *ssa.UnOp:
		f.add(lead{value: i})
	case *ssa.FieldAddr:
		if !l.local {
			f.add(lead{value: i})
		} else if l.field == anyField || l.field == i.Field {
			f.add(lead{i, true, anyField})
		}
	case *ssa.IndexAddr, *ssa.Slice, *ssa.Phi, *ssa.ChangeType, *ssa.SliceToArrayPointer, *ssa.Field, *ssa.Index,
		*ssa.Lookup, *ssa.Range, *ssa.Next, *ssa.Extract, *ssa.MakeInterface, *ssa.ChangeInterface, *ssa.TypeAssert:
		f.add(lead{i.(ssa.Value), l.local, l.field})
	case *ssa.Store:
		if i.Addr == l.value {
			f.write(l, i)
		}
		if i.Val == l.value {
			f.keep(l, i.Addr)
		}
	case *ssa.MapUpdate:
		if f.exposes = true; i.Map == l.value {
			f.write(l, i)
		}
	case *ssa.MakeClosure:
		for k, binding := range i.Bindings {
			if binding == l.value {
				f.pass(l, passing{f.Linker.Callee(i.Fn.(*ssa.Function)), k, true})
			}
		}
	case ssa.CallInstruction:
		f.call(l, i)
	default:
		f.exposes = true
	}
}

// keep follows a pointer that is stored at address.
func (f *follower) keep(l lead, address ssa.Value) {
	holder := lead{address, true, anyField}
	if field, ok := address.(*ssa.FieldAddr); ok {
		holder.value, holder.field = field.X, field.Field
	}
	if _, ok := holder.value.(*ssa.Alloc); ok && !l.local {
		f.add(holder)
	} else {
		f.exposes = true
	}
}

func (f *follower) pass(l lead, p passing) {
	if l.local {
		f.exposes = true
	} else {
		f.passed = append(f.passed, p)
	}
}

func (f *follower) call(l lead, instruction ssa.CallInstruction) {
	call := instruction.Common()
	if call.IsInvoke() && call.Value == l.value {
		f.exposes = true
	}
	for k, argument := range call.Args {
		if argument != l.value {
			continue
		}
		switch fn := call.Value.(type) {
		case *ssa.Builtin:
			f.builtin(l, instruction, fn.Name(), k)
		case *ssa.Function:
			if callee := f.Linker.Callee(fn); callee != nil {
				f.pass(l, passing{callee, k, false})
			} else if f.exposes = true; overwrites(fn.Object().(*types.Func), k) {
				f.write(l, instruction)
			}
		default:
			f.exposes = true
		}
	}
}

func (f *follower) builtin(l lead, call ssa.CallInstruction, name string, argument int) {
	switch name {
	case "len", "cap":
	case "ssa:wrapnilchk":
		f.add(lead{call.Value(), l.local, l.field})
	case "append", "copy", "clear", "delete":
		slice, isSlice := l.value.Type().Underlying().(*types.Slice)
		cut, isCut := l.value.(*ssa.Slice)
		clipped := name == "append" && isCut && cut.Max != nil // the usual way to make append copy
		if argument == 0 && !clipped {
			f.write(l, call)
		}
		f.exposes = f.exposes || argument == 0 || !isSlice || hasPointers(slice.Elem())
	default:
		f.exposes = true
	}
}

// hasPointers reports whether a value of type t can lead to memory that may be written.
func hasPointers(t types.Type) bool {
	switch t := t.Underlying().(type) {
	case *types.Basic:
		return t.Kind() == types.UnsafePointer
	case *types.Array:
		return hasPointers(t.Elem())
	case *types.Struct:
		for field := range t.Fields() {
			if hasPointers(field.Type()) {
				return true
			}
		}
		return false
	}
	return true
}

// An outcome is an effect with those of the functions that it passes pointers to.
type outcome struct {
	// writer is nil unless a function writes, which it does at pos.
	writer *Summary
	pos    token.Pos
	// readOnly tells that none can.
	readOnly bool
}

// resolve returns the outcome of an effect of s, with its callees as they are defined now.
func (s *Summary) resolve(e *effect) outcome {
	type step struct {
		in *Summary
		*effect
	}
	readOnly, met := true, map[*effect]bool{e: true}
	for work := []step{{s, e}}; len(work) > 0; work = work[1:] {
		at := work[0]
		if at.writes {
			return outcome{writer: at.in, pos: at.pos}
		}
		readOnly = readOnly && !at.exposes
		for _, p := range at.passed {
			callee := summaryOf(p.to)
			if next := callee.receives(p); next == nil {
				readOnly = false
			} else if !met[next] {
				met[next], work = true, append(work, step{callee, next})
			}
		}
	}
	return outcome{readOnly: readOnly}
}

// receives returns the effect of s, which may be nil, on what is passed to it. That is nil if it is unknown.
func (s *Summary) receives(p passing) *effect {
	switch {
	case s != nil && p.bound && p.index < len(s.free):
		return &s.free[p.index].effect
	case s != nil && !p.bound && p.index < len(s.params):
		return &s.params[p.index]
	}
	return nil
}

func summaryOf(fn *host.Function) *Summary {
	s, _ := fn.Summary().(*Summary)
	return s
}
