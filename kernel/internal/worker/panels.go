package worker

import (
	"context"
	"crypto/rand"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/seiche-go/seiche/internal/controls"
	"github.com/seiche-go/seiche/kernel/internal/link"
)

// A panel is a function that has controls bound to it.
type panel struct {
	call controls.Func
	// turn is full while a call is under way. One that was stopped in compiled
	// code may go on for a while, and must not write to what the next one reads.
	turn chan struct{}
}

// panels holds the functions of the controls that are on show.
type panels struct {
	mu      sync.Mutex
	byID    map[string]*panel
	inCell  bool
	opening string // the panel whose first call is under way, if any
}

// duringCell lets a cell make panels until end is called, and forgets all but
// the live ones.
func (p *panels) duringCell(live []string) (end func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.byID, func(id string, _ *panel) bool { return !slices.Contains(live, id) })
	p.inCell = true
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.inCell, p.opening = false, ""
	}
}

func (p *panels) open(call controls.Func) (id string, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.inCell || p.opening != "" {
		return "", errors.New("widget: controls can be made only by a running cell, and not while the function of other controls runs")
	}
	p.opening = rand.Text()
	p.byID[p.opening] = &panel{call: call, turn: make(chan struct{}, 1)}
	return p.opening, nil
}

func (p *panels) opened(id string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.opening == id {
		p.opening = ""
	}
}

func (p *panels) find(id string) *panel {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.byID[id]
}

func (p *panels) reset() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.byID = map[string]*panel{}
}

// interact is the host of package widget. It runs within a cell.
func (w *worker) interact(ctx context.Context, set controls.Set, call controls.Func) error {
	id, err := w.panels.open(call)
	if err != nil {
		return err
	}
	w.send(link.Event{Output: &link.Output{Kind: link.Display, Bundle: link.TextBundle(set.String()), ID: id, Controls: set}})
	end := link.Output{Kind: link.Undrawn, ID: id}
	defer func() { // also when call panics
		w.send(link.Event{Output: &end})
		w.panels.opened(id)
	}()
	if err = w.draw(ctx, call, set.Values()); err == nil {
		end.Kind = link.Drawn
	}
	return err
}

// draw calls a panel's function, and shows its results.
func (w *worker) draw(ctx context.Context, call controls.Func, values []float64) error {
	results, err := call(ctx, values)
	if err != nil {
		return err
	}
	bundles, err := renderEach(results)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	for _, bundle := range bundles {
		w.send(link.Event{Output: &link.Output{Kind: link.Display, Bundle: bundle}})
	}
	return err
}
