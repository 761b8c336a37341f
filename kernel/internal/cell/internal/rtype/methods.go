package rtype

import (
	"fmt"
	"go/token"
	"go/types"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/goplus/reflectx"
	"github.com/goplus/reflectx/abi"
	_ "github.com/goplus/reflectx/icall/icall20480" // more entry points for methods

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// withMethods returns a copy of base with room for the methods of t and of *t.
// They are filled in later, as their signatures may mention unfinished types.
func (tab *Table) withMethods(t types.Type, base reflect.Type) reflect.Type {
	if tab.machine == nil {
		return base
	}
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
		reflectx.SetTypeName(exact, "", base.String())
		setUnderlying(exact, base)
		headOf(exact).flags &^= flagNamed
	}
	tab.unfinished = append(tab.unfinished, func() { tab.setMethods(exact, ofValue, ofPointer) })
	return exact
}

func (tab *Table) setMethods(exact reflect.Type, ofValue, ofPointer *types.MethodSet) {
	pointer := reflect.PointerTo(exact)
	host.TypeOf(exact).SetMethods(tab.functions(ofValue))
	host.TypeOf(pointer).SetMethods(tab.functions(ofPointer))

	selections := slices.SortedStableFunc(ofPointer.Methods(), func(a, b *types.Selection) int {
		return compareMethods(a.Obj().Name(), b.Obj().Name())
	})
	var methods []reflectx.Method
	for _, s := range selections {
		pointerOnly := ofValue.Lookup(s.Obj().Pkg(), s.Obj().Name()) == nil
		methods = append(methods, reflectx.MakeMethod(s.Obj().Name(), privateTo(s.Obj()), pointerOnly, tab.convert(s.Type()), nil))
	}

	// reflectx writes the names and the types. The code is filled in here, since its
	// own crashes reflect.Type.Method, and value methods of most structs of one pointer.
	context := reflectx.NewContext()
	context.SetHasImethod(func(reflect.Type, reflectx.Method) bool { return false })
	if err := context.SetRawMethods(exact, methods); err != nil {
		panic(err)
	}
	valueTable, pointerTable := methodTable(headOf(exact)), methodTable(headOf(pointer))
	for i, s := range selections {
		onValue := ofValue.Lookup(s.Obj().Pkg(), s.Obj().Name())
		if privateTo(s.Obj()) != "main" { // else only cells can call it, and they need no entry
			byPointer := tab.entry(pointer, s)
			pointerTable[i].viaInterface, pointerTable[i].viaType = byPointer, byPointer
			if onValue != nil {
				byValue := tab.entry(exact, onValue)
				valueTable[0].viaInterface, valueTable[0].viaType = byPointer, byValue
				if host.TypeOf(exact).Direct() {
					valueTable[0].viaInterface = byValue
				}
			}
		}
		if onValue != nil {
			valueTable = valueTable[1:]
		}
	}
}

// compareMethods is the order of a method table: exported names first.
func compareMethods(a, b string) int {
	switch x, y := token.IsExported(a), token.IsExported(b); {
	case x == y:
		return strings.Compare(a, b)
	case x:
		return -1
	}
	return 1
}

func (tab *Table) iface(t *types.Interface) reflect.Type {
	if t.NumMethods() == 0 {
		return reflect.TypeFor[any]()
	}
	var methods []reflect.Method
	for m := range t.Methods() {
		methods = append(methods, reflect.Method{Name: m.Name(), PkgPath: privateTo(m), Type: tab.convert(m.Type())})
	}
	// A context shares interfaces by their text, which two definitions of a type have in common.
	exact := reflectx.NewContext().InterfaceOf(nil, methods)

	// reflectx sorts by name alone, which puts an exported Δ after unexported names.
	table := (*interfaceDescriptor)(unsafe.Pointer(headOf(exact))).methods
	names := map[[2]int32]string{}
	for i, entry := range table {
		names[entry] = exact.Method(i).Name
	}
	slices.SortStableFunc(table, func(a, b [2]int32) int { return compareMethods(names[a], names[b]) })
	return exact
}

type interfaceDescriptor struct {
	head
	_       *byte
	methods [][2]int32
}

// entry returns the offset of native code that calls a method. Of those that go
// through reflection there are only so many.
func (tab *Table) entry(receiver reflect.Type, method *types.Selection) int32 {
	signature := tab.convert(method.Type())
	params, results := slices.Insert(slices.Collect(signature.Ins()), 0, receiver), slices.Collect(signature.Outs())
	layout := host.NewSignature(hostTypes(params), hostTypes(results), true)
	if code := tab.machine.Entry(tab.source.Method(method), layout); code != nil {
		return textOffset(code)
	}
	fn := reflect.MakeFunc(reflect.FuncOf(params, results, false), tab.machine.Callback(tab.source.Method(method), layout))
	for _, provider := range abi.Default.List() {
		if provider.Available() > 0 {
			code, _ := provider.Insert(&abi.MethodInfo{Func: fn, Pointer: true})
			return textOffset(code)
		}
	}
	panic(Refusal(fmt.Sprintf("no room for the methods of %v: all %d entries for exported methods are used; restart the kernel",
		receiver, abi.Default.Cap())))
}

// methodDescriptor is the runtime's description of a method, as offsets.
type methodDescriptor struct{ _, _, viaInterface, viaType int32 }

//go:linkname methodTable github.com/goplus/reflectx.rtypeMethods
func methodTable(*head) []methodDescriptor

//go:linkname textOffset github.com/goplus/reflectx.resolveReflectText
func textOffset(code unsafe.Pointer) int32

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
