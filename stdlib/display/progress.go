package display

import (
	"context"
	"sync"
	"time"

	"github.com/seiche-go/seiche/assimilation"
)

const (
	// patience is how long a call runs before it gets a bar.
	patience = 400 * time.Millisecond
	// redrawEvery is the shortest time between two drawings of one bar.
	redrawEvery = 250 * time.Millisecond
)

// WithProgress returns a context under which long calls show progress bars,
// with the time left and, where the truth is known, the error so far. A call
// that ends within 0.4 s shows nothing, and a finished bar becomes one line.
// Bars still open when ctx ends are marked as stopped. In a cell, ctx already
// shows progress.
func WithProgress(ctx context.Context) context.Context {
	b := &board{ctx: ctx, meters: map[string]*meter{}}
	return assimilation.WithProgress(ctx, b.report)
}

// board holds the bars of one context by their labels.
type board struct {
	ctx    context.Context
	mu     sync.Mutex
	meters map[string]*meter
}

func (b *board) report(p assimilation.Progress) {
	b.mu.Lock()
	m := b.meters[p.Label]
	if m == nil {
		m = startMeter(b.ctx, p.Label)
		b.meters[p.Label] = m
	}
	if p.Finished {
		delete(b.meters, p.Label)
	}
	b.mu.Unlock()
	m.report(p)
}

// meter is the bar of one call. A report only stores its values: a timer
// draws them, so the call never waits for anything but the last line.
type meter struct {
	start   time.Time
	unwatch func() bool

	mu      sync.Mutex
	latest  assimilation.Progress
	timer   *time.Timer // nil unless a drawing is due
	drawing sync.Mutex  // held while drawing, to keep the outputs in order
	shown   bool        // guarded by drawing
	slot    Slot
}

func startMeter(ctx context.Context, label string) *meter {
	m := &meter{start: time.Now(), latest: assimilation.Progress{Label: label}}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.timer = time.AfterFunc(patience, m.redraw)
	m.unwatch = context.AfterFunc(ctx, func() { m.report(assimilation.Progress{Finished: true}) })
	return m
}

func (m *meter) report(p assimilation.Progress) {
	m.mu.Lock()
	if m.latest.Finished {
		m.mu.Unlock()
		return
	}
	if p.Fraction > m.latest.Fraction {
		m.latest.Fraction = min(p.Fraction, 1)
	}
	if p.Errors != nil {
		m.latest.Times, m.latest.Errors = p.Times, p.Errors
	}
	m.latest.Finished = p.Finished
	if m.timer == nil && !p.Finished {
		m.timer = time.AfterFunc(redrawEvery, m.redraw)
	}
	last := m.latest
	m.mu.Unlock()
	if p.Finished {
		m.unwatch()
		m.drawing.Lock()
		defer m.drawing.Unlock()
		if m.shown || time.Since(m.start) >= patience {
			m.draw(last)
		}
	}
}

func (m *meter) redraw() {
	m.drawing.Lock()
	defer m.drawing.Unlock()
	m.mu.Lock()
	p := m.latest
	m.timer = nil
	m.mu.Unlock()
	if !p.Finished {
		m.draw(p)
	}
}

func (m *meter) draw(p assimilation.Progress) {
	m.shown = true
	m.slot.send(Output{Bundle: progressBundle(p, time.Since(m.start)), Progress: &p})
}

// Bar is a progress bar for a loop of your own. It is safe to use from many
// goroutines at once.
type Bar struct {
	ctx   context.Context
	label string
	total int

	mu       sync.Mutex
	done     int
	finished bool
}

// NewBar starts a bar for total steps. It reports to ctx as any long call
// does, so outside a cell ctx must come from [WithProgress].
func NewBar(ctx context.Context, label string, total int) *Bar {
	b := &Bar{ctx: ctx, label: label, total: total}
	b.Add(0)
	return b
}

// Add counts n more steps as done. The bar finishes when all are.
func (b *Bar) Add(n int) { b.advance(n, false) }

// Close ends the bar of a loop that was left early, and otherwise does nothing.
func (b *Bar) Close() { b.advance(0, true) }

func (b *Bar) advance(n int, last bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.finished {
		return
	}
	b.done += n
	b.finished = last || b.done >= b.total
	p := assimilation.Progress{Label: b.label, Fraction: 1, Finished: b.finished}
	if b.done < b.total {
		p.Fraction = float64(max(b.done, 0)) / float64(max(b.total, 1))
	}
	assimilation.ReportProgress(b.ctx, p)
}
