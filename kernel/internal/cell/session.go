// Package cell compiles and runs the cells of a notebook.
//
// A cell is checked by go/types (package front), built by go/ssa, lowered to
// flat Go for yaegi and to host operations (packages lower, flat and host), and
// given real runtime types (package rtype). Its numeric functions and loops become
// machine code (packages form, optimize and native). Package fingerprint lets sweeps
// cache the runs that hold its code. docs/cells.md has the rules.
package cell

import (
	"context"
	"go/types"
	"os"
	"sync"
	"sync/atomic"

	"github.com/seiche-go/seiche/internal/trace"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/fingerprint"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/front"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/lower"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/rtype"
)

func init() { trace.Take = fingerprint.Take }

// A Session holds what a notebook's cells have declared. It runs one cell at a
// time, and its other methods can be called meanwhile.
type Session struct {
	mutex   sync.Mutex // guards scope and linker, and is not held while a cell runs
	scope   *front.Scope
	linker  *lower.Linker
	machine *host.Machine
	ctx     *context.Context // the predeclared variable
	onPanic atomic.Pointer[func(*Error)]

	unsupported error // why no cell can run on this Go release
}

// NewSession returns a session in which nothing is declared.
func NewSession() *Session {
	s := &Session{scope: front.NewScope(), machine: host.NewMachine(), unsupported: rtype.CheckRuntime()}
	if os.Getenv(switchVariable) == "0" {
		s.machine.NoCompiler = errSwitchedOff
	}
	s.linker = lower.NewLinker(s.scope, s.machine, &s.mutex)
	s.ctx = (*context.Context)(s.linker.Variable(s.scope.Context()).Addr().UnsafePointer())
	s.machine.OnPanic = func(p *host.Panic) {
		if report := s.onPanic.Load(); report != nil {
			(*report)(s.panicError(p))
		}
	}
	return s
}

// OnGoroutinePanic sets what is told of a panic in a goroutine whose cell has
// ended. While its cell still runs, such a panic fails that cell.
func (s *Session) OnGoroutinePanic(report func(*Error)) { s.onPanic.Store(&report) }

// A Result is what a cell leaves to be shown.
type Result struct {
	// Values holds the values of the last expression.
	Values []any
	// Warnings name the functions that keep something which the cell has replaced.
	Warnings []string
}

// Run compiles and runs the cell with the given execution count. Its error is
// an *Error, and there may be warnings even then. Cancelling ctx stops the cell
// and the goroutines that it started, but does nothing once Run has returned.
func (s *Session) Run(ctx context.Context, count int, source string) (Result, error) {
	program, err := s.Compile(count, source)
	if err != nil {
		return Result{}, err
	}
	return program.Run(ctx)
}

// Compile compiles a cell and declares all but its variables. If it fails, with
// an *Error, nothing has changed.
func (s *Session) Compile(count int, source string) (*Program, error) {
	return s.compile(count, source, false)
}

// CompilePrivate is [Session.Compile] for code whose variables are its own, as
// in a block: they replace none of the session's, and later cells do not see
// them. So are its types and constants, unless it also declares functions.
func (s *Session) CompilePrivate(count int, source string) (*Program, error) {
	return s.compile(count, source, true)
}

func (s *Session) compile(count int, source string, private bool) (*Program, error) {
	if s.unsupported != nil {
		return nil, newError("CompileError", s.unsupported.Error())
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	unit, err := s.scope.Check(count, source)
	if err != nil {
		return nil, s.compileError(err)
	}
	commit := unit.Commit
	if private {
		unit.HideVariables()
		commit = unit.CommitFunctions
	}
	linked, err := s.linker.Link(unit)
	if err != nil {
		unit.Rollback()
		s.linker.Retire(unit)
		return nil, s.compileError(err)
	}
	return &Program{session: s, unit: unit, linked: linked, warnings: commit()}, nil
}

// An Analysis is what an editor can learn of a cell.
type Analysis = front.Analysis

// Analyze checks a cell as far as its errors allow, and changes nothing.
func (s *Session) Analyze(source string) *Analysis { return s.scope.Analyze(source, &s.mutex) }

// Import returns a package as the session's cells see it.
func (s *Session) Import(path string) (*types.Package, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.scope.Import(path)
}
