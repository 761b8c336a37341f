package runner

import (
	"strings"
	"testing"

	"github.com/seiche-go/seiche/kernel/internal/link"
)

func TestProgressIsRedrawnOnlyOnATerminal(t *testing.T) {
	bar := func(text string, fraction float64) link.Output {
		progress := &link.Progress{Fraction: fraction, Finished: fraction == 1}
		return link.Output{Kind: link.Update, ID: "bar", Bundle: link.TextBundle(text), Progress: progress}
	}
	const half, erase = "\r[##########----------] run: 50%, 3 \x1b[K", "\r\x1b[K"
	for width, want := range map[int]string{
		0:  "text\nrun: done\n",
		36: half + erase + "text\n" + half + erase + "run: done\n",
	} {
		var screen strings.Builder
		c := newConsole(&screen, &screen)
		c.width = func() int { return width }
		c.show(bar("run: 50%, 3 s left", 0.5))
		c.show(link.Output{Kind: link.Stream, Name: link.Stdout, Text: "text\n"})
		c.show(bar("run: done", 1))
		c.endCell(nil)
		if screen.String() != want {
			t.Errorf("width %d: %q, want %q", width, screen.String(), want)
		}
	}
}
