package supervisor

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/seiche-go/seiche/kernel/internal/link"
)

const workerDied = "WorkerDied"

const (
	// crashSilence is how long text that looks like a crash is held back. If
	// the worker is still alive by then, it was ordinary output.
	crashSilence = 5 * time.Second
	maxCrashText = 16 << 20
)

var crashStart = regexp.MustCompile(`(?m)^(fatal error: |panic: |runtime: goroutine stack exceeds |runtime: out of memory|unexpected fault address |SIG[A-Z]+: )`)

// crashFilter keeps the Go runtime's last words out of the notebook: they are
// hundreds of lines about the interpreter's own stack. Only their cause is told.
type crashFilter struct {
	emit func(link.Output)

	mu    sync.Mutex
	held  strings.Builder
	timer *time.Timer
}

func (f *crashFilter) write(name, text string) {
	if name != link.Stderr {
		f.release()
		f.pass(name, text)
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.held.Len() == 0 {
		at := crashStart.FindStringIndex(text)
		if at == nil {
			f.pass(name, text)
			return
		}
		f.pass(name, text[:at[0]])
		text, f.timer = text[at[0]:], time.AfterFunc(crashSilence, f.release)
	}
	if f.held.WriteString(text); f.held.Len() > maxCrashText {
		f.pass(name, f.take())
	}
}

func (f *crashFilter) pass(name, text string) {
	if text != "" {
		f.emit(link.Output{Kind: link.Stream, Name: name, Text: text})
	}
}

// release passes on what was held back.
func (f *crashFilter) release() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.pass(link.Stderr, f.take())
}

func (f *crashFilter) take() string {
	if f.timer != nil {
		f.timer.Stop()
	}
	text := f.held.String()
	f.held.Reset()
	return text
}

// obituary says why a worker that has ended did so.
func (p *process) obituary() *link.Error {
	p.crash.mu.Lock()
	report := p.crash.take()
	p.crash.mu.Unlock()
	state := p.cmd.ProcessState
	var cause string
	switch {
	case strings.Contains(report, "fatal error: stack overflow"):
		cause = "the stack overflowed, most likely from endless recursion"
	case strings.Contains(report, "fatal error: concurrent map"):
		cause = fmt.Sprintf("goroutines used a map without a lock (%s)", firstParagraph(report))
	case report != "":
		cause = fmt.Sprintf("the worker crashed (%s)", firstParagraph(report))
	case state.Exited():
		cause = fmt.Sprintf("the worker exited with status %d, as after os.Exit(%[1]d)", state.ExitCode())
	case strings.Contains(state.String(), "killed"):
		cause = "the worker was killed, perhaps by the system for want of memory"
	default:
		cause = fmt.Sprintf("the worker was ended (%v)", state)
	}
	return link.NewError(workerDied, cause+". "+lostState)
}

func firstParagraph(report string) string {
	paragraph, _, _ := strings.Cut(report, "\n\n")
	return strings.Join(strings.Fields(paragraph[:min(len(paragraph), 1000)]), " ")
}
