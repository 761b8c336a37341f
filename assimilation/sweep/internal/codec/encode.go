package codec

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
)

const (
	maxBytes = 1 << 30
	maxDepth = 100
)

// refusal says which part of a value is not plain data.
type refusal struct{ path, why string }

func (r *refusal) Error() string { return strings.TrimPrefix(r.path, ".") + " " + r.why }

func refuse(format string, args ...any) *refusal { return &refusal{why: fmt.Sprintf(format, args...)} }

// within prefixes the path of r, which may be nil.
func (r *refusal) within(step string) *refusal {
	if r != nil {
		r.path = step + r.path
	}
	return r
}

// Encode returns the bytes of value, or names the field that is not plain data.
func (c *Codec) Encode(value any) ([]byte, error) {
	e := encoder{Codec: c}
	if r := e.value(reflect.ValueOf(value), 0); r != nil {
		return nil, r
	}
	return e.out, nil
}

type encoder struct {
	*Codec
	out []byte
}

func (e *encoder) word(w uint64) { e.out = binary.LittleEndian.AppendUint64(e.out, w) }

func (e *encoder) flag(set bool) {
	e.out = append(e.out, 0)
	if set {
		e.out[len(e.out)-1] = 1
	}
}

func (e *encoder) text(s string) {
	e.word(uint64(len(s)))
	e.out = append(e.out, s...)
}

func (e *encoder) value(v reflect.Value, depth int) *refusal {
	switch {
	case depth > maxDepth:
		return refuse("holds itself, or is more than %d levels deep", maxDepth)
	case len(e.out) > maxBytes:
		return refuse("takes the run's settings past the limit of %d bytes", maxBytes)
	}
	if nilable(v.Type()) {
		if e.flag(!v.IsNil()); v.IsNil() {
			return nil
		}
	}
	if v.Kind() == reflect.Pointer || v.Kind() == reflect.Struct {
		if a, ok := e.adapters[v.Type()]; ok {
			return e.value(a.describe(v), depth+1)
		}
	}
	if e.scalar(v) {
		return nil
	}
	return e.composite(v, depth+1)
}

func (e *encoder) scalar(v reflect.Value) bool {
	switch {
	case v.CanFloat():
		e.word(math.Float64bits(v.Float()))
	case v.CanInt():
		e.word(uint64(v.Int()))
	case v.CanUint():
		e.word(v.Uint())
	case v.Kind() == reflect.Bool:
		e.flag(v.Bool())
	case v.Kind() == reflect.String:
		e.text(v.String())
	default:
		return false
	}
	return true
}

func (e *encoder) composite(v reflect.Value, depth int) *refusal {
	switch v.Kind() {
	case reflect.Pointer:
		return e.value(v.Elem(), depth)
	case reflect.Interface:
		name, known := e.names[v.Elem().Type()]
		if !known {
			return refuse("has the type %s, which is not one of Seiche's own plain types", v.Elem().Type())
		}
		e.text(name)
		return e.value(v.Elem(), depth)
	case reflect.Slice, reflect.Array:
		return e.elements(v, depth)
	case reflect.Map:
		return e.entries(v, depth)
	case reflect.Struct:
		return e.fields(v, depth)
	case reflect.Func:
		return refuse("is a function")
	default:
		return refuse("is a %s", v.Kind())
	}
}

func (e *encoder) elements(v reflect.Value, depth int) *refusal {
	e.word(uint64(v.Len()))
	for i := range v.Len() {
		if r := e.value(v.Index(i), depth); r != nil {
			return r.within(fmt.Sprintf("[%d]", i))
		}
	}
	return nil
}

func (e *encoder) entries(v reflect.Value, depth int) *refusal {
	var entries [][]byte
	for key, value := range v.Seq2() {
		entry := encoder{Codec: e.Codec}
		for _, part := range []reflect.Value{key, value} {
			if r := entry.value(part, depth); r != nil {
				return r.within(fmt.Sprintf("[%v]", key))
			}
		}
		entries = append(entries, entry.out)
	}
	slices.SortFunc(entries, bytes.Compare)
	e.word(uint64(len(entries)))
	e.out = append(e.out, slices.Concat(entries...)...)
	return nil
}

func (e *encoder) fields(v reflect.Value, depth int) *refusal {
	for i := range v.NumField() {
		switch field, value := v.Type().Field(i), v.Field(i); {
		case field.IsExported():
			if r := e.value(value, depth); r != nil {
				return r.within("." + field.Name)
			}
		case !value.IsZero():
			return refuse("is a %s, whose field %s is hidden", v.Type(), field.Name)
		}
	}
	return nil
}
