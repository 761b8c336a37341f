//go:build unix

package kernel_test

import (
	"strings"
	"testing"
)

func TestABadFigureFailsTheCellWhoseValueItIs(t *testing.T) {
	const bad = "chart.Lines(chart.Series{X: []float64{1}, Y: []float64{1, 2}})"
	c := newClient(t)
	for code, status := range map[string]string{
		bad:                                  "error",
		"chart.Lines().Size(0.3, 0.3)":       "error",
		"display.JSON{Value: math.NaN()}":    "error",
		"display.Show(" + bad + ")":          "ok",
		"kept := " + bad + "\nkept.String()": "ok",
	} {
		if shown, reply := c.end(c.begin(code)); reply["status"] != status || shown == "" {
			t.Errorf("%s gives %v, and shows %q", code, reply["status"], shown)
		}
	}
	c.write("bad.go", bad+"\n")
	_, stderr := c.seiche(1, "run", "bad.go")
	contains(t, stderr, "its X has 1 values and its Y has 2")
}

func TestTheStopButtonEndsADrawing(t *testing.T) {
	c := newClient(t)
	c.run(`noise := make([]float64, 20000)
for i := range noise { noise[i] = rand.Float64() }
film := chart.Animate(slices.Repeat([]*chart.Figure{chart.Lines(chart.Series{Y: noise})}, 300)...)
type announced struct{}
func (announced) Display() any { fmt.Println("drawing"); return film }
type endless struct{}
func (endless) Display() any { fmt.Println("drawing"); select {} }`)
	for code, lingers := range map[string]bool{
		"announced{}":               false,
		"display.Show(announced{})": false,
		"endless{}":                 true,
	} {
		request := c.begin(code)
		c.watch(request, "drawing")
		c.interrupt()
		shown, reply := c.end(request)
		if reply["ename"] != "Interrupted" || strings.Contains(shown, "cannot show") || lingers && !strings.Contains(shown, "interrupt again") {
			t.Errorf("%s ends with %v: %s", code, reply["ename"], shown)
		}
		contains(t, c.run("len(noise)"), "20000")
	}
}

func TestSlotsAndBarsAcrossCells(t *testing.T) {
	c := newClient(t)
	c.run("var slot display.Slot")
	for range 2 {
		equal(t, c.run("slot.Show(1)\nslot.Show(2)"), "[display_data 1][update_display_data 2]")
	}
	contains(t, c.run("slot.Show(1)\ndisplay.Clear()\nslot.Show(2)"), "[clear_output <nil>][display_data 2]")
	shown := c.run("display.NewBar(ctx, \"laps\", 4).Add(1)\ntime.Sleep(500 * time.Millisecond)\npanic(1)")
	if _, last, _ := strings.Cut(shown, "laps: stopped at 25%"); !strings.Contains(last, "[error") || strings.Contains(last, "left") {
		t.Errorf("a failed cell shows %s", shown)
	}
}

func TestJupyterLabShowsSlotsAndBars(t *testing.T) {
	f := withJupyter(t, "jupyter-lab", "chromium")
	f.write("slots.go", "_ = 0\n")
	f.seiche(0, "run", "slots.go", "-o", "work/slots.ipynb")
	url, token := f.startLab()
	f.tool("python", script("slots.py"), url+"lab/tree/slots.ipynb"+token, f.screenshots())
}
