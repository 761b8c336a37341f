package display

import (
	"context"
	"crypto/rand"
	"sync"

	"github.com/seiche-go/seiche/stdlib/internal/running"
)

// area is the output area that is being written to. Its lock is held while an
// output that depends on it is sent.
var area struct {
	sync.Mutex
	cell    int  // counts the cells begun
	clears  int  // counts the calls of Clear
	running bool // whether that cell has yet to end
}

// BeginCell tells that output goes to a new cell, and returns that cell's
// context, which shows progress. When ctx ends, so does any drawing. The kernel
// calls it, and calls end before it replies.
func BeginCell(ctx context.Context) (_ context.Context, end func(failed bool)) {
	area.Lock()
	defer area.Unlock()
	area.cell++
	area.running = true
	bars, leave := newBoard(ctx), running.Begin(ctx)
	return bars.attach(), func(failed bool) {
		leave()
		area.Lock()
		area.running = false
		area.Unlock()
		for m := range moving.Range {
			m := m.(*meter)
			m.rest(failed && m.board == bars)
		}
	}
}

// Clear erases the output of the running cell.
func Clear() {
	area.Lock()
	defer area.Unlock()
	area.clears++
	emit(Output{Clear: true})
}

// Slot is a place in the output whose content can be replaced. The zero value
// is ready, and takes its place at the first Show. It takes a further place at
// its first Show in each later run of a cell, and after [Clear]. It must not
// be copied.
type Slot struct {
	_ sync.Mutex // makes go vet report a copy

	// These are guarded by the lock of area, and tell where the slot was last placed.
	id           string
	cell, clears int
}

// Show shows v in place of what the slot held.
func (s *Slot) Show(v any) {
	if bundle, ok := renderUnlessStopped(running.Context(), v); ok {
		s.send(Output{Bundle: bundle}, true)
	}
}

// send replaces the slot's content. A front end does not tell which outputs it
// has erased, so only a slot that follows the running cell is sure to be seen.
func (s *Slot) send(out Output, follow bool) {
	area.Lock()
	defer area.Unlock()
	switch here := s.cell == area.cell; {
	case s.id == "", here && s.clears != area.clears:
		s.id = rand.Text()
	case here, !follow, !area.running:
		out.Update = true
	}
	if !out.Update {
		s.cell, s.clears = area.cell, area.clears
	}
	out.ID = s.id
	emit(out)
}
