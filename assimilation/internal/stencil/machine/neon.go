package machine

import (
	"encoding/binary"
	"slices"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
)

// The general registers, by their numbers. Go needs R18 and R28 to R30 left alone.
const (
	armArguments = 0
	armTable     = 1
	armRows      = 2
	armVectors   = 3 // how many are left in the line
	armArrays    = 4 // and the next eight, each pointing at the vector in hand
	armScratch   = 16
)

// armOffsets hold the offsets that loads use most, since few fit in an instruction.
var armOffsets = []int{13, 14, 15, 17, 19, 20, 21, 22, 23, 24, 25, 26, 27}

// neonCodes holds the instructions on two float64s, with their registers zero.
var neonCodes = map[stencil.Op]uint32{
	stencil.Add: 0x4E60D400, stencil.Subtract: 0x4EE0D400, stencil.Multiply: 0x6E60DC00, stencil.Divide: 0x6E60FC00,
	stencil.Sqrt: 0x6EE1F800, stencil.MultiplyAdd: 0x4E60CC00, stencil.MultiplySubtract: 0x4EE0CC00,
	stencil.Less:  0x6EE0E400, // FCMGT, with its operands changed over
	stencil.Equal: 0x4E60E400, stencil.And: 0x4E201C00, stencil.Or: 0x4EA01C00,
	stencil.Select:       0x6E601C00, // BSL
	stencil.Permute:      0x4E000000, // TBL, which picks bytes
	stencil.ToExponent:   0x4F745400, // SHL #52
	stencil.FromExponent: 0x6F4C0400, // USHR #52
}

// NEON returns the code of an instruction whose operands are in the registers r,
// on two float64s or, if narrow, on four float32s.
func NEON(op stencil.Op, narrow bool, r []int, result int) uint32 {
	const double = 1 << 22
	code, ok := neonCodes[op]
	switch {
	case !ok:
		panic("machine: NEON has no " + op.String())
	case !narrow, op == stencil.And, op == stencil.Or, op == stencil.Select, op == stencil.Permute:
	case op == stencil.ToExponent:
		code = 0x4F375400 // SHL #23
	case op == stencil.FromExponent:
		code = 0x6F290400 // USHR #23
	default:
		code &^= double
	}
	n, m := r[0], 0
	if op == stencil.Less || op == stencil.Select {
		n, m = r[1], r[0]
	} else if len(r) > 1 {
		n, m = r[len(r)-2], r[len(r)-1]
	}
	return code | uint32(result|n<<5|m<<16)
}

// The accesses to memory, in the forms with an offset of nine bits.
const (
	loadVector, storeVector = 0x3CC00000, 0x3C800000
	loadNumber, storeNumber = 0xFC400000, 0xFC000000
	loadSingle, storeSingle = 0xBC400000, 0xBC000000
	loadGeneral             = 0xF8400000
)

// neon writes arm64.
type neon struct {
	*Program
	code []byte
	// held gives the register that holds an offset.
	held map[int]int
}

func assembleNEON(p *Program) []byte {
	a, used := &neon{Program: p, held: map[int]int{}}, p.used()
	registers := stencil.Allocator{
		Listing: p.listing, Registers: 32, Kept: p.mostUsed(8), Direct: func(*stencil.Node) bool { return false }, Accumulates: true,
	}
	a.access(loadGeneral, armRows, armArguments, rowsOffset)
	a.access(loadGeneral, armTable, armArguments, tableOffset)
	for _, array := range used {
		a.access(loadGeneral, armArrays+array, armArguments, arraysOffset+8*array)
	}
	for k, offset := range a.commonOffsets() {
		a.held[offset] = armOffsets[k]
		a.set(armOffsets[k], offset)
	}
	for r, value := range registers.Kept {
		a.Load(value, r)
	}

	const addNumber, addRegister = 0x91000000, 0x8B000000
	row, line := len(a.code), p.cellOffset(1, 0)
	a.set(armVectors, line/p.vectorBytes())
	vector := len(a.code)
	registers.Run(a)
	for _, array := range used {
		a.write(addNumber|uint32(a.stride(array))<<10, armArrays+array, armArrays+array, 0)
	}
	a.repeat(armVectors, vector)

	p.eachCopy(func(array, from, to int) {
		load, store := uint32(loadVector), uint32(storeVector)
		if p.loop.Width == 1 && p.target.Narrow {
			load, store = loadSingle, storeSingle
		} else if p.loop.Width == 1 {
			load, store = loadNumber, storeNumber
		}
		a.access(load, len(registers.Kept), armArrays+array, from-line)
		a.access(store, len(registers.Kept), armArrays+array, to-line)
	})
	for _, array := range used {
		a.set(armScratch, p.rowBytes(array)-line/p.vectorBytes()*a.stride(array))
		a.write(addRegister, armArrays+array, armArrays+array, armScratch)
	}
	a.repeat(armRows, row)
	a.write(0xD65F03C0, 0, 0, 0) // RET
	return a.code
}

// stride is how far an array's register moves from one vector to the next.
func (a *neon) stride(array int) int {
	if a.shared(array) {
		return stencil.Single.Bytes
	}
	return a.vectorBytes()
}

func short(offset int) bool { return offset >= -256 && offset < 256 }

// scaled tells that an access to a vector can hold an offset in units of 16 bytes.
func scaled(offset int) bool { return offset >= 0 && offset < 16<<12 && offset%16 == 0 }

// commonOffsets returns the most common offsets that no instruction can hold.
func (a *neon) commonOffsets() (offsets []int) {
	count := map[int]int{}
	for value, n := range a.listing.Nodes {
		if n.Op != stencil.Load {
			continue
		}
		if _, offset := a.address(value); !short(offset) && !scaled(offset) {
			if count[offset]++; count[offset] == 1 {
				offsets = append(offsets, offset)
			}
		}
	}
	slices.SortStableFunc(offsets, func(a, b int) int { return count[b] - count[a] })
	return offsets[:min(len(offsets), len(armOffsets))]
}

func (a *neon) Load(value, register int)  { a.transfer(loadVector, value, register) }
func (a *neon) Spill(value, register int) { a.transfer(storeVector, value, register) }
func (a *neon) Move(from, to int)         { a.write(neonCodes[stencil.Or], to, from, from) }

func (a *neon) Operate(in stencil.Instruction, r []int, result int) {
	if in.Op == stencil.Store {
		a.Spill(in.Result, r[0])
		return
	}
	a.write(NEON(in.Op, a.target.Narrow, r, result), 0, 0, 0)
}

func (a *neon) transfer(code uint32, value, register int) {
	if array, offset := a.address(value); array == table {
		a.access(code, register, armTable, offset)
	} else if a.shared(array) {
		const duplicate = 0x4E040400 // DUP, of the first of four lanes
		a.access(loadSingle, register, armArrays+array, offset)
		a.write(duplicate, register, register, 0)
	} else {
		a.access(code, register, armArrays+array, offset)
	}
}

// access loads or stores a register, at any offset from a base.
func (a *neon) access(code uint32, register, base, offset int) {
	const scaledForm, indexedForm = 0x01000000, 0x00206800
	index, held := a.held[offset]
	switch {
	case short(offset):
		a.write(code|uint32(offset&0x1FF)<<12, register, base, 0)
	case scaled(offset) && (code == loadVector || code == storeVector):
		a.write(code|scaledForm|uint32(offset/16)<<10, register, base, 0)
	case held:
		a.write(code|indexedForm, register, base, index)
	default:
		a.set(armScratch, offset)
		a.write(code|indexedForm, register, base, armScratch)
	}
}

// set puts a number of 32 bits, with its sign, in a general register.
func (a *neon) set(register, number int) {
	const movz, movn, movkHigh = 0xD2800000, 0x92800000, 0xF2A00000
	if number >= 0 {
		a.write(movz|uint32(number&0xFFFF)<<5, register, 0, 0)
	} else {
		a.write(movn|uint32(^number&0xFFFF)<<5, register, 0, 0)
	}
	if high := number >> 16; high != 0 && high != -1 {
		a.write(movkHigh|uint32(high&0xFFFF)<<5, register, 0, 0)
	}
}

// repeat counts a register down, and goes back until it is zero. The loop may be
// too long for a conditional branch, so that only skips a plain one.
func (a *neon) repeat(counter, to int) {
	const decrement, skipIfZero, branch = 0xD1000400, 0xB4000040, 0x14000000
	a.write(decrement, counter, counter, 0)
	a.write(skipIfZero, counter, 0, 0)
	a.write(branch|uint32((to-len(a.code))/4&0x3FFFFFF), 0, 0, 0)
}

// write adds an instruction with the registers d, n and m.
func (a *neon) write(code uint32, d, n, m int) {
	a.code = binary.LittleEndian.AppendUint32(a.code, code|uint32(d|n<<5|m<<16))
}
