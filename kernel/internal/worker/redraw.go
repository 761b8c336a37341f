package worker

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/kernel/internal/cell"
	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/stdlib/display"
)

// callerSource is a cell that calls a function which its context holds. Through
// it a panel's function gets all that a cell has: the predeclared ctx, a stop
// that ends its loops and goroutines, and a traceback if it panics.
const callerSource = `ctx.Value("call").(func() error)()`

// callContext is the context in which callerSource finds its function.
type callContext struct {
	context.Context
	call func() error
}

func (c callContext) Value(key any) any {
	if key == "call" {
		return c.call
	}
	return c.Context.Value(key)
}

// redraw calls a panel's function with new values, and shows its results.
func (w *worker) redraw(ctx context.Context, request link.Request) (err error) {
	p := w.panels.find(request.Name)
	if p == nil {
		return link.NewError("Error", "the function of these controls was lost with the variables; run its cell again")
	}
	stop, err := w.stdin.watch(ctx)
	if err != nil {
		return err
	}
	defer stop()
	ctx, end := display.BeginCell(ctx)
	defer func() { end(err != nil) }()
	_, err = w.caller.Run(callContext{ctx, func() error {
		select {
		case p.turn <- struct{}{}:
			defer func() { <-p.turn }()
		case <-ctx.Done():
			return ctx.Err()
		}
		return w.draw(ctx, p.call, request.Values)
	}})
	var failure *cell.Error
	if errors.As(err, &failure) {
		failure.Traceback = withoutCaller(failure.Traceback)
	}
	return err
}

// withoutCaller takes out of a traceback the place in callerSource: its heading,
// its text and the mark under that.
func withoutCaller(traceback []string) []string {
	at := slices.IndexFunc(traceback, func(line string) bool { return strings.TrimSpace(line) == callerSource })
	if at < 1 || at+2 > len(traceback) {
		return traceback
	}
	return slices.Delete(traceback, at-1, at+2)
}
