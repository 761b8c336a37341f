package server

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/seiche-go/seiche/kernel/internal/link"
)

// The limits on what is kept for %output. The oldest cells go first.
const (
	maxRecalledCells = 100
	maxRecalledBytes = 64 << 20
)

// transcript is what one cell has shown, with each display in its last state.
type transcript struct {
	heading string
	outputs []link.Output
	size    int
	cut     bool
}

// recall keeps the output of the latest cells, which a front end loses if it is
// reloaded while they run.
type recall struct {
	mu    sync.Mutex // goroutines show output after their cell has ended
	cells []*transcript
}

// begin returns the function that records a cell's output.
func (r *recall) begin(count int, code string) (record func(link.Output)) {
	first, _, _ := strings.Cut(strings.TrimSpace(code), "\n")
	t := &transcript{heading: fmt.Sprintf("In [%d]: %.80s\n", count, first)}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.cells = append(r.cells, t); len(r.cells) > maxRecalledCells+1 {
		r.cells = slices.Delete(r.cells, 0, 1)
	}
	return func(output link.Output) {
		r.mu.Lock()
		defer r.mu.Unlock()
		t.add(output)
		total := 0
		for i, kept := range slices.Backward(r.cells) {
			if total += kept.size; total > maxRecalledBytes {
				r.cells = slices.Delete(r.cells, 0, i+1)
				return
			}
		}
	}
}

func (t *transcript) add(output link.Output) {
	switch output.Kind {
	case link.Clear:
		t.outputs, t.size, t.cut = nil, 0, false
	case link.Update:
		for i, old := range t.outputs {
			if old.ID == output.ID && t.grow(sizeOf(output)-sizeOf(old)) {
				t.outputs[i].Bundle = output.Bundle
			}
		}
	default:
		if t.grow(sizeOf(output)) {
			t.outputs = append(t.outputs, output)
		}
	}
}

func (t *transcript) grow(bytes int) bool {
	if t.size+bytes > maxRecalledBytes {
		t.cut = true
		return false
	}
	t.size += bytes
	return true
}

func sizeOf(output link.Output) int {
	size := len(output.Text)
	for _, data := range output.Bundle.Data {
		size += len(data)
	}
	return size
}

// last returns the output of the n cells before the running one. That cell is
// itself forgotten, so that to run it again gives the same.
func (r *recall) last(n int) (outputs []link.Output) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cells = r.cells[:max(0, len(r.cells)-1)]
	if len(r.cells) == 0 {
		return []link.Output{text(link.Stdout, "No cell's output is kept.\n")}
	}
	for _, t := range r.cells[max(0, len(r.cells)-n):] {
		outputs = append(outputs, text(link.Stdout, t.heading))
		for _, output := range t.outputs {
			if output.ID = ""; output.Kind == link.Result {
				output.Kind = link.Display
			}
			outputs = append(outputs, output)
		}
		if t.cut {
			outputs = append(outputs, text(link.Stderr, fmt.Sprintf("Only %d MiB of this cell's output were kept.\n", maxRecalledBytes>>20)))
		}
		if end := outputs[len(outputs)-1]; end.Kind == link.Stream && !strings.HasSuffix(end.Text, "\n") {
			outputs = append(outputs, text(end.Name, "\n"))
		}
	}
	return outputs
}

func text(stream, content string) link.Output {
	return link.Output{Kind: link.Stream, Name: stream, Text: content}
}
