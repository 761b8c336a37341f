package rtype

import (
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"unsafe"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

var basics = map[types.BasicKind]any{
	types.Bool: false, types.String: "",
	types.Int: 0, types.Int8: int8(0), types.Int16: int16(0), types.Int32: int32(0), types.Int64: int64(0),
	types.Uint: uint(0), types.Uint8: uint8(0), types.Uint16: uint16(0), types.Uint32: uint32(0),
	types.Uint64: uint64(0), types.Uintptr: uintptr(0),
	types.Float32: float32(0), types.Float64: 0.0, types.Complex64: complex64(0), types.Complex128: 0i,
	types.UnsafePointer: unsafe.Pointer(nil), types.UntypedNil: unsafe.Pointer(nil),
	types.Invalid: struct{}{}, // go/ssa's type for a loop's unused key or value
}

func basic(t *types.Basic) reflect.Type {
	return reflect.TypeOf(basics[types.Default(t).(*types.Basic).Kind()])
}

// Shape returns a type that is laid out and passed as t is. Pointers, maps,
// channels and functions become unsafe.Pointer, slices []byte and interfaces any.
func (tab *Table) Shape(t types.Type) *host.Type { return host.TypeOf(tab.shape(t)) }

func (tab *Table) shape(t types.Type) reflect.Type {
	switch t := t.Underlying().(type) {
	case *types.Basic:
		return basic(t)
	case *types.Slice:
		return reflect.TypeFor[[]byte]()
	case *types.Interface:
		return reflect.TypeFor[any]()
	case *types.Array:
		return reflect.ArrayOf(int(t.Len()), tab.shape(t.Elem()))
	case *types.Struct:
		if known := tab.shapes.At(t); known != nil {
			return known.(reflect.Type)
		}
		shape := tab.compiledStruct(t)
		if shape == nil {
			shape = numbered(t, tab.shape)
		}
		tab.shapes.Set(t, shape)
		return shape
	}
	return reflect.TypeFor[unsafe.Pointer]()
}

// numbered returns a struct with the converted types of t's fields, and other names.
func numbered(t *types.Struct, convert func(types.Type) reflect.Type) reflect.Type {
	fields := make([]reflect.StructField, t.NumFields())
	for i := range fields {
		fields[i] = reflect.StructField{Name: fmt.Sprint("F", i), Type: convert(t.Field(i).Type())}
	}
	return reflect.StructOf(fields)
}

// compiledStruct returns a compiled type whose underlying type is t, if t has
// fields that only their own package knows the types of.
func (tab *Table) compiledStruct(t *types.Struct) reflect.Type {
	for field := range t.Fields() {
		if field.Exported() || !tab.source.Compiled(field.Pkg()) {
			continue
		}
		scope := field.Pkg().Scope()
		for _, name := range scope.Names() {
			object, _ := scope.Lookup(name).(*types.TypeName)
			if object == nil || object.Type().Underlying() != types.Type(t) {
				continue
			}
			if named, ok := object.Type().(*types.Named); ok {
				if exact := tab.compiled(named); exact != nil {
					return exact
				}
			}
		}
		break
	}
	return nil
}

// placeholder returns a type of t's kind and layout that refers to no type of a cell.
func (tab *Table) placeholder(t types.Type) reflect.Type {
	switch t := t.Underlying().(type) {
	case *types.Pointer:
		return reflect.TypeFor[*byte]()
	case *types.Map:
		return reflect.TypeFor[map[int]int]()
	case *types.Chan:
		return reflect.TypeFor[chan int]()
	case *types.Signature:
		words := slices.Repeat([]reflect.Type{reflect.TypeFor[int]()}, t.Params().Len()+t.Results().Len())
		return reflect.FuncOf(words, nil, false)
	case *types.Interface:
		if t.NumMethods() > 0 {
			return reflect.TypeFor[error]()
		}
	case *types.Array:
		return reflect.ArrayOf(int(t.Len()), tab.placeholder(t.Elem()))
	case *types.Struct:
		if exact := tab.compiledStruct(t); exact != nil {
			return exact
		}
		return numbered(t, tab.placeholder)
	}
	return tab.shape(t)
}
