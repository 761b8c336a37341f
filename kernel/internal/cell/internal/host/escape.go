package host

import (
	"slices"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// An escapeSearch follows pointers through numeric forms. A closure that has bound
// one counts as derived from it.
type escapeSearch struct {
	known   map[escapeQuestion]*escapeAnswer
	callees []*Function // on whose code the answers rest
}

type escapeQuestion struct {
	form    *form.Func
	pointer form.Var
}

type escapeAnswer struct{ kept, returned bool }

// outlives reports whether pointers that a has just made may be in use when it makes
// them again: after the compiled function returns, or on the next pass of a loop.
func (s *escapeSearch) outlives(a *activation, pointers []form.Var) bool {
	derived, answer := s.follow(a.form, pointers)
	assigned := make([]bool, len(derived))
	for in := range a.form.Instrs() {
		if derived[in.Dst] && assigned[in.Dst] {
			return true
		}
		assigned[in.Dst] = true
	}
	return answer.kept || answer.returned && (a.caller == nil || s.outlives(a.caller, a.site.Out))
}

// follow finds the variables of f that are derived from pointers, and where those go.
func (s *escapeSearch) follow(f *form.Func, pointers []form.Var) (derived []bool, answer escapeAnswer) {
	derived = make([]bool, len(f.Vars))
	grown := false
	derive := func(vars ...form.Var) {
		for _, v := range vars {
			if f.Vars[v].Kind == form.Ptr && !derived[v] {
				derived[v], grown = true, true
			}
		}
	}
	for derive(pointers...); grown; {
		grown = false
		for in := range f.Instrs() {
			switch {
			case (in.Op == form.Move || in.Op == form.Lea) && derived[in.A]:
				derive(in.Dst)
			case derived[in.C]:
				return derived, escapeAnswer{kept: true}
			case in.Site == nil || !slices.ContainsFunc(in.Site.In, func(v form.Var) bool { return derived[v] }):
			case in.Op == form.Return:
				answer.returned = true
			default:
				if call := s.pass(in.Site, derived); call.kept {
					return derived, call
				} else if call.returned {
					derive(in.Site.Out...)
				}
			}
		}
	}
	return derived, answer
}

// pass says what a call does with the derived pointers among its operands.
func (s *escapeSearch) pass(site *form.Site, derived []bool) (answer escapeAnswer) {
	switch action := site.Action.(type) {
	case *Service:
		answer.kept = !action.Borrows
	case *GoCall:
		answer.kept = !action.Borrows
	case *Allocation:
		// What the closure's body does with the pointer is settled here, for all its calls.
		for i, v := range site.In {
			if derived[v] {
				inside := s.ask(action.closure, func(body *form.Func) form.Var { return body.Free[i] })
				answer.kept = answer.kept || inside.kept || inside.returned
			}
		}
		answer.returned = true
	case *CellCall:
		arguments := len(Leaves(action.Signature.Params...))
		for i, v := range site.In {
			if derived[v] && (i < arguments || !action.ByValue) {
				inside := s.ask(action.Function, func(body *form.Func) form.Var { return body.Params[i] })
				answer = escapeAnswer{answer.kept || inside.kept, answer.returned || inside.returned}
			}
		}
	}
	return answer
}

// ask says what a function does with one of the pointers that it is given.
func (s *escapeSearch) ask(fn *Function, given func(body *form.Func) form.Var) escapeAnswer {
	const patience = 50
	if fn == nil || !fn.Defined() || fn.code.Load().body == nil || len(s.known) > patience {
		return escapeAnswer{kept: true}
	}
	body := fn.code.Load().body
	question := escapeQuestion{body, given(body)}
	answer := s.known[question]
	if answer == nil {
		// A function that recurs is taken to return the pointer. If it keeps it, so says the outer search.
		answer = &escapeAnswer{returned: true}
		s.known[question], s.callees = answer, append(s.callees, fn)
		_, *answer = s.follow(body, []form.Var{question.pointer})
	}
	return *answer
}
