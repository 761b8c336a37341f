// Package codec turns plain values into canonical bytes and back: equal values
// give equal bytes, and values that differ in any bit give different ones.
// The bytes follow the layout of the Go types, so only the same code can read them.
package codec

import (
	"reflect"
)

// Codec knows the types that may stand behind an interface. Fill it before use;
// after that it is safe for many goroutines.
type Codec struct {
	types    map[string]reflect.Type
	names    map[reflect.Type]string
	adapters map[reflect.Type]adapter
}

// adapter stands a plain value in for one with hidden fields.
type adapter struct {
	plain    reflect.Type
	describe func(reflect.Value) reflect.Value
	rebuild  func(reflect.Value) (reflect.Value, error)
}

// New returns a codec that knows the types of these values, and pointers to them.
func New(examples ...any) *Codec {
	c := &Codec{types: map[string]reflect.Type{}, names: map[reflect.Type]string{}, adapters: map[reflect.Type]adapter{}}
	for _, example := range examples {
		c.register(reflect.TypeOf(example))
	}
	return c
}

// Adapt makes c store a T as the plain value that describe returns.
func Adapt[T, Plain any](c *Codec, describe func(T) Plain, rebuild func(Plain) (T, error)) {
	c.register(reflect.TypeFor[T]())
	c.adapters[reflect.TypeFor[T]()] = adapter{
		plain:    reflect.TypeFor[Plain](),
		describe: func(v reflect.Value) reflect.Value { return reflect.ValueOf(describe(v.Interface().(T))) },
		rebuild: func(v reflect.Value) (reflect.Value, error) {
			value, err := rebuild(v.Interface().(Plain))
			return reflect.ValueOf(value), err
		},
	}
}

// Describer returns the function that gives the plain value for a t, or nil if t is not adapted.
func (c *Codec) Describer(t reflect.Type) func(reflect.Value) reflect.Value {
	return c.adapters[t].describe
}

// Knows tells whether c knows the type with this import path, a dot and this name.
func (c *Codec) Knows(name string) bool { return c.types[name] != nil }

func (c *Codec) register(t reflect.Type) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	name := t.PkgPath() + "." + t.Name()
	c.types[name], c.names[t] = t, name
	c.types["*"+name], c.names[reflect.PointerTo(t)] = reflect.PointerTo(t), "*"+name
}

func nilable(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Pointer, reflect.Interface, reflect.Slice, reflect.Map, reflect.Func, reflect.Chan:
		return true
	default:
		return false
	}
}
