package form

import "unsafe"

// A Builder adds instructions to the end of a function's current block.
type Builder struct {
	*Func
	Block *Block
}

// NewBuilder starts a function, at its entry.
func NewBuilder() *Builder {
	b := &Builder{Func: &Func{Vars: []Variable{{}, Frame: {Kind: Ptr}}, constants: map[Variable]Var{}}, Block: new(Block)}
	b.Blocks = []*Block{b.Block}
	return b
}

// NewBlock adds a block, which is cold if the current one is.
func (b *Builder) NewBlock() *Block {
	block := &Block{Cold: b.Block.Cold}
	b.Blocks = append(b.Blocks, block)
	return block
}

// NewCold adds a cold block.
func (b *Builder) NewCold() *Block {
	block := b.NewBlock()
	block.Cold = true
	return block
}

// Address returns the constant p, which the caller keeps alive as long as the function.
func (b *Builder) Address(symbol string, p unsafe.Pointer) Var {
	return b.Intern(Variable{Kind: Ptr, Constant: true, Bits: int64(uintptr(p)), Symbol: symbol})
}

// Emit adds an instruction.
func (b *Builder) Emit(in Instr) { b.Block.Instrs = append(b.Block.Instrs, in) }

// Value adds an instruction that sets a new variable of kind k.
func (b *Builder) Value(k Kind, in Instr) Var {
	in.Dst = b.NewVar(k)
	b.Emit(in)
	return in.Dst
}

// Binary adds an operation whose result is of x's kind.
func (b *Builder) Binary(op Op, x, y Var) Var {
	return b.Value(b.Vars[x].Kind, Instr{Op: op, A: x, B: y})
}

// Unary adds an operation whose result is of kind k.
func (b *Builder) Unary(op Op, k Kind, x Var) Var { return b.Value(k, Instr{Op: op, A: x}) }

// Extend cuts an integer to kind k.
func (b *Builder) Extend(k Kind, x Var) Var {
	if k.Size() == 8 {
		return x
	}
	return b.Value(Int, Instr{Op: Extend, Kind: k, A: x})
}

// Set compares x and y.
func (b *Builder) Set(cond Cond, x, y Var) Var {
	return b.Value(Int, Instr{Op: Set, Cond: cond, A: x, B: y})
}

// Load reads memory.
func (b *Builder) Load(k Kind, base Var, offset int64) Var {
	return b.Value(k, Instr{Op: Load, Kind: k, A: base, Imm: offset})
}

// Store writes memory.
func (b *Builder) Store(k Kind, base Var, offset int64, value Var) {
	b.Emit(Instr{Op: Store, Kind: k, A: base, Imm: offset, C: value})
}

// Assign sets each of dst in turn.
func (b *Builder) Assign(dst, src []Var) {
	for i, v := range dst {
		b.Emit(Instr{Op: Move, Dst: v, A: src[i]})
	}
}

// Like returns new variables of the same kinds as vars.
func (b *Builder) Like(vars []Var) []Var {
	fresh := make([]Var, len(vars))
	for i, v := range vars {
		fresh[i] = b.NewVar(b.Vars[v].Kind)
	}
	return fresh
}

// Copy returns new variables that hold what vars hold now.
func (b *Builder) Copy(vars []Var) []Var {
	fresh := b.Like(vars)
	b.Assign(fresh, vars)
	return fresh
}

// End ends the current block.
func (b *Builder) End(in Instr, to, otherwise *Block) {
	b.Emit(in)
	b.Block.To, b.Block.Else = to, otherwise
}

// Jump ends the current block with a jump.
func (b *Builder) Jump(to *Block) { b.End(Instr{Op: Jump}, to, nil) }

// Require goes on in a new block if x cond y, and leads to otherwise if not.
func (b *Builder) Require(cond Cond, x, y Var, otherwise *Block) {
	next := b.NewBlock()
	b.End(Instr{Op: If, Cond: cond, A: x, B: y}, next, otherwise)
	b.Block = next
}

// Either returns the values that usual computes, or that rare does if usual has
// led to the cold block that it is given.
func (b *Builder) Either(usual func(cold *Block) []Var, rare func() []Var) []Var {
	cold, join := b.NewCold(), b.NewBlock()
	merged := b.Copy(usual(cold))
	b.Jump(join)
	b.Block = cold
	b.Assign(merged, rare())
	b.Jump(join)
	b.Block = join
	return b.Copy(merged)
}
