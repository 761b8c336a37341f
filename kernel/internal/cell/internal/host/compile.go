package host

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"
	"weak"

	"github.com/seiche-go/seiche/internal/executable"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/native"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/optimize"
)

// A Function is a place for code, which a later cell can replace.
//
// Code that has parts in the numeric form is compiled when it is first called.
// That makes other Code, with a longer frame, which takes its place until it or
// a function that it has inlined is replaced.
type Function struct {
	code     atomic.Pointer[Code]
	inliners []weak.Pointer[Code]
}

// compiling is held to compile a function or to replace one.
var compiling sync.Mutex

// Define makes code the function's body for all calls from now on.
func (fn *Function) Define(code *Code) {
	compiling.Lock()
	defer compiling.Unlock()
	for _, inliner := range fn.inliners {
		if c := inliner.Value(); c != nil {
			c.stale.Store(true)
			c.owner.code.CompareAndSwap(c, c.source)
		}
	}
	fn.inliners = nil
	fn.code.Store(code)
}

// Defined reports whether the function has a body.
func (fn *Function) Defined() bool { return fn.code.Load() != nil }

// Summary returns that of the function's body, or nil.
func (fn *Function) Summary() any {
	if c := fn.code.Load(); c != nil {
		return c.Summary
	}
	return nil
}

// Compile compiles the function if that is still to be done, and returns why it
// is interpreted if that fails.
func (fn *Function) Compile() error { return fn.ready().failure }

func (fn *Function) ready() *Code {
	if c := fn.code.Load(); !c.numeric {
		return c
	}
	return fn.compile()
}

// machineCode is the part of Code that compiling adds.
type machineCode struct {
	source  *Code // what it was made from
	owner   *Function
	failure error

	executable *executable.Code
	start      uintptr          // of the whole function, or 0
	loopStarts []uintptr        // each may be 0
	stops      []stop           // numbered on from the sites
	kept       []unsafe.Pointer // what it has addresses in, besides its source
	embedded   []Reg            // the frames for the operations of inlined functions
	calls      bool             // whether it enters other machine code
	list       int              // where a stack keeps its spare frames

	// stale is set once an inlined function has been replaced. Calls that are under
	// way check it before each inlined body, and then call the function instead.
	stale atomic.Bool
}

// SetBody gives the whole function a numeric form, which its calls then run instead.
func (c *Code) SetBody(body *form.Func) { c.body, c.numeric = body, true }

// SetLoop gives a numeric form to the loop with an index, for [RunLoop].
func (c *Code) SetLoop(index int, loop *form.Func) {
	c.loops = append(c.loops, make([]*form.Func, max(0, index+1-len(c.loops)))...)
	c.loops[index], c.numeric = loop, true
}

var compiledCount int

func (fn *Function) compile() *Code {
	compiling.Lock()
	defer compiling.Unlock()
	source := fn.code.Load()
	if !source.numeric {
		return source
	}
	c := source.derive(fn)
	if err := c.compile(); err != nil {
		c = source.derive(fn)
		c.failure = err
	}
	c.seal()
	fn.code.Store(c)
	return c
}

func (c *Code) derive(owner *Function) *Code {
	d := &Code{program: c.program}
	d.layout.parts, d.constants = slices.Clone(c.layout.parts), slices.Clone(c.constants)
	compiledCount++
	d.source, d.owner, d.list = c, owner, compiledCount%spareLists
	return d
}

// maxNumericFrame keeps the offsets in a frame within 32 bits.
const maxNumericFrame = 1 << 29

// maxExpanded limits the instructions of a function whose calls are written out,
// and so the time that compiling it takes.
const maxExpanded = 50_000

func (c *Code) compile() (err error) {
	defer func() {
		if failure := recover(); failure != nil {
			err = fmt.Errorf("%v", failure)
		}
	}()
	if c.layout.size > maxNumericFrame {
		return fmt.Errorf("its values take more than %d MiB", maxNumericFrame>>20)
	}
	var functions []*form.Func
	if c.body != nil {
		functions = append(functions, expandBody(c))
	}
	for _, loop := range c.loops {
		if loop != nil {
			functions = append(functions, expandLoop(c, loop))
		}
	}
	for _, f := range functions {
		if f.Length() > maxExpanded {
			return errors.New("it is too long, with its calls")
		}
		optimize.Func(f)
	}
	var starts []uintptr
	if c.executable, starts, err = native.Compile(functions, c.reserve); err != nil {
		return err
	}
	if c.body != nil {
		c.start = starts[0]
	}
	c.loopStarts = make([]uintptr, len(c.loops))
	for i, loop := range c.loops {
		if loop != nil {
			c.loopStarts[i], starts = starts[0], starts[1:]
		}
	}
	return nil
}

func (c *Code) reserve(words int, pointers bool) int32 {
	word := reflect.TypeFor[uint64]()
	if pointers {
		word = reflect.TypeFor[unsafe.Pointer]()
	}
	return int32(c.layout.add(TypeOf(reflect.ArrayOf(words, word))).Reg)
}

// embed adds a frame for the operations of an inlined function.
func (c *Code) embed(callee *Code) Reg {
	at := c.layout.add(TypeOf(callee.frameType())).Reg
	for _, k := range callee.constants {
		k.Reg += at
		c.constants = append(c.constants, k)
	}
	c.embedded = append(c.embedded, at)
	return at
}

// watch notes that c relies on fn's present code.
func (fn *Function) watch(c *Code) {
	if len(fn.inliners) == cap(fn.inliners) {
		fn.inliners = slices.DeleteFunc(fn.inliners, func(w weak.Pointer[Code]) bool { return w.Value() == nil })
	}
	if w := weak.Make(c); len(fn.inliners) == 0 || fn.inliners[len(fn.inliners)-1] != w {
		fn.inliners = append(fn.inliners, w)
	}
}
