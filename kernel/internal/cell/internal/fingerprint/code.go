package fingerprint

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"go/token"
	"maps"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"unsafe"

	"github.com/seiche-go/seiche/internal/trace"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// A walker goes through all that one value leads to, and writes it to a hash.
type walker struct {
	*record
	out      *bufio.Writer
	describe trace.Describer
	// work is done in order, and then opening, which holds the maps.
	work, opening []func()

	functions map[*host.Function]int
	types     map[reflect.Type]int
	places    map[place]int
	plans     map[reflect.Type]*plan
	// boxes counts the values met in interfaces.
	boxes int
	// held and asserted list the types that are in interfaces, and those that code tests for.
	held, asserted []*host.Type
	formatted      map[reflect.Type]bool
	// invoked holds the unexported methods that code calls through interfaces, and
	// waiting those that are of a held type but not yet called, by their ids.
	invoked map[string]bool
	waiting map[string][]*host.Function
}

// A route is how the walk came to something.
type route struct {
	// field is the field of the traced value that leads to it, and variable the last
	// variable of a cell on the way, if any.
	field, variable string
	// top tells that field is the whole way.
	top bool
	access
}

// An access says what may become of the memory at the end of a route.
type access struct {
	// written tells that the code is expected to write there, readOnly that it cannot
	// by this route, and fixed that nothing can.
	written, readOnly, fixed bool
}

func (r route) String() string {
	if r.variable != "" {
		return "the variable " + r.variable
	}
	return r.field
}

// Take is the kernel's [trace.Take].
func Take(pointer any, describe trace.Describer) trace.Trace {
	hash := sha256.New()
	w := &walker{
		record: &record{}, out: bufio.NewWriter(hash), describe: describe,
		functions: map[*host.Function]int{}, types: map[reflect.Type]int{}, places: map[place]int{}, plans: map[reflect.Type]*plan{},
		formatted: map[reflect.Type]bool{}, invoked: map[string]bool{}, waiting: map[string][]*host.Function{},
	}
	w.walk(reflect.ValueOf(pointer))
	_ = w.out.Flush() // a hash takes all
	w.sum = hash.Sum(nil)
	return w.record
}

func (w *walker) walk(pointer reflect.Value) {
	defer func() {
		if failure := recover(); failure != nil {
			w.regions = nil
			w.giveUp(fmt.Errorf("what they hold could not be traced: %v", failure))
		}
	}()
	w.value(pointer.Type().Elem(), pointer.UnsafePointer(), route{top: true})
	for len(w.work)+len(w.opening) > 0 {
		queue := &w.work
		if len(w.work) == 0 {
			queue = &w.opening
		}
		next := (*queue)[0]
		*queue = (*queue)[1:]
		next()
	}
	w.assertions()
	all := w.groups(func(region) bool { return true })
	w.overlaps(all)
	w.extent = all
	slices.SortFunc(w.extent, func(a, b group) int { return cmp.Compare(uintptr(a.address), uintptr(b.address)) })
}

func (w *walker) bytes(b []byte) { _, _ = w.out.Write(b) }

func (w *walker) number(n int) { w.bytes(binary.AppendVarint(w.out.AvailableBuffer(), int64(n))) }

func (w *walker) word(word string) {
	w.number(len(word))
	_, _ = w.out.WriteString(word)
}

func (w *walker) flag(set bool) bool {
	if set {
		w.number(1)
	} else {
		w.number(0)
	}
	return set
}

// first writes the number of key in the order of meeting, and reports whether it is new.
func first[K comparable](w *walker, numbers map[K]int, key K) bool {
	n, met := numbers[key]
	if !met {
		n = len(numbers)
		numbers[key] = n
	}
	w.number(n)
	return !met
}

// refuse notes why there is no fingerprint. The walk goes on, to find the variables.
func (w *walker) refuse(format string, args ...any) {
	if w.obstacle == nil {
		w.obstacle = fmt.Errorf(format, args...)
	}
}

// hidden is refuse for a value that may lead to variables which the walk cannot see.
func (w *walker) hidden(r route, what string) {
	w.partial = true
	w.refuse("%v holds %s", r, what)
}

// giveUp notes why the code must be taken to change any variable.
func (w *walker) giveUp(why error) {
	w.partial, w.unbounded, w.writes = true, true, cmp.Or(w.writes, why)
}

// where names a function and a line of it.
func (s *Summary) where(pos token.Pos) string {
	if place := s.linker.Place(pos); place != "" {
		return s.name + " (" + place + ")"
	}
	return s.name
}

// function follows a cell's function, and returns its summary or nil.
func (w *walker) function(fn *host.Function, r route) *Summary {
	s := summaryOf(fn)
	if s == nil {
		w.hidden(r, "a function of unknown origin")
	} else if first(w, w.functions, fn) {
		w.code = append(w.code, definition{fn, s})
		w.work = append(w.work, func() { w.body(s, route{field: r.field}) })
	}
	return s
}

func (w *walker) body(s *Summary, r route) {
	if w.bytes(s.digest[:]); s.obstacle != "" {
		w.refuse("%s leads to %s, which %s", r.field, s.where(s.obstacleAt), s.obstacle)
	}
	for _, fn := range s.functions {
		w.function(fn, r)
	}
	for i := range s.globals {
		v := &s.globals[i]
		if to := w.enter(s, v, r); v.address != nil {
			w.elements(s.linker.Layout(v.typ), v.address, 1, to)
		}
	}
	for _, t := range s.held {
		w.hold(t, r)
	}
	for _, t := range s.asserted {
		for ; w.flag(t != nil); t = t.Successor() {
			if w.identify(t.Type); !slices.Contains(w.asserted, t) {
				w.asserted = append(w.asserted, t)
			}
		}
	}
	for _, id := range s.invoked {
		w.invoked[id] = true
		for _, fn := range w.waiting[id] {
			w.function(fn, r)
		}
		delete(w.waiting, id)
	}
}

// enter returns the route to a variable that s uses.
func (w *walker) enter(s *Summary, v *variable, r route) route {
	o := s.resolve(&v.effect)
	return w.noteWrite(o, route{field: r.field, variable: v.name, access: access{readOnly: o.readOnly}})
}

// noteWrite marks a route if the code writes by it.
func (w *walker) noteWrite(o outcome, to route) route {
	if o.writer != nil {
		if to.written = true; w.writes == nil {
			w.writes = errors.New(o.writer.where(o.pos) + " writes to " + to.String())
		}
	}
	return to
}

// closure follows a function value that is not nil.
func (w *walker) closure(value unsafe.Pointer, r route) {
	fn, bound := host.Open(value)
	if !w.flag(fn != nil) {
		w.compiled(value, r)
		return
	}
	s := w.function(fn, r)
	for i := 0; s != nil && i < len(s.free); i++ {
		v := &s.free[i]
		t, to := s.linker.Layout(v.typ), w.enter(s, v, r)
		if v.boxed {
			w.elements(t, *bound(i), 1, to)
		} else {
			w.value(t, unsafe.Pointer(bound(i)), to)
		}
	}
}

// compiled writes a function value of compiled code. Only a declared function is
// known by its name: a closure or a method value holds more.
func (w *walker) compiled(value unsafe.Pointer, r route) {
	full := runtime.FuncForPC(*(*uintptr)(value)).Name()
	short := full[strings.LastIndex(full, "/")+1:]
	_, name, _ := strings.Cut(short, ".")
	if w.word(full); !token.IsIdentifier(name) || !pureName(strings.TrimSuffix(full, "."+name), name) {
		w.hidden(r, "the compiled function "+short+hazard(strings.TrimSuffix(full, "."+name)))
	}
}

// ofCell reports whether t has no name, or one that a cell gave it.
func ofCell(t reflect.Type) bool {
	if t.PkgPath() != "main" {
		return t.PkgPath() == ""
	}
	pointer := reflect.PointerTo(t) // the program has a package main too
	return pointer.NumMethod() == 0 || host.TypeOf(pointer).CellMethods() != nil
}

// identify writes which type t is, and what fmt can see of it.
func (w *walker) identify(t reflect.Type) {
	if !first(w, w.types, t) {
		return
	}
	w.word(t.PkgPath())
	w.word(t.String())
	if w.number(int(t.Kind())); t.Kind() == reflect.Struct && ofCell(t) {
		w.number(t.NumField())
		for field := range t.Fields() {
			w.word(field.Name)
		}
	}
	if t.Kind() == reflect.Array {
		w.number(t.Len())
	}
	for _, part := range partsOf(t) {
		w.identify(part)
	}
}

// partsOf returns the types of what a value of a cell's type t is made of.
func partsOf(t reflect.Type) (parts []reflect.Type) {
	if !ofCell(t) {
		return nil
	}
	switch t.Kind() {
	case reflect.Map:
		return []reflect.Type{t.Key(), t.Elem()}
	case reflect.Pointer, reflect.Slice, reflect.Array:
		return []reflect.Type{t.Elem()}
	case reflect.Struct:
		for field := range t.Fields() {
			parts = append(parts, field.Type)
		}
	}
	return parts
}

// hold follows a type that is in an interface. Compiled code may call any of its
// exported methods, and cells see those that it has gained since.
func (w *walker) hold(t *host.Type, r route) {
	for ; w.flag(t != nil); t = t.Successor() {
		if w.identify(t.Type); slices.Contains(w.held, t) {
			continue
		}
		w.held = append(w.held, t)
		base := t.Type
		if base.Kind() == reflect.Pointer && base.Name() == "" {
			base = base.Elem()
		}
		if !ofCell(base) && !pureType(base.PkgPath(), base.Name()) {
			w.hidden(r, "a "+t.String()+", which has no fingerprint")
		}
		methods := t.CellMethods()
		for _, id := range slices.Sorted(maps.Keys(methods)) {
			if w.invoked[id] || !strings.HasPrefix(id, "main.") {
				w.word(id)
				w.function(methods[id], r)
			} else {
				w.waiting[id] = append(w.waiting[id], methods[id])
			}
		}
		w.format(t.Type, r)
	}
}

// format follows the methods that fmt may call on the parts of a t.
func (w *walker) format(t reflect.Type, r route) {
	for _, part := range partsOf(t) {
		if w.formatted[part] {
			continue
		}
		w.formatted[part] = true
		methods := host.TypeOf(part).CellMethods()
		for _, name := range []string{"Error", "Format", "GoString", "String"} {
			if w.flag(methods[name] != nil) {
				w.function(methods[name], r)
			}
		}
		w.format(part, r)
	}
}

// assertions writes which of the held types have the interfaces that code tests for.
func (w *walker) assertions() {
	for _, wanted := range w.asserted {
		for _, t := range w.held {
			w.flag(wanted.Kind() == reflect.Interface && t.Implements(wanted.Type))
		}
	}
}
