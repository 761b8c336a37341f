package solver

import (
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
		b.finite = b.finite && allFinite(row)
	}
}

func (b *band) store() {
	g := b.grid
	b.finite = true
	for i := b.from; i < b.to; i++ {
		lines := g.linesOf(i)
		b.finite = b.finite && allFinite(b.state[i*g.stride:][:g.stride])
		g.storeLines(b.outside, b.state, lines[:])
	}
}

// linesOf joins row i of the layout to a whole state of the caller's.
func (g *Grid) linesOf(i int) (lines [stage.Fields]link) {
	for field := range lines {
		lines[field] = link{uint32(i*g.stride + field*g.lanes), uint32((field*g.sea.NX + i) * g.sea.NY)}
	}
	return lines
}

func (b *band) keep() {
	g := b.grid
	for i := b.from; i < b.to; i++ {
		row, bed := b.outside[i*g.stride:][:g.stride], g.bed.data[g.bed.at(i):]
		copy(row, b.state[i*g.stride:])
		for c := range g.cells {
			height := row[(c+1)*g.cellSize()-g.lanes:]
			for lane, depth := range bed[c*g.lanes:][:g.lanes] {
				height[lane] += depth
			}
		}
	}
}

func allFinite(values []float64) bool { return vector.FirstNotFinite(values) < 0 }
