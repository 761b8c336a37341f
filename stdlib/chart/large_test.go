package chart

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/seiche-go/seiche/stdlib/display"
)

// noise returns a million values between 0 and 1.
func noise(seed uint64) []float64 {
	random, values := rand.New(rand.NewPCG(seed, 0)), make([]float64, 1e6)
	for i := range values {
		values[i] = random.Float64()
	}
	return values
}

func TestAMillionNoisyPointsFillTheirEnvelope(t *testing.T) {
	y := noise(1)
	for i := range y {
		y[i] *= float64(i) / 1e6
	}
	d := drawFigure(t, Lines(Series{Y: y}).YRange(0, 1))
	for x := vg.Length(0.1); x < 0.95; x += 0.01 {
		if d.at(0, x, x-0.03) != cycle[0] || d.at(0, x, x/2) != cycle[0] || d.at(0, x, x+0.02) == cycle[0] {
			t.Errorf("at %.2f the line does not end at its envelope", x)
		}
	}
}

// stopper is a plotter that presses the stop button when it is first drawn.
type stopper struct {
	stop  func()
	calls *int
}

func (s stopper) Plot(draw.Canvas, *plot.Plot) {
	*s.calls++
	s.stop()
}

func TestStoppingEndsEveryKindOfDrawing(t *testing.T) {
	for _, name := range []string{"shown", "f.png", "f.svg", "f.pdf", "film shown", "film.png", "film.gif"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, end := display.BeginCell(ctx)
		calls, line := 0, Lines(Series{Y: []float64{1, 2}})
		line.Plot().Add(stopper{cancel, &calls})
		f, path := Panels(1, line, line), filepath.Join(t.TempDir(), name)
		if name[:4] == "film" {
			f = Animate(line, line, line)
		}
		var err error
		if filepath.Ext(name) == "" {
			_, err = display.Render(f)
		} else {
			err = f.Save(path)
		}
		end(true)
		if _, absent := os.Stat(path); !errors.Is(err, context.Canceled) || calls != 1 || absent == nil {
			t.Errorf("%s: got %v after %d plots, and of the file %v", name, err, calls, absent)
		}
		shown(t, f)
	}
}

func BenchmarkNoisyLine(b *testing.B) {
	x, y, high, gappy := noise(1), noise(2), noise(3), noise(4)
	for i := range y {
		if high[i] += 2; gappy[i] < 0.1 {
			gappy[i] = math.NaN()
		}
	}
	for _, c := range []struct {
		name string
		Series
	}{
		{"3000", Series{Y: y[:3000]}},
		{"million", Series{Y: y, Label: "noise"}},
		{"million-dashed", Series{Y: y, Dash: Dashed}},
		{"million-band", Series{Low: y, High: high}},
		{"million-gaps", Series{Y: gappy}},
		{"million-unsorted", Series{X: x, Y: y}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := display.Render(Lines(c.Series)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
