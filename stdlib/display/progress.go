package display

import (
	"context"
	"math/rand/v2"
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
func WithProgress(ctx context.Context) context.Context { return newBoard(ctx).attach() }

// board holds the bars of one context.
type board struct {
	ctx    context.Context
	mu     sync.Mutex
	meters map[call]*meter
}

type call struct {
	label string
	id    uint64
}

func newBoard(ctx context.Context) *board { return &board{ctx: ctx, meters: map[call]*meter{}} }

func (b *board) attach() context.Context { return assimilation.WithProgress(b.ctx, b.report) }

func (b *board) report(p assimilation.Progress) {
	for _, warning := range p.Warnings {
		new(Slot).send(Output{Bundle: warningBundle(p.Label, warning), Progress: &p}, false)
	}
	key := call{p.Label, p.ID}
	b.mu.Lock()
	m := b.meters[key]
	if m == nil {
		m = startMeter(b, key)
		b.meters[key] = m
	}
	if p.Finished {
		delete(b.meters, key)
	}
	b.mu.Unlock()
	m.report(p)
}

// moving has as its keys the meters that are neither finished nor at rest.
var moving sync.Map

// meter is the bar of one call. A report only stores its values: a timer
// draws them, so the call never waits for anything but the last line.
type meter struct {
	board   *board
	start   time.Time
	unwatch func() bool

	mu      sync.Mutex
	latest  assimilation.Progress
	timer   *time.Timer // nil unless a drawing is due
	drawing sync.Mutex  // held while drawing, to keep the outputs in order
	shown   bool        // guarded by drawing
	stopped bool        // whether a line says so already; guarded by drawing
	slot    Slot
}

func startMeter(b *board, c call) *meter {
	m := &meter{board: b, start: time.Now(), latest: assimilation.Progress{Label: c.label, ID: c.id}}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.unwatch = context.AfterFunc(b.ctx, func() { m.report(assimilation.Progress{Finished: true}) })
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
		m.timer = time.AfterFunc(max(redrawEvery, patience-time.Since(m.start)), m.redraw)
		moving.Store(m, nil)
	}
	m.mu.Unlock()
	if p.Finished {
		m.unwatch()
		m.rest(true)
	}
}

// rest turns the bar into a line that promises no time left. Unless the call
// has finished, a later report brings the bar back: a goroutine can outlive its cell.
func (m *meter) rest(stopped bool) {
	m.drawing.Lock()
	defer m.drawing.Unlock()
	m.mu.Lock()
	p := m.latest
	if m.timer != nil {
		m.timer.Stop()
		m.timer = nil
	}
	moving.Delete(m)
	m.mu.Unlock()
	if elapsed := time.Since(m.start); (m.shown || elapsed >= patience) && (!m.stopped || p.Fraction >= 1) {
		m.stopped, p.Finished = stopped || p.Finished, true
		m.draw(p, lineBundle(p, elapsed, m.stopped))
	}
}

func (m *meter) redraw() {
	m.drawing.Lock()
	defer m.drawing.Unlock()
	m.mu.Lock()
	p, due := m.latest, m.timer != nil
	m.timer = nil
	m.mu.Unlock()
	if due && !p.Finished {
		m.stopped = false
		m.draw(p, barBundle(p, time.Since(m.start)))
	}
}

func (m *meter) draw(p assimilation.Progress, bundle Bundle) {
	m.shown = true
	m.slot.send(Output{Bundle: bundle, Progress: &p}, false)
}

// Bar is a progress bar for a loop of your own. It is safe to use from many
// goroutines at once.
type Bar struct {
	ctx   context.Context
	label string
	id    uint64
	total int

	mu       sync.Mutex
	done     int
	finished bool
}

// NewBar starts a bar for total steps. It reports to ctx as any long call
// does, so outside a cell ctx must come from [WithProgress].
func NewBar(ctx context.Context, label string, total int) *Bar {
	b := &Bar{ctx: ctx, label: label, id: rand.Uint64(), total: total}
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
	p := assimilation.Progress{Label: b.label, ID: b.id, Fraction: 1, Finished: b.finished}
	if b.done < b.total {
		p.Fraction = float64(max(b.done, 0)) / float64(max(b.total, 1))
	}
	assimilation.ReportProgress(b.ctx, p)
}
