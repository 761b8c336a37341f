// Package fingerprint finds all that a value of a cell depends on, and hashes it,
// so that a sweep can cache the runs that hold it.
//
// Each function gets a [Summary] as it is linked: a hash of its instructions, and
// the functions, variables and types that they name. [Take] follows those, and the
// pointers in memory, from one value. Everything is numbered in the order in which it
// is met, so no address, position or name of a variable enters the hash.
package fingerprint

import (
	"crypto/sha256"
	"encoding/binary"
	"go/token"
	"go/types"
	"reflect"
	"unsafe"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// A Linker tells what the names in a function stand for.
type Linker interface {
	// Callee returns the place of fn's code, or nil if fn is compiled.
	Callee(fn *ssa.Function) *host.Function
	Address(*types.Var) unsafe.Pointer
	Exact(types.Type) *host.Type
	// Boxed reports whether a closure binds a value of this type through a pointer to a copy.
	Boxed(types.Type) bool
	Compiled(*types.Package) bool

	// Layout returns a runtime type like this one, but with no methods. Layout and
	// Place are called while cells run, and the others only while one is linked.
	Layout(types.Type) reflect.Type
	// Place returns the cell and the line of pos, or "".
	Place(pos token.Pos) string
}

// A Summary is what a fingerprint needs of one function.
type Summary struct {
	linker Linker
	name   string
	// digest covers the instructions, in which what the lists below hold is numbered.
	digest    [sha256.Size]byte
	functions []*host.Function
	globals   []variable
	// held lists the types that it puts in interfaces, and asserted those that it tests for.
	held, asserted []*host.Type
	// invoked lists the ids of the unexported methods that it calls through interfaces.
	invoked []string

	free   []variable
	params []effect
	// obstacle is the first thing that it does which no fingerprint covers.
	obstacle   string
	obstacleAt token.Pos
}

// A variable is a global one, or one that a closure binds.
type variable struct {
	name string
	typ  types.Type
	// address is nil for a bound variable, and for ctx, whose value is left out.
	address unsafe.Pointer
	boxed   bool
	effect
}

// A Summarizer summarizes the functions of one cell.
type Summarizer struct {
	Linker Linker
	texts  map[types.Type][]byte
}

// summarizing is the state of summarizing one function.
type summarizing struct {
	*Summarizer
	*Summary
	text    []byte
	numbers map[ssa.Value]int
	// users holds the instructions that use each global variable, as go/ssa does not.
	users map[ssa.Value][]ssa.Instruction
	order []*ssa.Global
	pos   token.Pos
}

// Summarize returns the summary of fn, which messages call name.
func (z *Summarizer) Summarize(fn *ssa.Function, name string) *Summary {
	s := &summarizing{
		Summarizer: z, Summary: &Summary{linker: z.Linker, name: name},
		numbers: map[ssa.Value]int{}, users: map[ssa.Value][]ssa.Instruction{}, pos: fn.Pos(),
	}
	s.typ(fn.Signature)
	if len(fn.Blocks) == 0 {
		s.compiled(fn)
	}
	s.declare(fn)
	for _, block := range fn.Blocks {
		s.block(block, block == fn.Recover)
	}
	s.digest = sha256.Sum256(s.text)

	for _, p := range fn.Params {
		s.params = append(s.params, s.effectOn(p))
	}
	for _, v := range fn.FreeVars {
		s.free = append(s.free, variable{name: v.Name(), typ: v.Type(), boxed: z.Linker.Boxed(v.Type()), effect: s.effectOn(v)})
	}
	for i, g := range s.order {
		s.globals[i].effect = s.effectOn(g)
	}
	return s.Summary
}

func (s *summarizing) number(n int) { s.text = binary.AppendVarint(s.text, int64(n)) }

func (s *summarizing) word(w string) {
	s.number(len(w))
	s.text = append(s.text, w...)
}

func (s *summarizing) typ(t types.Type) { s.text = append(s.text, s.hashOf(t)...) }

func (s *summarizing) refuse(what string) {
	if s.obstacle == "" {
		s.obstacle, s.obstacleAt = what, s.pos
	}
}

// declare numbers the function's own values.
func (s *summarizing) declare(fn *ssa.Function) {
	add := func(v ssa.Value) {
		s.numbers[v] = len(s.numbers)
		s.typ(v.Type())
	}
	s.number(len(fn.Params))
	s.number(len(fn.FreeVars))
	for _, p := range fn.Params {
		add(p)
	}
	for _, v := range fn.FreeVars {
		add(v)
	}
	for _, block := range fn.Blocks {
		for _, instruction := range block.Instrs {
			if v, ok := instruction.(ssa.Value); ok {
				add(v)
			}
		}
	}
}

func (s *summarizing) block(block *ssa.BasicBlock, recovers bool) {
	if s.word("block"); recovers {
		s.word("recovers")
	}
	for _, edges := range [][]*ssa.BasicBlock{block.Preds, block.Succs} {
		s.number(len(edges))
		for _, other := range edges {
			s.number(other.Index)
		}
	}
	var operands []*ssa.Value
	for _, instruction := range block.Instrs {
		if pos := instruction.Pos(); pos.IsValid() {
			s.pos = pos
		}
		s.word(reflect.TypeOf(instruction).String())
		s.details(instruction)
		operands = instruction.Operands(operands[:0])
		s.number(len(operands))
		for _, operand := range operands {
			s.operand(*operand, instruction)
		}
	}
}

const (
	usesChannel = "uses a channel"
	usesUnsafe  = "uses package unsafe"
)

// details writes what an instruction has beside its type and its operands.
func (s *summarizing) details(instruction ssa.Instruction) {
	switch i := instruction.(type) {
	case *ssa.Alloc, *ssa.Store, *ssa.Phi, *ssa.If, *ssa.Jump, *ssa.Return, *ssa.Panic, *ssa.RunDefers,
		*ssa.Index, *ssa.IndexAddr, *ssa.Slice, *ssa.MakeSlice, *ssa.SliceToArrayPointer, *ssa.MakeClosure,
		*ssa.MakeMap, *ssa.Lookup, *ssa.MapUpdate, *ssa.Next, *ssa.ChangeType, *ssa.ChangeInterface:
	case *ssa.BinOp:
		s.number(int(i.Op))
	case *ssa.UnOp:
		if s.number(int(i.Op)); i.Op == token.ARROW {
			s.refuse(usesChannel)
		}
	case *ssa.Field:
		s.number(i.Field)
	case *ssa.FieldAddr:
		s.number(i.Field)
	case *ssa.Extract:
		s.number(i.Index)
	case *ssa.Convert:
		if isUnsafe(i.Type()) || isUnsafe(i.X.Type()) {
			s.refuse(usesUnsafe)
		}
	case *ssa.MakeInterface:
		s.held = append(s.held, s.Linker.Exact(i.X.Type()))
	case *ssa.TypeAssert:
		s.asserted = append(s.asserted, s.Linker.Exact(i.AssertedType))
	case *ssa.Range:
		if _, ok := i.X.Type().Underlying().(*types.Map); ok {
			s.refuse("ranges over a map, whose order is random")
		}
	case *ssa.Call:
		s.method(i.Call.Method)
	case *ssa.Defer:
		s.method(i.Call.Method)
	case *ssa.Go:
		s.refuse("starts a goroutine")
	case *ssa.MakeChan, *ssa.Send, *ssa.Select:
		s.refuse(usesChannel)
	default:
		s.refuse("does something that a fingerprint does not cover")
	}
}

func isUnsafe(t types.Type) bool { return t.Underlying() == types.Typ[types.UnsafePointer] }

// method notes the method, if any, that a call reaches through an interface.
func (s *summarizing) method(m *types.Func) {
	if m == nil {
		s.word("")
		return
	}
	if s.word(m.Id()); !m.Exported() {
		s.invoked = append(s.invoked, m.Id())
	}
	if m.Pkg() != nil && m.Pkg().Path() == "context" && m.Name() != "Err" {
		s.refuse("calls a context's " + m.Name())
	}
}

func (s *summarizing) operand(v ssa.Value, user ssa.Instruction) {
	if _, ok := v.(*ssa.Global); ok {
		s.users[v] = append(s.users[v], user)
	}
	if n, ok := s.numbers[v]; ok {
		s.word("value")
		s.number(n)
		return
	}
	switch v := v.(type) {
	case nil:
		s.word("none")
	case *ssa.Const:
		s.word("constant")
		if s.typ(v.Type()); v.Value == nil {
			s.word("")
		} else {
			s.word(v.Value.ExactString())
		}
	case *ssa.Builtin:
		s.builtin(v.Name())
	case *ssa.Global:
		s.global(v)
	case *ssa.Function:
		if callee := s.Linker.Callee(v); callee != nil {
			s.word("function")
			s.numbers[v], s.functions = len(s.numbers), append(s.functions, callee)
		} else {
			s.compiled(v)
		}
	default:
		s.refuse("uses something that a fingerprint does not cover")
	}
}

func (s *summarizing) builtin(name string) {
	s.word("builtin " + name)
	switch name {
	case "len", "cap", "append", "copy", "clear", "delete", "min", "max", "real", "imag", "complex", "panic", "recover",
		"ssa:wrapnilchk", "ssa:deferstack":
	case "print", "println", "close":
		s.refuse("calls " + name)
	default:
		s.refuse(usesUnsafe)
	}
}

func (s *summarizing) global(g *ssa.Global) {
	object := g.Object().(*types.Var)
	v := variable{name: object.Name(), typ: object.Type()}
	switch pkg := object.Pkg(); {
	case pkg.Path() == "standin/prelude":
		s.word("ctx")
	case !s.Linker.Compiled(pkg):
		s.word("global")
		v.address = s.Linker.Address(object)
	default:
		v.name = pkg.Name() + "." + v.name
		if s.word("global " + pkg.Path() + "." + object.Name()); pureName(pkg.Path(), object.Name()) {
			v.address = s.Linker.Address(object)
		} else {
			s.refuse("uses " + v.name)
		}
	}
	s.typ(v.typ)
	s.numbers[g], s.globals, s.order = len(s.numbers), append(s.globals, v), append(s.order, g)
}

// compiled notes the use of a function that is part of the program.
func (s *summarizing) compiled(fn *ssa.Function) {
	object := fn.Object().(*types.Func)
	if s.word("compiled " + object.FullName()); !pureFunction(object) {
		s.refuse("calls " + shortName(object) + hazard(object.Pkg().Path()))
	}
}
