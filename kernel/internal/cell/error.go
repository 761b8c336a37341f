package cell

import (
	"errors"
	"fmt"
	"strings"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/front"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/lower"
)

// ErrLingers is the cause of an interruption that left a call running.
var ErrLingers = errors.New("the cell was stopped in compiled code, which goes on in the background until it returns")

// An Error says why a cell failed, and where.
type Error struct {
	// Name is CompileError, Panic, Error, Interrupted or Exit.
	Name    string
	Message string
	// Traceback is the whole report as lines of plain text, of which the first
	// is "Name: Message".
	Traceback []string

	cause error
}

func (e *Error) Error() string { return e.Name + ": " + e.Message }

// Unwrap returns the error that the cell failed or panicked with, if any.
func (e *Error) Unwrap() error { return e.cause }

func newError(name, message string) *Error {
	return &Error{Name: name, Message: message, Traceback: strings.Split(name+": "+message, "\n")}
}

func location(p front.Place) string {
	return fmt.Sprintf("%s, line %d, column %d", sourceName(p.Cell), p.Line, p.Column)
}

// quote adds a line of a cell, with a mark under one column.
func (e *Error) quote(p front.Place) {
	const width = 120
	line, column := []rune(p.Text), p.Column-1
	if start := column - width/2; len(line) > width && start > 0 {
		line, column = append([]rune("…"), line[start:]...), column-start+1
	}
	if len(line) > width {
		line = append(line[:width], '…')
	}
	untab := func(text []rune) string { return strings.ReplaceAll(string(text), "\t", "    ") }
	before := len([]rune(untab(line[:min(column, len(line))])))
	e.Traceback = append(e.Traceback, "    "+untab(line), "    "+strings.Repeat(" ", before)+"^")
}

// compileError reports an error of checking or linking. The caller holds the lock.
func (s *Session) compileError(err error) *Error {
	var diagnostics front.Diagnostics
	var refusal *lower.Refusal
	if errors.As(err, &refusal) {
		place, ok := s.scope.Place(refusal.Pos)
		if !ok {
			return newError("CompileError", refusal.Message)
		}
		diagnostics = front.Diagnostics{{Message: refusal.Message, Place: place}}
	} else {
		errors.As(err, &diagnostics)
	}
	e := newError("CompileError", diagnostics[0].Message)
	for i, d := range diagnostics {
		if i > 0 {
			e.Traceback = append(e.Traceback, strings.Split(d.Message, "\n")...)
		}
		e.Traceback = append(e.Traceback, "  "+location(d.Place))
		e.quote(d.Place)
	}
	return e
}

// trace adds the calls that are in cells.
func (s *Session) trace(e *Error, stack []host.Call, omitted int) *Error {
	const shown = 20
	s.mutex.Lock()
	defer s.mutex.Unlock()
	count := 0
	for _, call := range stack {
		place, ok := s.scope.Place(call.Pos)
		if !ok {
			continue
		}
		if count++; count > shown {
			omitted += 1 + call.Repeats
			continue
		}
		heading := "  " + location(place)
		if call.Function != lower.TopLevel {
			heading += ", in " + call.Function
		}
		if call.Repeats > 0 {
			heading += fmt.Sprintf(" (%d times)", call.Repeats+1)
		}
		e.Traceback = append(e.Traceback, heading)
		e.quote(place)
	}
	if omitted > 0 {
		e.Traceback = append(e.Traceback, fmt.Sprintf("  and %d more calls", omitted))
	}
	return e
}

func (s *Session) panicError(p *host.Panic) *Error {
	err, _ := p.Value.(error)
	name := "Panic"
	if _, exit := p.Value.(host.ExitStatus); exit {
		name = "Exit"
	} else if err != nil && s.fromPrelude(p.Stack) {
		return s.failure(err, p.Stack)
	}
	e := newError(name, fmt.Sprint(p.Value))
	e.cause = err
	return s.trace(e, p.Stack, p.Omitted)
}

// fromPrelude reports whether a panic is that of must or check.
func (s *Session) fromPrelude(stack []host.Call) bool {
	if len(stack) == 0 || stack[0].Function != "must" && stack[0].Function != "check" {
		return false
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	_, inCell := s.scope.Place(stack[0].Pos)
	return !inCell
}

// failure reports an error value. If compiled code made it of a panic in a
// cell's function, the traceback starts there.
func (s *Session) failure(err error, stack []host.Call) *Error {
	e := newError("Error", fmt.Sprint(err))
	e.cause = err
	if p := panicBehind(err); p != nil {
		e = s.trace(e, p.Stack, p.Omitted)
	}
	return s.trace(e, stack, 0)
}

func panicBehind(err error) *host.Panic {
	defer func() { _ = recover() }() // a cell's own Unwrap may panic
	var wrapper interface{ PanicValue() any }
	if !errors.As(err, &wrapper) {
		return nil
	}
	return host.Escaped(wrapper.PanicValue())
}

// interruption reports a stopped cell, and where it was if p says so.
func (s *Session) interruption(p *host.Panic, halted bool) *Error {
	if !halted {
		e := newError("Interrupted", ErrLingers.Error())
		e.cause = ErrLingers
		return e
	}
	e := newError("Interrupted", "the cell was stopped")
	if p == nil {
		return e
	}
	return s.trace(e, p.Stack, p.Omitted)
}
