package lower

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"unsafe"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/front"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// A builder lowers one function.
type builder struct {
	*Linker
	code    *host.Code
	results []host.Var

	registers map[ssa.Value][]host.Var
	constants map[constantKey]host.Var
	shared    map[ssa.Value]bool // values that are computed straight into another's register
	fused     map[ssa.Value]bool // addresses that their one load or store computes
	pending   []expression
	hooked    bool // whether the current block needs a hook

	ops        []host.Op // since the last statement
	positions  []token.Pos
	statements []string
	label      string // for the next statement
	variables  []host.Var
	named      map[host.Reg]bool

	// These serve the numeric form.
	regions   []*region
	longLoops []*region                     // which are not among them
	obstacle  Obstacle                      // to a region that is the whole function
	at        map[ssa.Instruction]token.Pos // where a traceback puts each
	pointers  map[host.Reg]unsafe.Pointer   // what the constant registers hold
	texts     map[host.Reg]string
}

func (l *Linker) newBuilder(name string, signature *host.Signature) *builder {
	return &builder{
		Linker: l, code: host.NewCode(name, signature), results: signature.Results,
		registers: map[ssa.Value][]host.Var{}, constants: map[constantKey]host.Var{},
		shared: map[ssa.Value]bool{}, fused: map[ssa.Value]bool{}, named: map[host.Reg]bool{},
		at: map[ssa.Instruction]token.Pos{}, pointers: map[host.Reg]unsafe.Pointer{}, texts: map[host.Reg]string{},
	}
}

// signature lays out a function, with the receiver if it is a method's.
func (l *Linker) signature(s *types.Signature) *host.Signature {
	params := l.shapes(s.Params())
	if s.Recv() != nil {
		params = slices.Insert(params, 0, l.shape(s.Recv().Type()))
	}
	return host.NewSignature(params, l.shapes(s.Results()), s.Recv() != nil)
}

// funcSignature lays out a call that passes no receiver.
func (l *Linker) funcSignature(s *types.Signature) *host.Signature {
	return host.NewSignature(l.shapes(s.Params()), l.shapes(s.Results()), false)
}

func (l *Linker) shapes(tuple *types.Tuple) (shapes []*host.Type) {
	for v := range tuple.Variables() {
		shapes = append(shapes, l.shape(v.Type()))
	}
	return shapes
}

// TopLevel is the name in a traceback of what is outside all functions.
const TopLevel = "the cell"

// displayName returns fn's name in a traceback.
func displayName(fn *ssa.Function) string {
	switch object, _ := fn.Object().(*types.Func); {
	case wrapper(fn):
		return ""
	case fn.Parent() != nil && fn.Synthetic != "": // the body of a loop over a function
		return displayName(fn.Parent())
	case fn.Parent() != nil:
		return "a func literal"
	case object == nil || front.Temporary(object):
		return TopLevel
	default:
		return front.FuncName(object)
	}
}

func (l *Linker) lower(fn *ssa.Function) *builder {
	l.pos = fn.Pos()
	signature := l.signature(fn.Signature)
	b := l.newBuilder(displayName(fn), signature)
	if len(fn.Blocks) == 0 {
		b.bodyless(fn, signature)
		b.finish()
		return b
	}
	b.code.Forwards = wrapper(fn)
	for i, param := range fn.Params {
		b.registers[param] = signature.Params[i : i+1]
	}
	l.noteAddresses(fn)
	if b.findRegions(fn); b.regions == nil {
		b.shareRegisters(fn)
	}
	if fn.Recover != nil {
		b.block(fn.Recover, nil)
		b.code.Recovered = append([]host.Op{host.Nothing}, b.ops...)
		b.ops, b.positions = nil, nil
	}
	b.freeVariables(fn.FreeVars)

	blocks := slices.DeleteFunc(slices.Clone(fn.Blocks), func(block *ssa.BasicBlock) bool { return block == fn.Recover })
	for i, block := range blocks {
		if i > 0 && !fallsInto(blocks[i-1], block) || i == 0 && len(block.Preds) > 0 || b.followsLoop(block) {
			b.startLabel(block)
		}
		b.handOver(block)
		var next *ssa.BasicBlock
		if i+1 < len(blocks) {
			next = blocks[i+1]
		}
		b.block(block, next)
		if len(block.Succs) == 0 && next != nil {
			b.jump("return")
		}
	}
	b.finish()
	return b
}

func (b *builder) freeVariables(free []*ssa.FreeVar) {
	if len(free) == 0 {
		return
	}
	pointers := make([]host.Var, len(free))
	var loads []host.Op
	for i, v := range free {
		if pointers[i] = b.value(v); pointers[i].Type != pointerType {
			pointers[i] = b.code.Register(pointerType)
			loads = append(loads, host.Load(b.value(v), pointers[i].Reg, 0))
		}
	}
	b.emit(host.FreeVariables(pointers))
	b.emit(loads...)
}

// finish returns the code, which is complete once the cell's flat Go is compiled.
func (b *builder) finish() *host.Code {
	if len(b.statements) == 0 && b.label == "" {
		b.code.FinishStraight(b.ops, b.positions)
		return b.code
	}
	b.jump("return")
	declarations := make([]string, len(b.variables))
	for i, v := range b.variables {
		declarations[i] = fmt.Sprintf("r%d %v", v.Reg, v.Type.Kind())
	}
	code, variables, steps := b.code, b.variables, b.flat.Add(declarations, b.statements)
	b.finishers = append(b.finishers, func() { code.Finish(steps, variables) })
	return code
}

// emit adds host operations.
func (b *builder) emit(ops ...host.Op) {
	for _, op := range ops {
		b.ops, b.positions = append(b.ops, op), append(b.positions, b.pos)
	}
}

// flush turns the operations since the last statement into one.
func (b *builder) flush() {
	if len(b.ops) > 0 {
		hook := b.flat.Hook(b.code.Hook(b.ops, b.positions))
		b.ops, b.positions = nil, nil
		b.statement(hook)
	}
}

func (b *builder) statement(text string) {
	b.flush()
	b.statements, b.label = append(b.statements, b.label+text), ""
}

// occupyLabel gives a waiting label a statement. Yaegi cannot compile a label
// on a jump or on another label.
func (b *builder) occupyLabel() {
	if b.label != "" && len(b.ops) == 0 {
		b.emit(host.Nothing)
	}
	b.flush()
}

func (b *builder) jump(text string) {
	b.occupyLabel()
	b.statement(text)
}

func (b *builder) startLabel(block *ssa.BasicBlock) {
	b.occupyLabel()
	b.label = fmt.Sprintf("B%d: ", block.Index)
}

// fallsInto reports whether the only way to a block is from the one written before it.
func fallsInto(before, block *ssa.BasicBlock) bool {
	return len(block.Preds) == 1 && block.Preds[0] == before
}

func (b *builder) block(block, next *ssa.BasicBlock) {
	b.hooked = needsHook(block)
	for i, instruction := range block.Instrs {
		if pos := instruction.Pos(); pos.IsValid() {
			b.pos = pos
		}
		switch instruction := instruction.(type) {
		case *ssa.Jump:
			b.edge(block, block.Succs[0], next)
		case *ssa.If:
			b.branch(instruction, next)
		case *ssa.Return:
			for j, result := range instruction.Results {
				b.move(b.results[j], b.value(result))
			}
		default:
			if !b.fuse(instruction, block.Instrs[i+1:]) {
				b.instruction(instruction)
			}
		}
		b.at[instruction] = b.pos
	}
}

// branch lowers a condition so that it falls through to next where it can.
func (b *builder) branch(instruction *ssa.If, next *ssa.BasicBlock) {
	block := instruction.Block()
	taken, other := block.Succs[0], block.Succs[1]
	if slices.Contains(block.Succs, block) {
		b.occupyLabel()
	}
	test := "if " + b.operand(instruction.Cond) + " {"
	if taken == next && other != next {
		taken, other = other, taken
		test += "} else {"
	}
	b.statement(test)
	b.edge(block, taken, nil)
	b.statement("}")
	b.edge(block, other, next)
}

// edge sets the phis of a block, all at once, and goes there.
func (b *builder) edge(from, to, next *ssa.BasicBlock) {
	index := slices.Index(to.Preds, from)
	var dst, src []host.Var
	for _, instruction := range to.Instrs {
		phi, ok := instruction.(*ssa.Phi)
		if !ok {
			break
		}
		value := b.value(phi.Edges[index])
		if value == b.value(phi) {
			continue
		}
		if slices.Contains(dst, value) {
			saved := b.code.Register(value.Type)
			b.move(saved, value)
			value = saved
		}
		dst, src = append(dst, b.value(phi)), append(src, value)
	}
	for i := range dst {
		b.move(dst[i], src[i])
	}
	if to != next {
		b.jump(fmt.Sprintf("goto B%d", to.Index))
	}
}

func (b *builder) move(dst, src host.Var) {
	if dst.Reg != src.Reg {
		b.emit(host.Move(dst, src.Reg))
	}
}
