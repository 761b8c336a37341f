package supervisor

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/seiche-go/seiche/kernel/internal/link"
)

// However the pipes divide and interleave the bytes, each event falls at its
// marker, and no character is split.
func TestMergerPutsEventsAtTheirMarkers(t *testing.T) {
	marker := link.NewMarker()
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 4).Draw(t, "events")
		var want, got, unread [2]string
		for stream := range unread {
			for range n {
				text := rapid.StringOf(rapid.SampledFrom([]rune("a\né𝛑"))).Draw(t, "text")
				want[stream] += text + "|"
				unread[stream] += text + string(marker)
			}
		}
		m := merger{marker: marker}
		m.event = func() bool { got[0] += "|"; got[1] += "|"; return true }
		m.text = func(name, text string) {
			if !utf8.ValidString(text) {
				t.Fatalf("a character was split: %q", text)
			}
			got[map[string]int{link.Stderr: 1}[name]] += text
		}
		for unread != [2]string{} {
			stream := rapid.IntRange(0, 1).Draw(t, "stream")
			if unread[stream] == "" {
				stream = 1 - stream
			}
			size := rapid.IntRange(1, len(unread[stream])).Draw(t, "size")
			m.feed(stream, []byte(unread[stream][:size]))
			unread[stream] = unread[stream][size:]
		}
		if got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

func TestAFloodIsBatchedThenCut(t *testing.T) {
	var delivered []link.Output
	b := NewBatcher(func(output link.Output) { delivered = append(delivered, output) })
	const lines = 200000
	for i := range lines {
		b.Add(link.Output{Kind: link.Stream, Name: link.Stdout, Text: fmt.Sprintf("line é %d\n", i)})
	}
	b.Finish()
	text := map[string]string{}
	for _, output := range delivered {
		text[output.Name] += output.Text
	}
	if shown := text[link.Stdout]; len(delivered) > lines/100 || len(shown) > maxText || len(shown) < maxText-4 || !utf8.ValidString(shown) {
		t.Errorf("%d bytes in %d messages", len(shown), len(delivered))
	}
	if notice := text[link.Stderr]; strings.Count(notice, "Output is cut") != 1 || !strings.HasSuffix(notice, "line é 199999\n") {
		t.Errorf("the notice is %q", notice)
	}
}

func TestTheLastUpdateOfADisplayIsDelivered(t *testing.T) {
	last, count := map[string]string{}, 0
	b := NewBatcher(func(output link.Output) {
		last[output.ID], _ = output.Bundle.Text("text/plain")
		count++
	})
	for i := range 10000 {
		b.Add(link.Output{Kind: link.Update, ID: fmt.Sprint(i % 2), Bundle: link.TextBundle(fmt.Sprint(i))})
	}
	b.Finish()
	if last["0"] != "9998" || last["1"] != "9999" || count > 1000 {
		t.Errorf("%d messages, ending with %v", count, last)
	}
}

func TestABarThatWasLeftMovingIsStopped(t *testing.T) {
	last := map[string]string{}
	b := NewBatcher(func(o link.Output) { last[o.ID] = string(o.Bundle.Data["text/plain"]) })
	for _, id := range []string{"ended", "left"} {
		b.Add(link.Output{Kind: link.Display, ID: id, Bundle: link.TextBundle("2 s left"), Progress: &link.Progress{Fraction: 0.25}})
	}
	b.Add(link.Output{Kind: link.Update, ID: "ended", Bundle: link.TextBundle("done"), Progress: &link.Progress{Fraction: 1, Finished: true}})
	if b.Finish(); last["ended"] != `"done"` || last["left"] != `"stopped at 25%"` {
		t.Errorf("the bars read %q", last)
	}
}
