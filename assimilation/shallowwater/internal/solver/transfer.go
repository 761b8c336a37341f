package solver

import (
	"math"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

// Load takes x as the state, and reports whether it is finite.
func (s *Stepper) Load(x []float64) bool { return s.transfer(x, (*band).load) }

// Store copies the state to x, and reports whether it is finite.
func (s *Stepper) Store(x []float64) bool { return s.transfer(x, (*band).store) }

// Keep writes the state as the first stage of a step, in which the thickness of
// the water stands for its height.
func (s *Stepper) Keep(dst []float64) { s.transfer(dst, (*band).keep) }

func (s *Stepper) transfer(x []float64, work func(*band)) (finite bool) {
	s.outside, finite = x, true
	s.inBands(work)
	for _, b := range s.bands {
		finite = finite && b.finite
	}
	return finite
}

func (b *band) load() {
	g := b.grid
	b.finite = true
	for i := b.from; i < b.to; i++ {
		lines, row := g.linesOf(i), b.state[i*g.stride:][:g.stride]
		clear(row)
		g.addLines(b.state, b.outside, lines[:])
		b.finite = b.finite && g.finite(row)
	}
}

func (b *band) store() {
	g := b.grid
	b.finite = true
	for i := b.from; i < b.to; i++ {
		lines := g.linesOf(i)
		b.finite = b.finite && g.finite(b.state[i*g.stride:][:g.stride])
		g.storeLines(b.outside, b.state, lines[:])
	}
}

// linesOf joins row i of the layout to a whole state of the caller's.
func (g *Grid) linesOf(i int) (lines [stage.Fields]link) {
	for field := range lines {
		lines[field] = link{uint32(i*g.rowPlaces() + field*g.lanes), uint32((field*g.sea.NX + i) * g.sea.NY)}
	}
	return lines
}

func (b *band) keep() {
	g := b.grid
	for i := b.from; i < b.to; i++ {
		row := b.outside[i*g.stride:][:g.stride]
		copy(row, b.state[i*g.stride:])
		addDepth(g, row, g.bed.data[g.bed.at(i):])
	}
}

// KeepState is [Stepper.Keep] for the caller's state x, in either precision.
func (g *Grid) KeepState(dst, x []float64) {
	for i := range g.sea.NX {
		lines, row := g.linesOf(i), dst[i*g.stride:][:g.stride]
		clear(row)
		g.addLines(dst, x, lines[:])
		if bed := g.bed.data[g.bed.at(i):]; g.narrow {
			addDepth(g, slab.As[float32](row), slab.As[float32](bed))
		} else {
			addDepth(g, row, bed)
		}
	}
}

func addDepth[T slab.Number](g *Grid, row, bed []T) {
	for c := range g.cells {
		height := row[(c+1)*g.cellPlaces()-g.lanes:]
		for lane, depth := range bed[c*g.lanes:][:g.lanes] {
			height[lane] += depth
		}
	}
}

// finite tells whether all the numbers in some of the grid's memory are.
func (g *Grid) finite(data []float64) bool {
	if g.narrow {
		return !math.IsNaN(0 * dense.Sum(slab.As[float32](data)))
	}
	return allFinite(data)
}

func allFinite(values []float64) bool { return vector.FirstNotFinite(values) < 0 }
