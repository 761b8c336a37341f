package host

import (
	"go/token"
	"runtime"
	"sync/atomic"
	"unsafe"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/native"
)

// A stop is a place at which machine code leaves for the host, or calls a function.
type stop struct {
	activation *activation
	pos        token.Pos

	ops     []Op
	frame   Reg  // the embedded frame that ops work on, if any
	outside bool // whether it calls compiled code
}

// stop returns where the frame's machine code stands, or nil if it is not running.
func (f *Frame) stop() *stop {
	if i := f.Stop - len(f.code.sites); i >= 0 && i < len(f.code.stops) {
		return &f.code.stops[i]
	}
	return nil
}

func frameOf(header *native.Header) *Frame { return (*Frame)(unsafe.Pointer(header)) }

// runMachineCode runs the frame's code from start until that returns.
func (f *Frame) runMachineCode(start uintptr) {
	task, g := f.task, f
	f.Resume = start
	for !task.stopped.Load() {
		native.Run(&f.Header, &g.Header, &task.stopped)
		if g = frameOf(f.Innermost); g.Stop == 0 {
			f.Innermost = nil
			return
		}
		if task.stopped.Load() {
			break
		}
		s := g.stop()
		on := (*Frame)(g.address(s.frame))
		if on.task = task; on != g {
			g.callee = on
		}
		for _, op := range s.ops {
			op(on)
		}
		g.callee = nil
	}
	halt()
}

// RunLoop runs the machine code of a loop, which sets outcome to say how it ended.
// If there is none, outcome becomes 0.
func RunLoop(index int, outcome Reg) Op {
	return func(f *Frame) {
		*reg[int](f, outcome) = 0
		if starts := f.code.loopStarts; index < len(starts) && starts[index] != 0 {
			f.runMachineCode(starts[index])
		}
	}
}

// interruptMachineCode makes all machine code leave for the host, as it does
// whenever the runtime stops the world.
func interruptMachineCode() { runtime.ReadMemStats(new(runtime.MemStats)) }

const spareLists = 32

// A stack has the frames for the calls that machine code makes, directly or not,
// from one frame that the host has run.
type stack struct {
	spare [spareLists]*Frame // each list ends in noFrame
	// aside has the frames that were in the way of another code's in a list.
	aside map[*Code]*Frame
	all   []*Frame
}

var noFrame Frame

func newStack() *stack {
	s := new(stack)
	for i := range s.spare {
		s.spare[i] = &noFrame
	}
	return s
}

// provide puts a frame for the wanted code first in its list.
func provide(f *Frame) {
	c, s := f.wanted, f.stack
	f.wanted = nil
	list := &s.spare[c.list]
	if other := *list; other != &noFrame {
		if s.aside == nil {
			s.aside = map[*Code]*Frame{}
		}
		*list = &noFrame
		for next := other; next != &noFrame; other = next {
			next, other.next, s.aside[other.code] = other.next, s.aside[other.code], other
		}
	}
	g := s.aside[c]
	if g != nil {
		s.aside[c] = g.next
	} else {
		f.checkDepth(c)
		g = c.newFrame(s)
		g.spare, s.all = list, append(s.all, g)
	}
	g.putBack()
}

func (f *Frame) putBack() { f.next, *f.spare = *f.spare, f }

var stackBytes atomic.Uintptr

// checkDepth panics if the calls that have led to f are too many. It looks only once
// in a while, when a frame for c is to be made.
func (f *Frame) checkDepth(c *Code) {
	const least = maxFrames / (maxDepth / nativePerCall)
	size := max(c.layout.size, least)
	if stackBytes.Add(size)%checkEvery >= size {
		return
	}
	for total := uintptr(0); f != nil; {
		if total += max(f.code.layout.size, least); total > maxFrames {
			overflow()
		}
		if f.Caller != nil {
			f = frameOf(f.Caller)
		} else {
			f = f.outer
		}
	}
}
