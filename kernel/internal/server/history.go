package server

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/kernel/internal/wire"
)

const (
	// thisSession numbers the only session: history ends with the kernel.
	thisSession = 1
	maxHistory  = 10000
)

type entry struct {
	line   int
	input  string
	output *string
}

type history struct{ entries []*entry }

func (h *history) add(e *entry) {
	h.entries = append(h.entries[max(0, len(h.entries)+1-maxHistory):], e)
}

type historyRequest struct {
	Access               string `json:"hist_access_type"`
	Output, Unique       bool
	Session, Start, Stop int
	N                    *int
	Pattern              string
}

func (h *history) answer(msg wire.Message) (object, error) {
	var request historyRequest
	if err := json.Unmarshal(msg.Content, &request); err != nil {
		return nil, err
	}
	found, err := h.find(request)
	if err != nil {
		return nil, err
	}
	if request.N != nil && request.Access != "range" {
		found = found[len(found)-max(0, min(*request.N, len(found))):]
	}
	rows := [][]any{}
	for _, e := range found {
		var text any = e.input
		if request.Output {
			text = []any{e.input, e.output}
		}
		rows = append(rows, []any{thisSession, e.line, text})
	}
	return object{"status": "ok", "history": rows}, nil
}

func (h *history) find(request historyRequest) ([]*entry, error) {
	switch request.Access {
	case "tail":
		return h.entries, nil
	case "range":
		return slices.DeleteFunc(slices.Clone(h.entries), func(e *entry) bool {
			otherSession := request.Session != 0 && request.Session != thisSession
			return otherSession || e.line < request.Start || request.Stop > 0 && e.line >= request.Stop
		}), nil
	case "search":
		return h.search(cmp.Or(request.Pattern, "*"), request.Unique)
	}
	return nil, fmt.Errorf("hist_access_type %q is none of tail, range and search", request.Access)
}

// search returns the entries that match a glob; with unique, the last of each text.
func (h *history) search(glob string, unique bool) ([]*entry, error) {
	pattern, err := regexp.Compile("(?s)^" + strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(glob)) + "$")
	if err != nil {
		return nil, err
	}
	var found []*entry
	seen := map[string]bool{}
	for _, e := range slices.Backward(h.entries) {
		if !seen[e.input] && pattern.MatchString(e.input) {
			found, seen[e.input] = append(found, e), unique
		}
	}
	slices.Reverse(found)
	return found, nil
}
