package solver

import (
	"math"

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
	g, step := b.grid, b.grid.cellSize()
	b.finite = true
	for i := b.from; i < b.to; i++ {
		for field := range stage.Fields {
			line, row := b.line(field, i), b.state[i*g.stride+field*g.lanes:]
			b.finite = b.finite && allFinite(line)
			for lane, j := range g.starts {
				j %= len(line)
				for at := lane; at < g.stride; at += step {
					row[at] = line[j]
					if j++; j == len(line) {
						j = 0
					}
				}
			}
		}
	}
}

func (b *band) store() {
	g, step := b.grid, b.grid.cellSize()
	b.finite = true
	for i := b.from; i < b.to; i++ {
		for field := range stage.Fields {
			line, row := b.line(field, i), b.state[i*g.stride+field*g.lanes:]
			for lane, start := range g.starts {
				stretch := line[min(start, len(line)):min(start+g.cells, len(line))]
				for c := range stretch {
					stretch[c] = row[lane+c*step]
				}
			}
			b.finite = b.finite && allFinite(line)
		}
	}
}

// line returns row i of one field of the caller's state.
func (b *band) line(field, i int) []float64 {
	sea := &b.grid.sea
	return b.outside[(field*sea.NX+i)*sea.NY:][:sea.NY]
}

func (b *band) keep() {
	g := b.grid
	for i := b.from; i < b.to; i++ {
		row, bed := b.outside[i*g.stride:][:g.stride], g.bed.data[g.bed.at(i, 0):]
		copy(row, b.state[i*g.stride:])
		for c := range g.cells {
			height := row[(c+1)*g.cellSize()-g.lanes:]
			for lane, depth := range bed[c*g.lanes:][:g.lanes] {
				height[lane] += depth
			}
		}
	}
}

func allFinite(values []float64) bool {
	for _, value := range values {
		if !(math.Abs(value) <= math.MaxFloat64) {
			return false
		}
	}
	return true
}
