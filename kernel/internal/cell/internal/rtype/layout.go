package rtype

import (
	"fmt"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"unsafe"

	"github.com/goplus/reflectx"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// supported is a Go release whose layouts are the ones copied.
const supported = "go1.26.8"

// CheckRuntime returns an error that names the Go release, if its runtime is not
// laid out as this package, package host and reflectx assume. Cells would then
// corrupt memory.
var CheckRuntime = sync.OnceValue(func() error { return check(slices.Concat(host.Layouts, layouts)) })

func check(list []host.Layout) error {
	for _, layout := range list {
		if !holds(layout) {
			return fmt.Errorf("this kernel was built with %s for %s, which cannot run cells: its runtime has another layout of %s; "+
				"build the kernel for a 64-bit machine with GOTOOLCHAIN=%s", runtime.Version(), runtime.GOARCH, layout.Of, supported)
		}
	}
	return nil
}

func holds(layout host.Layout) (ok bool) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() { _ = recover() }() // which leaves ok false
	return layout.Holds()
}

type (
	specimen struct {
		Tagged int64 `tag:"text"`
		embedded
	}
	embedded int64
	twoWays  interface {
		First()
		Second(int)
	}
)

func (specimen) First()      {}
func (*specimen) Second(int) {}

var layouts = []host.Layout{
	{Of: "types", Holds: func() bool {
		const both = flagNamed | flagRegularMemory
		flags := func(value any) uint8 { return headOf(reflect.TypeOf(value)).flags & both }
		if reflect.TypeOf(reflect.TypeFor[int]()).Elem().Size() != unsafe.Sizeof(head{}) ||
			flags(specimen{}) != both || flags([2]int{}) != flagRegularMemory || flags(0.5) != flagNamed || flags([]int{}) != 0 {
			return false
		}
		equal, x, y := headOf(reflect.TypeFor[specimen]()).equal, unsafe.Pointer(&specimen{1, 2}), unsafe.Pointer(&specimen{1, 3})
		return headOf(reflect.TypeFor[[]int]()).equal == nil && equal(x, x) && !equal(x, y)
	}},
	{Of: "struct types", Holds: func() bool {
		fields := describe(reflect.TypeFor[specimen]()).fields
		return len(fields) == 2 && fields[1].offset == 8 && fields[1].typ == unsafe.Pointer(headOf(reflect.TypeFor[embedded]()))
	}},
	{Of: "names", Holds: func() bool {
		t := reflect.TypeFor[specimen]()
		d := describe(t)
		same := func(a, b *byte, length int) bool { return unsafe.String(a, length) == unsafe.String(b, length) }
		return same(d.fields[0].name, encodeName("Tagged", `tag:"text"`, true, false), 3+len(`Taggedtag:"text"`)) &&
			same(d.fields[1].name, encodeName("embedded", "", false, true), 2+len("embedded")) &&
			same(d.pkgPath, encodeName(t.PkgPath(), "", false, false), 2+len(t.PkgPath()))
	}},
	{Of: "interface types", Holds: func() bool {
		t := reflectx.NewContext().InterfaceOf(nil, slices.Collect(reflect.TypeFor[twoWays]().Methods()))
		d := (*interfaceDescriptor)(unsafe.Pointer(headOf(t)))
		if len(d.methods) != 2 {
			return false
		}
		d.methods = [][2]int32{d.methods[1], d.methods[0]}
		return t.Method(0).Name == "Second" && t.Method(0).Type == reflect.TypeFor[func(int)]()
	}},
	{Of: "a type's table of methods", Holds: func() bool {
		t := reflectx.NamedTypeOf("main", "specimen", reflect.TypeFor[int]())
		return len(methodTable(headOf(reflect.TypeFor[specimen]()))) == 1 && len(methodTable(headOf(reflect.TypeFor[*specimen]()))) == 2 &&
			t.Name() == "specimen" && t.PkgPath() == "main" && len(methodTable(headOf(reflectx.NewMethodSet(t, 3, 3)))) == 3
	}},
	{Of: "map types", Holds: func() bool {
		t := reflectx.NamedTypeOf("main", "specimen", reflect.TypeFor[map[int]int]())
		setUnderlying(t, reflect.TypeFor[map[string][3]int]())
		made := reflect.MakeMap(t)
		const n = 20 // more than one group of slots
		for i := range n {
			made.SetMapIndex(reflect.ValueOf(fmt.Sprint(i)), reflect.ValueOf([3]int{2: i}))
		}
		m := made.Convert(reflect.TypeFor[map[string][3]int]()).Interface().(map[string][3]int)
		return len(m) == n && m["7"] == [3]int{2: 7} && m["19"] == [3]int{2: 19}
	}},
}
