//go:build unix

package kernel_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"strings"
	"testing"

	"github.com/go-zeromq/zmq4"
)

// page is a client that keeps the state of widgets, as a browser does.
type page struct {
	*client
	models map[string]object
	order  []string
	output object // of the newest panel
	status object
	shown  []object // the data of each display
	text   string   // the streams and errors outside widgets
}

func newPage(t *testing.T) *page { return &page{client: newClient(t), models: map[string]object{}} }

// read takes in what is published until a condition holds.
func (p *page) read(until func(parent []byte, content object) bool) {
	p.t.Helper()
	for {
		msg, content := p.receive(p.iopub)
		id, _ := content["comm_id"].(string)
		data, _ := content["data"].(object)
		state, _ := data["state"].(object)
		switch msg.Type {
		case "comm_open":
			contains(p.t, string(msg.Metadata), `"2.1.0"`)
			p.models[id], p.order = state, append(p.order, id)
			switch state["_model_name"] {
			case "OutputModel":
				p.output = state
			case "HTMLModel":
				p.status = state
			}
		case "comm_msg":
			maps.Copy(p.models[id], state)
		case "comm_close":
			delete(p.models, id)
		case "display_data":
			p.shown = append(p.shown, data)
		case "stream", "error":
			p.text += fmt.Sprint(content)
		}
		if until(msg.Parent, content) {
			return
		}
	}
}

func (p *page) settle(request []byte) {
	p.t.Helper()
	p.read(func(parent []byte, content object) bool {
		return bytes.Equal(parent, request) && content["execution_state"] == "idle"
	})
}

// cell runs code as the cell with this id, and returns the status of the reply.
func (p *page) cell(id, code string) any {
	p.t.Helper()
	metadata := must(json.Marshal(object{"cellId": id}))
	frames := must(p.codec.EncodeWith(nil, "execute_request", nil, metadata, object{"code": code, "stop_on_error": false}))
	equal(p.t, p.shell.SendMsg(zmq4.NewMsgFrom(frames...)), nil)
	p.settle(frames[2])
	_, reply := p.receive(p.shell)
	return reply["status"]
}

// find returns the id of the newest model of a kind.
func (p *page) find(name string) (found string) {
	for _, id := range p.order {
		if p.models[id]["_model_name"] == name+"Model" {
			found = id
		}
	}
	return found
}

func (p *page) set(name, key string, value any) {
	p.t.Helper()
	p.settle(p.send(p.shell, "comm_msg", object{"comm_id": p.find(name), "data": object{"method": "update", "state": object{key: value}}}))
}

// await returns the model's state once it holds a text.
func (p *page) await(model object, text string) string {
	p.t.Helper()
	holds := func([]byte, object) bool { return strings.Contains(fmt.Sprint(model), text) }
	if !holds(nil, nil) {
		p.read(holds)
	}
	return fmt.Sprint(model)
}

func (p *page) slide(to int, until string) string {
	p.t.Helper()
	p.set("IntSlider", "value", to)
	return p.await(p.output, until)
}

func lacks(t *testing.T, text, unwanted string) {
	t.Helper()
	if strings.Contains(text, unwanted) {
		t.Errorf("%q should not be in:\n%.3000s", unwanted, text)
	}
}

func TestControlsCallTheirFunction(t *testing.T) {
	p := newPage(t)
	equal(t, p.cell("a", `func unit() string { return "m" }
widget.Interact(ctx, func(n int, x, y float64, name string, on bool) string {
	fmt.Println("printed", n)
	return fmt.Sprintln(n, x, y, name, on, unit())
}, widget.Slider{Label: "n", Max: 5, Value: 2}, widget.Slider{Label: "x", Max: 1}, widget.Slider{Label: "y", Min: 0.001, Max: 1, Log: true},
	widget.Dropdown{Label: "name", Options: []string{"a", "b"}}, widget.Checkbox{Label: "on"})`), "ok")
	contains(t, fmt.Sprint(p.output), "printed 2", "2 0 0.001 a false m")
	contains(t, fmt.Sprint(p.shown), "n = 2, x = 0, y = 0.001, name = a, on = false", "printed 2", "2 0 0.001 a false m")

	p.set("FloatSlider", "value", 0.30000000000000004)
	p.set("FloatLogSlider", "value", 0.0123456)
	p.set("Dropdown", "index", 1)
	p.set("Dropdown", "index", nil)
	p.set("Checkbox", "value", true)
	p.set("IntSlider", "value", "three")
	lacks(t, p.slide(99, "5 0.3 0.0123 b true m"), "printed 2")

	p.cell("b", `func unit() string { return "km" }; ctx := 1`)
	p.slide(4, "4 0.3 0.0123 b true km")
	equal(t, p.text, "")

	var states object
	p.send(p.shell, "comm_open", object{"comm_id": "c", "target_name": "jupyter.widget.control", "data": object{}})
	p.send(p.shell, "comm_msg", object{"comm_id": "c", "data": object{"method": "request_states"}})
	p.read(func(_ []byte, content object) bool {
		data, _ := content["data"].(object)
		states, _ = data["states"].(object)
		return states != nil
	})
	equal(t, len(states), len(p.models))
	contains(t, fmt.Sprint(states[p.find("Output")]), "4 0.3 0.0123 b true km")
	contains(t, fmt.Sprint(states[p.find("IntSlider")]), "value:4")
	equal(t, len(p.ask(p.shell, "comm_info_request", object{"target_name": "jupyter.widget"})["comms"].(object)), len(p.models))

	p.cell("c", "%reset")
	p.slide(1, "run its cell again")
	p.cell("a", "")
	equal(t, len(p.models), 0)
}

const troubled = `kept, calls := 42, 0
var gate sync.Mutex
gate.Lock()
widget.Interact(ctx, func(n int) (string, error) {
	calls++
	fmt.Println("began", n, "call", calls)
	switch n {
	case 1:
		return "", errors.New("no such sea")
	case 2:
		_ = []int{}[n]
	case 3:
		display.NewBar(ctx, "<laps>", 2).Add(1)
		for kept == 42 {
		}
	case 4:
		return "", widget.Interact(ctx, func(bool) {}, widget.Checkbox{})
	case 5:
		gate.Lock()
	case 6:
		syscall.Kill(os.Getpid(), syscall.SIGKILL)
		select {}
	case 7:
		os.Exit(3)
	}
	return fmt.Sprint("result ", n, " of ", kept), nil
}, widget.Slider{Max: 9})`

func TestTroubleInAFunctionShowsInPlace(t *testing.T) {
	p := newPage(t)
	p.cell("a", troubled)
	lacks(t, p.slide(1, "no such sea"), "result 0")
	failure := p.slide(2, "index out of range")
	contains(t, failure, "began 2", "In [1], line 11")
	lacks(t, failure, "ctx.Value")
	p.slide(4, "only by a running cell")
	p.slide(7, "exit status 3")

	p.slide(3, "began 3")
	p.await(p.status, "&lt;laps&gt;: 50%")
	lacks(t, p.slide(8, "result 8 of 42"), "Interrupted")
	p.slide(3, "began 3")
	p.interrupt()
	p.await(p.output, "Interrupted")
	p.slide(9, "result 9 of 42")

	// A cell goes before the function, which then starts again.
	p.slide(3, "began 3")
	p.cell("b", "kept++")
	p.await(p.output, "result 3 of 43")

	// No call starts beside one that is stuck in compiled code.
	p.cell("b", "calls = 0")
	p.slide(5, "began 5")
	p.set("IntSlider", "value", 8)
	equal(t, p.cell("b", `if calls != 1 { panic(calls) }; gate.Unlock()`), "ok")
	p.await(p.output, "result 8 of 43")
	equal(t, p.text, "")

	p.slide(6, "the worker was killed")
	p.slide(0, "run its cell again")
	p.cell("b", "1")
	contains(t, p.text, "Before this cell: the worker was killed")
}

func TestPlayingSkipsFramesAndTheStopButtonPauses(t *testing.T) {
	p := newPage(t)
	p.cell("a", `var seen []int
widget.Interact(ctx, func(frame int) any {
	fmt.Println("began", frame)
	for _, err := os.Stat("go"); frame == 1 && err != nil; _, err = os.Stat("go") {
		time.Sleep(time.Millisecond)
	}
	seen = append(seen, frame)
	return seen
}, widget.Play{Frames: 9})`)
	p.set("Play", "playing", true)
	p.slide(1, "began 1")
	p.set("IntSlider", "value", 2)
	p.set("IntSlider", "value", 3)
	p.write("go", "")
	p.await(p.output, "[0 1 3]")
	buttons := p.models[p.find("Play")]
	buttons["playing"] = true
	p.interrupt()
	p.await(buttons, "playing:false")
}

func TestAFirstCallThatFailsLeavesNoControls(t *testing.T) {
	p := newPage(t)
	for _, ending := range []string{`return errors.New("dry")`, `panic("dry")`} {
		p.text = ""
		equal(t, p.cell("", `widget.Interact(ctx, func(bool) error { fmt.Println("so far"); `+ending+` }, widget.Checkbox{})`), "error")
		contains(t, p.text, "so far", "dry")
		equal(t, len(p.models), 0)
	}
	p.cell("", `for range 101 { check(widget.Interact(ctx, func(bool) {}, widget.Checkbox{})) }`)
	equal(t, strings.Count(fmt.Sprint(p.models), "CheckboxModel"), 100)
}

func TestRunShowsTheFirstFigureOfControls(t *testing.T) {
	f := newFolder(t)
	f.write("s.go", `widget.Interact(ctx, func(n int) any { return chart.Lines(chart.Series{Y: make([]float64, n)}) }, widget.Slider{Label: "n", Min: 2, Max: 9})`)
	stdout, _ := f.seiche(0, "run", "s.go", "-o", "s.ipynb")
	contains(t, stdout, "n = 2\n<figure")
	contains(t, f.read("s.ipynb"), "image/png")
	lacks(t, f.read("s.ipynb"), "jupyter.widget")
}

func TestJupyterLabWidgets(t *testing.T) {
	f := withJupyter(t, "jupyter-lab", "chromium")
	f.write("widgets.go", string(must(os.ReadFile(script("widgets.txt")))))
	f.seiche(0, "run", "widgets.go", "-o", "work/widgets.ipynb")
	f.tool("papermill", "work/widgets.ipynb", "papermill.ipynb")
	contains(t, f.read("papermill.ipynb"), "image/png", "FloatLogSliderModel")
	url, token := f.startLab()
	f.tool("python", script("widgets.py"), url+"lab/tree/widgets.ipynb"+token, f.screenshots())
}
