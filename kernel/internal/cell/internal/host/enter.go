package host

import (
	"go/token"
	"slices"
	"unsafe"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// This file writes, in the numeric form, the calls that machine code makes by itself.

// Where machine code finds the fields of a frame.
const (
	intsAt    = int64(unsafe.Offsetof(Frame{}.Ints))
	floatsAt  = int64(unsafe.Offsetof(Frame{}.Floats))
	codeAt    = int64(unsafe.Offsetof(Frame{}.code))
	closureAt = int64(unsafe.Offsetof(Frame{}.closure))
	stackAt   = int64(unsafe.Offsetof(Frame{}.stack))
	wantedAt  = int64(unsafe.Offsetof(Frame{}.wanted))
	spareAt   = int64(unsafe.Offsetof(Frame{}.spare))
	nextAt    = int64(unsafe.Offsetof(Frame{}.next))
)

// callGo calls the compiled function value fn.
func (x *expander) callGo(a *activation, pos token.Pos, fn form.Var, args []form.Var, results []Leaf) []form.Var {
	var next [2]int64
	place := func(kind form.Kind) int64 {
		class := 0
		if kind.Float() {
			class = 1
		}
		next[class] += 8
		return next[class] - 8 + [2]int64{intsAt, floatsAt}[class]
	}
	for _, arg := range args {
		kind := x.Vars[arg].Kind
		if kind == form.Ptr { // nothing can stop the goroutine before the callee has it
			kind = form.Int
		}
		x.Store(kind, form.Frame, place(kind), arg)
	}
	x.Emit(form.Instr{Op: form.Exit, A: fn, Imm: x.stop(a, pos, stop{outside: true})})
	next = [2]int64{}
	values := make([]form.Var, len(results))
	for i, leaf := range results {
		values[i] = x.Load(leaf.Kind, form.Frame, place(leaf.Kind))
	}
	return values
}

// callCell makes a call that is not inlined, or leads to cold for the host to make it.
func (x *expander) callCell(a *activation, pos token.Pos, call *CellCall, in []form.Var, cold *form.Block) []form.Var {
	s := call.Signature
	params, results := Leaves(s.Params...), Leaves(s.Results...)
	args, value := in[:len(params)], in[len(params):len(call.In)]
	if !call.ByValue && call.Methods == nil {
		return x.enter(a, pos, x.Address("function", unsafe.Pointer(call.Function)), params, args, results, cold)
	}

	// The callee is either a cell's or compiled, and the two ways meet again.
	merged, after, compiled := NewVars(x.Builder, results), x.NewBlock(), cold
	if s.InRegisters(len(value) - 1) {
		compiled = x.NewBlock()
	}
	x.Require(form.Ne, value[0], x.Int(0), cold)
	if call.ByValue {
		x.Require(form.Eq, x.Load(form.Int, value[0], 0), x.Int(int64(callbackAddress())), compiled)
		fn := x.Load(form.Ptr, value[0], int64(unsafe.Offsetof(closure{}.function)))
		x.Assign(merged, x.enter(a, pos, fn, append(params, Leaf{form.Ptr, closureAt}), in, results, cold))
	} else {
		fn := x.method(call.Methods, value[0], cold)
		x.Require(form.Ne, fn, x.Int(0), compiled)
		x.Assign(merged, x.enter(a, pos, fn, append(params, Leaf{form.Ptr, int64(s.end)}), slices.Concat(args, value[1:]), results, cold))
	}
	x.Jump(after)
	if compiled != cold {
		x.Block = compiled
		fn := value[0]
		if call.Methods != nil { // the address of a code pointer is a function value
			fn = x.Value(form.Ptr, form.Instr{Op: form.Lea, A: fn, Imm: int64(unsafe.Offsetof(itab{}.methods)) + 8*int64(call.Methods.index)})
			args = slices.Concat(value[1:], args)
		}
		x.Assign(merged, x.callGo(a, pos, fn, args, results))
		x.Jump(after)
	}
	x.Block = after
	return merged
}

// method returns the function that the cache has for an itab.
func (x *expander) method(cache *MethodCache, itab form.Var, missing *form.Block) form.Var {
	entries, found, after := x.Address("methods", unsafe.Pointer(&cache.entries)), x.NewVar(form.Ptr), x.NewBlock()
	for i := range int64(len(cache.entries)) {
		next := x.NewBlock()
		word := x.Load(form.Int, entries, 16*i)
		x.Require(form.Eq, word, itab, next)
		// The address depends on the word, so that arm64 reads the two in order.
		entry := form.Instr{Op: form.Load, Kind: form.Ptr, Dst: found, A: entries, B: x.Binary(form.Xor, word, itab), Scale: 1, Imm: 16*i + 8}
		x.Emit(entry)
		x.Jump(after)
		x.Block = next
	}
	x.Jump(missing)
	x.Block = after
	return x.Copy([]form.Var{found})[0]
}

// enter calls the Function fn, in a spare frame of the stack, if it has machine code.
// The pointers to frames are plain integers here, since the stack keeps them all alive.
func (x *expander) enter(a *activation, pos token.Pos, fn form.Var, params []Leaf, args []form.Var, results []Leaf, interpreted *form.Block) []form.Var {
	x.code.calls, x.enters = true, true
	code := x.Load(form.Ptr, fn, int64(unsafe.Offsetof(Function{}.code)))
	start := x.Load(form.Int, code, int64(unsafe.Offsetof(Code{}.start)))
	x.Require(form.Ne, start, x.Int(0), interpreted)
	first := func() form.Var {
		list := x.Load(form.Int, code, int64(unsafe.Offsetof(Code{}.list)))
		lists := form.Instr{Op: form.Load, A: x.Load(form.Int, form.Frame, stackAt), B: list, Scale: 8, Imm: int64(unsafe.Offsetof(stack{}.spare))}
		return x.Value(form.Int, lists)
	}
	callee := x.Either(func(cold *form.Block) []form.Var {
		frame := first()
		x.Require(form.Eq, x.Load(form.Int, frame, codeAt), code, cold)
		return []form.Var{frame}
	}, func() []form.Var {
		x.Store(form.Ptr, form.Frame, wantedAt, code)
		x.Emit(form.Instr{Op: form.Exit, Imm: x.stop(a, pos, stop{ops: []Op{provide}})})
		return []form.Var{first()}
	})[0]

	x.Store(form.Int, x.Load(form.Int, callee, spareAt), 0, x.Load(form.Int, callee, nextAt))
	StoreLeaves(x.Builder, callee, params, args)
	x.Emit(form.Instr{Op: form.Enter, A: callee, B: start, Imm: x.stop(a, pos, stop{})})
	values := LoadLeaves(x.Builder, callee, results)
	spare := x.Load(form.Int, callee, spareAt)
	x.Store(form.Int, callee, nextAt, x.Load(form.Int, spare, 0))
	x.Store(form.Int, spare, 0, callee)
	return values
}
