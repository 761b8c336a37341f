// Package display shows values as rich output: in a notebook as HTML, images
// and tables, and in a plain Go program as text.
//
// A cell shows its last value by itself, and [Show] shows any other. [Render]
// says what each kind of value looks like. The types [HTML], [Markdown],
// [LaTeX], [SVG], [PNG], [JSON] and [Table] mark content as being of that kind.
package display

import (
	"crypto/rand"
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/seiche-go/seiche/assimilation"
)

// Output is one message to the front end.
type Output struct {
	Bundle
	// ID, unless it is empty, names the output so that it can be replaced.
	ID string
	// Update tells that the bundle replaces the earlier output with this ID.
	Update bool
	// Clear asks to erase the cell's output. There is then no bundle.
	Clear bool
	// Progress is set if the output is a progress bar.
	Progress *assimilation.Progress
}

var sink atomic.Pointer[func(Output)]

// SetSink sends all later output to send, which may be called from many
// goroutines at once. The kernel calls it. With a nil sink, the default,
// values go to standard output as text and finished bars to standard error.
func SetSink(send func(Output)) { sink.Store(&send) }

func emit(out Output) {
	if send := sink.Load(); send != nil && *send != nil {
		(*send)(out)
		return
	}
	text, _ := out.Data[mimeText].(string)
	switch {
	case out.Clear:
	case out.Progress == nil:
		fmt.Fprintln(os.Stdout, strings.TrimSuffix(text, "\n"))
	case out.Progress.Finished:
		fmt.Fprintln(os.Stderr, text)
	}
}

// Show shows each value in turn. For a value that cannot be shown it shows
// the reason.
func Show(values ...any) {
	for _, v := range values {
		bundle, _ := Render(v) // The bundle tells of the error.
		emit(Output{Bundle: bundle})
	}
}

// Clear erases the output of the running cell.
func Clear() { emit(Output{Clear: true}) }

// Slot is a place in the output whose content can be replaced. The zero value
// is ready, and takes its place at the first Show. It must not be copied.
type Slot struct {
	mu sync.Mutex
	id string
}

// Show shows v in place of what the slot held.
func (s *Slot) Show(v any) {
	bundle, _ := Render(v) // The bundle tells of the error.
	s.send(Output{Bundle: bundle})
}

func (s *Slot) send(out Output) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if out.Update = s.id != ""; !out.Update {
		s.id = rand.Text()
	}
	out.ID = s.id
	emit(out)
}
