package cell

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"time"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/front"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/lower"
)

// patience is how long a stopped cell is waited for. One that takes longer is
// in compiled code, and halts when it comes back from there.
const patience = 500 * time.Millisecond

// A Program is a compiled cell, which can be run any number of times.
type Program struct {
	session  *Session
	unit     *front.Unit
	linked   *lower.Linked
	warnings []string // not yet handed out
}

// Run runs the cell, as [Session.Run] does.
func (p *Program) Run(ctx context.Context) (Result, error) { return p.run(ctx, 1) }

// Repeat runs the cell n times over, with next to nothing in between.
func (p *Program) Repeat(ctx context.Context, n int) error {
	_, err := p.run(ctx, n)
	return err
}

func (p *Program) run(ctx context.Context, times int) (Result, error) {
	s := p.session
	*p.linked.Stage = 0
	failure := p.execute(ctx, times)

	s.mutex.Lock()
	result := Result{Warnings: append(p.warnings, p.unit.Bind(*p.linked.Stage)...)}
	p.warnings = nil
	s.linker.Retire(p.unit)
	s.mutex.Unlock()

	for _, shown := range p.linked.Shown {
		value := *shown.Value
		*shown.Value = nil
		switch {
		case failure != nil:
		case shown.Error && !isNil(value):
			result.Values, failure = nil, s.failure(value.(error), []host.Call{{Function: lower.TopLevel, Pos: shown.Pos}})
		case !shown.Error && !shown.Quiet:
			result.Values = append(result.Values, value)
		}
	}
	if failure != nil && !errors.Is(failure, host.ExitStatus(0)) {
		return result, failure
	}
	return result, nil
}

func isNil(value any) bool {
	v := reflect.ValueOf(value)
	return value == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

// execute runs the cell on a goroutine of its own, so that it can be left behind.
func (p *Program) execute(ctx context.Context, times int) *Error {
	s := p.session
	if ctx.Err() != nil {
		return s.interruption(nil, true)
	}
	cellContext, cancel := detach(ctx)
	*s.ctx = cellContext
	task := s.machine.Start()

	ended := make(chan *host.Panic, 1)
	go func() {
		var failure *host.Panic
		defer func() { ended <- failure }() // also on runtime.Goexit
		for i := 0; i < times && failure == nil; i++ {
			failure = p.once(task)
		}
	}()

	var failure *host.Panic
	select {
	case failure = <-ended:
		if failure == nil || !failure.Halted() {
			if failure = cmp.Or(task.End(), failure); failure == nil {
				return nil
			}
			return s.panicError(failure)
		}
		ended <- failure
	case <-ctx.Done():
	case <-task.Done():
	}

	task.Stop()
	cancel()
	halted := true
	select {
	case failure = <-ended:
	case <-time.After(patience):
		halted = false
	}
	if cause := task.End(); cause != nil {
		return s.panicError(cause)
	}
	return s.interruption(failure, halted)
}

func (p *Program) once(task *host.Task) *host.Panic {
	var saved []reflect.Value
	for _, v := range p.linked.Cleared {
		old := reflect.New(v.Type()).Elem()
		old.Set(v)
		v.SetZero()
		saved = append(saved, old)
	}
	if failure := task.Call(p.linked.Init); failure != nil {
		for i, old := range saved {
			p.linked.Cleared[i].Set(old)
		}
		return failure
	}
	*p.linked.Stage = front.StageInitialized
	return task.Call(p.linked.Body)
}

// detach returns a context with ctx's values that is cancelled only if the cell
// is stopped, and so lasts for the goroutines that outlive the cell.
func detach(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithCancel(context.WithoutCancel(ctx))
}
