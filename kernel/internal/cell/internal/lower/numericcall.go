package lower

import (
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// site adds a call, after which any global variable may have changed.
func (t *translator) site(note string, action any, in []form.Var, results []host.Leaf) []form.Var {
	out := host.NewVars(t.Builder, results)
	t.Emit(form.Instr{Op: form.Call, Site: &form.Site{In: in, Out: out, Action: action, Note: note, Pos: t.pos}})
	t.reloadGlobals()
	return out
}

func (t *translator) service(note string, s *host.Service, in ...form.Var) []form.Var {
	if !t.Block.Cold {
		t.leaves = append(t.leaves, t.pos)
	}
	return t.site(note, s, in, s.Out)
}

// operations returns what the interpreter would have the host do for an instruction.
func (t *translator) operations(instruction ssa.Instruction) []host.Op {
	if op, ok := instruction.(*ssa.BinOp); ok && isBasic(op.X.Type(), types.IsString) {
		return []host.Op{host.Strings(op.Op, t.b.reg(op), t.b.reg(op.X), t.b.reg(op.Y))}
	}
	again := *t.b
	again.ops, again.positions, again.fused, again.hooked = nil, nil, nil, true
	again.instruction(instruction)
	return again.ops
}

// byHost leaves an instruction to the host, and returns the variables of its results.
func (t *translator) byHost(instruction ssa.Instruction) []form.Var {
	s := &host.Service{Ops: t.operations(instruction)}
	var in []form.Var
	for _, operand := range instruction.Operands(nil) {
		v := *operand
		if _, iterator := v.(*ssa.Range); t.within(v) && !iterator && !madeArray(v) {
			s.In, in = append(s.In, host.Leaves(t.b.value(v))...), append(in, t.get(v)...)
		}
	}
	if v := results(instruction); v != nil {
		s.Out = host.Leaves(t.b.tuple(v)...)
	}
	return t.service(describe(instruction), s, in...)
}

// orByHost sets v to what usual computes, or to what the host does if usual leads to its cold block.
func (t *translator) orByHost(v ssa.Value, usual func(cold *form.Block) []form.Var) {
	t.set(v, t.Either(usual, func() []form.Var { return t.byHost(v.(ssa.Instruction)) })...)
}

// failing returns a cold block in which the host does an instruction that is sure to panic.
func (t *translator) failing(instruction ssa.Instruction) *form.Block {
	current, cold := t.Block, t.NewCold()
	t.Block = cold
	t.byHost(instruction)
	t.lastAction().(*host.Service).Borrows = true
	t.End(form.Instr{Op: form.Trap}, nil, nil)
	t.Block = current
	return cold
}

// lastAction returns that of the current block's last call.
func (t *translator) lastAction() any {
	for _, in := range slices.Backward(t.Block.Instrs) {
		if in.Op == form.Call {
			return in.Site.Action
		}
	}
	return nil
}

// helper calls a Go function, whose values must all go in registers.
func (t *translator) helper(name string, fn any, results []host.Leaf, args ...form.Var) []form.Var {
	return t.site(name, &host.GoCall{Func: host.FuncValue(reflect.ValueOf(fn)), Results: results}, args, results)
}

func (t *translator) call(c *ssa.Call) bool {
	if name := builtinName(&c.Call); name != "" {
		return t.builtin(name, c)
	}
	signature, operands := t.b.funcSignature(c.Call.Signature()), c.Call.Args
	fn, static := c.Call.Value.(*ssa.Function)
	if static {
		signature = t.b.signature(fn.Signature)
	}
	if !signature.Small() {
		return false
	}
	results := host.Leaves(t.b.tuple(c)...)
	call := &host.CellCall{Signature: signature}
	var bound []ssa.Value
	switch closure, _ := c.Call.Value.(*ssa.MakeClosure); {
	case static:
		if value, ok := t.b.compiled(fn); ok {
			name := declaration(fn).FullName()
			if t.intrinsic(name, c) {
				t.arithmetic = true
				return true
			}
			if !signature.InRegisters(0) {
				return false
			}
			t.set(c, t.helper(name, value.Interface(), results, t.all(operands)...)...)
			return true
		}
		call.Function, call.Fixed = t.b.function(fn), declaration(fn) == nil
	case c.Call.IsInvoke():
		call.Methods = host.NewMethodCache(c.Call.Method.Id(), t.b.methodIndex(&c.Call))
		call.Ops = []host.Op{call.Methods.Learn(t.b.reg(c.Call.Value))}
	case !signature.Direct():
		return false
	default:
		if call.ByValue = true; closure != nil && !wrapper(closure.Fn.(*ssa.Function)) {
			call.Function, call.Fixed, bound = t.b.function(closure.Fn.(*ssa.Function)), true, closure.Bindings
		}
	}
	if !static {
		operands = append(slices.Clip(operands), c.Call.Value)
	}
	call.Ops, call.In, call.Out = append(call.Ops, t.operations(c)...), host.Leaves(t.b.values(operands)...), results
	t.arithmetic = true
	t.set(c, t.site(describe(c), call, t.all(slices.Concat(operands, bound)), results)...)
	return true
}

func (t *translator) closure(c *ssa.MakeClosure) bool {
	fn := c.Fn.(*ssa.Function)
	signature := t.b.signature(fn.Signature)
	if !signature.Direct() || slices.ContainsFunc(t.b.values(c.Bindings), func(v host.Var) bool { return v.Type != pointerType }) {
		return false
	}
	action := t.b.machine.NewClosure(t.b.function(fn), signature, len(c.Bindings))
	t.set(c, t.site(describe(c), action, t.all(c.Bindings), pointerType.Leaves(0))...)
	return true
}

// describe says what an instruction does, in full and in the same words in any session.
func describe(instruction ssa.Instruction) string {
	text := instruction.String()
	for _, operand := range instruction.Operands(nil) {
		if c, ok := (*operand).(*ssa.Const); ok && c.Value != nil && !strings.Contains(text, c.Value.ExactString()+":") {
			text += " with " + c.Value.ExactString() // go/ssa has cut it short
		}
	}
	if v := results(instruction); v != nil {
		text = fmt.Sprintf("%s %s = %s", v.Name(), v.Type(), text)
	}
	return strings.ReplaceAll(text, "\n", " ")
}

func describeValue(v ssa.Value) string {
	if fn, ok := v.(*ssa.Function); ok {
		return fn.String()
	}
	return v.Name()
}
