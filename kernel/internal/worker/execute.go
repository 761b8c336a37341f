package worker

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"strings"
	"time"

	"github.com/seiche-go/seiche/kernel/internal/cell"
	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/kernel/internal/magic"
	"github.com/seiche-go/seiche/stdlib/display"
)

// commandGrace is how long an interrupted command has before it is killed.
const commandGrace = 500 * time.Millisecond

// execution is one cell being run.
type execution struct {
	*worker
	ctx    context.Context
	count  int
	source string
	depth  int // of %load within %load

	values []any // of the part that ran last
	reply  link.Reply
}

func (w *worker) execute(ctx context.Context, request link.Request) (_ link.Reply, err error) {
	if word := strings.TrimSuffix(strings.TrimSpace(request.Code), "()"); (word == "exit" || word == "quit") && w.typeOf(word) == "" {
		return link.Reply{Exit: true}, nil
	}
	stop, err := w.stdin.watch(ctx)
	if err != nil {
		return link.Reply{}, err
	}
	defer stop()
	ctx, end := display.BeginCell(ctx)
	defer func() { end(err != nil) }()
	e := &execution{worker: w, ctx: ctx, count: request.Count, source: request.Code}
	if err := e.runFrom(0); err != nil {
		return link.Reply{}, err
	}
	if err := w.showResult(ctx, e.values); err != nil {
		return link.Reply{}, err
	}
	return e.reply, nil
}

// runFrom runs the cell's source from an offset on.
func (e *execution) runFrom(offset int) error {
	for _, part := range magic.Split(e.source[offset:]) {
		part.Start, part.End = part.Start+offset, part.End+offset
		e.values = nil
		if err := e.runPart(part); err != nil {
			return err
		}
		if err := e.ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (e *execution) runPart(part magic.Part) error {
	switch part.Kind {
	case magic.Go:
		return e.runGo(part.Start, part.Body)
	case magic.Shell:
		if e.isNegation(part.Args) {
			return e.runGo(part.Start, e.source[part.Start:part.End])
		}
		return e.shell(part.Args)
	case magic.Help:
		return e.help(part.Args)
	case magic.Parameters:
		return e.papermillCell(part.Body)
	}
	return e.runMagic(part)
}

// runGo runs code that stands at an offset in the cell.
func (e *execution) runGo(offset int, code string) error {
	result, err := e.session.Run(e.ctx, e.count, e.inPlace(offset, code))
	for _, warning := range result.Warnings {
		e.warn(warning)
	}
	e.values = result.Values
	return err
}

// inPlace pads code, so that errors give its line and column in the cell.
func (e *execution) inPlace(offset int, code string) string {
	before := e.source[:offset]
	column := len(before) - strings.LastIndexByte(before, '\n') - 1
	return strings.Repeat("\n", strings.Count(before, "\n")) + strings.Repeat(" ", column) + code
}

// isNegation tells Go's !done and !f(x) from a command such as !ls -l.
func (e *execution) isNegation(operand string) bool {
	expr, err := parser.ParseExpr(operand)
	if err != nil {
		return false
	}
	for {
		switch x := expr.(type) {
		case *ast.BinaryExpr:
			if x.Op != token.LAND && x.Op != token.LOR && x.Op != token.EQL && x.Op != token.NEQ {
				return false
			}
			expr = x.X
		case *ast.CallExpr:
			return true
		case *ast.ParenExpr:
			inner, isBinary := x.X.(*ast.BinaryExpr)
			if isBinary && (inner.Op.Precedence() == token.EQL.Precedence()) {
				return true
			}
			expr = x.X
		case *ast.Ident:
			return e.typeOf(x.Name) == "bool"
		default:
			root := strings.FieldsFunc(operand, func(r rune) bool { return strings.ContainsRune(".[(*! ", r) })
			return len(root) > 0 && e.typeOf(root[0]) != ""
		}
	}
}

func (e *execution) shell(line string) error {
	cmd := shellCommand(e.ctx, line)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = e.ends.Stdout, e.ends.Stderr, commandGrace
	if err := cmd.Run(); err != nil {
		return link.NewError("CommandError", fmt.Sprintf("%s: %v", line, err))
	}
	return nil
}

// valuesOf returns the values of an expression.
func (w *worker) valuesOf(ctx context.Context, expression string) ([]any, error) {
	result, err := w.session.Run(ctx, 0, expression)
	if err == nil && len(result.Values) == 0 {
		err = usage("%s has no value", expression)
	}
	return result.Values, err
}

func (w *worker) evaluate(ctx context.Context, expression string) (*link.Bundle, error) {
	values, err := w.valuesOf(ctx, expression)
	if err != nil {
		return nil, err
	}
	bundles, err := render(ctx, values)
	if err != nil {
		return nil, err
	}
	return &bundles[0], nil
}

func usage(format string, args ...any) error {
	return link.NewError("UsageError", fmt.Sprintf(format, args...))
}

// describe puts an error in Jupyter's form. Whatever fails after the stop
// button was pressed failed because of it.
func describe(ctx context.Context, err error) *link.Error {
	var ofCell *cell.Error
	var ofMagic *link.Error
	switch {
	case err == nil:
		return nil
	case errors.As(err, &ofCell) && (ctx.Err() == nil || ofCell.Name == link.Interrupted):
		return &link.Error{Name: ofCell.Name, Message: ofCell.Message, Traceback: ofCell.Traceback}
	case ctx.Err() != nil:
		return link.NewError(link.Interrupted, "the cell was stopped")
	case errors.As(err, &ofMagic):
		return ofMagic
	}
	return link.NewError("Error", err.Error())
}
