package lower

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

func builtinName(call *ssa.CallCommon) string {
	if builtin, ok := call.Value.(*ssa.Builtin); ok {
		return builtin.Name()
	}
	return ""
}

func (b *builder) call(call *ssa.CallCommon, dst []host.Var) {
	if name := builtinName(call); name != "" {
		b.builtin(name, call.Args, dst)
		return
	}
	site := &host.Site{Args: b.values(call.Args), Dst: dst}
	if call.IsInvoke() {
		b.invoke(call, site)
		return
	}
	fn, static := call.Value.(*ssa.Function)
	if !static {
		site.Signature = b.funcSignature(call.Signature())
		b.emit(site.CallValue(b.reg(call.Value)))
		return
	}
	site.Signature = b.signature(fn.Signature)
	if value, ok := b.compiled(fn); ok {
		b.emit(site.CallCompiled(value))
	} else {
		b.emit(site.Call(b.function(fn)))
	}
}

func (b *builder) invoke(call *ssa.CallCommon, site *host.Site) {
	site.Signature = b.funcSignature(call.Signature())
	b.emit(site.Invoke(b.reg(call.Value), call.Method.Id(), b.methodIndex(call)))
}

// methodIndex returns the place of an invoked method in its interface's table.
func (b *builder) methodIndex(call *ssa.CallCommon) int {
	method, _ := b.types.Exact(call.Value.Type()).MethodByName(call.Method.Name())
	return method.Index
}

// later returns a function that makes the call of a go or defer statement, and
// the operands, evaluated now, that it takes as its arguments.
func (b *builder) later(call *ssa.CallCommon, name string) (*host.Code, *host.Signature, []host.Var) {
	operands := slices.Clone(call.Args)
	if _, static := call.Value.(*ssa.Function); !static && builtinName(call) == "" {
		operands = append(operands, call.Value)
	}
	if call.IsInvoke() {
		b.emit(host.NotNil(b.reg(call.Value)))
	}
	args := b.values(operands)
	shapes := make([]*host.Type, len(args))
	for i, arg := range args {
		shapes[i] = arg.Type
	}
	signature := host.NewSignature(shapes, nil, false)
	thunk := b.newBuilder(name, signature)
	thunk.code.Forwards, thunk.code.Recovers = true, builtinName(call) == "recover"
	for i, operand := range operands {
		thunk.registers[operand] = signature.Params[i : i+1]
	}
	thunk.call(call, thunk.fresh(call.Signature().Results()))
	return thunk.finish(), signature, args
}

// closure binds a function's free variables. They are pointers, but for the
// receiver of a method value, which is copied to make one.
func (b *builder) closure(c *ssa.MakeClosure) {
	fn := c.Fn.(*ssa.Function)
	bindings := b.values(c.Bindings)
	for i, v := range bindings {
		if v.Type != pointerType {
			bindings[i] = b.code.Register(pointerType)
			b.emit(host.New(bindings[i].Reg, v.Type), host.Store(bindings[i].Reg, 0, v))
		}
	}
	b.emit(b.machine.MakeClosure(b.reg(c), b.function(fn), b.signature(fn.Signature), bindings))
}
