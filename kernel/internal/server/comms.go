package server

import (
	"encoding/json"
	"fmt"

	"github.com/seiche-go/seiche/internal/controls"
	"github.com/seiche-go/seiche/kernel/internal/wire"
)

// The names in the widget protocol of ipywidgets.
const (
	widgetProtocol = `{"version":"2.1.0"}`
	widgetTarget   = "jupyter.widget"
	// controlTarget is the comm on which a new page asks for all the models.
	controlTarget = "jupyter.widget.control"
	widgetView    = "application/vnd.jupyter.widget-view+json"
)

// commContent is the content of any message about comms.
type commContent struct {
	ID     string          `json:"comm_id"`
	Target string          `json:"target_name"`
	Data   json.RawMessage `json:"data"`
}

func (b *board) send(parent json.RawMessage, id string, data object) {
	data["buffer_paths"] = []any{}
	b.channels.Publish(parent, "comm_msg", object{"comm_id": id, "data": data})
}

func (b *board) closeComm(parent json.RawMessage, id string) {
	b.channels.Publish(parent, "comm_close", object{"comm_id": id, "data": object{}})
}

func (b *board) commInfo(msg wire.Message) (object, error) {
	var request commContent
	if err := json.Unmarshal(msg.Content, &request); err != nil {
		return nil, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	comms := object{}
	if request.Target == "" || request.Target == widgetTarget {
		for id := range b.models {
			comms[id] = object{"target_name": widgetTarget}
		}
	}
	return object{"status": "ok", "comms": comms}, nil
}

// commOpen closes any comm but the one for control, which is how a kernel says
// that it does not know the target.
func (b *board) commOpen(msg wire.Message) (object, error) {
	var request commContent
	err := json.Unmarshal(msg.Content, &request)
	if err == nil && request.Target != controlTarget {
		b.closeComm(msg.Header, request.ID)
	}
	return nil, err
}

// commClose closes the whole panel of a model that a front end has closed.
func (b *board) commClose(msg wire.Message) (object, error) {
	var request commContent
	err := json.Unmarshal(msg.Content, &request)
	b.mu.Lock()
	defer b.mu.Unlock()
	if m := b.models[request.ID]; m != nil {
		b.remove(msg.Header, m.panel)
	}
	return nil, err
}

func (b *board) commMessage(msg wire.Message) (object, error) {
	var request commContent
	var data struct {
		Method string
		State  object
	}
	if err := json.Unmarshal(msg.Content, &request); err != nil {
		return nil, err
	}
	if err := json.Unmarshal(request.Data, &data); err != nil {
		return nil, err
	}
	if data.Method == "request_states" {
		b.pause() // what stepped a Play was a timer in the page that is gone
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	switch m := b.models[request.ID]; {
	case data.Method == "request_states":
		b.send(msg.Header, request.ID, object{"method": "update_states", "states": b.states()})
	case m == nil: // it was closed while the message was on its way
	case data.Method == "request_state":
		b.send(msg.Header, m.id, object{"method": "update", "state": m.state})
	case data.Method == "update" && m.control != nil:
		return nil, b.moved(msg.Header, m, data.State)
	case data.Method == "update" && m.state["playing"] != nil:
		m.played(data.State)
	}
	return nil, nil
}

func (b *board) states() object {
	states := object{}
	for id, m := range b.models {
		states[id] = object{
			"model_name": m.state["_model_name"], "model_module": m.state["_model_module"],
			"model_module_version": m.state["_model_module_version"], "state": m.state,
		}
	}
	return states
}

// moved takes a control's new value, and echoes it to the other front ends.
func (b *board) moved(parent json.RawMessage, m *model, state object) error {
	key := m.valueKey()
	sent, ok := state[key]
	if !ok {
		return nil
	}
	number, ok := sent.(float64)
	if m.control.Kind == controls.Checkbox {
		var ticked bool
		if ticked, ok = sent.(bool); ticked {
			number = 1
		}
	}
	if !ok {
		b.send(parent, m.id, object{"method": "update", "state": object{key: m.state[key]}})
		return fmt.Errorf("the control %q cannot take the value %.40q", m.control.Label, fmt.Sprint(sent))
	}
	b.update(parent, m, "echo_update", object{key: sent})
	value := m.control.Round(number)
	if m.control.Kind != controls.Checkbox {
		m.state[key] = value
	}
	if m.buttons != nil {
		m.buttons.state[key] = value
	}
	if value != m.control.Value {
		m.control.Value = value
		// If each frame stopped the one before, a slow function would show none.
		b.enqueue(move{panel: m.panel, parent: parent, urgent: m.buttons == nil || m.buttons.state["playing"] != true})
	}
	return nil
}

// played keeps the state of a Play's buttons. It is not echoed, or a second page
// would start a timer of its own. The frame comes by way of the linked slider.
func (m *model) played(state object) {
	for _, key := range []string{"playing", "repeat"} {
		if value, ok := state[key].(bool); ok {
			m.state[key] = value
		}
	}
}
