// Package form defines the numeric form: the small instruction set in which a
// cell's functions and loops are kept, inlined, optimised, and handed to a back
// end that makes machine code of them.
//
// A function is a graph of blocks over any number of variables. A variable holds
// a 64-bit integer, a pointer, a float32 or a float64, and may be set in several
// places, but is set on every path before it is read. A narrower integer is held
// extended to 64 bits, and a bool as 0 or 1. Complex numbers, slices, structs and
// short arrays are spread over several variables.
//
// No instruction can fault or panic. Whoever makes the form puts a [Check] before
// each one that needs it, and leaves all that is rare to the host with a [Call].
package form

import (
	"go/token"
	"iter"
)

// A Kind is the type of a variable, or of a value in memory.
type Kind uint8

// Variables are of the first four kinds.
const (
	Int Kind = iota
	Ptr      // the collector must see it
	F32
	F64
	I8
	U8
	I16
	U16
	I32
	U32
)

// Size returns the bytes that a value takes in memory.
func (k Kind) Size() int64 { return [...]int64{8, 8, 4, 8, 1, 1, 2, 2, 4, 4}[k] }

// Float reports whether k is F32 or F64.
func (k Kind) Float() bool { return k == F32 || k == F64 }

// Held returns the kind of the variable that holds a value of kind k.
func (k Kind) Held() Kind {
	if k > F64 {
		return Int
	}
	return k
}

// Extend returns the low bits of n that an integer of kind k has, extended.
func (k Kind) Extend(n int64) int64 {
	unused := 64 - 8*k.Size()
	if k == U8 || k == U16 || k == U32 {
		return int64(uint64(n) << unused >> unused)
	}
	return n << unused >> unused
}

// A Var is an index of [Func.Vars]. Zero stands for none.
type Var int32

// Frame is the address of the call's frame. It is only ever the base of an address.
const Frame Var = 1

// A Variable describes a variable or a constant.
type Variable struct {
	Kind     Kind
	Constant bool
	Bits     int64
	// Symbol names a constant address, whose bits differ from one run to the next.
	Symbol string
}

// An Op is an operation. An address is A + B*Scale + Imm, where B may be missing,
// Scale is 1, 2, 4 or 8, and Imm fits in 32 bits.
type Op uint8

// Operations that only set Dst.
const (
	Move    Op = iota // A
	Param             // the Kind at Frame + Imm, which does not change during the call
	Load              // the Kind at the address
	Lea               // the address
	Add               // A + B, and likewise down to Xor; integers wrap around
	Sub               //
	Mul               //
	Div               // B is not 0
	Rem               // B is not 0
	UDiv              // unsigned; B is not 0
	URem              // unsigned; B is not 0
	MulHi             // the high half of the signed product
	UMulHi            // the high half of the unsigned product
	And               //
	Or                //
	Xor               //
	Shl               // A << (B mod 64)
	Shr               // A >> (B mod 64), unsigned
	Sar               // A >> (B mod 64), signed
	Extend            // A cut to Kind
	Ones              // the number of bits set in A
	Len               // the number of bits that A needs, unsigned
	Set               // 1 if A Cond B, else 0
	FAdd              // A + B, rounded, and likewise down to FDiv
	FSub              //
	FMul              //
	FDiv              //
	FMin              // as Go's min; neither is NaN
	FMax              // as Go's max; neither is NaN
	FNeg              // A with the sign bit flipped
	FAbs              // A with the sign bit cleared
	Sqrt              // the square root of A
	Round             // the float64 A rounded to an integer, the way that Imm says
	ToFloat           // the signed integer A, rounded
	ToInt             // the float A, truncated as by Go's int64(A)
	Resize            // the float A in the other width
	Cast              // the bits of A, from a float to an integer or back
)

// Operations with effects.
const (
	Store Op = Cast + 1 + iota // put C, as a Kind, at the address
	Check                      // unless A Cond B, leave for the Site to panic
	Call                       // do what the Site says

	// The host turns each Call into the callee's body, or into these.

	Exit  // leave for the host's stop number Imm, or to call the Go function A, and come back
	Enter // run the machine code at B in the frame A, as stop number Imm
)

// Operations that end a block.
const (
	Jump   Op = Enter + 1 + iota // go to To
	If                           // go to To if A Cond B, and otherwise to Else
	Poll                         // go to Else if the Go runtime wants the thread, and otherwise to To
	Return                       // end the call, with the Site's In as results if it has a Site
	Trap                         // never reached
)

// Pure reports whether the operation does nothing but set Dst.
func (op Op) Pure() bool { return op < Store }

// The ways to [Round].
const (
	ToEven = iota
	Down
	Up
	ToZero
)

// A Cond is a comparison. Of those on floats, only Ne holds for a NaN.
type Cond uint8

// The comparisons.
const (
	Eq Cond = iota
	Ne
	Lt
	Le
	Below   // unsigned <
	AtMost  // unsigned <=
	Ordered // neither float is NaN
)

// An Instr is an instruction.
type Instr struct {
	Op           Op
	Kind         Kind
	Cond         Cond
	Scale        uint8
	Dst, A, B, C Var
	Imm          int64
	Site         *Site
}

// Operands returns the places of the variables that the instruction reads, apart
// from those of its Site. Any may hold none.
func (in *Instr) Operands() [3]*Var { return [3]*Var{&in.A, &in.B, &in.C} }

// A Site is where a function deals with the world outside it.
type Site struct {
	In, Out []Var
	// Action tells the host what to do, and Note says the same in a dump.
	Action any
	Note   string
	Pos    token.Pos
}

// A Block is a run of instructions, of which just the last is one that ends a block.
type Block struct {
	Instrs   []Instr
	To, Else *Block
	// Cold marks a block that seldom runs.
	Cold bool

	links // set by [Func.Order]
}

// Last returns the instruction that ends the block.
func (b *Block) Last() *Instr { return &b.Instrs[len(b.Instrs)-1] }

// A Func is a function, or a loop that is run as one.
type Func struct {
	// Params and Free, the pointers that a closure has bound, are set on entry.
	Params, Free []Var
	Vars         []Variable
	// Blocks starts with the entry, to which no block leads.
	Blocks []*Block

	constants map[Variable]Var
}

// NewVar adds a variable for values of kind k.
func (f *Func) NewVar(k Kind) Var {
	f.Vars = append(f.Vars, Variable{Kind: k.Held()})
	return Var(len(f.Vars) - 1)
}

// Const returns the constant with the given bits.
func (f *Func) Const(k Kind, bits int64) Var {
	return f.Intern(Variable{Kind: k.Held(), Constant: true, Bits: bits})
}

// Int returns an integer constant.
func (f *Func) Int(n int64) Var { return f.Const(Int, n) }

// Intern returns the one Var for a constant.
func (f *Func) Intern(constant Variable) Var {
	v, ok := f.constants[constant]
	if !ok {
		v = Var(len(f.Vars))
		f.Vars, f.constants[constant] = append(f.Vars, constant), v
	}
	return v
}

// Instrs yields all the instructions.
func (f *Func) Instrs() iter.Seq[*Instr] {
	return func(yield func(*Instr) bool) {
		for _, b := range f.Blocks {
			for i := range b.Instrs {
				if !yield(&b.Instrs[i]) {
					return
				}
			}
		}
	}
}

// Length counts all the instructions.
func (f *Func) Length() (n int) {
	for _, b := range f.Blocks {
		n += len(b.Instrs)
	}
	return n
}

// Size counts the instructions that do work in the usual course of a call.
func (f *Func) Size() (n int) {
	for _, b := range f.Blocks {
		for i := range b.Instrs {
			if op := b.Instrs[i].Op; !b.Cold && op != Move && op != Jump {
				n++
			}
		}
	}
	return n
}
