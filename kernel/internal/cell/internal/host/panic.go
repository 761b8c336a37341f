package host

import (
	"errors"
	"go/token"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"
)

// maxCalls limits the calls that a panic remembers.
const maxCalls = 100

// A Panic is a panic on its way up through a cell's calls.
type Panic struct {
	// Value is the argument of panic.
	Value any
	// Stack holds the calls that it has passed, innermost first.
	Stack []Call
	// Omitted counts the further calls for which Stack had no room.
	Omitted int

	fatal     bool // recover does not stop it
	recovered bool
}

// A Call is a place in a function.
type Call struct {
	Function string
	Pos      token.Pos
	// Repeats counts the identical calls just outside this one.
	Repeats int
}

// errHalted is the value of the panic that unwinds a stopped task.
var errHalted = errors.New("interrupted")

func halt() { panic(&Panic{Value: errHalted, fatal: true}) }

// Halted reports whether the panic only unwound a stopped task.
func (p *Panic) Halted() bool { return wordsOf(p.Value) == wordsOf(errHalted) }

// A plainError is a run-time error whose message has no "runtime error" prefix.
type plainError string

func (e plainError) Error() string { return string(e) }
func (plainError) RuntimeError()   {}

// nonNil returns p, or panics as Go does on a nil pointer.
func nonNil(p unsafe.Pointer) unsafe.Pointer {
	if p == nil {
		dereference(nil)
	}
	return p
}

//go:noinline
func dereference(p *byte) { *p = 0 }

// try returns the panic, if any, of body(f), with the calls from f down added to it.
func (f *Frame) try(body func(*Frame)) (p *Panic) {
	returned := false
	defer func() {
		if !returned {
			p = f.trace(recover())
		}
	}()
	body(f)
	returned = true
	return nil
}

func (f *Frame) trace(value any) *Panic {
	chain := f.chain()
	p, ok := value.(*Panic)
	if last := chain[len(chain)-1]; !ok && (last.outside || last.stop() != nil && last.stop().outside) {
		p = Escaped(value)
	}
	if p == nil {
		p = &Panic{Value: value}
	}
	for _, g := range slices.Backward(chain) {
		p.addFrame(g)
		g.callee, g.Innermost, g.outside = nil, nil, false
		if g.spare != nil {
			g.putBack()
		}
	}
	f.Stop = traced
	return p
}

// chain returns the calls in progress, from f inwards.
func (f *Frame) chain() (chain []*Frame) {
	for ; f != nil; f = chain[len(chain)-1].callee {
		chain = append(chain, f)
		first := len(chain)
		for g := frameOf(f.Innermost); g != nil && g != f; g = frameOf(g.Caller) {
			chain = append(chain, g)
		}
		slices.Reverse(chain[first:])
	}
	return chain
}

// traced is the site of a frame that its panic already lists.
const traced = -1

func (p *Panic) addFrame(f *Frame) {
	if s := f.stop(); s != nil {
		p.add(Call{Function: s.activation.code.Name, Pos: s.pos})
		for a := s.activation; a.caller != nil; a = a.caller {
			p.add(Call{Function: a.caller.code.Name, Pos: a.site.Pos})
		}
	} else if f.Stop != traced && f.code.Name != "" {
		p.add(Call{Function: f.code.Name, Pos: f.code.sites[f.Stop]})
	}
}

func (p *Panic) add(call Call) {
	switch last := len(p.Stack) - 1; {
	case call.Function == "":
	case p.Omitted == 0 && last >= 0 && p.Stack[last].Pos == call.Pos && p.Stack[last].Function == call.Function:
		p.Stack[last].Repeats++
	case len(p.Stack) < maxCalls:
		p.Stack = append(p.Stack, call)
	default:
		p.Omitted++
	}
}

// escaped holds the latest panics that went into compiled code. That code must
// see the bare value, so the rest waits here in case the value comes back.
var escaped struct {
	sync.Mutex
	panics []*Panic
}

// Escaped returns the panic with this very value that lately left a cell's
// function for compiled code, or nil.
func Escaped(value any) *Panic {
	escaped.Lock()
	defer escaped.Unlock()
	for i, p := range slices.Backward(escaped.panics) {
		if wordsOf(p.Value) == wordsOf(value) {
			escaped.panics = slices.Delete(escaped.panics, i, i+1)
			return p
		}
	}
	return nil
}

// escape passes a panic on to the compiled code that called f. If nothing there
// would stop it from ending the process, it ends just the goroutine.
func (f *Frame) escape(p *Panic) {
	if !guarded() {
		f.task.fail(p)
		runtime.Goexit()
	}
	if p.fatal && !p.Halted() { // compiled code may recover it, but the task must end
		f.task.fail(p)
		p = &Panic{Value: errHalted, fatal: true}
	}
	const kept = 256
	escaped.Lock()
	escaped.panics = append(escaped.panics[max(0, len(escaped.panics)-kept):], p)
	escaped.Unlock()
	panic(p.Value)
}

// guards are the starts of the names of functions that recover for their callees.
var guards = []string{
	"github.com/seiche-go/seiche/kernel",
	"github.com/seiche-go/seiche/assimilation",
	"github.com/seiche-go/seiche/stdlib",
	"fmt.", "net/http.", "text/template.",
}

// guarded reports whether a panic into the current callback's caller will be recovered.
func guarded() bool {
	const here = "/cell/internal/host."
	for size := 64; ; size *= 8 {
		callers := make([]uintptr, size)
		n := runtime.Callers(1, callers)
		for frames, more := runtime.CallersFrames(callers[:n]), true; more; {
			var frame runtime.Frame
			frame, more = frames.Next()
			name := frame.Function
			if strings.Contains(name, here) && !strings.HasSuffix(name, ".try") {
				continue
			}
			if slices.ContainsFunc(guards, func(g string) bool { return strings.HasPrefix(name, g) }) {
				return true
			}
		}
		if n < size {
			return false
		}
	}
}

// Raise is the built-in function panic.
func Raise(value Reg) Op {
	return func(f *Frame) {
		p := &Panic{Value: *reg[any](f, value)}
		if p.Value == nil {
			p.Value = new(runtime.PanicNilError)
		}
		panic(p)
	}
}

// Recover is the built-in function recover.
func Recover(dst Reg) Op {
	return func(f *Frame) {
		var value any
		if p := f.panicking; p != nil && !p.recovered && !p.fatal {
			value, p.recovered = p.Value, true
		}
		*reg[any](f, dst) = value
	}
}
