// Package snapshot gives a run its own copy of settings that are not plain data,
// so that later writes to the original do not reach it.
//
// Every slice is copied, whatever type holds it. Functions, maps, channels and
// pointers keep their identity, since other code may rely on it. The exceptions
// are pointers to gonum's matrices and to Seiche's open structs, which are data.
package snapshot

import (
	"hash/maphash"
	"reflect"
	"strings"
	"unsafe"
)

// maxBytes limits what one snapshot copies. Slices past it stay shared.
const maxBytes = 1 << 30

// A Snapshot remembers what [Take] copied.
type Snapshot struct {
	copies  map[place]reflect.Value
	regions []region
	bytes   uintptr
}

type place struct {
	address unsafe.Pointer
	length  int
	element reflect.Type
}

// A region is a slice, its copy, and the copy's first hash.
type region struct {
	original, copied reflect.Value
	hash             uint64
}

// Take makes the variable that pointer points to refer to copies.
func Take(pointer any) *Snapshot {
	s := &Snapshot{copies: map[place]reflect.Value{}}
	s.detach(reflect.ValueOf(pointer).Elem())
	return s
}

// WriteBack copies to the originals the slices that have been written since
// Take, as by a method that keeps a record for its caller.
func (s *Snapshot) WriteBack() {
	for _, r := range s.regions {
		if hash(r.copied) != r.hash {
			reflect.Copy(r.original, r.copied)
		}
	}
}

// detach replaces, in place, what the variable v refers to.
func (s *Snapshot) detach(v reflect.Value) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			f := v.Field(i)
			s.detach(reflect.NewAt(f.Type(), f.Addr().UnsafePointer()).Elem()) // hidden fields too
		}
	case reflect.Array:
		s.detachElements(v)
	case reflect.Interface:
		if !v.IsNil() {
			held := reflect.New(v.Elem().Type()).Elem()
			held.Set(v.Elem())
			s.detach(held)
			v.Set(held)
		}
	case reflect.Slice:
		if v.Len() > 0 {
			v.Set(s.copyOf(v.Type().Elem(), v.UnsafePointer(), v.Len()))
		}
	case reflect.Pointer:
		if !v.IsNil() && data(v.Type().Elem()) {
			v.Set(s.copyOf(v.Type().Elem(), v.UnsafePointer(), 1).Index(0).Addr())
		}
	}
}

func (s *Snapshot) detachElements(v reflect.Value) {
	if kind := v.Type().Elem().Kind(); kind > reflect.Complex128 && kind != reflect.String {
		for i := range v.Len() {
			s.detach(v.Index(i))
		}
	}
}

// copyOf returns the one copy of the elements at an address, as a slice.
func (s *Snapshot) copyOf(element reflect.Type, address unsafe.Pointer, length int) reflect.Value {
	key := place{address, length, element}
	if copied, ok := s.copies[key]; ok {
		return copied
	}
	original, size := reflect.SliceAt(element, address, length), uintptr(length)*element.Size()
	if synchronises(element) || s.bytes+size > maxBytes {
		return original
	}
	copied := reflect.MakeSlice(original.Type(), length, length)
	reflect.Copy(copied, original)
	s.copies[key], s.bytes = copied, s.bytes+size
	s.detachElements(copied)
	s.regions = append(s.regions, region{original, copied, hash(copied)})
	return copied
}

// data reports whether a pointer to t stands for its contents alone.
func data(t reflect.Type) bool {
	if t.PkgPath() == "gonum.org/v1/gonum/mat" {
		return true
	}
	if !strings.HasPrefix(t.PkgPath(), "github.com/seiche-go/seiche/") {
		return false
	}
	if t.Kind() == reflect.Struct {
		for field := range t.Fields() {
			if !field.IsExported() { // its constructor has made the copies
				return false
			}
		}
	}
	return true
}

// synchronises reports whether t holds a lock or an atomic, and so is meant to be shared.
func synchronises(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return synchronises(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if synchronises(field.Type) {
				return true
			}
		}
	}
	return t.PkgPath() == "sync" || t.PkgPath() == "sync/atomic"
}

var seed = maphash.MakeSeed()

func hash(slice reflect.Value) uint64 {
	return maphash.Bytes(seed, unsafe.Slice((*byte)(slice.UnsafePointer()), uintptr(slice.Len())*slice.Type().Elem().Size()))
}
