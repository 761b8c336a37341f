package host

import (
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/native"
)

// grace is how long deferred calls may run once their task is stopped.
const grace = 200 * time.Millisecond

// A Machine runs the tasks of one session.
type Machine struct {
	// OnPanic is told of a panic in a goroutine that outlived its task.
	OnPanic func(*Panic)

	// NoCompiler, if set before the first cell, says why all code is interpreted.
	NoCompiler error

	current atomic.Pointer[Task] // what calls from compiled code belong to
	idle    *Task
}

// NewMachine returns a machine with nothing running.
func NewMachine() *Machine {
	m := &Machine{NoCompiler: native.Available()}
	m.idle = m.newTask()
	m.idle.ended = true
	m.current.Store(m.idle)
	return m
}

// Compiles reports whether numeric code becomes machine code.
func (m *Machine) Compiles() bool { return m.NoCompiler == nil }

// A Task is one run of a cell, with the goroutines that it starts.
type Task struct {
	machine *Machine
	stopped atomic.Bool
	done    chan struct{}

	mutex   sync.Mutex
	ended   bool
	cause   *Panic
	cleanup *Task
}

func (m *Machine) newTask() *Task { return &Task{machine: m, done: make(chan struct{})} }

// Start begins a task, which lasts until End.
func (m *Machine) Start() *Task {
	t := m.newTask()
	m.current.Store(t)
	return t
}

// End ends the task and returns the panic that stopped it, if one did.
// Goroutines of a task that was not stopped live on.
func (t *Task) End() *Panic {
	t.machine.current.CompareAndSwap(t, t.machine.idle)
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.ended = true
	return t.cause
}

// Stop halts the task's goroutines at their next step or wait.
func (t *Task) Stop() { t.stop(nil) }

// Done is closed when the task is stopped.
func (t *Task) Done() <-chan struct{} { return t.done }

// stop reports whether the task was still running.
func (t *Task) stop(cause *Panic) bool {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if !t.ended && !t.stopped.Load() {
		t.cause = cause
		t.stopped.Store(true)
		close(t.done)
		if t.machine.Compiles() {
			go interruptMachineCode()
		}
	}
	return !t.ended
}

// fail deals with a panic that ended one of the task's goroutines.
func (t *Task) fail(p *Panic) {
	if !p.Halted() && !t.stop(p) && t.machine.OnPanic != nil {
		t.machine.OnPanic(p)
	}
}

// forCleanup returns the task in which deferred calls run after t has stopped.
func (t *Task) forCleanup() *Task {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.cleanup == nil {
		t.cleanup = t.machine.newTask()
		t.cleanup.cleanup = t.cleanup
		time.AfterFunc(grace, t.cleanup.Stop)
	}
	return t.cleanup
}

// Call calls a function with no parameters, and returns its panic if it has one.
func (t *Task) Call(fn *Function) *Panic {
	f := fn.ready().frame(t)
	if p := f.try((*Frame).run); p != nil {
		return p
	}
	f.release()
	return nil
}

// Go starts body, with the given arguments, as a goroutine.
func Go(body *Code, signature *Signature, args []Var) Op {
	return func(f *Frame) {
		g := body.frame(f.task)
		transfer(g, signature.Params, f, args)
		go func() {
			if p := g.try((*Frame).run); p != nil {
				g.task.fail(p)
				return
			}
			g.release()
		}()
	}
}

// Sleep is time.Sleep, cut short when the task stops.
func Sleep(duration Reg) Op {
	return func(f *Frame) {
		timer := time.NewTimer(*reg[time.Duration](f, duration))
		defer timer.Stop()
		select {
		case <-timer.C:
		case <-f.task.done:
			halt()
		}
	}
}

// ExitStatus is the value of the panic that stands for os.Exit.
type ExitStatus int

func (s ExitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

// Exit is os.Exit, but ends only the task.
func Exit(status Reg) Op {
	return func(f *Frame) { Quit(*reg[int](f, status)) }
}

// Quit is Exit for compiled code that a cell has called.
func Quit(status int) { panic(&Panic{Value: ExitStatus(status), fatal: true}) }
