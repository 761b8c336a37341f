package chart

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"

	"github.com/seiche-go/seiche/stdlib/display"
)

func TestCellsLieWhereTheGridSays(t *testing.T) {
	values := []float64{-1, 0, 1, math.NaN(), 50, 0.5}
	grid := Grid{NX: 3, NY: 2, DX: 10, Land: []bool{4: true, 5: false}}
	f := HeatMap(grid, values, Colors{})
	grid.DY = -10
	flipped := HeatMap(grid, values, Colors{})
	clear(values) // The figures must have their own copies.
	d := drawFigure(t, Panels(0, f, flipped))
	for k, entry := range []int{0, 50, 100, missingEntry, landEntry, 75} {
		x, y := (vg.Length(k/2)+0.5)/3, (vg.Length(k%2)+0.5)/2
		if got, mirrored := d.at(0, x, y), d.at(1, x, 1-y); got != divergingPalette[entry] || mirrored != got {
			t.Errorf("cell %d is %v and %v, want %v", k, got, mirrored, divergingPalette[entry])
		}
	}
	if size := d.views[0].box.Size(); math.Abs(float64(size.Y/size.X)-2.0/3) > 0.01 || f.Plot().X.Min != -5 || f.Plot().X.Max != 25 {
		t.Errorf("the box is %v, from %g to %g", size, f.Plot().X.Min, f.Plot().X.Max)
	}
}

func TestThePlotAloneShowsTheSameMap(t *testing.T) {
	bundle, err := display.Render(HeatMap(Grid{NX: 3, NY: 3}, []float64{0, 0, 0, 0, 1, 0, 0, 0, 0}, Colors{}).Plot())
	if err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(bytes.NewReader(bundle.Data["image/png"].([]byte)))
	if err != nil {
		t.Fatal(err)
	}
	size := picture.Bounds().Size()
	if got := color.NRGBAModel.Convert(picture.At(size.X/2, size.Y/2)); got != sequentialPalette[levels-1] {
		t.Errorf("the middle cell is %v", got)
	}
}

func TestColorScales(t *testing.T) {
	for _, c := range []struct {
		Colors
		values []float64
		ends   interval
		value  float64
		entry  uint8
	}{
		{Colors{}, []float64{2, 6}, interval{2, 6}, 3, 25},
		{Colors{}, []float64{-1, 4}, interval{-4, 4}, 0, 50},
		{Colors{Max: 2}, []float64{-1, 4}, interval{-2, 2}, 4, 100},
		{Colors{Min: -1, Max: 4}, []float64{0}, interval{-1, 4}, 0, 50},
		{Colors{Scale: Logarithmic}, []float64{0, 1e-4, 1}, interval{1e-4, 1}, 1e-3, 25},
		{Colors{Scale: Logarithmic, Max: 10}, []float64{-1, 0.1}, interval{0.1, 10}, -1, missingEntry},
	} {
		if r := newColorScale(c.Colors, c.values, nil).ramp(); r.interval != c.ends || r.entry(c.value) != c.entry {
			t.Errorf("%+v: the ends are %v and the entry is %d", c, r.interval, r.entry(c.value))
		}
	}
}

func TestPanelsAndFramesShareColors(t *testing.T) {
	small := HeatMap(Grid{NX: 2, NY: 1}, []float64{0, 1}, Colors{})
	large := HeatMap(Grid{NX: 2, NY: 1}, []float64{0, 4}, Colors{})
	for _, c := range []struct {
		figure *Figure
		entry  int
	}{{Panels(0, small, large).ShareColors(), 25}, {Animate(small, large), 25}, {Panels(0, small, large), 100}} {
		if got := drawFigure(t, c.figure).at(0, 0.75, 0.5); got != sequentialPalette[c.entry] {
			t.Errorf("%v: the value 1 is %v, want entry %d", c.figure, got, c.entry)
		}
	}
}

func TestArrowsPointWithTheFlow(t *testing.T) {
	u, v := make([]float64, 25), make([]float64, 25)
	u[1*5+3], v[3*5+1] = 1, 1
	d := drawFigure(t, Arrows(Grid{NX: 5, NY: 5}, u, v, "m/s"))
	dark := func(x, y vg.Length) bool { return d.at(0, x, y).R < 200 }
	if !dark(0.35, 0.7) || dark(0.3, 0.75) || !dark(0.7, 0.35) || dark(0.75, 0.3) {
		t.Error("the arrows do not lie along u and v")
	}
	if tip := arrowOutline(vg.Point{}, vg.Point{X: -8})[3]; tip != (vg.Point{X: -4}) {
		t.Errorf("the tip is at %v", tip)
	}
}

// ripples is a wave that covers a whole grid of the tsunami's size.
func ripples(phase float64) *Figure {
	const n = 336
	h := make([]float64, n*n)
	for k := range h {
		x, y := float64(k/n-150), float64(k%n-170)
		h[k] = math.Cos(math.Hypot(x, y)/9-phase) * math.Cos(x/40) * math.Sin(y/55)
	}
	return HeatMap(Grid{NX: n, NY: n}, h, Colors{})
}

func TestANotebookOfLargeMapsStaysSmall(t *testing.T) {
	frames := make([]*Figure, 16)
	for k := range frames {
		frames[k] = ripples(float64(k))
	}
	still, _ := shown(t, frames[0])
	film, text := shown(t, Animate(frames...))
	if encoded := (10*len(still) + len(film)) * 4 / 3; encoded > 2e6 || len(film) > animationBudget {
		t.Errorf("ten maps of %d bytes and an animation of %d take %d in a notebook", len(still), len(film), encoded)
	}
	if n := bytes.Count(film, []byte("fcTL")); n != 8 || !strings.Contains(text, "8 frames shown") {
		t.Errorf("%s has %d frames", text, n)
	}
}

func TestFastArrowsAreCutAndSaySo(t *testing.T) {
	u, v := []float64{0, 0, 0, 100, 0, 0, 0}, make([]float64, 7)
	for scale, want := range map[float64]bool{1: true, 50: false} {
		svg, err := Arrows(Grid{NX: 7, NY: 1}, u, v, "m/s").ArrowScale(scale).encode(t.Context(), ".svg")
		if got := bytes.Contains(svg, []byte("1 m/s; orange: over 2.5")) && bytes.Contains(svg, []byte("#E69F00")); err != nil || got != want {
			t.Errorf("at a scale of %g, cut is %v: %v", scale, got, err)
		}
	}
}

func TestLabelsKeepTheirLookAcrossPanels(t *testing.T) {
	table := func(labels ...string) *Figure {
		cells := Cells{X: []string{"x"}, Y: []string{"y"}, Values: []float64{1}}
		for _, label := range labels {
			cells.Marks = append(cells.Marks, Mark{Label: label})
		}
		return HeatTable(cells, Colors{})
	}
	e := newPage(Panels(0, table("paper"), table("ours"), table("ours", "paper")), new(looks)).legend.entries
	if len(e) != 2 || e[0].pen == e[1].pen {
		t.Errorf("the common legend is %+v", e)
	}
	if swapped := newPage(Panels(0, table("ours"), table("paper")), new(looks)).legend.entries; swapped[0] != e[1] || swapped[1] != e[0] {
		t.Errorf("with the marks in other panels, the legend is %+v", swapped)
	}
	a, b := Series{Label: "a", Y: []float64{1}}, Series{Label: "b", Y: []float64{1}}
	views := newPage(Panels(0, Lines(a, b), Lines(b)), new(looks)).views
	if views[0].legend.entries[1] != views[1].legend.entries[0] {
		t.Error("b has two looks")
	}
}

func TestAShortLastRowLeavesTheColumnsEvenlySpaced(t *testing.T) {
	panel := HeatMap(Grid{NX: 2, NY: 2}, []float64{1, 2, 3, 4}, Colors{Label: "height"})
	pg := newPage(Panels(3, panel, panel, panel, panel, panel).ShareColors(), new(looks))
	if err := pg.arrange(t.Context()); err != nil {
		t.Fatal(err)
	}
	gap := func(k int) float64 { return float64(pg.views[k+1].box.Min.X - pg.views[k].box.Max.X) }
	if math.Abs(gap(0)-gap(1)) > 1 {
		t.Errorf("the gaps between the columns are %g and %g points", gap(0), gap(1))
	}
	if pg.views[2].noBar {
		t.Error("the first row has no colour bar")
	}
}
