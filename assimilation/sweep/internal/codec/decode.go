package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"reflect"
)

var errDamaged = errors.New("the encoded value is damaged")

// Decode fills the zero value that target points to from the result of Encode.
func (c *Codec) Decode(target any, data []byte) error {
	d := decoder{Codec: c, in: data}
	d.value(reflect.ValueOf(target).Elem())
	if d.err == nil && len(d.in) > 0 {
		return errDamaged
	}
	return d.err
}

// decoder reads zeros once it has failed.
type decoder struct {
	*Codec
	in  []byte
	err error
}

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.in, d.err = nil, err
	}
}

func (d *decoder) take(n int) []byte {
	if n > len(d.in) {
		d.fail(errDamaged)
		return make([]byte, n)
	}
	taken := d.in[:n]
	d.in = d.in[n:]
	return taken
}

func (d *decoder) word() uint64 { return binary.LittleEndian.Uint64(d.take(8)) }
func (d *decoder) flag() bool   { return d.take(1)[0] != 0 }
func (d *decoder) text() string { return string(d.take(d.length())) }

func (d *decoder) length() int {
	n := d.word()
	if n > uint64(len(d.in)) {
		d.fail(errDamaged)
		return 0
	}
	return int(n)
}

func (d *decoder) fresh(t reflect.Type) reflect.Value {
	v := reflect.New(t).Elem()
	d.value(v)
	return v
}

func (d *decoder) value(v reflect.Value) {
	if nilable(v.Type()) && !d.flag() {
		return
	}
	switch {
	case v.CanFloat():
		v.SetFloat(math.Float64frombits(d.word()))
	case v.CanInt():
		v.SetInt(int64(d.word()))
	case v.CanUint():
		v.SetUint(d.word())
	case v.Kind() == reflect.Bool:
		v.SetBool(d.flag())
	case v.Kind() == reflect.String:
		v.SetString(d.text())
	default:
		if a, ok := d.adapters[v.Type()]; ok {
			d.adapted(v, a)
		} else {
			d.composite(v)
		}
	}
}

func (d *decoder) adapted(v reflect.Value, a adapter) {
	plain := d.fresh(a.plain)
	if d.err != nil {
		return
	}
	rebuilt, err := a.rebuild(plain)
	if err != nil {
		d.fail(fmt.Errorf("rebuilding a %s: %w", v.Type(), err))
		return
	}
	v.Set(rebuilt)
}

func (d *decoder) composite(v reflect.Value) {
	switch t := v.Type(); v.Kind() {
	case reflect.Pointer:
		v.Set(d.fresh(t.Elem()).Addr())
	case reflect.Interface:
		if dynamic := d.types[d.text()]; dynamic != nil && dynamic.AssignableTo(t) {
			v.Set(d.fresh(dynamic))
		} else {
			d.fail(errDamaged)
		}
	case reflect.Slice, reflect.Array:
		if n := d.length(); v.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(t, n, n))
		}
		for i := range v.Len() {
			d.value(v.Index(i))
		}
	case reflect.Map:
		v.Set(reflect.MakeMap(t))
		for range d.length() {
			v.SetMapIndex(d.fresh(t.Key()), d.fresh(t.Elem()))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if t.Field(i).IsExported() {
				d.value(v.Field(i))
			}
		}
	default:
		d.fail(errDamaged)
	}
}
