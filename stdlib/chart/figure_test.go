package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/gif"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/seiche-go/seiche/stdlib/display"
	"github.com/seiche-go/seiche/stdlib/internal/raster"
)

// drawing is a figure as pixels, with its layout.
type drawing struct {
	*page
	pixels *image.RGBA
}

func drawFigure(t *testing.T, f *Figure) drawing {
	t.Helper()
	pages, err := f.pages(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	pixels, err := pages[0].picture(t.Context(), raster.DPI)
	if err != nil {
		t.Fatal(err)
	}
	return drawing{pages[0], pixels}
}

// at returns the colour at fractions of the width and height of a panel's box.
func (d drawing) at(panel int, x, y vg.Length) color.NRGBA {
	box := d.views[panel].box
	column, row := (box.Min.X + x*box.Size().X).Dots(raster.DPI), (d.size.Y - box.Min.Y - y*box.Size().Y).Dots(raster.DPI)
	return color.NRGBAModel.Convert(d.pixels.At(int(column), int(row))).(color.NRGBA)
}

func shown(t *testing.T, f *Figure) (file []byte, text string) {
	t.Helper()
	bundle, err := display.Render(f)
	if err != nil {
		t.Fatal(err)
	}
	return bundle.Data["image/png"].([]byte), bundle.Data["text/plain"].(string)
}

func TestALineLiesWhereItsDataDo(t *testing.T) {
	// y = 10^x is straight on a log axis.
	d := drawFigure(t, Lines(Series{Label: "enkf", X: []float64{0, 4}, Y: []float64{1, 1e4}, Width: 3}).LogY().YRange(1, 1e4))
	for _, at := range []vg.Length{0.1, 0.4, 0.9} {
		if got := d.at(0, at, at); got != ColorOf("enkf") {
			t.Errorf("at %v along the diagonal the colour is %v", at, got)
		}
	}
}

func TestLogAxesTakeNoMoreRoomThanLinearOnes(t *testing.T) {
	const label = "a label that is nearly as long as its axis"
	values := []float64{0.003, 0.9}
	f := Lines(Series{X: values, Y: values}).XLabel(label).YLabel(label).LogX().LogY()
	if v := drawFigure(t, f).views[0]; v.top > 8 || v.right > 12 {
		t.Errorf("the margins are %v above and %v to the right", v.top, v.right)
	}
	if svg, err := f.encode(t.Context(), ".svg"); err != nil || bytes.Count(svg, []byte(label)) != 2 {
		t.Errorf("the labels are not written once each: %v", err)
	}
}

func TestGapsAreLeftAndCounted(t *testing.T) {
	f := Lines(Series{Y: []float64{1, 1, 0, 1, 1, math.NaN(), 1, 1, -2}, Width: 3}).LogY().YRange(0.1, 10)
	d := drawFigure(t, f)
	for k, want := range []bool{true, false, false, true, false, false, true, false} {
		if got := d.at(0, (vg.Length(k)+0.5)/8, 0.5) == cycle[0]; got != want {
			t.Errorf("segment %d: drawn is %v", k, got)
		}
	}
	if !strings.Contains(f.String(), "2 values ≤ 0 not shown") {
		t.Error(f)
	}
}

func TestThinningKeepsASpike(t *testing.T) {
	y := make([]float64, 200_001)
	y[100_001] = 1
	if got := drawFigure(t, Lines(Series{Y: y, Width: 3})).at(0, 0.5, 0.9); got != cycle[0] {
		t.Errorf("the spike has the colour %v", got)
	}
}

func TestTheLegendCoversNoData(t *testing.T) {
	legendOf := func(f *Figure) (l legend, right, top bool) {
		v := drawFigure(t, f).views[0]
		return v.legend, v.legend.corner.X > v.box.Size().X/2, v.legend.corner.Y > v.box.Size().Y/2
	}
	if l, right, top := legendOf(Lines(Series{Label: "a", Y: []float64{1, 0}})); l.place != inside || !right || !top {
		t.Errorf("over a falling line: %+v", l)
	}
	if l, right, top := legendOf(Lines(Series{Label: "a", Y: []float64{0, 1}})); l.place != inside || right || !top {
		t.Errorf("over a rising line: %+v", l)
	}
	zigzag := make(plotter.XYs, 200)
	for i := range zigzag {
		zigzag[i] = plotter.XY{X: float64(i) / 199, Y: float64(i % 2)}
	}
	f := Lines(Series{Label: "a", Y: []float64{0, 1}})
	own, _ := plotter.NewLine(zigzag)
	f.Plot().Add(own)
	if l, _, _ := legendOf(f); l.place != beside {
		t.Errorf("over a plotter that fills the box: %+v", l)
	}
}

func TestMethodsKeepTheirColours(t *testing.T) {
	for _, group := range []string{"b=0 b=1 b=2 b=3 b=4 b=5 b=all enkf etkf letkf hybrid 3dvar limit enkf-n enks ienks particle weak weak-hybrid", "T=3h T=6h T=9h T=12h T=18h enkf hybrid b=1 b=2 b=3 b=4 b=5"} {
		seen := map[color.Color]string{nil: "no method"}
		for label := range strings.FieldsSeq(group) {
			if other, ok := seen[ColorOf(label)]; ok {
				t.Errorf("%s has the colour of %s", label, other)
			}
			seen[ColorOf(label)] = label
		}
	}
	y := []float64{1, 2}
	e := newView(Lines(Series{Label: "mine", Y: y}, Series{Label: "b=3", Y: y}, Series{Label: "b = 3, incremental", Y: y}).panels[0], new(looks)).legend.entries
	if e[1].pen.color != ColorOf("b=3") || e[2].pen.color != e[1].pen.color || e[2].pen.dash != Dashed || e[0].pen.color == e[1].pen.color {
		t.Errorf("%+v", e)
	}
	if ColorOf("b=30") != nil || ColorOf("EnKF (N=40)") != ColorOf("enkf") || ColorOf("T = 9 h") != ColorOf("T=9h") {
		t.Error("labels are matched wrongly")
	}
}

func TestHistogramCounts(t *testing.T) {
	f := Histogram(3, Sample{Values: []float64{0, 0.9, 1, 3, 3, 2.5, math.NaN(), math.Inf(1)}})
	c := layersOf[*curve](f.panels[0])[0]
	if !slices.Equal(c.Y, []float64{0, 2, 2, 1, 1, 3, 3, 0}) || !slices.Equal(c.X, []float64{0, 0, 1, 1, 2, 2, 3, 3}) {
		t.Errorf("the outline is %v, %v", c.X, c.Y)
	}
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		ticker
		low, high float64
		want      string
	}{
		{ticker{count: 5}, -0.21, 0.3, "−0.2 −0.1 0 0.1 0.2 0.3"},
		{ticker{count: 8, whole: true}, 0, 2, "0 1 2"},
		{ticker{count: 3}, 1e7, 2.1e7, "1×10^{7} 1.5×10^{7} 2×10^{7}"},
		{ticker{count: 5, log: true}, 1e-3, 2, "10^{−3} 10^{−2} 10^{−1} 10^{0}"},
		{ticker{count: 5, log: true}, 0.04, 0.6, "0.05 0.1 0.2 0.5"},
	} {
		var labels []string
		for _, tick := range c.Ticks(c.low, c.high) {
			if !tick.IsMinor() {
				labels = append(labels, tick.Label)
			}
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("from %g to %g: got %q, want %q", c.low, c.high, got, c.want)
		}
	}
}

func TestAwkwardDataAreDrawn(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for _, v := range [][]float64{
		nil, {0}, {0, 0}, {nan, nan}, {inf, -inf}, {-1, -2}, {1e300, -1e300}, {1e-300, 1e300},
		{5e-324, 0}, {1, 1 + 1e-15}, {math.MaxFloat64, 1}, {1e300, 1e300},
	} {
		s, grid := Series{Label: "s", X: v, Y: v, Low: v, High: v}, Grid{NX: len(v), NY: 1}
		f := Panels(4,
			Lines(s), Lines(s).LogX().LogY(), Scatter(s).LogY().HLine(0, "").YRange(0, 1), Histogram(0, Sample{Values: v}).LogY(),
			HeatMap(grid, v, Colors{}).With(Arrows(grid, v, v, "")), HeatMap(grid, v, Colors{Scale: Logarithmic}).LogX(),
			HeatMap(grid, v, Colors{Scale: Diverging}), HeatTable(Cells{X: make([]string, len(v)), Y: []string{"y"}, Values: v}, Colors{}),
		).Size(12, 3)
		svg, err := f.encode(t.Context(), ".svg")
		if err != nil {
			t.Errorf("%v: %v", v, err)
		}
		for line := range bytes.Lines(svg) {
			if bytes.HasPrefix(line, []byte("<path")) && (bytes.Contains(line, []byte("NaN")) || bytes.Contains(line, []byte("Inf"))) {
				t.Errorf("%v: %s", v, line)
			}
		}
	}
	shown(t, Lines())
}

type panicky struct{}

func (panicky) Plot(draw.Canvas, *plot.Plot) { panic("my own fault") }

func TestBadInputNamesItsCauseAndLosesNoFile(t *testing.T) {
	two := []float64{1, 2}
	line := func() *Figure { return Lines(Series{Y: two}) }
	broken := line()
	broken.Plot().Add(panicky{})
	path := filepath.Join(t.TempDir(), "kept.png")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	for want, f := range map[string]*Figure{
		"X has 1 values and its Y has 2": Panels(1, Lines(Series{X: []float64{1}, Y: two})).LogY(),
		"1 names for 2":                  Scatter(Series{Y: two, Names: []string{"a"}}),
		"2 values for a grid of 2 × 2":   HeatMap(Grid{NX: 2, NY: 2}, two, Colors{}),
		"land mask":                      Arrows(Grid{NX: 2, NY: 1, Land: []bool{true}}, two, two, ""),
		"Min 2 to Max 1":                 HeatMap(Grid{NX: 2, NY: 1}, two, Colors{Min: 2, Max: 1}),
		"outside the 0 × 0":              HeatTable(Cells{Marks: []Mark{{}}}, Colors{}),
		"is nil":                         Panels(1, nil),
		"is empty":                       new(Figure).Title("t"),
		"single plots":                   Panels(1, Panels(1, line())),
		"frame 1 has 2 panels":           Animate(line(), Panels(0, line(), line())),
		"limit of 40":                    line().Size(1e6, 1),
		"do not fit":                     line().Size(0.3, 0.3),
		"must rise":                      line().XRange(1, 1),
		"my own fault":                   broken,
	} {
		_, shownErr := display.Render(f)
		for _, err := range []error{shownErr, f.Save(path)} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
	if kept, _ := os.ReadFile(path); string(kept) != "old" {
		t.Error("a failed Save changed the file")
	}
}

func TestSave(t *testing.T) {
	const title = `</text><script>"σ" & co`
	f := HeatMap(Grid{NX: 2, NY: 1}, []float64{1, 2}, Colors{}).Title(title+"\x01").Stamp("synthetic wave").Size(4, 2)
	saved := func(f *Figure, name string) []byte {
		path := filepath.Join(t.TempDir(), "new", name)
		if err := f.Save(path); err != nil {
			t.Fatal(err)
		}
		file, _ := os.ReadFile(path)
		return file
	}
	if picture, err := png.Decode(bytes.NewReader(saved(f, "f.PNG"))); err != nil || picture.Bounds().Size() != image.Pt(4*printDPI, 2*printDPI) {
		t.Errorf("the PNG is wrong: %v", err)
	}
	if pdf := saved(f, "f.pdf"); !bytes.HasPrefix(pdf, []byte("%PDF")) || !bytes.Contains(pdf, []byte("/MediaBox [0 0 288.00 144.00]")) {
		t.Error("the PDF is not of 4 × 2 inches")
	}
	var texts []string
	for decoder := xml.NewDecoder(bytes.NewReader(saved(Panels(1, f), "f.svg"))); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
	if !slices.Contains(texts, title) || !slices.Contains(texts, "synthetic wave") {
		t.Errorf("the SVG's text is %q", texts)
	}
	if film, err := gif.DecodeAll(bytes.NewReader(saved(Animate(f, f, f).FrameRate(4), "f.gif"))); err != nil || !slices.Equal(film.Delay, []int{25, 25, 25}) {
		t.Errorf("the GIF is wrong: %v", err)
	}
	if err := f.Save("f.jpg"); err == nil || !strings.Contains(err.Error(), ".png, .svg or .pdf") {
		t.Errorf("got %v", err)
	}
}
