package rtype

import (
	"encoding/binary"
	"go/types"
	"reflect"
	"slices"
	"unsafe"

	"github.com/goplus/reflectx"
)

// head is the start of the runtime's description of a type, and descriptor that
// of a struct. They serve for the few things that reflectx sets wrongly or not at all.
type head struct {
	_     [20]byte
	flags uint8
	equal func(p, q unsafe.Pointer) bool
	_     [16]byte
}

type descriptor struct {
	head
	pkgPath *byte
	fields  []fieldDescriptor
}

type fieldDescriptor struct {
	name   *byte
	typ    unsafe.Pointer
	offset uintptr
}

// The flags of a descriptor.
const (
	flagNamed         = 1 << 2
	flagRegularMemory = 1 << 3
)

func headOf(t reflect.Type) *head { return (*head)(reflect.ValueOf(t).UnsafePointer()) }

func describe(t reflect.Type) *descriptor { return (*descriptor)(reflect.ValueOf(t).UnsafePointer()) }

// setUnderlying completes a named type that began as a placeholder.
func setUnderlying(named, underlying reflect.Type) {
	reflectx.SetUnderlying(named, underlying)
	h := headOf(named)
	h.flags = h.flags&^flagRegularMemory | headOf(underlying).flags&flagRegularMemory
}

// structure returns the runtime type for t, less its promoted methods.
func (tab *Table) structure(t *types.Struct) reflect.Type {
	if exact := tab.compiledStruct(t); exact != nil {
		return exact
	}
	fields := make([]reflect.StructField, t.NumFields())
	plain := true
	for i := range fields {
		f := t.Field(i)
		fields[i] = reflect.StructField{
			Name: f.Name(), PkgPath: privateTo(f), Type: tab.convert(f.Type()), Tag: reflect.StructTag(t.Tag(i)),
		}
		// reflect takes names that start outside ASCII for exported ones.
		plain = plain && !f.Embedded() && f.Name() != "_" && (f.Exported() || f.Name()[0] < 0x80)
	}
	if plain {
		return reflect.StructOf(fields)
	}

	// reflectx.StructOf would mark fields as embedded in a type that others share.
	text, pkgPath := make([]string, len(fields)), ""
	for i, f := range fields {
		text[i] = fieldText(t, i, f.Name, f.Type.String())
		pkgPath = max(pkgPath, f.PkgPath)
	}
	exact := reflectx.NamedTypeOf("", braced("struct", text), numbered(t, tab.convert))
	d := describe(exact)
	d.flags &^= flagNamed
	d.pkgPath, d.fields = encodeName(pkgPath, "", false, false), slices.Clone(d.fields)
	for i, f := range fields {
		d.fields[i].name = encodeName(f.Name, t.Tag(i), f.IsExported(), t.Field(i).Embedded())
	}
	if d.equal != nil {
		d.equal = equalFields(d, fields)
		d.flags &^= flagRegularMemory
	}
	return exact
}

// equalFields compares the fields that are not blank.
func equalFields(d *descriptor, fields []reflect.StructField) func(p, q unsafe.Pointer) bool {
	return func(p, q unsafe.Pointer) bool {
		for i, f := range d.fields {
			if fields[i].Name != "_" && !(*head)(f.typ).equal(unsafe.Add(p, f.offset), unsafe.Add(q, f.offset)) {
				return false
			}
		}
		return true
	}
}

// encodeName writes a name as the runtime reads it.
func encodeName(name, tag string, exported, embedded bool) *byte {
	var flags byte
	for bit, set := range []bool{0: exported, 1: tag != "", 3: embedded} {
		if set {
			flags |= 1 << bit
		}
	}
	encoded := append(binary.AppendUvarint([]byte{flags}, uint64(len(name))), name...)
	encoded = append(binary.AppendUvarint(encoded, uint64(len(tag))), tag...)
	return &encoded[0]
}
