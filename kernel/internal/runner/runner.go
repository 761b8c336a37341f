// Package runner executes a notebook with no Jupyter.
package runner

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/kernel/internal/notebook"
	"github.com/seiche-go/seiche/kernel/internal/supervisor"
)

// The tags that the runner heeds, as papermill and nbconvert do.
const (
	tagParameters = "parameters"
	tagInjected   = "injected-parameters"
	tagRaises     = "raises-exception"
	tagSkip       = "skip-execution"
)

// Why a run may fail, besides a cell's error.
var (
	ErrParameter   = errors.New("-p")
	ErrInterrupted = errors.New("interrupted")
)

// Parameter is a new value, as text, for a variable of the parameters cell.
type Parameter struct{ Name, Value string }

// Options say how to run a notebook.
type Options struct {
	Parameters []Parameter
	// AllowErrors goes on after a cell has failed.
	AllowErrors bool
	// Stdin is what cells read. What one leaves unread is there for the next,
	// unless it was typed at a terminal.
	Stdin io.Reader
	// Stdout and Stderr receive the cells' text. Progress goes to Stderr.
	Stdout, Stderr io.Writer
}

type run struct {
	Options
	worker   *supervisor.Supervisor
	console  *console
	recorder *recorder
	input    func(context.Context) []byte
	count    int
}

// Run executes the cells of nb in order on worker, and leaves their outputs in
// nb, also if it fails. No cell starts after ctx has ended; to stop the one
// that is running, interrupt the worker.
func Run(ctx context.Context, nb *notebook.Notebook, worker *supervisor.Supervisor, options Options) error {
	injected, err := makeRoomForParameters(nb, options.Parameters)
	if err != nil {
		return err
	}
	for _, c := range nb.Cells {
		c.Count, c.Outputs = 0, nil
	}
	r := &run{
		Options: options, worker: worker, recorder: newRecorder(),
		console: newConsole(options.Stdout, options.Stderr), input: readInput(options.Stdin),
	}
	defer nb.MarkExecuted()
	defer r.recorder.close()
	for _, c := range nb.Cells {
		if c == injected {
			if c.Source, err = r.assignments(); err != nil {
				return err
			}
		}
		if !c.Runnable() || c.HasTag(tagSkip) {
			continue
		}
		if ctx.Err() != nil {
			return ErrInterrupted
		}
		switch failure := r.execute(c); {
		case ctx.Err() != nil:
			return fmt.Errorf("%w in cell %d", ErrInterrupted, c.Count)
		case failure != nil && c == injected:
			return fmt.Errorf("%w: %s", ErrParameter, failure.Message)
		case failure != nil && !r.AllowErrors && !c.HasTag(tagRaises):
			return fmt.Errorf("cell %d failed (%s)", c.Count, failure.Name)
		}
	}
	return nil
}

// makeRoomForParameters puts an empty cell after the parameters cell, in place
// of one that an earlier run injected.
func makeRoomForParameters(nb *notebook.Notebook, parameters []Parameter) (*notebook.Cell, error) {
	if len(parameters) == 0 {
		return nil, nil
	}
	nb.Cells = slices.DeleteFunc(nb.Cells, func(c *notebook.Cell) bool { return c.HasTag(tagInjected) })
	at := slices.IndexFunc(nb.Cells, func(c *notebook.Cell) bool { return c.Type == notebook.Code && c.HasTag(tagParameters) })
	if at < 0 {
		return nil, fmt.Errorf("%w %s: no cell is tagged %q", ErrParameter, parameters[0].Name, tagParameters)
	}
	injected := &notebook.Cell{Type: notebook.Code, Metadata: notebook.Object{"tags": []any{tagInjected}}}
	nb.Cells = slices.Insert(nb.Cells, at+1, injected)
	return injected, nil
}

// assignments returns code that sets the parameters, so that the executed
// notebook shows their values and gives the same result when run again.
func (r *run) assignments() (string, error) {
	lines := []string{"// Parameters"}
	for _, p := range r.Parameters {
		reply := r.worker.Ask(link.Request{Op: link.Assign, Name: p.Name, Code: p.Value})
		if reply.Error != nil {
			return "", fmt.Errorf("%w %s: %s", ErrParameter, p.Name, reply.Error.Message)
		}
		lines = append(lines, reply.Text)
	}
	return strings.Join(lines, "\n"), nil
}

func (r *run) execute(c *notebook.Cell) *link.Error {
	r.count++
	c.Count = r.count
	batcher := r.recorder.begin(c)
	show := func(output link.Output) {
		if output.Kind == link.Drawn || output.Kind == link.Undrawn {
			return // with no controls to move, a panel is ordinary output
		}
		if output.Controls != nil {
			output.ID = "" // it is never updated
		}
		r.console.show(output)
		batcher.Add(output)
	}
	reply := r.worker.Execute(supervisor.Cell{Code: c.Source, Count: c.Count, Output: show, Input: r.input, KeepInput: !isTerminal(r.Stdin)})
	if reply.Page != "" {
		show(link.Output{Kind: link.Display, Bundle: link.TextBundle(reply.Page)})
	}
	if reply.Recall > 0 {
		show(link.Output{Kind: link.Stream, Name: link.Stderr, Text: "%output shows nothing in seiche run, which loses no output.\n"})
	}
	batcher.Finish()
	r.console.endCell(reply.Error)
	if reply.Error != nil {
		r.recorder.fail(c, reply.Error)
	}
	return reply.Error
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// readInput returns a function that gives cells what stdin holds. Nothing is
// read until a cell asks.
func readInput(stdin io.Reader) func(context.Context) []byte {
	if stdin == nil {
		return nil
	}
	var pending chan []byte // of a read that an earlier cell may have started
	return func(ctx context.Context) []byte {
		if pending == nil {
			pending = make(chan []byte, 1)
			go func(result chan<- []byte) {
				buffer := make([]byte, 1<<20)
				n, _ := io.ReadAtLeast(stdin, buffer, 1) // any error is the end of input
				result <- buffer[:n]
			}(pending)
		}
		select {
		case data := <-pending:
			pending = nil
			return data
		case <-ctx.Done():
			return nil
		}
	}
}
