// Package rtype makes runtime types for the types of go/types.
//
// An exact type is the real thing: it has its name and its methods, and compiled
// code cannot tell it from one that the compiler made. A shape has only a type's
// layout. Registers hold shapes, so exact types are made only for what needs
// them: interfaces, maps and comparisons.
package rtype

import (
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/goplus/reflectx"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/typewalk"
	"github.com/seiche-go/seiche/stdlib"
)

// A Source knows the code that types belong to.
type Source interface {
	// Compiled reports whether a package is part of the kernel's binary.
	Compiled(*types.Package) bool
	// Method returns the function for a member of a method set.
	Method(*types.Selection) *host.Function
}

// A Refusal is the panic with which a type is refused.
type Refusal string

// A Table holds a session's runtime types. Its changes form a transaction that
// ends with Commit or Rollback.
type Table struct {
	source  Source
	machine *host.Machine // nil if the types get no methods

	shapes, exact typeutil.Map // from types.Type to reflect.Type
	added         []types.Type
	renewed       []renewal
	unfinished    []func() // these set methods, once every type that they mention is whole
}

type renewal struct {
	t   types.Type
	old reflect.Type
}

// NewTable returns an empty table.
func NewTable(source Source, machine *host.Machine) *Table {
	return &Table{source: source, machine: machine}
}

// NewLayouts returns an empty table of types that have no methods. They serve to
// read memory, and can be made when no cell is being linked.
func NewLayouts(source Source) *Table { return &Table{source: source} }

// forging guards reflectx, whose state is global.
var forging sync.Mutex

// Exact returns the runtime type for t.
func (tab *Table) Exact(t types.Type) *host.Type {
	forging.Lock()
	defer forging.Unlock()
	exact := tab.convert(t)
	for len(tab.unfinished) > 0 {
		finish := tab.unfinished[0]
		tab.unfinished = tab.unfinished[1:]
		finish()
	}
	return host.TypeOf(exact)
}

// Renew makes new runtime types for all that mention one of changed, whose
// method sets are no longer what they were. The runtime remembers for ever
// which interfaces a type lacks, so a type cannot gain a method in place.
func (tab *Table) Renew(changed []*types.Named) {
	if len(changed) == 0 {
		return
	}
	for _, t := range tab.exact.Keys() {
		mentions := false
		walker := typewalk.Walker{Visit: func(named *types.Named) bool {
			mentions = mentions || slices.Contains(changed, named.Origin())
			return !mentions && !tab.source.Compiled(named.Obj().Pkg())
		}}
		if walker.Walk(t); mentions {
			tab.renewed = append(tab.renewed, renewal{t, tab.exact.At(t).(reflect.Type)})
			tab.exact.Delete(t)
		}
	}
	for _, r := range tab.renewed {
		tab.Exact(r.t)
	}
}

// Commit keeps the changes.
func (tab *Table) Commit() {
	for _, r := range tab.renewed {
		next := tab.exact.At(r.t).(reflect.Type)
		host.TypeOf(r.old).Supersede(host.TypeOf(next))
		host.TypeOf(reflect.PointerTo(r.old)).Supersede(host.TypeOf(reflect.PointerTo(next)))
	}
	tab.added, tab.renewed = nil, nil
}

// Rollback forgets the changes.
func (tab *Table) Rollback() {
	for _, t := range tab.added {
		tab.exact.Delete(t)
	}
	for _, r := range tab.renewed {
		tab.exact.Set(r.t, r.old)
	}
	tab.added, tab.renewed, tab.unfinished = nil, nil, nil
}

// remember records t's runtime type, unless a recursive type made it meanwhile.
func (tab *Table) remember(t types.Type, exact reflect.Type) reflect.Type {
	if known := tab.exact.At(t); known != nil {
		return known.(reflect.Type)
	}
	tab.exact.Set(t, exact)
	tab.added = append(tab.added, t)
	return exact
}

var directions = map[types.ChanDir]reflect.ChanDir{
	types.SendRecv: reflect.BothDir, types.SendOnly: reflect.SendDir, types.RecvOnly: reflect.RecvDir,
}

func (tab *Table) convert(t types.Type) reflect.Type {
	t = types.Unalias(t)
	if known := tab.exact.At(t); known != nil {
		return known.(reflect.Type)
	}
	var exact reflect.Type
	switch t := t.(type) {
	case *types.Basic:
		return basic(t)
	case *types.Pointer:
		exact = reflect.PointerTo(tab.convert(t.Elem()))
	case *types.Slice:
		exact = reflect.SliceOf(tab.convert(t.Elem()))
	case *types.Array:
		exact = reflect.ArrayOf(int(t.Len()), tab.convert(t.Elem()))
	case *types.Map:
		exact = reflect.MapOf(tab.convert(t.Key()), tab.convert(t.Elem()))
	case *types.Chan:
		exact = reflect.ChanOf(directions[t.Dir()], tab.convert(t.Elem()))
	case *types.Signature:
		exact = reflect.FuncOf(tab.tuple(t.Params()), tab.tuple(t.Results()), t.Variadic())
	case *types.Interface:
		exact = tab.iface(t)
	case *types.Struct:
		exact = tab.structure(t)
		if tab.exact.At(t) == nil {
			exact = tab.withMethods(t, exact)
		}
	case *types.Named:
		return tab.named(t)
	default:
		panic(fmt.Sprintf("no runtime type for %v", t))
	}
	return tab.remember(t, exact)
}

func (tab *Table) tuple(t *types.Tuple) []reflect.Type {
	var list []reflect.Type
	for v := range t.Variables() {
		list = append(list, tab.convert(v.Type()))
	}
	return list
}

// privateTo returns the package of an unexported name, and else "".
func privateTo(object types.Object) string {
	if object.Exported() || object.Pkg() == nil {
		return ""
	}
	return object.Pkg().Path()
}

// compiled returns the runtime type that the binary has for t, or nil.
func (tab *Table) compiled(t *types.Named) reflect.Type {
	object := t.Obj()
	if object.Pkg() == nil {
		return reflect.TypeFor[error]()
	}
	if t.TypeArgs().Len() > 0 || !tab.source.Compiled(object.Pkg()) {
		return nil
	}
	if symbol, ok := stdlib.Symbol(object.Pkg().Path(), object.Name()); ok {
		return symbol.Type().Elem()
	}
	return nil
}

func (tab *Table) named(t *types.Named) reflect.Type {
	if exact := tab.compiled(t); exact != nil {
		return exact
	}
	// The type starts as its shape, so that it has a size while its parts refer to it.
	exact := reflectx.NamedTypeOf(t.Obj().Pkg().Path(), typeName(t), tab.placeholder(t))
	if !types.IsInterface(t) {
		exact = tab.withMethods(t, exact)
	}
	tab.remember(t, exact)
	if fields, ok := t.Underlying().(*types.Struct); ok {
		setUnderlying(exact, tab.structure(fields))
	} else {
		setUnderlying(exact, tab.convert(t.Underlying()))
	}
	return exact
}

// typeName returns the name that reflection gives t.
func typeName(t *types.Named) string {
	var arguments []string
	for argument := range t.TypeArgs().Types() {
		arguments = append(arguments, argumentName(argument))
	}
	if arguments == nil {
		return t.Obj().Name()
	}
	return t.Obj().Name() + "[" + strings.Join(arguments, ",") + "]"
}

// InBinary reports whether t, or what it points to, is a type that was compiled into the kernel.
func (tab *Table) InBinary(t types.Type) bool {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	named, ok := types.Unalias(t).(*types.Named)
	return ok && tab.compiled(named) != nil
}
