package lower

import (
	"go/constant"
	"go/types"
	"reflect"
	"unsafe"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

var (
	pointerType = host.TypeOf(reflect.TypeFor[unsafe.Pointer]())
	intType     = host.TypeOf(reflect.TypeFor[int]())
	runeType    = host.TypeOf(reflect.TypeFor[rune]())
)

// tuple returns the registers of an instruction's results.
func (b *builder) tuple(v ssa.Value) []host.Var {
	registers, ok := b.registers[v]
	if ok {
		return registers
	}
	if tuple, ok := v.Type().(*types.Tuple); ok {
		registers = b.fresh(tuple)
	} else {
		registers = []host.Var{b.code.Register(b.shape(v.Type()))}
	}
	b.registers[v] = registers
	return registers
}

func (b *builder) fresh(tuple *types.Tuple) (registers []host.Var) {
	for _, shape := range b.shapes(tuple) {
		registers = append(registers, b.code.Register(shape))
	}
	return registers
}

// value returns the register that holds v.
func (b *builder) value(v ssa.Value) host.Var {
	if registers := b.registers[v]; registers != nil {
		return registers[0]
	}
	switch v := v.(type) {
	case *ssa.Extract:
		return b.tuple(v.Tuple)[v.Index]
	case *ssa.Const:
		return b.constant(v)
	case *ssa.Global:
		b.registers[v] = []host.Var{b.pointer(b.address(v.Object().(*types.Var)))}
	case *ssa.Function:
		if value, ok := b.compiled(v); ok {
			b.registers[v] = []host.Var{b.pointer(host.FuncValue(value))}
		} else {
			b.registers[v] = []host.Var{b.pointer(b.machine.FuncValue(b.function(v), b.signature(v.Signature)))}
		}
	}
	return b.tuple(v)[0]
}

func (b *builder) values(list []ssa.Value) []host.Var {
	registers := make([]host.Var, len(list))
	for i, v := range list {
		registers[i] = b.value(v)
	}
	return registers
}

// reg returns the register that holds v, or none if v is nil.
func (b *builder) reg(v ssa.Value) host.Reg {
	if v == nil {
		return 0
	}
	return b.value(v).Reg
}

// exact returns the register that holds v, with v's exact type.
func (b *builder) exact(v ssa.Value) host.Var {
	return host.Var{Reg: b.reg(v), Type: b.types.Exact(v.Type())}
}

// integer returns a register that holds v as an int, or none if v is nil.
func (b *builder) integer(v ssa.Value) host.Reg {
	if v == nil || b.value(v).Type.Size() == intType.Size() && isBasic(v.Type(), types.IsInteger) {
		return b.reg(v)
	}
	converted := b.code.Register(intType)
	b.emit(host.Convert(converted, b.value(v)))
	return converted.Reg
}

func (b *builder) pointer(p unsafe.Pointer) host.Var {
	v := b.code.Constant(pointerType, unsafe.Pointer(&p))
	b.pointers[v.Reg] = p
	return v
}

type constantKey struct {
	shape *host.Type
	value any
}

func (b *builder) constant(c *ssa.Const) host.Var {
	key := constantKey{shape: b.shape(c.Type())}
	var value reflect.Value
	if c.Value != nil {
		value = reflect.New(key.shape.Type)
		setConstant(value.Elem(), c)
		key.value = value.Elem().Interface()
	}
	if _, ok := b.constants[key]; !ok {
		if value.IsValid() {
			b.constants[key] = b.code.Constant(key.shape, value.UnsafePointer())
			b.texts[b.constants[key].Reg], _ = key.value.(string)
		} else {
			b.constants[key] = b.code.Register(key.shape)
		}
	}
	return b.constants[key]
}

func (b *builder) intConstant(n int64) host.Var {
	return b.constant(ssa.NewConst(constant.MakeInt64(n), types.Typ[types.Int]))
}

func setConstant(v reflect.Value, c *ssa.Const) {
	switch {
	case v.Kind() == reflect.Bool:
		v.SetBool(constant.BoolVal(c.Value))
	case v.CanInt():
		v.SetInt(c.Int64())
	case v.CanUint():
		v.SetUint(c.Uint64())
	case v.CanFloat():
		v.SetFloat(rounded(c.Value, v.Type().Size()))
	case v.CanComplex():
		size := v.Type().Size() / 2
		v.SetComplex(complex(rounded(constant.Real(c.Value), size), rounded(constant.Imag(c.Value), size)))
	case c.Value.Kind() == constant.String:
		v.SetString(constant.StringVal(c.Value))
	case v.Kind() == reflect.String:
		v.SetString(string(rune(c.Int64())))
	}
}

// rounded rounds a constant, once, to a float of the given size. No constant is a negative zero.
func rounded(value constant.Value, size uintptr) float64 {
	value = constant.ToFloat(value)
	f, _ := constant.Float64Val(value)
	if size == 4 {
		short, _ := constant.Float32Val(value)
		f = float64(short)
	}
	if f == 0 {
		return 0
	}
	return f
}

func isBasic(t types.Type, info types.BasicInfo) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&info != 0
}

// elemOf returns the element type of a pointer, slice, array, map or channel.
func elemOf(t types.Type) types.Type { return t.Underlying().(interface{ Elem() types.Type }).Elem() }

// elem returns the shape of v's elements.
func (b *builder) elem(v ssa.Value) *host.Type { return b.types.Shape(elemOf(v.Type())) }

func is[T types.Type](t types.Type) bool {
	_, ok := t.Underlying().(T)
	return ok
}
