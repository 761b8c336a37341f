// Package supervisor runs cells in a worker process, and outlives whatever
// they do to it. It captures the worker's output in order, stops it on request,
// and replaces it when it dies.
package supervisor

import (
	"context"
	"sync"
	"time"

	"github.com/seiche-go/seiche/kernel/internal/link"
)

// stopGrace is how long a cell has to stop before a further interrupt restarts
// the worker. It keeps a double click from costing the variables.
const stopGrace = time.Second

const (
	lostState    = "All variables, functions and types were lost; run the earlier cells again."
	stillRunning = "The cell has not stopped yet. Interrupt again to restart the worker, which loses all variables.\n"
	lingering    = "Variables are kept. To end the call, interrupt again before the next cell: that restarts the worker, and loses them."
)

// Cell is code to run, and where its output goes.
type Cell struct {
	Code  string
	Count int
	// Output receives what the cell shows, one call at a time. It goes on
	// receiving what goroutines show until another cell with an Output runs.
	// If it is nil, the cell is silent.
	Output func(link.Output)
	// Input is called when the cell waits on standard input. It returns what
	// to give it, or nothing for the end of input; and it must return when ctx
	// ends. If it is nil, the input is empty.
	Input func(ctx context.Context) []byte
	// KeepInput tells that the input is one stream for all cells, as a file is.
	// Otherwise what earlier cells left unread is dropped.
	KeepInput bool
	// Panels lists the panels that may yet be redrawn. The worker forgets the others.
	Panels []string
}

// Supervisor keeps one worker alive. Execute, Redraw and Ask are for one
// goroutine at a time; the other methods are for any.
type Supervisor struct {
	mu         sync.Mutex
	worker     *process
	closed     bool
	interrupts chan struct{} // of the request under way, if any
	lingers    time.Time     // when the last cell left a call running, if it did
	loss       *link.Error   // a worker's death that no cell has reported yet
	onStop     func()

	outputMu sync.Mutex
	output   func(link.Output)
}

// New starts a worker, without waiting for it to be ready.
func New() (*Supervisor, error) {
	s := &Supervisor{}
	var err error
	s.worker, err = startProcess(s.emit)
	return s, err
}

// Execute runs a cell. Its output is delivered before Execute returns.
func (s *Supervisor) Execute(cell Cell) link.Reply {
	if previous := s.setOutput(cell.Output); cell.Output == nil {
		defer func() { s.setOutput(previous) }()
	}
	s.setLingers(time.Time{})
	worker, err := s.liveWorker()
	if err != nil {
		return link.Reply{Error: err}
	}
	if s.loss != nil && cell.Output != nil {
		s.warn("Before this cell: " + s.loss.Message + "\n")
		s.loss = nil
	}
	request := link.Request{Op: link.Execute, Code: cell.Code, Count: cell.Count, KeepInput: cell.KeepInput, Panels: cell.Panels}
	reply, died := s.await(worker, request, cell.Input, nil)
	if died && cell.Output == nil {
		s.loss = reply.Error
	}
	return s.noteLingering(reply)
}

// Redraw calls the function of a panel, and passes what it shows to output. If
// abandon is closed, the call is stopped. However long that takes, it never
// costs the variables: only Interrupt can.
func (s *Supervisor) Redraw(panel string, values []float64, output func(link.Output), abandon <-chan struct{}) link.Reply {
	defer s.divert(output)()
	s.setLingers(time.Time{})
	worker, err := s.liveWorker()
	if err != nil {
		return link.Reply{Error: err}
	}
	reply, died := s.await(worker, link.Request{Op: link.Redraw, Name: panel, Values: values}, nil, abandon)
	if died {
		s.loss = reply.Error
	}
	return s.noteLingering(reply)
}

// divert sends output elsewhere for a while, but for the updates of displays
// that were made before.
func (s *Supervisor) divert(to func(link.Output)) (restore func()) {
	s.outputMu.Lock()
	defer s.outputMu.Unlock()
	previous, own := s.output, map[string]bool{}
	s.output = func(output link.Output) {
		if output.Kind == link.Display {
			own[output.ID] = true
		}
		if output.Kind != link.Update || own[output.ID] {
			to(output)
		} else if previous != nil {
			previous(output)
		}
	}
	return func() { s.setOutput(previous) }
}

// noteLingering offers a restart to a user whose stop has left a call running.
func (s *Supervisor) noteLingering(reply link.Reply) link.Reply {
	if reply.Lingers && !reply.Abandoned {
		s.setLingers(time.Now())
		reply.Error.Traceback = append(reply.Error.Traceback, lingering)
	}
	return reply
}

// Ask puts any other request to the worker.
func (s *Supervisor) Ask(request link.Request) link.Reply {
	worker, err := s.liveWorker()
	if err != nil {
		return link.Reply{Error: err}
	}
	reply, died := s.await(worker, request, nil, nil)
	if died {
		s.loss = reply.Error
	}
	return reply
}

// OnInterrupt sets a function that each Interrupt calls. It must not call the supervisor.
func (s *Supervisor) OnInterrupt(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.onStop = f
}

// Interrupt stops the request under way, if there is one. If the worker does
// not obey, or leaves a call running, a second call restarts it.
func (s *Supervisor) Interrupt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.onStop != nil {
		s.onStop()
	}
	if s.interrupts == nil && s.worker != nil && !s.lingers.IsZero() && time.Since(s.lingers) >= stopGrace {
		s.worker.kill()
		<-s.worker.ended
		s.worker, s.lingers = nil, time.Time{}
		s.warn("The worker was restarted. " + lostState + "\n")
	}
	select {
	case s.interrupts <- struct{}{}:
	default:
	}
}

// Close ends the worker and the processes that it started.
func (s *Supervisor) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	if s.worker != nil {
		s.worker.stop()
	}
}

// liveWorker returns the worker, after replacing it if it has died.
func (s *Supervisor) liveWorker() (*process, *link.Error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, link.NewError(link.Interrupted, "the kernel is shutting down")
	}
	if s.worker != nil && s.worker.hasExited() {
		<-s.worker.ended
		s.loss, s.worker = s.worker.obituary(), nil
	}
	if s.worker == nil {
		worker, err := startProcess(s.emit)
		if err != nil {
			return nil, link.NewError(workerDied, err.Error())
		}
		s.worker = worker
	}
	return s.worker, nil
}

// await sends a request, and serves input and interrupts until it is answered
// or the worker dies.
func (s *Supervisor) await(worker *process, request link.Request, input func(context.Context) []byte, abandon <-chan struct{}) (reply link.Reply, died bool) {
	interrupts := make(chan struct{}, 2)
	s.setInterrupts(interrupts)
	defer s.setInterrupts(nil)
	var readers sync.WaitGroup
	defer readers.Wait()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()

	worker.send(request)
	var graceOver <-chan time.Time
	presses, overdue, abandoned := 0, false, false
	for {
		select {
		case reply := <-worker.replies:
			reply.Abandoned = abandoned && presses == 0 && reply.Error != nil
			return reply, false
		case <-abandon:
			abandon, abandoned = nil, true
			worker.send(link.Request{Op: link.Abandon})
		case <-worker.ended:
			return link.Reply{Error: s.bury(worker, overdue && presses > 1)}, true
		case <-worker.wantsInput:
			readers.Go(func() { giveInput(ctx, worker, input) })
		case <-interrupts:
			if presses++; presses == 1 {
				cancel()
				worker.send(link.Request{Op: link.Interrupt})
				graceOver = time.After(stopGrace)
			}
		case <-graceOver:
			if overdue = true; presses == 1 {
				s.warn(stillRunning)
			}
		}
		if overdue && presses > 1 {
			worker.kill()
		}
	}
}

func giveInput(ctx context.Context, worker *process, input func(context.Context) []byte) {
	var data []byte
	if input != nil {
		data = input(ctx)
	}
	if ctx.Err() == nil {
		worker.send(link.Request{Op: link.Input, Data: data})
	}
}

// bury forgets a worker that has ended, and says why it did.
func (s *Supervisor) bury(worker *process, restarted bool) *link.Error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.worker = nil
	switch {
	case s.closed:
		return link.NewError(link.Interrupted, "the kernel is shutting down")
	case restarted:
		return link.NewError(link.Interrupted, "the cell would not stop, so the worker was restarted. "+lostState)
	}
	return worker.obituary()
}

func (s *Supervisor) setInterrupts(interrupts chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.interrupts = interrupts
}

func (s *Supervisor) setLingers(since time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lingers = since
}

func (s *Supervisor) setOutput(output func(link.Output)) (previous func(link.Output)) {
	s.outputMu.Lock()
	defer s.outputMu.Unlock()
	previous, s.output = s.output, output
	return previous
}

func (s *Supervisor) emit(output link.Output) {
	s.outputMu.Lock()
	defer s.outputMu.Unlock()
	if s.output != nil {
		s.output(output)
	}
}

func (s *Supervisor) warn(text string) {
	s.emit(link.Output{Kind: link.Stream, Name: link.Stderr, Text: text})
}
