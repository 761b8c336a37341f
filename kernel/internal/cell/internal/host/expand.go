package host

import (
	"cmp"
	"go/token"
	"slices"
	"unsafe"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// An expander copies a numeric form, and turns its calls into inlined bodies and
// the instructions that a back end knows.
type expander struct {
	*form.Builder
	code   *Code
	frames map[*Code]Reg // embedded so far
	grown  int           // by inlining
	enters bool
}

// An activation is the function whose form is being copied, with those that it is inlined in.
type activation struct {
	code   *Code
	form   *form.Func
	caller *activation
	site   *form.Site // in the caller
}

// What is inlined: functions up to a size and a frame size, up to a depth and a total.
const maxInlined, maxInlinedFrame, maxInlineDepth, maxGrowth = 200, 16 << 10, 6, 3000

func newExpander(c *Code) *expander {
	return &expander{Builder: form.NewBuilder(), code: c, frames: map[*Code]Reg{}}
}

func expandBody(c *Code) *form.Func {
	x, a := newExpander(c), &activation{code: c.source, form: c.body}
	entry, start := x.Block, x.NewBlock()
	x.Block = start
	args := ParamLeaves(x.Builder, Leaves(c.signature.Params...))
	for i := range c.body.Free {
		args = append(args, x.Load(form.Ptr, x.Load(form.Ptr, form.Frame, closureAt), freeAt+8*int64(i)))
	}
	x.copy(a, args, func(results []form.Var) {
		StoreLeaves(x.Builder, form.Frame, Leaves(c.signature.Results...), results)
		x.End(form.Instr{Op: form.Return}, nil, nil)
	})
	if x.Block = entry; x.enters { // as it may recur without end
		yield := x.NewCold()
		x.End(form.Instr{Op: form.Poll}, start, yield)
		x.Block = yield
		x.Emit(form.Instr{Op: form.Exit, Imm: x.stop(a, token.NoPos, stop{})})
	}
	x.Jump(start)
	return x.Func
}

func expandLoop(c *Code, loop *form.Func) *form.Func {
	x := newExpander(c)
	x.copy(&activation{code: c.source, form: loop}, nil, func([]form.Var) { x.End(form.Instr{Op: form.Return}, nil, nil) })
	return x.Func
}

// copy ends the current block with a copy of an activation's form. Where that returns, finish ends the block.
func (x *expander) copy(a *activation, args []form.Var, finish func(results []form.Var)) {
	src := a.form
	renamed := make([]form.Var, len(src.Vars))
	renamed[form.Frame] = form.Frame
	for i, v := range slices.Concat(src.Params, src.Free) {
		renamed[v] = args[i]
	}
	rename := func(v form.Var) form.Var {
		switch {
		case v == 0 || renamed[v] != 0:
		case src.Vars[v].Constant:
			renamed[v] = x.Intern(src.Vars[v])
		default:
			renamed[v] = x.NewVar(src.Vars[v].Kind)
		}
		return renamed[v]
	}
	renameAll := func(vars []form.Var) []form.Var {
		vars = slices.Clone(vars)
		for i, v := range vars {
			vars[i] = rename(v)
		}
		return vars
	}
	blocks := make(map[*form.Block]*form.Block, len(src.Blocks))
	for _, b := range src.Blocks {
		blocks[b] = x.NewBlock()
		blocks[b].Cold = blocks[b].Cold || b.Cold
	}
	x.Jump(blocks[src.Blocks[0]])
	for _, b := range src.Blocks {
		x.Block = blocks[b]
		for _, in := range b.Instrs {
			site := in.Site
			in.Dst, in.A, in.B, in.C, in.Site = rename(in.Dst), rename(in.A), rename(in.B), rename(in.C), nil
			switch {
			case in.Op == form.Call:
				x.Assign(renameAll(site.Out), x.call(a, site, renameAll(site.In)))
			case in.Op == form.Return:
				finish(renameAll(site.In))
			case in.Op >= form.Jump:
				x.End(in, blocks[b.To], blocks[b.Else])
			case in.Op == form.Check:
				in.Imm = x.stop(a, site.Pos, stop{ops: []Op{site.Action.(*Fault).raise}})
				x.Emit(in)
			case in.A == form.Frame:
				in.Imm += int64(x.frame(a))
				x.Emit(in)
			default:
				x.Emit(in)
			}
		}
	}
}

// frame returns where an activation's own frame is. Calls of one function share
// it, since none is inlined in another.
func (x *expander) frame(a *activation) Reg {
	if a.caller != nil && x.frames[a.code] == 0 {
		x.frames[a.code] = x.code.embed(a.code)
	}
	return x.frames[a.code]
}

// stop numbers a stop at pos.
func (x *expander) stop(a *activation, pos token.Pos, s stop) int64 {
	s.activation, s.pos = a, pos
	x.code.stops = append(x.code.stops, s)
	return int64(len(x.code.sites) + len(x.code.stops) - 1)
}

func (x *expander) call(a *activation, site *form.Site, in []form.Var) []form.Var {
	switch action := site.Action.(type) {
	case *Service:
		return x.serve(a, site.Pos, action, in)
	case *Allocation:
		return x.allocate(a, site, action, in)
	case *GoCall:
		return x.callGo(a, site.Pos, x.Address(site.Note, action.Func), in, action.Results)
	}
	call := site.Action.(*CellCall)
	byHost := func() []form.Var { return x.serve(a, site.Pos, &call.Service, in) }
	callee := x.inlinable(a, call.Function)
	if callee == nil {
		return x.Either(func(cold *form.Block) []form.Var { return x.callCell(a, site.Pos, call, in, cold) }, byHost)
	}
	inline := func() []form.Var {
		results, after := NewVars(x.Builder, call.Out), x.NewBlock()
		args := slices.Concat(in[:len(callee.body.Params)], in[len(call.In):])
		x.grown, x.code.kept = x.grown+callee.body.Size(), append(x.code.kept, unsafe.Pointer(callee))
		x.copy(&activation{callee, callee.body, a, site}, args, func(values []form.Var) {
			x.Assign(results, values)
			x.Jump(after)
		})
		x.Block = after
		return results
	}
	if call.Fixed {
		return inline()
	}
	call.Function.watch(x.code)
	return x.Either(func(cold *form.Block) []form.Var {
		x.requireCurrent(cold)
		return inline()
	}, byHost)
}

// requireCurrent leads to otherwise if a function that the code has watched is replaced.
func (x *expander) requireCurrent(otherwise *form.Block) {
	x.Require(form.Eq, x.Load(form.U32, x.Address("stale", unsafe.Pointer(&x.code.stale)), 0), x.Int(0), otherwise)
}

// inlinable returns fn's code if a call from a should be replaced by its body.
func (x *expander) inlinable(a *activation, fn *Function) *Code {
	if fn == nil || !fn.Defined() || x.Block.Cold {
		return nil
	}
	c := fn.code.Load()
	c = cmp.Or(c.source, c)
	if c.body == nil || c.body.Size() > min(maxInlined, maxGrowth-x.grown) || c.layout.size > maxInlinedFrame {
		return nil
	}
	for depth := 0; a != nil; a, depth = a.caller, depth+1 {
		if a.code == c || depth == maxInlineDepth {
			return nil
		}
	}
	return c
}

func (x *expander) serve(a *activation, pos token.Pos, s *Service, in []form.Var) []form.Var {
	var frame Reg
	if len(s.Ops) > 0 {
		frame = x.frame(a)
	}
	shifted := func(leaves []Leaf) []Leaf {
		leaves = slices.Clone(leaves)
		for i := range leaves {
			leaves[i].Offset += int64(frame)
		}
		return leaves
	}
	StoreLeaves(x.Builder, form.Frame, shifted(s.In), in)
	x.Emit(form.Instr{Op: form.Exit, Imm: x.stop(a, pos, stop{ops: s.Ops, frame: frame})})
	return LoadLeaves(x.Builder, form.Frame, shifted(s.Out))
}
