package worker

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/stdlib/display"
)

// maxBundleSize bounds one display. Clients drop far smaller messages than memory holds.
const maxBundleSize = 64 << 20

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
	output.Bundle = encode(out.Bundle)
	w.send(link.Event{Output: &output})
}

// showResult shows the values of a cell's last expression. Several that are
// all plain text share a line.
func (w *worker) showResult(values []any) {
	bundles := render(values)
	for i, bundle := range bundles {
		output := link.Output{Kind: link.Display, Bundle: bundle}
		if i == len(bundles)-1 {
			output.Kind = link.Result
		}
		w.send(link.Event{Output: &output})
	}
}

func render(values []any) []link.Bundle {
	var bundles []link.Bundle
	var texts []string
	for _, value := range values {
		rendered, _ := display.Render(value) // the bundle tells of the error
		bundle := encode(rendered)
		bundles = append(bundles, bundle)
		if text, ok := bundle.Text("text/plain"); ok && len(bundle.Data) == 1 && !strings.Contains(text, "\n") {
			texts = append(texts, text)
		}
	}
	if len(values) > 1 && len(texts) == len(values) {
		return []link.Bundle{link.TextBundle(strings.Join(texts, " "))}
	}
	return bundles
}

// encode returns the bundle as JSON, or a text that says why it cannot be shown.
func encode(bundle display.Bundle) link.Bundle {
	encoded := link.Bundle{Data: map[string]json.RawMessage{}, Metadata: map[string]json.RawMessage{}}
	size := 0
	for mimeType, value := range bundle.Data {
		if text, ok := value.([]byte); ok && (strings.HasPrefix(mimeType, "text/") || mimeType == "image/svg+xml") {
			value = string(text)
		}
		data, err := json.Marshal(value)
		switch size += len(data); {
		case err != nil:
			return link.TextBundle(fmt.Sprintf("cannot show %s: %v", mimeType, err))
		case data[0] != '"' && !strings.HasSuffix(mimeType, "json"):
			return link.TextBundle(fmt.Sprintf("cannot show a %T as %s, which takes a string or bytes", value, mimeType))
		case size > maxBundleSize:
			return link.TextBundle(fmt.Sprintf("cannot show a display of more than %d MiB; save it to a file instead", maxBundleSize>>20))
		}
		encoded.Data[mimeType] = data
	}
	for key, value := range bundle.Metadata {
		data, err := json.Marshal(value)
		if err != nil {
			return link.TextBundle(fmt.Sprintf("cannot show the metadata %s: %v", key, err))
		}
		encoded.Metadata[key] = data
	}
	return encoded
}
