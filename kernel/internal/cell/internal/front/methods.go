package front

import (
	"go/ast"
	"go/types"
	"reflect"
	"slices"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/typewalk"
)

// An attachment is a method that the cell gave to a type of an earlier cell.
type attachment struct {
	named   *types.Named
	method  *types.Func
	changed bool // it is new, or has a new signature
	undo    func()
}

// overwrite copies *src to *dst. It is how go/types, which only ever adds
// methods, is made to replace one or to forget one.
func overwrite[T any](dst, src *T) { reflect.ValueOf(dst).Elem().Set(reflect.ValueOf(src).Elem()) }

// snapshot returns a function that puts *p back as it is now.
func snapshot[T any](p *T) func() {
	saved := new(T)
	overwrite(saved, p)
	return func() { overwrite(p, saved) }
}

// receiverOf returns the generic or plain type that a method is declared on, or nil.
func receiverOf(fn *types.Func) *types.Named {
	signature, ok := fn.Type().(*types.Signature)
	if !ok || signature.Recv() == nil {
		return nil
	}
	t := types.Unalias(signature.Recv().Type())
	if pointer, ok := t.(*types.Pointer); ok {
		t = types.Unalias(pointer.Elem())
	}
	if named, ok := t.(*types.Named); ok {
		return named.Origin()
	}
	return nil
}

// attachMethods gives earlier types the methods that the cell declares for
// them. The checker does that only for the types in the package's own scope.
func (u *Unit) attachMethods() {
	for _, decl := range u.syntax.decls {
		decl, ok := decl.(*ast.FuncDecl)
		if !ok || decl.Name.Name == "_" {
			continue
		}
		if method, ok := u.info.Defs[decl.Name].(*types.Func); ok {
			named := receiverOf(method)
			if named != nil && u.scope.global(named.Obj()) && u.own.Lookup(named.Obj().Name()) != named.Obj() && !types.IsInterface(named) {
				u.attach(named, decl.Name, method)
			}
		}
	}
}

func (u *Unit) attach(named *types.Named, name *ast.Ident, method *types.Func) {
	a := attachment{named: named, method: method, changed: true}
	existing, path, _ := types.LookupFieldOrMethod(named, true, u.scope.pkg, name.Name)
	if len(path) > 1 { // it is promoted
		existing = nil
	}
	switch existing := existing.(type) {
	case *types.Var:
		u.syntax.fail(name.Pos(), "field and method with the same name "+name.Name)
		return
	case *types.Func:
		if u.scope.Fset.File(existing.Pos()) == u.syntax.file {
			u.syntax.fail(name.Pos(), "method "+named.Obj().Name()+"."+name.Name+" already declared in this cell")
			return
		}
		a.method, a.changed, a.undo = existing, !sameMethod(existing, method), snapshot(existing)
		overwrite(existing, method)
		u.info.Defs[name] = existing
	default:
		a.undo = snapshot(named)
		named.AddMethod(method)
	}
	u.attached = append(u.attached, a)
	u.scope.resetInstances(named)
}

// sameMethod reports whether two methods of a type have the same signature.
func sameMethod(a, b *types.Func) bool {
	x, y := a.Signature(), b.Signature()
	_, xPointer := types.Unalias(x.Recv().Type()).(*types.Pointer)
	_, yPointer := types.Unalias(y.Recv().Type()).(*types.Pointer)
	if x.RecvTypeParams().Len() == 0 {
		return xPointer == yPointer && types.Identical(x, y)
	}
	// Each has type parameters of its own, so their text has to do.
	text := func(s *types.Signature) (text string) {
		for _, tuple := range []*types.Tuple{s.Params(), s.Results()} {
			for v := range tuple.Variables() {
				text += v.Type().String() + ","
			}
			text += ";"
		}
		return text
	}
	return xPointer == yPointer && x.Variadic() == y.Variadic() && text(x) == text(y)
}

// Watch notes the instances of generic types within t, which someone is going
// to keep, so that they can follow a change to their methods.
func (s *Scope) Watch(t types.Type) {
	walker := typewalk.Walker{Visit: func(named *types.Named) bool {
		s.watch(named)
		return false
	}}
	walker.Walk(t)
}

func (s *Scope) watch(named *types.Named) {
	if named.TypeArgs().Len() > 0 && named.Obj().Pkg() == s.pkg {
		s.instances[named] = true
	}
}

// resetInstances makes the instances of a generic type derive their methods again.
func (s *Scope) resetInstances(origin *types.Named) {
	if origin.TypeParams().Len() == 0 {
		return
	}
	for instance := range s.instances {
		if instance.Origin() != origin {
			continue
		}
		if fresh, err := types.Instantiate(nil, origin, slices.Collect(instance.TypeArgs().Types()), false); err == nil {
			overwrite(instance, fresh.(*types.Named))
		}
	}
}

// Rollback takes back what checking the cell did to earlier types.
func (u *Unit) Rollback() {
	for _, a := range slices.Backward(u.attached) {
		a.undo()
		u.scope.resetInstances(a.named)
	}
	u.attached = nil
}
