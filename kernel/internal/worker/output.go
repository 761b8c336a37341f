package worker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/seiche-go/seiche/kernel/internal/cell"
	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/stdlib/display"
)

// maxBundleSize bounds one display. Clients drop far smaller messages than memory holds.
const maxBundleSize = 64 << 20

// drawingGrace is how long the drawing of a stopped cell's value is waited for.
const drawingGrace = 500 * time.Millisecond

// display is the sink of package display.
func (w *worker) display(out display.Output) {
	output := link.Output{Kind: link.Display, ID: out.ID}
	switch {
	case out.Clear:
		w.send(link.Event{Output: &link.Output{Kind: link.Clear}})
		return
	case out.Update:
		output.Kind = link.Update
	}
	if p := out.Progress; p != nil {
		output.Progress = &link.Progress{Fraction: p.Fraction, Finished: p.Finished}
	}
	var err error
	if output.Bundle, err = encode(out.Bundle); err != nil {
		output.Bundle = link.TextBundle(err.Error())
	}
	w.send(link.Event{Output: &output})
}

// showResult shows the values of a cell's last expression. Several that are
// all plain text share a line. It fails at the first that cannot be shown.
func (w *worker) showResult(ctx context.Context, values []any) error {
	bundles, err := render(ctx, values)
	for i, bundle := range bundles {
		output := link.Output{Kind: link.Display, Bundle: bundle}
		if i == len(bundles)-1 && err == nil {
			output.Kind = link.Result
		}
		w.send(link.Event{Output: &output})
	}
	return err
}

// render draws on a goroutine of its own, so that a Display method which does
// not heed the stop button can be left behind.
func render(ctx context.Context, values []any) ([]link.Bundle, error) {
	if len(values) == 0 {
		return nil, nil
	}
	var bundles []link.Bundle
	err := errors.New("a method of the value ended its goroutine")
	done := make(chan struct{})
	go func() {
		defer close(done)
		bundles, err = renderEach(values)
	}()
	select {
	case <-done:
	case <-ctx.Done():
		select {
		case <-done:
		case <-time.After(drawingGrace):
			return nil, cell.ErrLingers
		}
	}
	if err != nil {
		return bundles, link.NewError("DisplayError", err.Error())
	}
	return bundles, nil
}

func renderEach(values []any) ([]link.Bundle, error) {
	var bundles []link.Bundle
	var texts []string
	for _, value := range values {
		rendered, err := display.Render(value)
		if err != nil {
			return bundles, err
		}
		bundle, err := encode(rendered)
		if err != nil {
			return bundles, err
		}
		bundles = append(bundles, bundle)
		if text, ok := bundle.Text("text/plain"); ok && len(bundle.Data) == 1 && !strings.Contains(text, "\n") {
			texts = append(texts, text)
		}
	}
	if len(values) > 1 && len(texts) == len(values) {
		return []link.Bundle{link.TextBundle(strings.Join(texts, " "))}, nil
	}
	return bundles, nil
}

// encode returns the bundle as JSON.
func encode(bundle display.Bundle) (link.Bundle, error) {
	encoded := link.Bundle{Data: map[string]json.RawMessage{}, Metadata: map[string]json.RawMessage{}}
	size := 0
	for mimeType, value := range bundle.Data {
		if text, ok := value.([]byte); ok && (strings.HasPrefix(mimeType, "text/") || mimeType == "image/svg+xml") {
			value = string(text)
		}
		data, err := json.Marshal(value)
		switch size += len(data); {
		case err != nil:
			return link.Bundle{}, fmt.Errorf("cannot show %s: %w", mimeType, err)
		case data[0] != '"' && !strings.HasSuffix(mimeType, "json"):
			return link.Bundle{}, fmt.Errorf("cannot show a %T as %s, which takes a string or bytes", value, mimeType)
		case size > maxBundleSize:
			return link.Bundle{}, fmt.Errorf("cannot show a display of more than %d MiB; save it to a file instead", maxBundleSize>>20)
		}
		encoded.Data[mimeType] = data
	}
	for key, value := range bundle.Metadata {
		data, err := json.Marshal(value)
		if err != nil {
			return link.Bundle{}, fmt.Errorf("cannot show the metadata %s: %w", key, err)
		}
		encoded.Metadata[key] = data
	}
	return encoded, nil
}
