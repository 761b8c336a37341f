package supervisor

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"time"

	"github.com/seiche-go/seiche/kernel/internal/link"
)

// exitGrace is how long a worker has to end by itself at shutdown.
const exitGrace = 2 * time.Second

// process is one worker.
type process struct {
	cmd        *exec.Cmd
	requests   *os.File
	outbox     chan link.Request
	replies    chan link.Reply
	wantsInput chan struct{}
	exited     chan struct{} // closed when the process is gone
	ended      chan struct{} // closed when all its output is delivered, too
	crash      *crashFilter
	killOnce   sync.Once
}

func startProcess(emit func(link.Output)) (*process, error) {
	p := &process{
		outbox:     make(chan link.Request, 16),
		replies:    make(chan link.Reply, 1),
		wantsInput: make(chan struct{}, 1),
		exited:     make(chan struct{}),
		ended:      make(chan struct{}),
		crash:      &crashFilter{emit: emit},
	}
	if err := p.start(); err != nil {
		return nil, fmt.Errorf("starting the worker: %w", err)
	}
	go p.writeRequests()
	return p, nil
}

func (p *process) start() (err error) {
	path, err := executable()
	if err != nil {
		return err
	}
	streams, err := newCapture()
	if err != nil {
		return err
	}
	ends := link.Ends{Marker: link.NewMarker(), Stdout: streams.writers[0], Stderr: streams.writers[1]}
	var events *os.File
	defer func() {
		ends.Requests.Close()
		ends.Events.Close()
		if err != nil {
			p.requests.Close()
			events.Close()
			streams.close()
		}
	}()
	if ends.Requests, p.requests, err = os.Pipe(); err != nil {
		return err
	}
	if events, ends.Events, err = os.Pipe(); err != nil {
		return err
	}
	p.cmd = exec.Command(path, link.WorkerCommand)
	isolate(p.cmd)
	if err = ends.Bequeath(p.cmd); err != nil {
		return err
	}
	if err = p.cmd.Start(); err != nil {
		return err
	}
	go p.wait(ends)
	go p.readOutput(streams, events, ends.Marker)
	return nil
}

// executable returns a path that runs this program, even if its file has been
// deleted or replaced since it started.
func executable() (string, error) {
	const self = "/proc/self/exe"
	path, err := os.Executable()
	running, selfErr := os.Stat(self)
	if selfErr != nil {
		return path, err
	}
	if onDisk, err := os.Stat(path); err == nil && os.SameFile(running, onDisk) {
		return path, nil
	}
	return self, nil
}

// wait reaps the worker, and writes a last marker on its behalf. The end of
// the pipes is no use as a signal, since the worker's children may hold them.
func (p *process) wait(ends link.Ends) {
	_ = p.cmd.Wait() // the outcome is in ProcessState
	p.kill()
	close(p.exited)
	_, _ = ends.Stdout.Write(ends.Marker) // these fail only if the reader has finished
	_, _ = ends.Stderr.Write(ends.Marker)
}

func (p *process) readOutput(streams *capture, events *os.File, marker []byte) {
	decoder := json.NewDecoder(events)
	m := merger{marker: marker, text: p.crash.write, event: func() bool {
		var event link.Event
		if decoder.Decode(&event) != nil {
			return false
		}
		p.crash.release()
		p.dispatch(event)
		return true
	}}
	streams.read(m.feed)
	p.kill()
	<-p.exited
	streams.close()
	events.Close()
	p.requests.Close()
	close(p.ended)
}

func (p *process) dispatch(event link.Event) {
	switch {
	case event.Output != nil:
		p.crash.emit(*event.Output)
	case event.WantsInput:
		select {
		case p.wantsInput <- struct{}{}:
		default:
		}
	case event.Reply != nil:
		select {
		case <-p.wantsInput: // nobody waits for it any more
		default:
		}
		p.replies <- *event.Reply
	}
}

// send queues a request, so that a worker that is not reading can still be killed.
func (p *process) send(request link.Request) {
	select {
	case p.outbox <- request:
	case <-p.exited:
	}
}

func (p *process) writeRequests() {
	encoder := json.NewEncoder(p.requests)
	for {
		select {
		case request := <-p.outbox:
			_ = encoder.Encode(request) // if it fails the worker is dying, which wait reports
		case <-p.exited:
			return
		}
	}
}

func (p *process) kill() {
	p.killOnce.Do(func() { killWithChildren(p.cmd.Process) })
}

// stop closes the link, at which the worker stops its cell and exits.
func (p *process) stop() {
	p.requests.Close()
	select {
	case <-p.exited:
	case <-time.After(exitGrace):
		p.kill()
		<-p.exited
	}
}

func (p *process) hasExited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}
