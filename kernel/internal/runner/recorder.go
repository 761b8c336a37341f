package runner

import (
	"strings"
	"sync"

	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/kernel/internal/notebook"
	"github.com/seiche-go/seiche/kernel/internal/supervisor"
)

// recorder stores outputs in cells as a front end would: an updated display
// keeps only its last state.
type recorder struct {
	batchers []*supervisor.Batcher

	mu       sync.Mutex
	displays map[string][]notebook.Object // all the places of each id
	closed   bool
}

func newRecorder() *recorder { return &recorder{displays: map[string][]notebook.Object{}} }

// begin returns where the outputs of a cell go.
func (r *recorder) begin(c *notebook.Cell) *supervisor.Batcher {
	count := c.Count
	batcher := supervisor.NewBatcher(func(output link.Output) { r.record(c, count, output) })
	r.batchers = append(r.batchers, batcher)
	return batcher
}

// close keeps goroutines that cells left running from the notebook.
func (r *recorder) close() {
	for _, batcher := range r.batchers {
		batcher.Finish()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.closed = true
}

func (r *recorder) record(c *notebook.Cell, count int, output link.Output) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return
	}
	switch output.Kind {
	case link.Stream:
		appendText(c, output.Name, output.Text)
	case link.Clear:
		c.Outputs = nil
	case link.Update:
		r.update(output)
	default:
		stored := notebook.Object{"output_type": string(output.Kind)}
		storeBundle(stored, output.Bundle)
		if output.Kind == link.Result {
			stored["execution_count"] = count
		}
		if output.ID != "" {
			r.update(output) // a front end takes an id that it knows for an update too
			r.displays[output.ID] = append(r.displays[output.ID], stored)
		}
		c.Outputs = append(c.Outputs, stored)
	}
}

func (r *recorder) update(output link.Output) {
	for _, stored := range r.displays[output.ID] {
		storeBundle(stored, output.Bundle)
	}
}

func (r *recorder) fail(c *notebook.Cell, err *link.Error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	c.Outputs = append(c.Outputs, notebook.Object{"output_type": "error", "ename": err.Name, "evalue": err.Message, "traceback": err.Traceback})
}

func appendText(c *notebook.Cell, name, text string) {
	if n := len(c.Outputs); n == 0 || c.Outputs[n-1]["name"] != name {
		c.Outputs = append(c.Outputs, notebook.Object{"output_type": "stream", "name": name, "text": []string{""}})
	}
	stream := c.Outputs[len(c.Outputs)-1]
	lines := stream["text"].([]string)
	last := len(lines) - 1
	stream["text"] = append(lines[:last], notebook.Lines(lines[last]+text)...)
}

func storeBundle(stored notebook.Object, bundle link.Bundle) {
	data := notebook.Object{}
	for mimeType, value := range bundle.Data {
		data[mimeType] = value
		if text, ok := bundle.Text(mimeType); ok && (strings.HasPrefix(mimeType, "text/") || mimeType == "image/svg+xml") {
			data[mimeType] = notebook.Lines(text)
		}
	}
	stored["data"], stored["metadata"] = data, bundle.Metadata
}
