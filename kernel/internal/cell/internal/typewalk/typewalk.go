// Package typewalk finds the named types that a type is made of.
package typewalk

import "go/types"

// A Walker visits each named type once, over any number of walks.
type Walker struct {
	// Visit reports whether to go on to the type's fields and methods. Its type
	// arguments are walked in any case.
	Visit func(*types.Named) bool

	seen map[*types.Named]bool
}

// Walk visits the named types in t, which may be nil.
func (w *Walker) Walk(t types.Type) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		w.named(t)
	case *types.Map:
		w.Walk(t.Key())
		w.Walk(t.Elem())
	case interface{ Elem() types.Type }:
		w.Walk(t.Elem())
	case *types.Struct:
		for field := range t.Fields() {
			w.Walk(field.Type())
		}
	case *types.Tuple:
		for v := range t.Variables() {
			w.Walk(v.Type())
		}
	case *types.Signature:
		w.Walk(t.Params())
		w.Walk(t.Results())
	case *types.Interface:
		for method := range t.Methods() {
			w.Walk(method.Type())
		}
	}
}

func (w *Walker) named(t *types.Named) {
	if w.seen[t] {
		return
	}
	if w.seen == nil {
		w.seen = map[*types.Named]bool{}
	}
	w.seen[t] = true
	for argument := range t.TypeArgs().Types() {
		w.Walk(argument)
	}
	if !w.Visit(t) {
		return
	}
	// An instance is made of its origin and its arguments, and expanding it need not end.
	origin := t.Origin()
	w.Walk(origin.Underlying())
	for method := range origin.Methods() {
		w.Walk(method.Type())
	}
}
