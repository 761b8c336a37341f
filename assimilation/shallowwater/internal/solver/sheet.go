package solver

import (
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/slab"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

// margin is how many rows a sheet repeats on each side of the grid: as far as
// the stages of a band reach.
const margin = 7

// sheet is values for each cell, repeated all round the edge.
type sheet struct {
	data             []float64
	cellSize, stride int
}

func (g *Grid) newSheet(fields ...func(cell int) float64) sheet {
	s := sheet{cellSize: len(fields) * g.lanes}
	s.stride = (g.cells + 2) * s.cellSize
	s.data = slab.Aligned((g.sea.NX + 2*margin) * s.stride)[:0]
	for i := -margin; i < g.sea.NX+margin; i++ {
		row := modulo(i, g.sea.NX) * g.sea.NY
		for c := -1; c <= g.cells; c++ {
			for _, field := range fields {
				for lane := range g.lanes {
					s.data = append(s.data, field(row+g.column(c, lane)))
				}
			}
		}
	}
	return s
}

// at returns the offset of cell c of row i.
func (s *sheet) at(i, c int) int { return (i+margin)*s.stride + (c+1)*s.cellSize }

func (s *sheet) forKernel() stage.Sheet { return stage.Sheet{Data: s.data, Stride: s.stride} }

// sharedSheet is the shape of a stage that all lanes of a batch grid share.
func (g *Grid) sharedSheet() sheet {
	return sheet{cellSize: stage.Fields, stride: (g.cells + 2) * stage.Fields}
}

// SharedSize returns the length of the stages of one step, as a batch grid
// shares them among its lanes.
func (g *Grid) SharedSize() int { return Stages * (g.sea.NX + 2*margin) * g.sharedSheet().stride }

// Share copies the stages of a step, laid out by from, for [Stepper.Batch].
func (g *Grid) Share(dst []float64, from *Grid, stages []float64) {
	s, reach := g.sharedSheet(), 1
	if g.banded() {
		reach = Stages
	}
	for k := range Stages {
		sheet, state := dst[k*len(dst)/Stages:], stages[k*from.size:]
		for i := -reach; i < g.sea.NX+reach; i++ {
			cells, row := sheet[s.at(i, -1):][:s.stride], state[modulo(i, g.sea.NX)*from.stride:]
			for j := g.sea.NY - 1; len(cells) > 0; cells = cells[stage.Fields:] {
				cell := row[from.copies[j][0]:]
				cells[0], cells[1], cells[2] = cell[0], cell[from.lanes], cell[2*from.lanes]
				if j++; j == g.sea.NY {
					j = 0
				}
			}
		}
	}
}
