// Package display shows values as rich output: in a notebook as HTML, images
// and tables, and in a plain Go program as text.
//
// A cell shows its last value by itself, and [Show] shows any other. [Render]
// says what each kind of value looks like. The types [HTML], [Markdown],
// [LaTeX], [SVG], [PNG], [JSON] and [Table] mark content as being of that kind.
package display

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync/atomic"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/stdlib/internal/running"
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
	ctx := running.Context()
	for _, v := range values {
		bundle, ok := renderUnlessStopped(ctx, v)
		if !ok {
			return
		}
		emit(Output{Bundle: bundle})
	}
}

// renderUnlessStopped reports false if the stop button cut the drawing short.
func renderUnlessStopped(ctx context.Context, v any) (Bundle, bool) {
	bundle, err := Render(v) // The bundle tells of the error.
	return bundle, err == nil || ctx.Err() == nil
}
