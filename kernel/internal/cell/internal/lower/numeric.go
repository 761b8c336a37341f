package lower

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// A translator writes a region in the numeric form, once the interpreter's code for
// the function is made. What the form has no instructions for, and whatever is rare,
// it leaves to the same host operations that the interpreter uses.
//
// A small value is a list of variables. Any other stays in its register.
type translator struct {
	*form.Builder
	b      *builder
	fn     *ssa.Function
	region *region

	entry    *form.Block
	blocks   map[*ssa.BasicBlock]*form.Block
	backward map[exit]bool
	values   map[ssa.Value][]form.Var // of a tuple, those of its small parts in turn
	incoming map[*ssa.Phi][]form.Var
	arriving map[*ssa.Phi]host.Var // likewise for a value that is not small
	places   map[ssa.Value]place   // addresses of variables that are not in memory
	globals  []mirror

	pos        token.Pos
	arithmetic bool        // whether it has any
	leaves     []token.Pos // where it leaves for the host in the usual course
}

func translate(b *builder, fn *ssa.Function, r *region) *translator {
	t := &translator{
		Builder: form.NewBuilder(), b: b, fn: fn, region: r,
		blocks: map[*ssa.BasicBlock]*form.Block{}, backward: map[exit]bool{}, values: map[ssa.Value][]form.Var{},
		incoming: map[*ssa.Phi][]form.Var{}, arriving: map[*ssa.Phi]host.Var{}, places: map[ssa.Value]place{},
	}
	t.entry = t.Block
	order := t.order()
	start := t.NewBlock()
	t.Block = start
	for _, block := range order {
		t.blocks[block] = t.NewBlock()
	}
	if r.blocks == nil {
		t.parameters()
	} else {
		t.mirrorGlobals(order)
		for _, phi := range phis(r.head) {
			t.arrive(phi, phi, func() []form.Var { return host.LoadLeaves(t.Builder, form.Frame, host.Leaves(b.value(phi))) })
		}
	}
	t.Jump(t.blocks[r.head])
	for _, block := range order {
		t.Block = t.blocks[block]
		_, t.Block.Cold = block.Instrs[len(block.Instrs)-1].(*ssa.Panic)
		for i, instruction := range block.Instrs {
			if t.pos = b.at[instruction]; b.wasFused(instruction) {
				t.pos = b.at[block.Instrs[i+1]]
			}
			t.instruction(instruction)
		}
	}
	t.Block = t.entry
	t.Jump(start)
	return t
}

// order returns the region's blocks, each after those that dominate it, and finds the backward jumps.
func (t *translator) order() (order []*ssa.BasicBlock) {
	open := map[*ssa.BasicBlock]bool{}
	var visit func(*ssa.BasicBlock)
	visit = func(block *ssa.BasicBlock) {
		open[block] = true
		for _, next := range slices.Backward(block.Succs) {
			if isOpen, seen := open[next]; !seen && t.region.has(next) {
				visit(next)
			} else if isOpen {
				t.backward[exit{block, next}] = true
			}
		}
		open[block], order = false, append(order, block)
	}
	visit(t.region.head)
	slices.Reverse(order)
	return order
}

func phis(block *ssa.BasicBlock) (list []*ssa.Phi) {
	for _, instruction := range block.Instrs {
		phi, ok := instruction.(*ssa.Phi)
		if !ok {
			break
		}
		list = append(list, phi)
	}
	return list
}

func (t *translator) parameters() {
	for _, param := range t.fn.Params {
		vars := host.NewVars(t.Builder, t.leavesOf(param.Type()))
		t.Params = append(t.Params, vars...)
		t.set(param, vars...)
	}
	for _, free := range t.fn.FreeVars {
		p := t.NewVar(form.Ptr)
		t.Free = append(t.Free, p)
		if v := t.b.value(free); v.Type == pointerType {
			t.set(free, p)
		} else if v.Type.Small() {
			t.set(free, host.LoadLeaves(t.Builder, p, v.Type.Leaves(0))...)
		} else {
			pointer := t.b.code.Register(pointerType)
			t.service("bind "+free.Type().String(), &host.Service{Ops: []host.Op{host.Load(v, pointer.Reg, 0)}, In: host.Leaves(pointer)}, p)
		}
	}
}

func (t *translator) leavesOf(typ types.Type) []host.Leaf { return t.b.types.Shape(typ).Leaves(0) }

func (t *translator) small(v ssa.Value) bool { return t.b.types.Shape(v.Type()).Small() }

// set gives v its variables. An array that is indexed by a variable goes to its register as well.
func (t *translator) set(v ssa.Value, vars ...form.Var) {
	t.values[v] = vars
	if is[*types.Array](v.Type()) && slices.ContainsFunc(*v.Referrers(), func(user ssa.Instruction) bool {
		index, ok := user.(*ssa.Index)
		return ok && !isConstant(index.Index)
	}) {
		host.StoreLeaves(t.Builder, form.Frame, host.Leaves(t.b.value(v)), vars)
	}
}

func isConstant(v ssa.Value) bool {
	_, ok := v.(*ssa.Const)
	return ok
}

// within reports whether the region makes v.
func (t *translator) within(v ssa.Value) bool {
	switch v := v.(type) {
	case *ssa.Parameter, *ssa.FreeVar:
		return t.region.blocks == nil
	case ssa.Instruction:
		return t.region.has(v.Block())
	}
	return false
}

// get returns the variables of a small value, and none for any other.
func (t *translator) get(v ssa.Value) []form.Var {
	vars, ok := t.values[v]
	if ok || !t.small(v) {
		return vars
	}
	current := t.Block
	t.Block = t.entry
	switch v := v.(type) {
	case *ssa.Const:
		vars = t.constant(v)
	case *ssa.Global:
		t.b.value(v) // whose register keeps the variable alive
		vars = []form.Var{t.Address(key(v.Object()), t.b.address(v.Object().(*types.Var)))}
	case *ssa.Function:
		vars = []form.Var{t.Address(describeValue(v), t.b.pointers[t.b.reg(v)])}
	default:
		if t.within(v) {
			panic(fmt.Sprintf("%s is used before it is made", v.Name()))
		}
		vars = host.ParamLeaves(t.Builder, host.Leaves(t.b.value(v)))
	}
	t.Block, t.values[v] = current, vars
	return vars
}

// one returns the variable of a number or a pointer, or the first of any other value.
func (t *translator) one(v ssa.Value) form.Var { return t.get(v)[0] }

func (t *translator) all(values []ssa.Value) (vars []form.Var) {
	for _, v := range values {
		vars = append(vars, t.get(v)...)
	}
	return vars
}

func (t *translator) instruction(instruction ssa.Instruction) {
	done := true
	switch i := instruction.(type) {
	case *ssa.Phi:
		t.phi(i)
	case *ssa.Jump:
		t.edge(i.Block(), i.Block().Succs[0])
	case *ssa.If:
		ways := [2]*form.Block{t.NewBlock(), t.NewBlock()}
		t.End(form.Instr{Op: form.If, Cond: form.Ne, A: t.one(i.Cond), B: t.Int(0)}, ways[0], ways[1])
		for n, way := range ways {
			t.Block = way
			t.edge(i.Block(), i.Block().Succs[n])
		}
	case *ssa.Return:
		for n, result := range i.Results {
			if !t.small(result) {
				t.copyRegister(t.b.results[n], result)
			}
		}
		t.End(form.Instr{Op: form.Return, Site: &form.Site{In: t.all(i.Results)}}, nil, nil)
	case *ssa.Panic:
		t.byHost(i)
		t.End(form.Instr{Op: form.Trap}, nil, nil)
	case *ssa.Extract:
		t.extract(i)
	case *ssa.BinOp:
		done = t.binary(i)
	case *ssa.UnOp:
		done = t.unary(i)
	case *ssa.Convert:
		done = t.convert(i, i.X)
	case *ssa.MultiConvert:
		done = t.convert(i, i.X)
	case *ssa.ChangeType:
		done = t.convert(i, i.X)
	case *ssa.MakeClosure:
		done = t.closure(i)
	case *ssa.Call:
		done = t.call(i)
	default:
		done = t.memory(instruction)
	}
	if !done {
		if vars := t.byHost(instruction); results(instruction) != nil {
			t.set(instruction.(ssa.Value), vars...)
		}
	}
}

func (t *translator) extract(e *ssa.Extract) {
	if !t.within(e.Tuple) {
		t.set(e, host.ParamLeaves(t.Builder, host.Leaves(t.b.value(e)))...)
		return
	}
	parts := t.b.tuple(e.Tuple)
	first := len(host.Leaves(parts[:e.Index]...))
	t.set(e, t.values[e.Tuple][first:first+len(host.Leaves(parts[e.Index]))]...)
}

// arrive gives a phi the value from, for when its block starts.
func (t *translator) arrive(phi *ssa.Phi, from ssa.Value, vars func() []form.Var) {
	if t.small(phi) {
		if t.incoming[phi] == nil {
			t.incoming[phi] = host.NewVars(t.Builder, t.leavesOf(phi.Type()))
		}
		t.Assign(t.incoming[phi], vars())
		return
	}
	if t.arriving[phi].Reg == 0 {
		t.arriving[phi] = t.b.code.Register(t.b.value(phi).Type)
	}
	t.copyRegister(t.arriving[phi], from)
}

func (t *translator) phi(phi *ssa.Phi) {
	if t.small(phi) {
		t.set(phi, t.Copy(t.incoming[phi])...)
		return
	}
	dst, src := t.b.value(phi), t.arriving[phi].Reg
	t.service(fmt.Sprintf("[%d] = [%d]", dst.Reg, src), &host.Service{Ops: []host.Op{host.Move(dst, src)}})
}

func (t *translator) copyRegister(dst host.Var, src ssa.Value) {
	t.service(fmt.Sprintf("[%d] = %s", dst.Reg, describeValue(src)), &host.Service{Ops: []host.Op{host.Move(dst, t.b.reg(src))}})
}

// edge ends the current block by going from one of the function's blocks to another.
func (t *translator) edge(from, to *ssa.BasicBlock) {
	if !t.region.has(to) {
		t.leaveLoop(exit{from, to})
		return
	}
	for _, phi := range phis(to) {
		value := phi.Edges[slices.Index(to.Preds, from)]
		t.arrive(phi, value, func() []form.Var { return t.get(value) })
	}
	if t.backward[exit{from, to}] {
		yield := t.NewCold()
		t.End(form.Instr{Op: form.Poll}, t.blocks[to], yield)
		t.Block = yield
		t.service("yield", new(host.Service))
	}
	t.Jump(t.blocks[to])
}

// leaveLoop returns to the interpreter, with all that it may use in the registers.
func (t *translator) leaveLoop(e exit) {
	outside := func(user ssa.Instruction) bool { return !t.region.has(user.Block()) }
	for block := e.from; block != t.region.head.Idom(); block = block.Idom() {
		for _, instruction := range block.Instrs {
			if v := results(instruction); v != nil && slices.ContainsFunc(*v.Referrers(), outside) {
				host.StoreLeaves(t.Builder, form.Frame, host.Leaves(t.registers(v)...), t.values[v])
			}
		}
	}
	t.Store(form.Int, form.Frame, int64(t.region.outcome.Reg), t.Int(int64(slices.Index(t.region.exits, e)+1)))
	t.End(form.Instr{Op: form.Return, Site: new(form.Site)}, nil, nil)
}

// registers returns those of a value or a tuple.
func (t *translator) registers(v ssa.Value) []host.Var {
	if _, ok := v.(*ssa.Extract); ok {
		return []host.Var{t.b.value(v)}
	}
	return t.b.tuple(v)
}

// results returns the instruction as a value, unless it has none that could be in variables.
func results(instruction ssa.Instruction) ssa.Value {
	v, _ := instruction.(ssa.Value)
	if _, iterator := v.(*ssa.Range); v == nil || iterator || madeArray(v) {
		return nil
	}
	return v
}
