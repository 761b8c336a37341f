package host

import (
	"go/token"
	"unicode/utf8"
)

// Byte reads a byte of a string.
func Byte(dst, text, index Reg) Op {
	return func(f *Frame) { *reg[byte](f, dst) = (*reg[string](f, text))[*reg[int](f, index)] }
}

// ToString converts a slice of bytes or runes to a string.
func ToString(dst, src Reg, elem *Type) Op {
	if elem.size == 1 {
		return func(f *Frame) { *reg[string](f, dst) = string(*reg[[]byte](f, src)) }
	}
	return func(f *Frame) { *reg[string](f, dst) = string(*reg[[]rune](f, src)) }
}

// FromString converts a string to a slice of bytes or runes.
func FromString(dst, src Reg, elem *Type) Op {
	if elem.size == 1 {
		return func(f *Frame) { *reg[[]byte](f, dst) = []byte(*reg[string](f, src)) }
	}
	return func(f *Frame) { *reg[[]rune](f, dst) = []rune(*reg[string](f, src)) }
}

// Character converts an int to a string.
func Character(dst, code Reg) Op {
	return func(f *Frame) {
		r := utf8.RuneError
		if c := *reg[int](f, code); c == int(rune(c)) {
			r = rune(c)
		}
		*reg[string](f, dst) = string(r)
	}
}

// NextRune takes one step of a loop over a string, from the byte at position.
func NextRune(ok, index, value, text, position Reg) Op {
	return func(f *Frame) {
		i := reg[int](f, position)
		r, size := utf8.DecodeRuneInString((*reg[string](f, text))[*i:])
		*reg[bool](f, ok), *reg[int](f, index), *reg[rune](f, value) = size > 0, *i, r
		*i += size
	}
}

// Strings joins or compares two strings.
func Strings(op token.Token, dst, x, y Reg) Op {
	return func(f *Frame) {
		switch a, b := *reg[string](f, x), *reg[string](f, y); op {
		case token.ADD:
			*reg[string](f, dst) = a + b
		case token.EQL, token.NEQ:
			*reg[bool](f, dst) = (a == b) == (op == token.EQL)
		case token.LSS, token.GEQ:
			*reg[bool](f, dst) = (a < b) == (op == token.LSS)
		default:
			*reg[bool](f, dst) = (a > b) == (op == token.GTR)
		}
	}
}
