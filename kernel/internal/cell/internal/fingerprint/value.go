package fingerprint

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// A trace stops at these limits on the memory that it copies, and on its pieces.
const (
	maxBytes   = 1 << 30
	maxRegions = 1 << 20
)

var errTooMuch = fmt.Errorf("they reach more than the limit of %d MiB, or of %d pointers, slices or interfaces", maxBytes>>20, maxRegions)

// A plan says how to walk the values of one type.
type plan struct {
	// raw tells that a value is just its bytes, with no pointers and no padding.
	raw bool
	// foreign tells that it is of compiled code which is not known to be pure, and
	// stateful that it changes as it is used.
	foreign, stateful bool
	fields            []reflect.StructField
	describe          func(reflect.Value) reflect.Value
}

func (w *walker) plan(t reflect.Type) *plan {
	if p := w.plans[t]; p != nil {
		return p
	}
	p, path := &plan{}, t.PkgPath()
	w.plans[t] = p
	if t.Kind() != reflect.Interface && path != "" && path != "main" {
		p.stateful, p.foreign = statefulPackages[path], !pureType(path, t.Name()) && !dataTypes[path+"."+t.Name()]
	}
	switch kind := t.Kind(); {
	case p.foreign:
	case kind <= reflect.Complex128:
		p.raw = true
	case kind == reflect.Array:
		p.raw = w.plan(t.Elem()).raw
	case kind == reflect.Struct:
		p.fields = slices.Collect(t.Fields())
		var size uintptr
		for _, field := range p.fields {
			if w.plan(field.Type).raw {
				size += field.Type.Size()
			}
		}
		p.raw = size == t.Size() && !p.stateful
	case kind == reflect.Pointer && strings.HasPrefix(t.Elem().PkgPath(), science):
		p.describe = w.describe(t)
	}
	return p
}

// value writes the variable of type t at p.
func (w *walker) value(t reflect.Type, p unsafe.Pointer, r route) {
	plan := w.plan(t)
	if plan.stateful {
		why := fmt.Errorf("%v holds a %v, which changes as it is used", r, t)
		if plan.foreign { // a lock or an atomic, which may guard anything
			w.giveUp(why)
			return
		}
		w.writes, r.access = cmp.Or(w.writes, why), access{written: true}
		w.regions = append(w.regions, region{place{p, t, 1, r.access}, r, false})
	}
	switch {
	case plan.raw:
		w.bytes(unsafe.Slice((*byte)(p), t.Size()))
	case plan.foreign:
		w.hidden(r, "a "+t.String()+", which has no fingerprint")
	case t.Kind() == reflect.Struct:
		for _, field := range plan.fields {
			to := r
			if to.top = r.top && field.IsExported(); to.top {
				to.field = strings.TrimPrefix(r.field+"."+field.Name, ".")
			}
			w.value(field.Type, unsafe.Add(p, field.Offset), to)
		}
	case t.Kind() == reflect.Array:
		w.each(t.Elem(), p, t.Len(), r)
	case t.Kind() == reflect.String:
		if text := *(*string)(p); w.charge(len(text)) {
			w.word(text)
		}
	case w.flag(*(*unsafe.Pointer)(p) != nil):
		w.reference(reflect.NewAt(t, p).Elem(), *(*unsafe.Pointer)(p), r)
	}
}

// reference follows v, whose first word is not nil.
func (w *walker) reference(v reflect.Value, word unsafe.Pointer, r route) {
	switch t := v.Type(); t.Kind() {
	case reflect.Pointer:
		if describe := w.plan(t).describe; w.plan(t.Elem()).foreign { // its memory is its own package's
			w.value(t.Elem(), word, r)
		} else if describe == nil {
			w.elements(t.Elem(), word, 1, r)
		} else if first(w, w.places, place{address: word, element: t}) {
			w.copied(describe(v), route{field: r.field, variable: r.variable, access: access{fixed: true}})
		}
	case reflect.Slice: // code can slice it up to its capacity
		w.number(v.Len())
		w.number(v.Cap())
		w.elements(t.Elem(), word, v.Cap(), r)
	case reflect.Interface:
		w.dynamic(v, r)
	case reflect.Func:
		w.closure(word, r)
	case reflect.Map:
		if r.top = false; first(w, w.places, place{word, t, 0, r.access}) {
			m := reflect.ValueOf(v.Interface()) // the map, whatever becomes of the variable
			w.opening = append(w.opening, func() { w.entries(m, r) })
		}
	case reflect.Chan:
		w.hidden(r, "a channel")
	default:
		w.hidden(r, "an unsafe.Pointer")
	}
}

// copied writes a value that is in no variable.
func (w *walker) copied(v reflect.Value, r route) {
	w.value(v.Type(), addressable(v).Addr().UnsafePointer(), r)
}

func addressable(v reflect.Value) reflect.Value {
	variable := reflect.New(v.Type()).Elem()
	variable.Set(v)
	return variable
}

// dynamic follows what an interface holds.
func (w *walker) dynamic(v reflect.Value, r route) {
	held := v.Elem()
	t := host.TypeOf(held.Type())
	if w.boxes++; w.boxes > maxRegions {
		w.giveUp(errTooMuch)
		return
	}
	if w.hold(t, r); r.fixed && t.CellMethods() != nil {
		w.refuse("%v was built from a %v, whose methods may have changed since", r, t)
	}
	for i := range v.NumMethod() {
		if fn := t.CellMethods()[v.Type().Method(i).Name]; fn != nil {
			if s := summaryOf(fn); s != nil && len(s.params) > 0 {
				r = w.noteWrite(s.resolve(&s.params[0]), r)
			}
		}
	}
	w.work = append(w.work, func() { w.copied(held, r) })
}

// A place is some elements in memory, as one route sees them.
type place struct {
	address unsafe.Pointer
	element reflect.Type
	count   int
	access  access
}

// elements follows count variables of type t at p.
func (w *walker) elements(t reflect.Type, p unsafe.Pointer, count int, r route) {
	plan, at := w.plan(t), place{p, t, count, r.access}
	switch {
	case count == 0 || t.Size() == 0:
		return
	case len(w.places) >= maxRegions:
		w.giveUp(errTooMuch)
		return
	case !first(w, w.places, at):
		return
	}
	if w.regions = append(w.regions, region{at, r, plan.raw}); plan.raw {
		return // its bytes are written with those that overlap them
	}
	if r.top = r.top && count == 1; w.charge(count * int(t.Size())) {
		w.work = append(w.work, func() {
			if w.each(t, p, count, r); !r.fixed {
				w.keep(reflect.SliceAt(t, p, count))
			}
		})
	}
}

// charge counts bytes against the limit, and reports whether they fit.
func (w *walker) charge(bytes int) bool {
	if bytes > maxBytes-w.size {
		w.giveUp(errTooMuch)
		return false
	}
	w.size += bytes
	return true
}

func (w *walker) each(t reflect.Type, p unsafe.Pointer, count int, r route) {
	for i := range uintptr(count) {
		w.value(t, unsafe.Add(p, i*t.Size()), r)
	}
}

func (w *walker) entries(m reflect.Value, r route) {
	t := m.Type()
	// Reading a map that a lock guards, without the lock, could be fatal.
	if w.unbounded || !w.charge(m.Len()*int(t.Key().Size()+t.Elem().Size())) {
		return
	}
	entries := entriesOf(m)
	w.number(len(entries))
	for i, e := range entries {
		if e.byAddress || i > 0 && e.order == entries[i-1].order {
			w.refuse("%v holds a map whose keys are pointers, interfaces or NaNs, and so have no order", r)
		}
		w.copied(e.key, r)
		w.copied(e.value, r)
	}
	if !r.fixed {
		w.tables = append(w.tables, table{m, entries, r})
	}
}

// An entry is a copy of one of a map's.
type entry struct {
	key, value reflect.Value
	// order is the key as text. It lasts for this process alone if byAddress is set.
	order     string
	byAddress bool
}

func entriesOf(m reflect.Value) (entries []entry) {
	for key, value := range m.Seq2() {
		e := entry{key: addressable(key), value: addressable(value)}
		e.order = string(e.appendOrder(nil, e.key))
		entries = append(entries, e)
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.order, b.order) })
	return entries
}

func (e *entry) appendOrder(text []byte, v reflect.Value) []byte {
	switch v.Kind() {
	case reflect.String:
		return append(binary.AppendVarint(text, int64(v.Len())), v.String()...)
	case reflect.Struct:
		for i := range v.NumField() {
			text = e.appendOrder(text, v.Field(i))
		}
		return text
	case reflect.Array:
		for i := range v.Len() {
			text = e.appendOrder(text, v.Index(i))
		}
		return text
	}
	e.byAddress = e.byAddress || v.Kind() > reflect.Complex128
	return append(text, bytesOf(v)...)
}
