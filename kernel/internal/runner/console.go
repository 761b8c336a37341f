package runner

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/seiche-go/seiche/kernel/internal/link"
)

const (
	// logEvery is how often a log, where no line can be redrawn, tells of progress.
	logEvery = 30 * time.Second
	barWidth = 20
)

// console prints the text of outputs. On a terminal the last line shows the
// progress of the oldest open bar, which is the outermost.
type console struct {
	stdout, stderr io.Writer
	width          func() int // of the terminal; 0 if stderr is none

	mu      sync.Mutex
	open    []link.Output // displays that may yet be updated, at their latest
	drawn   bool          // the last line is a bar
	midLine bool          // the last line is unfinished text
	logged  time.Time
}

func newConsole(stdout, stderr io.Writer) *console {
	return &console{stdout: stdout, stderr: stderr, logged: time.Now(), width: func() int {
		file, ok := stderr.(*os.File)
		if !ok || os.Getenv("TERM") == "dumb" || !term.IsTerminal(int(file.Fd())) {
			return 0
		}
		if width, _, _ := term.GetSize(int(file.Fd())); width > 1 {
			return width
		}
		return 80
	}}
}

func (c *console) show(output link.Output) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case output.Kind == link.Clear:
	case output.Kind == link.Stream && output.Name == link.Stderr:
		c.write(c.stderr, output.Text)
	case output.Kind == link.Stream:
		c.write(c.stdout, output.Text)
	case output.ID == "":
		c.print(output)
	default:
		c.track(output)
	}
	c.drawBar()
}

// track holds back a display that can be updated, to print only its last state.
func (c *console) track(output link.Output) {
	at := slices.IndexFunc(c.open, func(o link.Output) bool { return o.ID == output.ID })
	if at < 0 {
		at, c.open = len(c.open), append(c.open, output)
	}
	c.open[at] = output
	if output.Progress != nil && output.Progress.Finished {
		c.open = slices.Delete(c.open, at, at+1)
		c.print(output)
	}
}

func (c *console) endCell(failure *link.Error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, output := range c.open {
		c.print(output)
	}
	c.open = nil
	if failure != nil {
		c.endLine()
		c.write(c.stderr, strings.Join(failure.Traceback, "\n")+"\n")
	}
}

func (c *console) print(output link.Output) {
	text, _ := output.Bundle.Text("text/plain")
	w := c.stdout
	if output.Progress != nil {
		w = c.stderr
	}
	c.endLine()
	c.write(w, strings.TrimSuffix(text, "\n")+"\n")
}

// endLine keeps what follows off a line that a cell left unfinished.
func (c *console) endLine() {
	if c.midLine {
		c.write(c.stdout, "\n")
	}
}

func (c *console) write(w io.Writer, text string) {
	if c.drawn {
		fmt.Fprint(c.stderr, "\r\x1b[K")
	}
	fmt.Fprint(w, text)
	c.drawn = false
	if w == c.stdout {
		c.midLine = !strings.HasSuffix(text, "\n")
	}
}

func (c *console) drawBar() {
	at := slices.IndexFunc(c.open, func(o link.Output) bool { return o.Progress != nil })
	if at < 0 {
		c.logged = time.Now()
		return
	}
	text, _ := c.open[at].Bundle.Text("text/plain")
	switch width := c.width(); {
	case c.midLine:
	case width > 0:
		filled := int(barWidth * c.open[at].Progress.Fraction)
		line := []rune("[" + strings.Repeat("#", filled) + strings.Repeat("-", barWidth-filled) + "] " + text)
		fmt.Fprint(c.stderr, "\r", string(line[:min(len(line), width-1)]), "\x1b[K")
		c.drawn = true
	case time.Since(c.logged) >= logEvery:
		fmt.Fprintln(c.stderr, text)
		c.logged = time.Now()
	}
}
