// Package worker is the process in which cells run. It answers a supervisor
// over the link, and holds all that a session has defined.
package worker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"sync"
	"time"

	"github.com/seiche-go/seiche/internal/controls"
	"github.com/seiche-go/seiche/kernel/internal/cell"
	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/stdlib/display"
)

// exitGrace is how long a cell has to stop once the supervisor is gone.
const exitGrace = 500 * time.Millisecond

type worker struct {
	ends    link.Ends
	stdin   *stdin
	session *cell.Session
	lastDir string // for %cd -
	panels  panels
	caller  *cell.Program // of callerSource

	sendMu sync.Mutex
}

// task is a request, and the context that the stop button ends.
type task struct {
	link.Request
	ctx context.Context
}

// Main serves the supervisor that started this process, and exits when that
// is gone. It returns only if it cannot start.
func Main() error {
	ends, err := link.Inherit()
	if err != nil {
		return err
	}
	// An interrupt is sent to the whole process group, for the children's sake.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	w := &worker{ends: ends}
	if w.stdin, err = newStdin(func() { w.send(link.Event{WantsInput: true}) }); err != nil {
		return err
	}
	display.SetSink(w.display)
	controls.Kernel.Store(new(controls.Host(w.interact)))
	tasks := make(chan task, 1)
	go w.listen(tasks)
	w.reset()
	for t := range tasks {
		reply := w.answer(t.ctx, t.Request)
		w.send(link.Event{Reply: &reply})
	}
	exitWithChildren()
	return nil
}

// listen passes requests on, and serves those that come while a cell runs. A
// context outlives its cell, for the goroutines and values that keep it: only
// an interrupt during the cell ends it.
func (w *worker) listen(tasks chan<- task) {
	decoder := json.NewDecoder(w.ends.Requests)
	stop := func() {}
	for {
		var request link.Request
		if decoder.Decode(&request) != nil {
			break
		}
		switch request.Op {
		case link.Interrupt:
			stop()
			interruptChildren()
		case link.Abandon:
			stop()
		case link.Input:
			w.stdin.give(request.Data)
		default:
			ctx, cancel := context.WithCancel(context.Background())
			stop = cancel
			tasks <- task{request, ctx}
		}
	}
	stop()
	close(tasks)
	time.Sleep(exitGrace)
	exitWithChildren()
}

func (w *worker) answer(ctx context.Context, request link.Request) (reply link.Reply) {
	defer func() {
		if r := recover(); r != nil {
			reply = link.Reply{Error: link.NewError("InternalError", fmt.Sprintf("a fault in Seiche itself: %v", r))}
		}
	}()
	var err error
	switch request.Op {
	case link.Execute:
		if !request.KeepInput {
			w.stdin.discard()
		}
		defer w.panels.duringCell(request.Panels)()
		reply, err = w.execute(ctx, request)
	case link.Redraw:
		w.stdin.discard()
		err = w.redraw(ctx, request)
	case link.Evaluate:
		reply.Value, err = w.evaluate(ctx, request.Code)
	case link.Assign:
		reply.Text, err = w.assignment(ctx, request.Name, request.Code)
	case link.Complete:
		reply = w.complete(request.Code, request.Cursor)
	case link.Inspect:
		reply.Text = w.inspect(request.Code, request.Cursor)
	case link.IsComplete:
		reply.Text, reply.Indent = isComplete(request.Code)
	}
	reply.Error, reply.Lingers = describe(ctx, err), errors.Is(err, cell.ErrLingers)
	return reply
}

func (w *worker) reset() {
	w.session = cell.NewSession()
	w.session.OnGoroutinePanic(func(err *cell.Error) { w.warn(strings.Join(err.Traceback, "\n")) })
	w.panels.reset()
	// No cell has taken the name ctx yet. If this fails so does every cell, and there are no panels.
	w.caller, _ = w.session.Compile(0, callerSource)
}

// send marks the event's place in the text, then sends it. If a write fails
// the supervisor is gone, which listen sees.
func (w *worker) send(event link.Event) {
	data, _ := json.Marshal(event) // its raw parts came from json.Marshal
	w.sendMu.Lock()
	defer w.sendMu.Unlock()
	_, _ = w.ends.Stdout.Write(w.ends.Marker)
	_, _ = w.ends.Stderr.Write(w.ends.Marker)
	_, _ = w.ends.Events.Write(data)
}

func (w *worker) printf(format string, args ...any) { fmt.Fprintf(w.ends.Stdout, format, args...) }

func (w *worker) warn(text string) { fmt.Fprintln(w.ends.Stderr, text) }
