package host

import (
	"cmp"
	"go/token"
	"reflect"
)

type integer interface {
	int | int8 | int16 | int32 | int64 | uint | uint8 | uint16 | uint32 | uint64 | uintptr
}

type number interface{ integer | float32 | float64 }

// arithmetic makes the operations on one kind of number.
type arithmetic struct {
	binary  func(op token.Token, dst, x, y Reg) Op
	unary   func(op token.Token, dst, x Reg) Op
	convert func(dst Var, x Reg) Op
	extreme func(least bool, dst, x, y Reg) Op
}

var arithmetics = map[reflect.Kind]arithmetic{
	reflect.Int:        integers[int](),
	reflect.Int8:       integers[int8](),
	reflect.Int16:      integers[int16](),
	reflect.Int32:      integers[int32](),
	reflect.Int64:      integers[int64](),
	reflect.Uint:       integers[uint](),
	reflect.Uint8:      integers[uint8](),
	reflect.Uint16:     integers[uint16](),
	reflect.Uint32:     integers[uint32](),
	reflect.Uint64:     integers[uint64](),
	reflect.Uintptr:    integers[uintptr](),
	reflect.Float32:    floats[float32](),
	reflect.Float64:    floats[float64](),
	reflect.Complex64:  {binary: basicBinary[complex64], unary: negate[complex64], convert: convertComplex[complex64]},
	reflect.Complex128: {binary: complexBinary, unary: negate[complex128], convert: convertComplex[complex128]},
	reflect.String:     {extreme: extreme[string]},
}

func integers[T integer]() arithmetic {
	return arithmetic{integerBinary[T], integerUnary[T], convertFrom[T], extreme[T]}
}

func floats[T float32 | float64]() arithmetic {
	return arithmetic{basicBinary[T], negate[T], convertFrom[T], extreme[T]}
}

// Binary is an arithmetic operation on numbers. A shift's count is a uint64.
func Binary(op token.Token, dst Var, x, y Reg) Op {
	return arithmetics[dst.Type.Kind()].binary(op, dst.Reg, x, y)
}

// Unary is the operator - or ^.
func Unary(op token.Token, dst Var, x Reg) Op {
	return arithmetics[dst.Type.Kind()].unary(op, dst.Reg, x)
}

// Convert converts between numeric types.
func Convert(dst, src Var) Op { return arithmetics[src.Type.Kind()].convert(dst, src.Reg) }

// Extreme is min, or else max, of two values.
func Extreme(least bool, dst Var, x, y Reg) Op {
	return arithmetics[dst.Type.Kind()].extreme(least, dst.Reg, x, y)
}

const errNegativeShift = plainError("runtime error: negative shift amount")

// ShiftCount panics if an int is negative.
func ShiftCount(count Reg) Op {
	return func(f *Frame) {
		if *reg[int](f, count) < 0 {
			panic(errNegativeShift)
		}
	}
}

//go:noinline
func basicBinary[T number | complex64 | complex128](op token.Token, dst, x, y Reg) Op {
	switch op {
	case token.ADD:
		return func(f *Frame) { *(*T)(f.address(dst)) = *(*T)(f.address(x)) + *(*T)(f.address(y)) }
	case token.SUB:
		return func(f *Frame) { *(*T)(f.address(dst)) = *(*T)(f.address(x)) - *(*T)(f.address(y)) }
	case token.MUL:
		return func(f *Frame) { *(*T)(f.address(dst)) = *(*T)(f.address(x)) * *(*T)(f.address(y)) }
	default:
		return func(f *Frame) { *(*T)(f.address(dst)) = *(*T)(f.address(x)) / *(*T)(f.address(y)) }
	}
}

// complexBinary rounds each product within a product of complex numbers, where
// the compiler might fuse one with the sum.
func complexBinary(op token.Token, dst, x, y Reg) Op {
	if op != token.MUL {
		return basicBinary[complex128](op, dst, x, y)
	}
	return func(f *Frame) {
		a, b := *reg[complex128](f, x), *reg[complex128](f, y)
		*reg[complex128](f, dst) = complex(
			float64(real(a)*real(b))-float64(imag(a)*imag(b)), float64(real(a)*imag(b))+float64(imag(a)*real(b)))
	}
}

//go:noinline
func integerBinary[T integer](op token.Token, dst, x, y Reg) Op {
	switch op {
	case token.REM:
		return func(f *Frame) { *(*T)(f.address(dst)) = *(*T)(f.address(x)) % *(*T)(f.address(y)) }
	case token.AND:
		return func(f *Frame) { *(*T)(f.address(dst)) = *(*T)(f.address(x)) & *(*T)(f.address(y)) }
	case token.OR:
		return func(f *Frame) { *(*T)(f.address(dst)) = *(*T)(f.address(x)) | *(*T)(f.address(y)) }
	case token.XOR:
		return func(f *Frame) { *(*T)(f.address(dst)) = *(*T)(f.address(x)) ^ *(*T)(f.address(y)) }
	case token.AND_NOT:
		return func(f *Frame) { *(*T)(f.address(dst)) = *(*T)(f.address(x)) &^ *(*T)(f.address(y)) }
	case token.SHL:
		return func(f *Frame) { *(*T)(f.address(dst)) = *(*T)(f.address(x)) << *(*uint64)(f.address(y)) }
	case token.SHR:
		return func(f *Frame) { *(*T)(f.address(dst)) = *(*T)(f.address(x)) >> *(*uint64)(f.address(y)) }
	}
	return basicBinary[T](op, dst, x, y)
}

func integerUnary[T integer](op token.Token, dst, x Reg) Op {
	if op == token.XOR {
		return func(f *Frame) { *(*T)(f.address(dst)) = ^*(*T)(f.address(x)) }
	}
	return negate[T](op, dst, x)
}

//go:noinline
func negate[T number | complex64 | complex128](_ token.Token, dst, x Reg) Op {
	return func(f *Frame) { *(*T)(f.address(dst)) = -*(*T)(f.address(x)) }
}

//go:noinline
func extreme[T cmp.Ordered](least bool, dst, x, y Reg) Op {
	if least {
		return func(f *Frame) { *(*T)(f.address(dst)) = min(*(*T)(f.address(x)), *(*T)(f.address(y))) }
	}
	return func(f *Frame) { *(*T)(f.address(dst)) = max(*(*T)(f.address(x)), *(*T)(f.address(y))) }
}

func convertFrom[From number](dst Var, x Reg) Op {
	switch dst.Type.Kind() {
	case reflect.Int, reflect.Int64:
		return convert[From, int64](dst.Reg, x)
	case reflect.Int8:
		return convert[From, int8](dst.Reg, x)
	case reflect.Int16:
		return convert[From, int16](dst.Reg, x)
	case reflect.Int32:
		return convert[From, int32](dst.Reg, x)
	case reflect.Uint8:
		return convert[From, uint8](dst.Reg, x)
	case reflect.Uint16:
		return convert[From, uint16](dst.Reg, x)
	case reflect.Uint32:
		return convert[From, uint32](dst.Reg, x)
	case reflect.Float32:
		return convert[From, float32](dst.Reg, x)
	case reflect.Float64:
		return convert[From, float64](dst.Reg, x)
	default:
		return convert[From, uint64](dst.Reg, x)
	}
}

//go:noinline
func convert[From, To number](dst, x Reg) Op {
	return func(f *Frame) { *(*To)(f.address(dst)) = To(*(*From)(f.address(x))) }
}

func convertComplex[From complex64 | complex128](dst Var, x Reg) Op {
	if dst.Type.Kind() == reflect.Complex64 {
		return func(f *Frame) { *reg[complex64](f, dst.Reg) = complex64(*reg[From](f, x)) }
	}
	return func(f *Frame) { *reg[complex128](f, dst.Reg) = complex128(*reg[From](f, x)) }
}
