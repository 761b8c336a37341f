package supervisor

import (
	"bytes"
	"unicode/utf8"

	"github.com/seiche-go/seiche/kernel/internal/link"
)

var streamNames = [2]string{link.Stdout, link.Stderr}

// merger puts a worker's text and events in one order. An event is due when
// both streams have reached its marker.
type merger struct {
	marker []byte
	text   func(name, text string)
	event  func() bool // delivers the next event, and reports whether there was one

	pending  [2][]byte
	atMarker [2]bool
}

// feed takes the next bytes of a stream, and reports whether more are wanted.
func (m *merger) feed(stream int, data []byte) bool {
	m.pending[stream] = append(m.pending[stream], data...)
	for {
		m.advance(0)
		m.advance(1)
		if m.atMarker != [2]bool{true, true} {
			return true
		}
		if !m.event() {
			return false
		}
		m.atMarker = [2]bool{}
	}
}

func (m *merger) advance(stream int) {
	if m.atMarker[stream] {
		return
	}
	text, rest, found := bytes.Cut(m.pending[stream], m.marker)
	if !found {
		whole := len(text) - m.unfinished(text)
		text, rest = text[:whole], text[whole:]
	}
	if len(text) > 0 {
		m.text(streamNames[stream], string(text))
	}
	m.pending[stream], m.atMarker[stream] = append(m.pending[stream][:0], rest...), found
}

// unfinished returns how many bytes at the end of text may be the start of a
// marker or of a character.
func (m *merger) unfinished(text []byte) int {
	for n := min(len(text), len(m.marker)); n > 0; n-- {
		if end := text[len(text)-n:]; bytes.HasPrefix(m.marker, end) || !utf8.FullRune(end) {
			return n
		}
	}
	return 0
}
