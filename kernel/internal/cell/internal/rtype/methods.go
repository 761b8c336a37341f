package rtype

import (
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"github.com/goplus/reflectx"
	_ "github.com/goplus/reflectx/icall/icall10240" // more entry points for methods

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// withMethods returns a copy of base with room for the methods of t and of *t.
// They are filled in later, as their signatures may mention unfinished types.
func (tab *Table) withMethods(t types.Type, base reflect.Type) reflect.Type {
	ofValue, ofPointer := types.NewMethodSet(t), types.NewMethodSet(types.NewPointer(t))
	if ofPointer.Len() == 0 {
		return base
	}
	_, named := t.(*types.Named)
	template := base
	if !named { // reflectx would count the embedded fields' methods again
		template = reflectx.NamedTypeOf("", base.String(), tab.placeholder(t))
	}
	exact := reflectx.NewMethodSet(template, ofValue.Len(), ofPointer.Len())
	if !named {
		setUnderlying(exact, base)
		headOf(exact).flags &^= flagNamed
	}
	tab.unfinished = append(tab.unfinished, func() { tab.setMethods(exact, ofValue, ofPointer) })
	return exact
}

func (tab *Table) setMethods(exact reflect.Type, ofValue, ofPointer *types.MethodSet) {
	host.TypeOf(exact).SetMethods(tab.functions(ofValue))
	host.TypeOf(reflect.PointerTo(exact)).SetMethods(tab.functions(ofPointer))

	var methods []reflectx.Method
	needed := 0
	for selection := range ofPointer.Methods() {
		object, receiver := selection.Obj(), reflect.PointerTo(exact)
		if byValue := ofValue.Lookup(object.Pkg(), object.Name()); byValue != nil {
			selection, receiver = byValue, exact
		}
		signature := tab.convert(selection.Type())
		params := slices.Insert(slices.Collect(signature.Ins()), 0, receiver)
		layout := host.NewSignature(hostTypes(params), hostTypes(slices.Collect(signature.Outs())), true)
		method := reflectx.MakeMethod(object.Name(), privateTo(object), receiver != exact, signature,
			tab.machine.Callback(tab.source.Method(selection), layout))
		methods = append(methods, method)
		if callable(exact, method) {
			needed += 2
		}
	}
	slices.SortStableFunc(methods, func(a, b reflectx.Method) int { return strings.Compare(a.Name, b.Name) })

	if capacity, _, available := reflectx.IcallStat(); needed > available {
		panic(Refusal(fmt.Sprintf("no room for the methods of %v: this kernel has made nearly %d exported methods; restart it", exact, capacity)))
	}
	context := reflectx.NewContext()
	context.SetHasImethod(callable)
	if h := headOf(exact); host.TypeOf(exact).Direct() {
		// reflectx knows only some of the types that an interface holds directly, maps among them.
		defer func(kind uint8) { h.kind = kind }(h.kind)
		h.kind = uint8(reflect.Map)
	}
	if err := context.SetRawMethods(exact, methods); err != nil {
		panic(Refusal(err.Error()))
	}
}

// callable reports whether compiled code can call a method, which then needs
// one of a limited number of entry points.
func callable(_ reflect.Type, method reflectx.Method) bool { return method.PkgPath != "main" }

func (tab *Table) functions(set *types.MethodSet) map[string]*host.Function {
	functions := map[string]*host.Function{}
	for selection := range set.Methods() {
		functions[selection.Obj().Id()] = tab.source.Method(selection)
	}
	return functions
}

func hostTypes(list []reflect.Type) []*host.Type {
	converted := make([]*host.Type, len(list))
	for i, t := range list {
		converted[i] = host.TypeOf(t)
	}
	return converted
}
