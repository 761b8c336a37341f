package stdlib

import (
	"go/token"
	"reflect"
	"sync"

	"github.com/seiche-go/seiche/stdlib/internal/registry"
)

// Symbol returns the compiled form of a package's declaration: a function's
// value, a pointer to a variable, or for a type T a nil *T. Constants and
// generics have none.
//
// It also finds the types that a cell can hold but not name, such as that of
// binary.LittleEndian.
func Symbol(path, name string) (reflect.Value, bool) {
	p := registry.Lookup(path)
	if p == nil {
		return reflect.Value{}, false
	}
	if p.Name != "" && token.IsExported(name) {
		symbol, ok := p.Symbols()[name]
		return reflect.ValueOf(symbol), ok
	}
	if t := reachable.find(p, name); t != nil {
		return reflect.Zero(reflect.PointerTo(t)), true
	}
	return reflect.Value{}, false
}

// A typeIndex holds the named types that can be reached from symbols.
type typeIndex struct {
	mutex sync.Mutex
	seen  map[reflect.Type]bool
	named map[[2]string]reflect.Type // by path and name
}

var reachable = typeIndex{seen: map[reflect.Type]bool{}, named: map[[2]string]reflect.Type{}}

// find searches from the type's own package, and only then from the others.
func (x *typeIndex) find(home *registry.Package, name string) reflect.Type {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	key := [2]string{home.Path, name}
	if t := x.named[key]; t != nil {
		return t
	}
	for _, p := range append([]*registry.Package{home}, registry.Importable()...) {
		for _, symbol := range p.Symbols() {
			x.visit(reflect.TypeOf(symbol))
		}
		if t := x.named[key]; t != nil {
			return t
		}
	}
	return nil
}

func (x *typeIndex) visit(t reflect.Type) {
	if x.seen[t] {
		return
	}
	x.seen[t] = true
	if t.Name() != "" {
		x.named[[2]string{t.PkgPath(), t.Name()}] = t
		x.visit(reflect.PointerTo(t))
	}
	for method := range t.Methods() {
		x.visit(method.Type)
	}
	switch t.Kind() {
	case reflect.Map:
		x.visit(t.Key())
		x.visit(t.Elem())
	case reflect.Array, reflect.Chan, reflect.Pointer, reflect.Slice:
		x.visit(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if field.IsExported() || field.Anonymous {
				x.visit(field.Type)
			}
		}
	case reflect.Func:
		for in := range t.Ins() {
			x.visit(in)
		}
		for out := range t.Outs() {
			x.visit(out)
		}
	}
}
