package server

import (
	"crypto/rand"
	"fmt"
	"math"
	"unicode/utf8"

	"github.com/seiche-go/seiche/internal/controls"
)

// The modules of ipywidgets 8 that hold the models, with their versions.
var (
	baseModule     = module{"@jupyter-widgets/base", "2.0.0"}
	controlsModule = module{"@jupyter-widgets/controls", "2.0.0"}
	outputModule   = module{"@jupyter-widgets/output", "1.0.0"}
)

type module struct{ name, version string }

// A model is the state of one widget, of which each front end has a copy. Its
// id is that of its comm.
type model struct {
	id    string
	panel *panel
	state object
	// control is what the model sets, if anything.
	control *controls.Control
	// buttons is for the slider of a Play the model that steps it.
	buttons *model
}

func (m *model) reference() string { return "IPY_MODEL_" + m.id }

// valueKey names the part of a control's state that holds its value.
func (m *model) valueKey() string {
	if m.control.Kind == controls.Dropdown {
		return "index"
	}
	return "value"
}

// add makes a model. What its state leaves out has the front end's default.
func (p *panel) add(from module, name string, state object) *model {
	state["_model_name"], state["_model_module"], state["_model_module_version"] = name+"Model", from.name, from.version
	state["_view_name"] = name + "View"
	switch name {
	case "SliderStyle", "DescriptionStyle":
		from, state["_view_name"] = baseModule, "StyleView"
	case "Link":
		state["_view_name"] = nil
	}
	state["_view_module"], state["_view_module_version"] = from.name, from.version
	m := &model{id: rand.Text(), panel: p, state: state}
	p.models = append(p.models, m)
	return m
}

func (p *panel) layout(state object) string { return p.add(baseModule, "Layout", state).reference() }

// build makes the panel's models, each after those that it refers to.
func (p *panel) build() {
	longest := 0
	for _, c := range p.controls {
		longest = max(longest, utf8.RuneCountInString(c.Label))
	}
	labelWidth := fmt.Sprintf("%dch", min(longest, 40)+2)
	wide := p.layout(object{"width": "calc(" + labelWidth + " + 26em)", "max_width": "100%"})
	var rows []string
	for i := range p.controls {
		c, style := &p.controls[i], "SliderStyle"
		if c.Kind == controls.Dropdown || c.Kind == controls.Checkbox {
			style = "DescriptionStyle"
		}
		name, state := controlState(*c)
		state["description"], state["layout"] = c.Label, wide
		state["style"] = p.add(controlsModule, style, object{"description_width": labelWidth}).reference()
		m := p.add(controlsModule, name, state)
		if m.control = c; c.Kind == controls.Play {
			m = p.addButtons(m)
		}
		rows = append(rows, m.reference())
	}
	p.status = p.add(controlsModule, "HTML", object{"value": "", "layout": p.layout(object{"height": "2em"})})
	p.output = p.add(outputModule, "Output", object{"outputs": []object{}, "msg_id": ""})
	p.root = p.add(controlsModule, "VBox", object{"children": append(rows, p.status.reference(), p.output.reference())})
	p.blank = p.add(controlsModule, "VBox", object{"children": []string{}})
}

// addButtons returns a row of the slider and the buttons that play it.
func (p *panel) addButtons(slider *model) *model {
	c := slider.control
	slider.buttons = p.add(controlsModule, "Play", object{
		"min": c.Min, "max": c.Max, "value": c.Value, "interval": c.Interval.Milliseconds(), "playing": false, "repeat": false,
	})
	p.add(controlsModule, "Link", object{
		"source": []string{slider.reference(), "value"}, "target": []string{slider.buttons.reference(), "value"},
	})
	return p.add(controlsModule, "HBox", object{"children": []string{slider.reference(), slider.buttons.reference()}})
}

func controlState(c controls.Control) (name string, state object) {
	state = object{
		"min": c.Min, "max": c.Max, "step": c.Step, "value": c.Value,
		"readout_format": fmt.Sprintf(".%df", c.Digits), "behavior": "drag-tap", "continuous_update": true,
	}
	switch c.Kind {
	case controls.Dropdown:
		return "Dropdown", object{"_options_labels": c.Options, "index": c.Value}
	case controls.Checkbox:
		return "Checkbox", object{"value": c.Value != 0}
	case controls.FloatSlider:
		return "FloatSlider", state
	case controls.LogSlider:
		state["base"], state["min"], state["max"], state["step"] = 10, math.Log10(c.Min), math.Log10(c.Max), nil
		if c.Significant {
			state["readout_format"] = fmt.Sprintf(".%d~g", c.Digits)
		}
		return "FloatLogSlider", state
	}
	return "IntSlider", state
}
