package host

import (
	"reflect"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// A Leaf is one of the numbers and pointers that a value is made of.
type Leaf struct {
	Kind   form.Kind
	Offset int64
}

// maxLeaves limits the variables over which the numeric form spreads one value.
const maxLeaves = 32

var leafKinds = map[reflect.Kind][]form.Kind{
	reflect.Bool: {form.U8}, reflect.Int8: {form.I8}, reflect.Uint8: {form.U8}, reflect.Int16: {form.I16}, reflect.Uint16: {form.U16},
	reflect.Int32: {form.I32}, reflect.Uint32: {form.U32},
	reflect.Int: {form.Int}, reflect.Uint: {form.Int}, reflect.Int64: {form.Int}, reflect.Uint64: {form.Int}, reflect.Uintptr: {form.Int},
	reflect.Float32: {form.F32}, reflect.Float64: {form.F64},
	reflect.Complex64: {form.F32, form.F32}, reflect.Complex128: {form.F64, form.F64},
	reflect.String: {form.Ptr, form.Int}, reflect.Slice: {form.Ptr, form.Int, form.Int}, reflect.Interface: {form.Ptr, form.Ptr},
	reflect.Pointer: {form.Ptr}, reflect.UnsafePointer: {form.Ptr}, reflect.Map: {form.Ptr}, reflect.Chan: {form.Ptr}, reflect.Func: {form.Ptr},
}

// appendLeaves adds the leaves of a value at offset, and stops once there are too many.
func appendLeaves(leaves []Leaf, t reflect.Type, offset int64) []Leaf {
	switch t.Kind() {
	case reflect.Array:
		for i := 0; i < t.Len() && t.Size() > 0 && len(leaves) <= maxLeaves; i++ {
			leaves = appendLeaves(leaves, t.Elem(), offset+int64(i)*int64(t.Elem().Size()))
		}
	case reflect.Struct:
		for i := 0; i < t.NumField() && len(leaves) <= maxLeaves; i++ {
			field := t.Field(i)
			leaves = appendLeaves(leaves, field.Type, offset+int64(field.Offset))
		}
	}
	for i, kind := range leafKinds[t.Kind()] {
		leaves = append(leaves, Leaf{kind, offset + int64(i)*kind.Size()})
	}
	return leaves
}

// Small reports whether the numeric form holds the type's values in variables.
// Others stay in their registers, where host operations work on them.
func (t *Type) Small() bool { return len(t.leaves()) <= maxLeaves }

// Leaves returns the leaves of a small value at an offset, and none for any other.
func (t *Type) Leaves(offset int64) []Leaf {
	if !t.Small() {
		return nil
	}
	leaves := make([]Leaf, len(t.leaves()))
	for i, leaf := range t.leaves() {
		leaves[i] = Leaf{leaf.Kind, leaf.Offset + offset}
	}
	return leaves
}

// Leaves returns the leaves of the small ones among registers, as offsets in the frame.
func Leaves(registers ...Var) (leaves []Leaf) {
	for _, v := range registers {
		leaves = append(leaves, v.Type.Leaves(int64(v.Reg))...)
	}
	return leaves
}

// LoadLeaves reads leaves at their offsets from base.
func LoadLeaves(b *form.Builder, base form.Var, leaves []Leaf) []form.Var {
	vars := make([]form.Var, len(leaves))
	for i, leaf := range leaves {
		vars[i] = b.Load(leaf.Kind, base, leaf.Offset)
	}
	return vars
}

// StoreLeaves writes leaves at their offsets from base.
func StoreLeaves(b *form.Builder, base form.Var, leaves []Leaf, vars []form.Var) {
	for i, leaf := range leaves {
		b.Store(leaf.Kind, base, leaf.Offset, vars[i])
	}
}

// ParamLeaves reads leaves of the frame that keep their values during the call.
func ParamLeaves(b *form.Builder, leaves []Leaf) []form.Var {
	vars := make([]form.Var, len(leaves))
	for i, leaf := range leaves {
		vars[i] = b.Value(leaf.Kind, form.Instr{Op: form.Param, Kind: leaf.Kind, Imm: leaf.Offset})
	}
	return vars
}

// NewVars returns a variable for each of leaves.
func NewVars(b *form.Builder, leaves []Leaf) []form.Var {
	vars := make([]form.Var, len(leaves))
	for i, leaf := range leaves {
		vars[i] = b.NewVar(leaf.Kind)
	}
	return vars
}
