package worker

import (
	"bytes"
	"context"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// probeEvery is how often a running cell is checked for waiting on input.
const probeEvery = 25 * time.Millisecond

// stdin makes os.Stdin a pipe, and asks for input when a cell waits on it.
//
// Compiled code such as fmt.Scan reads os.Stdin itself, so no read can be
// intercepted. But a reader holds the file's read lock while it waits, and a
// probe that wants the same lock is then held up.
type stdin struct {
	ask func()

	mu             sync.Mutex
	reader, writer *os.File // writer is nil once the input has ended
	asked          bool
	given          bool // since the last discard
	writing        atomic.Int32
}

func newStdin(ask func()) (*stdin, error) {
	s := &stdin{ask: ask}
	return s, s.reopen()
}

// reopen replaces a pipe whose input has ended.
func (s *stdin) reopen() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.asked = false; s.writer != nil {
		return nil
	}
	reader, writer, err := os.Pipe()
	if err == nil {
		s.reader, s.writer, os.Stdin = reader, writer, reader
	}
	return err
}

// give passes data to the reader, or ends the input if there is none.
func (s *stdin) give(data []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	writer := s.writer
	switch {
	case writer == nil:
	case len(data) == 0:
		writer.Close()
		s.writer = nil
	default:
		s.given = true
		s.writing.Add(1)
		go func() {
			defer s.writing.Add(-1)
			_, _ = writer.Write(data) // fails only if the cell closed os.Stdin
			s.setAsked(false)
		}()
	}
}

// discard drops the input that cells have left unread. It keeps the pipe if it
// can, as a cell may have made a bufio.Reader of it for later cells to use.
func (s *stdin) discard() {
	s.mu.Lock()
	reader, unread := s.reader, s.given && s.writer != nil
	s.given = false
	s.mu.Unlock()
	for unread {
		unread = s.writing.Load() > 0 // a long line goes in as room is made
		if drain(reader) != nil {
			s.give(nil)
			reader.Close()
			return
		}
		runtime.Gosched()
	}
}

func (s *stdin) setAsked(asked bool) (was bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	was, s.asked = s.asked, asked
	return was
}

// watch serves a cell until the function that it returns is called.
func (s *stdin) watch(ctx context.Context) (stop func(), err error) {
	if err := s.reopen(); err != nil {
		return nil, err
	}
	reader, done := s.reader, make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		var held <-chan struct{} // of the probe under way
		ticker := time.NewTicker(probeEvery)
		defer ticker.Stop()
		for {
			select {
			case <-done:
				return
			case <-held:
				held = nil
			case <-ticker.C:
				if held == nil {
					held = startProbe(reader)
				} else {
					s.serveReader(ctx)
				}
			}
		}
	})
	return func() {
		close(done)
		watcher.Wait()
		if ctx.Err() != nil && s.setAsked(false) {
			s.give(nil) // or the reader would take a later cell's input
		}
	}, nil
}

func (s *stdin) serveReader(ctx context.Context) {
	switch {
	case ctx.Err() != nil:
		s.give(nil)
	case s.setAsked(true):
	case readerWaits():
		s.ask()
	default:
		s.setAsked(false)
	}
}

func startProbe(file *os.File) <-chan struct{} {
	passed := make(chan struct{})
	go func() {
		defer close(passed)
		if conn, err := file.SyscallConn(); err == nil {
			_ = conn.Read(func(uintptr) bool { return true }) // an error also means that nobody waits
		}
	}()
	return passed
}

// readerWaits tells a probe that is held up from one that is merely slow, on a
// busy machine, by where the goroutines stand.
func readerWaits() bool {
	stacks := make([]byte, 1<<20)
	n := runtime.Stack(stacks, true)
	for stack := range bytes.SplitSeq(stacks[:n], []byte("\n\n")) {
		if bytes.Contains(stack, []byte("[semacquire")) && bytes.Contains(stack, []byte("worker.startProbe")) {
			return true
		}
	}
	return n == len(stacks)
}
