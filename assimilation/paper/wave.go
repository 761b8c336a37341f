package paper

import (
	"fmt"
	"math"

	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
)

// Wave is the start of a tsunami on a square grid, with cell (i, j) at i*Side+j.
type Wave struct {
	// Side counts the cells each way, and Spacing is a cell's side in metres.
	Side    int
	Spacing float64
	// Depth is in metres, and not positive on land. Height is the surface's.
	Depth, Height []float64
}

// String describes the wave in one line.
func (w Wave) String() string {
	low, high := 0.0, 0.0
	for _, h := range w.Height {
		low, high = min(low, h), max(high, h)
	}
	return fmt.Sprintf("a wave from %.3g to %.3g m high, on %d × %[3]d cells of %.0f m", low, high, w.Side, w.Spacing)
}

func (w Wave) check() error {
	if w.Side < 1 || w.Side > len(w.Depth) {
		return fmt.Errorf("the wave has %d cells a side, and %d depths", w.Side, len(w.Depth))
	}
	if err := vector.Check("the wave's depth", w.Depth, w.Side*w.Side); err != nil {
		return err
	}
	return vector.Check("the wave's height", w.Height, w.Side*w.Side)
}

// Sea returns the paper's model of the wave's sea, with steps of 10 s, and the
// state at time zero: at rest, with depth and height zero on land.
func (w Wave) Sea() (*shallowwater.Model, []float64, error) {
	if err := w.check(); err != nil {
		return nil, nil, err
	}
	cells := len(w.Depth)
	depth, x := make([]float64, cells), make([]float64, 3*cells)
	for cell, d := range w.Depth {
		if d > 0 {
			depth[cell], x[2*cells+cell] = d, w.Height[cell]
		}
	}
	sea, err := shallowwater.New(physics(w.Side, w.Side, w.Spacing, 10, depth))
	return sea, x, err
}

// Averaged returns the wave on a grid of side cells each way, which must
// divide Side. Each new cell holds the means of those that it covers.
func (w Wave) Averaged(side int) (Wave, error) {
	if err := w.check(); err != nil {
		return Wave{}, err
	}
	if side < 1 || w.Side%side != 0 {
		return Wave{}, fmt.Errorf("a side of %d cells does not divide the wave's %d", side, w.Side)
	}
	block := w.Side / side
	coarse := Wave{Side: side, Spacing: w.Spacing * float64(block), Depth: make([]float64, side*side), Height: make([]float64, side*side)}
	for cell := range w.Depth {
		to := cell/w.Side/block*side + cell%w.Side/block
		coarse.Depth[to] += w.Depth[cell] / float64(block*block)
		coarse.Height[to] += w.Height[cell] / float64(block*block)
	}
	return coarse, nil
}

// SyntheticWave returns an invented wave off an invented coast, on a grid like
// that of the real data. It stands in where those cannot be had, and whatever
// is made from it should say so.
func SyntheticWave() Wave {
	const side = 336
	w := Wave{Side: side, Spacing: 4647}
	bump := func(x, y, width, length float64) float64 { return math.Exp(-x*x/(width*width) - y*y/(length*length)) }
	for i := range side {
		for j := range side {
			x, y := float64(i)/side, float64(j)/side
			w.Depth = append(w.Depth, 5500-8000*bump(x-0.25-0.2*(y-0.55), y-0.55, 0.14, 0.4))
			w.Height = append(w.Height, 8*bump(x-0.52, y-0.58, 0.02, 0.07)-3*bump(x-0.47, y-0.58, 0.025, 0.07))
		}
	}
	return w
}
