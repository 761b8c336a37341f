package host

import (
	"reflect"
	"unsafe"
)

// These are what reflect's MapIndex and SetMapIndex call, after work that takes far longer.

//go:linkname mapAccess reflect.mapaccess
func mapAccess(typ, m, key unsafe.Pointer) (elem unsafe.Pointer)

//go:linkname mapAssign reflect.mapassign0
func mapAssign(typ, m, key, elem unsafe.Pointer)

// A Map is a register that holds a map, with the map's exact type.
type Map struct {
	Var
	key, elem *Type
}

// MapIn returns the map in v.
func MapIn(v Var) Map { return Map{v, TypeOf(v.Type.Key()), TypeOf(v.Type.Elem())} }

// Make makes an empty map.
func (m Map) Make() Op {
	return func(f *Frame) { f.value(m.Var).Set(reflect.MakeMap(m.Type.Type)) }
}

// Lookup reads an element, and whether it is there if there is an ok.
func (m Map) Lookup(dst, ok, key Reg) Op {
	return func(f *Frame) {
		value := mapAccess(m.Type.word, *reg[unsafe.Pointer](f, m.Reg), f.address(key))
		if value != nil {
			m.elem.copy(f.address(dst), value)
		} else {
			m.elem.clear(f.address(dst))
		}
		if ok != 0 {
			*reg[bool](f, ok) = value != nil
		}
	}
}

// Update writes an element.
func (m Map) Update(key, value Reg) Op {
	return func(f *Frame) {
		mapAssign(m.Type.word, *reg[unsafe.Pointer](f, m.Reg), f.address(key), f.address(value))
	}
}

// Delete is the built-in function delete.
func (m Map) Delete(key Reg) Op {
	return func(f *Frame) { f.value(m.Var).SetMapIndex(m.key.at(f.address(key)), reflect.Value{}) }
}

// Clear is clear for maps.
func (m Map) Clear() Op {
	return func(f *Frame) { f.value(m.Var).Clear() }
}

// Len is len for maps.
func (m Map) Len(dst Reg) Op {
	return func(f *Frame) { *reg[int](f, dst) = f.value(m.Var).Len() }
}

// Range starts a loop over the map.
func (m Map) Range(iterator Reg) Op {
	return func(f *Frame) {
		*reg[*reflect.MapIter](f, iterator) = reflect.ValueOf(f.value(m.Var).Interface()).MapRange()
	}
}

// Next takes one step of a loop over the map. Key and value may be missing.
func (m Map) Next(ok, key, value, iterator Reg) Op {
	return func(f *Frame) {
		it := *reg[*reflect.MapIter](f, iterator)
		more := it.Next()
		*reg[bool](f, ok) = more
		if more && key != 0 {
			m.key.at(f.address(key)).SetIterKey(it)
		}
		if more && value != 0 {
			m.elem.at(f.address(value)).SetIterValue(it)
		}
	}
}
