package server

import (
	"encoding/json"
	"fmt"
	"html"
	"maps"
	"sync"
	"time"

	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/kernel/internal/supervisor"
)

const (
	// drawingInterval is how often a call that takes long shows how far it is.
	drawingInterval = 300 * time.Millisecond
	// maxLiveOutput is the most that is shown before the call ends, since each
	// showing sends all of it again.
	maxLiveOutput = 2 << 20
)

// What the line under a panel's controls says while its output is out of date.
const (
	statusRunning = "Running…"
	statusWaiting = "Waiting…"
)

// A drawing gathers what one call of a panel's function shows. The last call's
// output stays until there is some to replace it, so a figure does not flicker.
type drawing struct {
	board   *board
	panel   *panel
	parent  json.RawMessage
	batcher *supervisor.Batcher

	mu      sync.Mutex
	shown   transcript
	changed bool
	status  string
	timer   *time.Timer // nil once the call has ended
}

func (b *board) startDrawing(parent json.RawMessage, p *panel) *drawing {
	d := &drawing{board: b, panel: p, parent: parent, status: statusRunning}
	d.batcher = supervisor.NewBatcher(func(output link.Output) {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.shown.add(output)
		d.changed = true
	})
	d.mu.Lock()
	defer d.mu.Unlock()
	d.timer = time.AfterFunc(drawingInterval, d.tick)
	return d
}

// add takes the call's next output. The latest progress bar is the status.
func (d *drawing) add(output link.Output) {
	if output.Progress == nil {
		d.batcher.Add(output)
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.status = statusRunning; !output.Progress.Finished {
		plain, _ := output.Bundle.Text("text/plain")
		d.status = fmt.Sprintf(`<progress max="1" value="%.3f" style="vertical-align:middle"></progress> %s`, output.Progress.Fraction, html.EscapeString(plain))
	}
}

func (d *drawing) tick() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.timer == nil {
		return
	}
	d.board.setStatus(d.parent, d.panel, d.status)
	if d.changed && d.shown.size <= maxLiveOutput {
		d.show(d.shown.outputs, nil)
	}
	d.changed = false
	d.timer.Reset(drawingInterval)
}

// stop returns all that the call has shown.
func (d *drawing) stop() []link.Output {
	d.batcher.Finish()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.timer.Stop()
	d.timer = nil
	if d.shown.cut {
		return append(d.shown.outputs, text(link.Stderr, fmt.Sprintf("Controls show at most %d MiB of output. The rest was left out.\n", maxRecalledBytes>>20)))
	}
	return d.shown.outputs
}

// show puts outputs in the panel, in the form that a notebook stores.
func (d *drawing) show(outputs []link.Output, failure *link.Error) {
	stored := []object{}
	for _, output := range outputs {
		output.ID = ""
		content := outputContent(output, 0)
		content["output_type"] = output.Kind
		stored = append(stored, content)
	}
	if failure != nil {
		stored = append(stored, object{"output_type": "error", "ename": failure.Name, "evalue": failure.Message, "traceback": failure.Traceback})
	}
	d.board.set(d.parent, d.panel.output, object{"outputs": stored})
}

// finish shows the call's output, and its error if it has one.
func (d *drawing) finish(failure *link.Error) []link.Output {
	outputs := d.stop()
	d.show(outputs, failure)
	d.board.setStatus(d.parent, d.panel, "")
	return outputs
}

// cellPanels stands between a cell and its output, and takes into a panel what
// the first call of its function shows.
type cellPanels struct {
	board  *board
	parent json.RawMessage
	cellID string
	show   func(link.Output)

	mu    sync.Mutex
	first *drawing
	own   map[string]bool // the ids of its displays
}

func (c *cellPanels) add(output link.Output) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case output.Controls != nil:
		c.endFirst(false)
		p := c.board.open(c.parent, output.ID, c.cellID, output.Controls)
		c.first, c.own = c.board.startDrawing(c.parent, p), map[string]bool{}
		c.show(withView(output, p.root))
	case output.Kind == link.Drawn, output.Kind == link.Undrawn:
		if c.first != nil && c.first.panel.id == output.ID {
			c.endFirst(output.Kind == link.Drawn)
		}
	case c.first == nil, output.Kind == link.Update && !c.own[output.ID]:
		c.show(output)
	default:
		c.own[output.ID] = true
		c.first.add(output)
	}
}

// finish is for the end of the cell, which may have left a first call behind.
func (c *cellPanels) finish() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.endFirst(false)
}

// endFirst gives the cell a copy of the first call's output, for whoever reads
// the notebook without widgets. If the call failed, that is all that is left.
func (c *cellPanels) endFirst(succeeded bool) {
	d := c.first
	if c.first = nil; d == nil {
		return
	}
	if succeeded {
		for _, output := range d.finish(nil) {
			c.show(withView(output, d.panel.blank))
		}
		return
	}
	outputs := d.stop()
	c.board.close(c.parent, d.panel)
	for _, output := range outputs {
		c.show(output)
	}
}

// withView returns a display that is the model where widgets are drawn, and
// the output everywhere else.
func withView(output link.Output, m *model) link.Output {
	bundle := output.Bundle
	if output.Kind == link.Stream {
		bundle = link.TextBundle(output.Text)
	}
	bundle.Data = maps.Clone(bundle.Data)
	bundle.Data[widgetView] = fmt.Appendf(nil, `{"model_id":%q,"version_major":2,"version_minor":0}`, m.id)
	return link.Output{Kind: link.Display, Bundle: bundle}
}
