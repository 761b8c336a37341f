package display_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"image/png"
	"math"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/stdlib/display"
)

func form(t *testing.T, v any, mime string) string {
	t.Helper()
	bundle, err := display.Render(v)
	if err != nil {
		t.Fatal(err)
	}
	if _, ok := bundle.Data["text/plain"].(string); !ok {
		t.Errorf("a %T has no plain text", v)
	}
	return fmt.Sprintf("%s", bundle.Data[mime])
}

func TestSmallValuesPrintAsFmtDoes(t *testing.T) {
	type point struct {
		X, y float64
		Tags map[string][]int
		Wait time.Duration
		Err  error
	}
	p := point{X: math.Pi, y: 1e-9, Tags: map[string][]int{"b": {1, 2}, "a": nil}, Wait: time.Second}
	for _, v := range []any{nil, 1, 0.1, "a\nb", 2i, []byte{1}, p, &p, (*point)(nil), errors.New("no"), map[int]bool{10: true, 9: false}, []any{nil, 1}, []point{}} {
		if got, want := form(t, v, "text/plain"), fmt.Sprintf("%+v", v); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestLargeValuesAreAbridged(t *testing.T) {
	long := make([]int, 1e6)
	long[len(long)-1] = 7
	if got, want := form(t, long, "text/plain"), "[0 0 0 0 0 … 999990 more … 0 0 0 0 7]"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	cycle := make([]any, 100)
	for i := range cycle {
		cycle[i] = cycle
	}
	for _, v := range []any{cycle, strings.Repeat("é", 1e6), mat.NewDense(500, 500, nil), make([]struct{ A []int }, 1e5)} {
		if text := form(t, v, "text/plain"); len(text) > 21000 || !strings.Contains(text, "…") {
			t.Errorf("a %T takes %d bytes", v, len(text))
		}
	}
}

type scores struct{}

func (scores) String() string { return "two <runs>" }
func (scores) Table() ([]string, [][]any) {
	return []string{"method", "error"}, [][]any{{"<b>=3", 1.0 / 3}, {"enkf", 86400.0, 1500 * time.Millisecond}}
}

func TestTables(t *testing.T) {
	type row struct {
		Name string
		x    float64
	}
	for _, c := range []struct {
		value any
		want  string
	}{
		{scores{}, "two <runs>\nmethod   error\n<b>=3   0.3333\nenkf     86400  1.5 s"},
		{[]*row{{Name: "a\nb", x: 2.5}, nil}, "   Name   x\n0  a b    2.5\n1  <nil>  <nil>"},
		{mat.NewDense(1, 2, []float64{1, -2e-7}), "1×2 matrix\n   0       1\n0  1  -2e-07"},
		{display.Table{}, "0 rows × 0 columns"},
	} {
		if got := form(t, c.value, "text/plain"); got != c.want {
			t.Errorf("got\n%s\nwant\n%s", got, c.want)
		}
	}
	if page := form(t, scores{}, "text/html"); strings.Contains(page, "<b>") || strings.Contains(page, "<runs>") || !strings.Contains(page, "&lt;b&gt;=3") {
		t.Errorf("text is not escaped in %s", page)
	}
}

type custom struct{ show func() any }

func (c custom) Display() any { return c.show() }

type broken struct{}

func (broken) String() string { panic("oops") }

func TestMedia(t *testing.T) {
	for mime, v := range map[string]any{
		"text/html": custom{func() any { return display.HTML("1") }}, "text/markdown": display.Markdown("1"),
		"text/latex": display.LaTeX("1"), "image/svg+xml": display.SVG("1"), "application/json": display.JSON{Value: 1},
		"text/csv": display.Bundle{Data: map[string]any{"text/csv": "1"}},
	} {
		if got := form(t, v, mime); got != "1" {
			t.Errorf("%s is %q", mime, got)
		}
	}
	for v, width := range map[any]int{plot.New(): 1248, image.NewGray(image.Rect(0, 0, 3, 2)): 3} {
		picture, err := png.Decode(bytes.NewReader([]byte(form(t, v, "image/png"))))
		if err != nil || picture.Bounds().Dx() != width {
			t.Errorf("a %T is no PNG of width %d: %v", v, width, err)
		}
	}
}

func TestFaultsAreErrors(t *testing.T) {
	var loop custom
	loop.show = func() any { return loop }
	for want, v := range map[string]any{
		"oops": broken{}, "itself": loop, "not a PNG": display.PNG("some other file"), "NaN": display.JSON{Value: math.NaN()},
		"invalid character": display.JSON{Value: json.RawMessage("{x")}, "limit": image.NewUniform(image.Black),
	} {
		bundle, err := display.Render(v)
		if err == nil || !strings.Contains(err.Error(), want) || bundle.Data["text/plain"] != err.Error() {
			t.Errorf("a %T gives %v and %v, want %q", v, bundle, err, want)
		}
	}
}

// record collects the outputs of a test.
func record(t *testing.T) func() []display.Output {
	var mu sync.Mutex
	var outputs []display.Output
	display.SetSink(func(out display.Output) {
		mu.Lock()
		defer mu.Unlock()
		outputs = append(outputs, out)
	})
	t.Cleanup(func() { display.SetSink(nil) })
	return func() []display.Output {
		mu.Lock()
		defer mu.Unlock()
		return outputs
	}
}

func TestMatricesShowHoweverTheyAreHeld(t *testing.T) {
	m := mat.NewSymDense(2, []float64{1, 2, 2, 5})
	want := form(t, m, "text/plain")
	for _, v := range []any{*m, assimilation.Dense{Entries: m}} {
		if got := form(t, v, "text/plain"); got != want || !strings.HasPrefix(got, "2×2 matrix") {
			t.Errorf("a %T shows as %q", v, got)
		}
	}
}

func TestSlotUpdatesInPlace(t *testing.T) {
	outputs := record(t)
	var slot display.Slot
	slot.Show(1)
	slot.Show(2)
	display.Clear()
	if o := outputs(); len(o) != 3 || o[0].Update || !o[1].Update || o[0].ID == "" || o[0].ID != o[1].ID || !o[2].Clear {
		t.Errorf("got %+v", o)
	}
}

func TestProgressIsThrottledAndCollapses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		outputs := record(t)
		ctx := display.WithProgress(t.Context())
		var times, errs []float64
		for i := range 10000 {
			times, errs = append(times, float64(i)), append(errs, 1/float64(i))
			assimilation.ReportProgress(ctx, assimilation.Progress{Label: "<b>", Fraction: float64(i) / 10000, Times: times, Errors: errs})
			time.Sleep(time.Millisecond)
		}
		assimilation.ReportProgress(ctx, assimilation.Progress{Label: "<b>", Fraction: 1, Finished: true})
		time.Sleep(time.Minute)
		o := outputs()
		if len(o) < 30 || len(o) > 41 {
			t.Fatalf("%d outputs in 10 s", len(o))
		}
		page := o[0].Data["text/html"].(string)
		if !strings.Contains(page, "10 s left") || !strings.Contains(page, "<polyline") || strings.Contains(page, "<b>") || strings.Contains(page, "NaN") {
			t.Errorf("the first bar is %s", page)
		}
		if last := o[len(o)-1]; len(last.Data) != 1 || last.Data["text/plain"] != "<b>: done in 10 s" || last.ID != o[0].ID || !last.Progress.Finished {
			t.Errorf("the last output is %+v", last)
		}
	})
}

func TestBar(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		outputs := record(t)
		ctx, cancel := context.WithCancel(t.Context())
		ctx = display.WithProgress(ctx)
		display.NewBar(ctx, "short", 1).Add(1)
		time.Sleep(time.Second)
		if len(outputs()) != 0 {
			t.Errorf("a short call shows %v", outputs())
		}
		bar := display.NewBar(ctx, "loop", 4)
		bar.Add(1)
		time.Sleep(2 * time.Second)
		cancel()
		synctest.Wait()
		bar.Close()
		if o := outputs(); len(o) != 2 || o[1].Data["text/plain"] != "loop: stopped at 25% after 2 s" {
			t.Errorf("got %+v", o)
		}
	})
}

func ExampleShow() {
	table := display.Table{Header: []string{"b", "error"}}
	table.Add(0, 0.012345)
	table.Add(3, 0.0004)
	display.Show(table, display.Markdown("**done**"))
	// Output:
	// b    error
	// 0  0.01235
	// 3   0.0004
	// **done**
}
