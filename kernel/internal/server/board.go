package server

import (
	"encoding/json"
	"maps"
	"slices"
	"sync"

	"github.com/seiche-go/seiche/internal/controls"
	"github.com/seiche-go/seiche/kernel/internal/wire"
)

// maxPanels bounds the panels on show. The oldest is closed first.
const maxPanels = 100

// A panel is a set of controls, a line that tells what their function is doing,
// and what it last showed. The worker holds the function under the same id.
type panel struct {
	id       string
	cellID   string // of the cell that made it, if the front end told
	controls controls.Set
	models   []*model

	root, status, output *model
	// blank shows nothing. It hides what is meant for a front end with no widgets.
	blank *model
}

// A move is a panel whose function is due to be called.
type move struct {
	panel  *panel
	parent json.RawMessage
	// urgent tells that it is not to wait for the call in progress.
	urgent bool
}

// board holds the panels. It is in the supervisor's process, so a page that is
// reloaded gets their state even if the worker is busy with them, or gone.
type board struct {
	channels *wire.Channels

	mu     sync.Mutex // guards the state of the panels and models too
	panels []*panel
	models map[string]*model
	due    []move // at most one for each panel
}

func newBoard(channels *wire.Channels) *board {
	return &board{channels: channels, models: map[string]*model{}}
}

// open tells the front ends of a new panel.
func (b *board) open(parent json.RawMessage, id, cellID string, set controls.Set) *panel {
	p := &panel{id: id, cellID: cellID, controls: set}
	p.build()
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.panels) == maxPanels {
		b.remove(parent, b.panels[0])
	}
	b.panels = append(b.panels, p)
	for _, m := range p.models {
		b.models[m.id] = m
		b.channels.PublishWith(parent, "comm_open", json.RawMessage(widgetProtocol), object{
			"comm_id": m.id, "target_name": widgetTarget, "data": object{"state": m.state, "buffer_paths": []any{}},
		})
	}
	return p
}

func (b *board) close(parent json.RawMessage, p *panel) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.remove(parent, p)
}

// remove is close for a caller that holds the lock.
func (b *board) remove(parent json.RawMessage, p *panel) {
	b.panels = slices.DeleteFunc(b.panels, func(other *panel) bool { return other == p })
	b.unqueue(p)
	for _, m := range slices.Backward(p.models) {
		if b.models[m.id] != nil {
			delete(b.models, m.id)
			b.closeComm(parent, m.id)
		}
	}
}

// closeReplaced closes the panels of the cell that a request runs again, and of
// cells that were deleted. It returns the cell's id, which JupyterLab sends.
func (b *board) closeReplaced(request wire.Message) (cellID string) {
	var metadata struct {
		CellID  string   `json:"cellId"`
		Deleted []string `json:"deletedCells"`
	}
	_ = json.Unmarshal(request.Metadata, &metadata) // a front end may put anything here
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, p := range slices.Clone(b.panels) {
		if p.cellID != "" && (p.cellID == metadata.CellID || slices.Contains(metadata.Deleted, p.cellID)) {
			b.remove(request.Header, p)
		}
	}
	return metadata.CellID
}

func (b *board) panelIDs() (ids []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, p := range b.panels {
		ids = append(ids, p.id)
	}
	return ids
}

// set changes part of a model's state, here and in the front ends.
func (b *board) set(parent json.RawMessage, m *model, state object) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.update(parent, m, "update", state)
}

func (b *board) setStatus(parent json.RawMessage, p *panel, html string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if p.status.state["value"] != html {
		b.update(parent, p.status, "update", object{"value": html})
	}
}

// update is set for a caller that holds the lock.
func (b *board) update(parent json.RawMessage, m *model, method string, state object) {
	if b.models[m.id] != nil {
		maps.Copy(m.state, state)
		b.send(parent, m.id, object{"method": method, "state": state})
	}
}

// pause stops every Play.
func (b *board) pause() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, m := range b.models {
		if m.state["playing"] == true {
			b.update(nil, m, "update", object{"playing": false})
		}
	}
}

// enqueue makes a panel due: first if that is urgent, and else in its turn. The
// caller holds the lock.
func (b *board) enqueue(next move) {
	switch queued := slices.ContainsFunc(b.due, func(m move) bool { return m.panel == next.panel }); {
	case next.urgent:
		b.unqueue(next.panel)
		b.due = slices.Insert(b.due, 0, next)
	case !queued && slices.Contains(b.panels, next.panel):
		b.due = append(b.due, next)
	}
}

func (b *board) unqueue(p *panel) {
	b.due = slices.DeleteFunc(b.due, func(m move) bool { return m.panel == p })
}

// postpone puts back a move whose call was abandoned.
func (b *board) postpone(m move) {
	b.mu.Lock()
	defer b.mu.Unlock()
	m.urgent = false
	b.enqueue(m)
}

// dismiss forgets that a panel is due.
func (b *board) dismiss(p *panel) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.unqueue(p)
}

// waiting returns the moves that are due, in their order.
func (b *board) waiting() []move {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.due)
}

// next takes the first move that is due, with the values of its controls.
func (b *board) next() (m move, values []float64, ok bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.due) == 0 {
		return move{}, nil, false
	}
	m = b.due[0]
	b.unqueue(m.panel)
	return m, m.panel.controls.Values(), true
}
