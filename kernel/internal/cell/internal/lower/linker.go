// Package lower turns a cell's SSA form into flat Go and host operations, and
// links it with earlier cells and compiled packages.
//
// Yaegi gets the control flow and the comparisons and arithmetic on scalars. Each
// run of other operations, with the arithmetic among them, becomes one hook into
// package host. Numeric functions and loops are also written in the numeric form,
// from which the host makes machine code to run instead.
package lower

import (
	"fmt"
	"go/token"
	"go/types"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/fingerprint"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/flat"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/front"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/rtype"
)

// A Linker holds a session's functions and variables. Each is known by its name
// and its type, so a later definition with the same of both takes its place.
// It is not safe for concurrent use.
type Linker struct {
	scope     *front.Scope
	machine   *host.Machine
	types     *rtype.Table
	functions map[string][]*function
	variables map[string][]variable
	retired   map[string][]retiree
	addressed map[string]bool           // the global variables to which there may be a pointer
	parts     map[*host.Function][]Part // by named function, and under nil for the top level
	summaries *summarized

	*cell // the one being linked
}

type function struct {
	*host.Function
	receiver  types.Type // nil for a plain function
	arguments []types.Type
	signature *types.Signature
}

type variable struct {
	typ     types.Type
	address unsafe.Pointer
}

// cell is the state of linking one cell.
type cell struct {
	program     *ssa.Program
	declared    map[types.Object]bool
	private     map[*ssa.Function]*host.Function // closures, wrappers and the like
	temporaries map[types.Object]unsafe.Pointer
	queued      map[*host.Function]bool
	queue       []job
	flat        flat.Unit
	finishers   []func()
	summarizer  fingerprint.Summarizer
	pos         token.Pos // what is being lowered
}

type job struct {
	source *ssa.Function
	target *host.Function
}

// A Refusal says what a cell cannot do, and where if that is known.
type Refusal struct {
	Message string
	Pos     token.Pos
}

func (r *Refusal) Error() string { return r.Message }

func refuse(format string, args ...any) { panic(rtype.Refusal(fmt.Sprintf(format, args...))) }

// NewLinker returns a linker for the cells of scope. Its caller holds lock to use either.
func NewLinker(scope *front.Scope, machine *host.Machine, lock sync.Locker) *Linker {
	l := &Linker{scope: scope, machine: machine, functions: map[string][]*function{}, variables: map[string][]variable{}}
	l.types, l.retired = rtype.NewTable(l, machine), map[string][]retiree{}
	l.addressed, l.parts = map[string]bool{}, map[*host.Function][]Part{}
	l.summaries = &summarized{l, lock, rtype.NewLayouts(l)}
	return l
}

// Linked is a cell that is ready to run.
type Linked struct {
	Init, Body *host.Function
	// Cleared holds the variables that must be zero when Init starts.
	Cleared []reflect.Value
	// Stage counts the stages that Body has passed.
	Stage *int
	// Shown holds the values of the last expression.
	Shown []Shown
}

// A Shown is a value of a cell's last expression.
type Shown struct {
	front.Shown
	Value *any
}

// Link builds and links a cell. If it fails, with a *Refusal, nothing has changed.
func (l *Linker) Link(unit *front.Unit) (linked *Linked, err error) {
	l.cell = &cell{
		declared:    map[types.Object]bool{},
		private:     map[*ssa.Function]*host.Function{},
		temporaries: map[types.Object]unsafe.Pointer{},
		queued:      map[*host.Function]bool{},
		summarizer:  fingerprint.Summarizer{Linker: l.summaries},
	}
	defer func() {
		if failure := recover(); failure != nil {
			message, ok := failure.(rtype.Refusal)
			if !ok {
				message = rtype.Refusal(fmt.Sprint("the kernel cannot compile this: ", failure))
			}
			l.types.Rollback()
			linked, err = nil, &Refusal{string(message), l.pos}
		}
		l.cell = nil
	}()

	l.recall(unit)
	built := unit.Build(l.instances)
	l.program = built.Program
	for _, fn := range built.Declared {
		l.declared[fn.Object()] = true
	}
	l.types.Renew(built.Changed)
	for _, fn := range built.Declared {
		l.declare(fn)
	}
	l.function(built.Again)
	linked = &Linked{Init: l.function(built.Init), Body: l.function(built.Body), Stage: (*int)(l.address(built.Stage))}
	for _, v := range built.Cleared {
		linked.Cleared = append(linked.Cleared, l.Variable(v))
	}
	for _, shown := range built.Shown {
		linked.Shown = append(linked.Shown, Shown{shown, (*any)(l.address(shown.Variable))})
	}
	l.compile()
	return linked, nil
}

// compile lowers all that is queued, and only then puts it in force.
func (l *Linker) compile() {
	var functions []lowered
	for i := 0; i < len(l.queue); i++ {
		functions = append(functions, lowered{l.lower(l.queue[i].source), l.queue[i]})
		l.summarize(l.queue[i].source, functions[i].code)
	}
	parts := make([][]Part, len(functions))
	for i, f := range functions {
		parts[i] = f.translate()
	}
	l.pos = token.NoPos
	if err := l.flat.Compile(); err != nil {
		panic(err)
	}
	for _, finish := range l.finishers {
		finish()
	}
	// New functions come first, since running goroutines reach them through replaced ones.
	for _, replacing := range []bool{false, true} {
		for _, f := range functions {
			if f.target.Defined() == replacing {
				f.target.Define(f.code)
			}
		}
	}
	l.record(functions, parts)
	l.types.Commit()
}

// declare queues a function of the cell, or for a method of a generic type its
// earlier instances.
func (l *Linker) declare(fn *ssa.Function) {
	if fn.TypeParams().Len() == 0 {
		l.function(fn)
		return
	}
	object := fn.Object()
	for _, earlier := range l.functions[key(object)] {
		if earlier.receiver == nil {
			continue
		}
		selection := types.NewMethodSet(earlier.receiver).Lookup(object.Pkg(), object.Name())
		if selection != nil && selection.Obj().(*types.Func).Origin() == object {
			l.Method(selection)
		}
	}
}

func key(object types.Object) string { return object.Pkg().Path() + "." + object.Name() }

// instances returns the type arguments of the earlier functions that have fn's name.
func (l *Linker) instances(fn *types.Func) (arguments [][]types.Type) {
	for _, earlier := range l.functions[key(fn)] {
		if earlier.receiver == nil && earlier.Defined() {
			arguments = append(arguments, earlier.arguments)
		}
	}
	return arguments
}

// Compiled reports whether a package is part of the kernel's binary.
func (l *Linker) Compiled(pkg *types.Package) bool { return l.scope.Compiled(pkg) }

// Method returns the function for a member of a method set.
func (l *Linker) Method(selection *types.Selection) *host.Function {
	l.scope.Watch(selection.Recv())
	return l.function(l.program.MethodValue(selection))
}

// wrapper reports whether go/ssa made fn to adapt a method.
func wrapper(fn *ssa.Function) bool {
	return strings.HasPrefix(fn.Synthetic, "wrapper for") || strings.HasPrefix(fn.Synthetic, "bound method") ||
		strings.HasPrefix(fn.Synthetic, "thunk for")
}

// declaration returns the object that declares fn or its generic origin, if later cells can name it.
func declaration(fn *ssa.Function) *types.Func {
	object, _ := fn.Object().(*types.Func)
	if object == nil || wrapper(fn) || front.Temporary(object) || object.Name() == "init" && fn.Signature.Recv() == nil {
		return nil
	}
	return object.Origin()
}

// function returns the place for fn's code, and queues fn if that is still to be made.
func (l *Linker) function(fn *ssa.Function) *host.Function {
	var target *host.Function
	object := declaration(fn)
	if object != nil {
		target = l.named(object, fn)
	} else if target = l.private[fn]; target == nil {
		target = new(host.Function)
		l.private[fn] = target
	}
	if !l.queued[target] && (!target.Defined() || object != nil && l.declared[object]) {
		l.queued[target] = true
		l.queue = append(l.queue, job{fn, target})
	}
	return target
}

func (l *Linker) named(object *types.Func, fn *ssa.Function) *host.Function {
	wanted := &function{arguments: fn.TypeArgs(), signature: fn.Signature}
	if receiver := fn.Signature.Recv(); receiver != nil {
		wanted.receiver = receiver.Type()
	}
	for _, f := range slices.Backward(l.functions[key(object)]) {
		if types.Identical(f.receiver, wanted.receiver) && types.Identical(f.signature, wanted.signature) &&
			slices.EqualFunc(f.arguments, wanted.arguments, types.Identical) {
			return f.Function
		}
	}
	for _, t := range append([]types.Type{wanted.receiver}, wanted.arguments...) {
		l.scope.Watch(t)
	}
	wanted.Function = new(host.Function)
	l.functions[key(object)] = append(l.functions[key(object)], wanted)
	return wanted.Function
}

// Variable returns a global variable, as a value of its type's shape.
func (l *Linker) Variable(v *types.Var) reflect.Value {
	return reflect.NewAt(l.types.Shape(v.Type()).Type, l.address(v)).Elem()
}

func (l *Linker) address(v *types.Var) unsafe.Pointer {
	if l.Compiled(v.Pkg()) {
		return symbol(v).UnsafePointer()
	}
	if front.Temporary(v) {
		if l.temporaries[v] == nil {
			l.temporaries[v] = l.allocate(v)
		}
		return l.temporaries[v]
	}
	for _, earlier := range slices.Backward(l.variables[key(v)]) {
		if types.Identical(earlier.typ, v.Type()) {
			return earlier.address
		}
	}
	address := l.allocate(v)
	l.variables[key(v)] = append(l.variables[key(v)], variable{v.Type(), address})
	return address
}

// maxValue limits the bytes in one variable or register.
const maxValue = 1 << 30

func (l *Linker) allocate(v *types.Var) unsafe.Pointer { return l.shape(v.Type()).New() }

// shape returns the shape of a type whose values a cell holds.
func (l *Linker) shape(t types.Type) *host.Type {
	shape := l.types.Shape(t)
	if shape.Size() > maxValue {
		refuse("a value of type %s takes %d bytes, and a cell's limit is %d; use a slice",
			types.TypeString(t, l.scope.Qualifier), shape.Size(), maxValue)
	}
	return shape
}
