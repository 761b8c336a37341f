package server

import (
	"encoding/json"
	"unicode/utf8"

	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/kernel/internal/wire"
)

// editingRequest reads the code and cursor of a message. Jupyter counts the
// cursor in code points, the worker in bytes.
func editingRequest(op link.Op, msg wire.Message) (link.Request, error) {
	content := struct {
		Code   string `json:"code"`
		Cursor int    `json:"cursor_pos"`
	}{Cursor: -1}
	err := json.Unmarshal(msg.Content, &content)
	return link.Request{Op: op, Code: content.Code, Cursor: byteOffset(content.Code, content.Cursor)}, err
}

// byteOffset takes a position outside the text for its end.
func byteOffset(text string, codePoints int) int {
	for offset := range text {
		if codePoints == 0 {
			return offset
		}
		codePoints--
	}
	return len(text)
}

func codePointOffset(text string, bytes int) int {
	return utf8.RuneCountInString(text[:max(0, min(bytes, len(text)))])
}

func (s *server) complete(msg wire.Message) (object, error) {
	request, err := editingRequest(link.Complete, msg)
	if err != nil {
		return nil, err
	}
	reply := s.worker.Ask(request)
	if len(reply.Matches) == 0 {
		reply.Start, reply.End = request.Cursor, request.Cursor
	}
	start, end := codePointOffset(request.Code, reply.Start), codePointOffset(request.Code, reply.End)
	matches, types := []string{}, []object{}
	for _, match := range reply.Matches {
		matches = append(matches, match.Text)
		types = append(types, object{"start": start, "end": end, "text": match.Text, "type": match.Kind, "signature": match.Signature})
	}
	return object{
		"status": "ok", "matches": matches, "cursor_start": start, "cursor_end": end,
		"metadata": object{"_jupyter_types_experimental": types},
	}, nil
}

func (s *server) inspect(msg wire.Message) (object, error) {
	request, err := editingRequest(link.Inspect, msg)
	if err != nil {
		return nil, err
	}
	data := object{}
	if text := s.worker.Ask(request).Text; text != "" {
		data["text/plain"] = text
	}
	return object{"status": "ok", "found": len(data) > 0, "data": data, "metadata": object{}}, nil
}

func (s *server) isComplete(msg wire.Message) (object, error) {
	request, err := editingRequest(link.IsComplete, msg)
	if err != nil {
		return nil, err
	}
	switch reply := s.worker.Ask(request); reply.Text {
	case "":
		return object{"status": "unknown"}, nil
	case "incomplete":
		return object{"status": reply.Text, "indent": reply.Indent}, nil
	default:
		return object{"status": reply.Text}, nil
	}
}
