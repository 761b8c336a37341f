package solver

import (
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"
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
	s := sheet{cellSize: len(fields) * g.words}
	s.stride = (g.cells + 2) * s.cellSize
	s.data = slab.Aligned((g.sea.NX + 2*margin) * s.stride)
	for i, place := -margin, 0; i < g.sea.NX+margin; i++ {
		row := modulo(i, g.sea.NX) * g.sea.NY
		for c := -1; c <= g.cells; c++ {
			for _, field := range fields {
				for lane := range g.lanes {
					g.put(s.data, place, field(row+g.column(c, lane)))
					place++
				}
			}
		}
	}
	return s
}

// at returns the offset of the first cell of row i.
func (s *sheet) at(i int) int { return (i+margin)*s.stride + s.cellSize }

func (s *sheet) forKernel() stage.Sheet { return stage.Sheet{Data: s.data, Stride: s.stride} }

// sharedSheet is the shape of a stage that all lanes of a batch grid share.
// Nothing reads beyond the ends of its rows, so they lie end to end.
func (g *Grid) sharedSheet() sheet {
	size := ceilDiv(kernel.SharedFields*g.words, g.lanes)
	return sheet{cellSize: size, stride: g.cells * size}
}

// SharedSize returns the length of the stages of one step, as a batch grid
// shares them among its lanes.
func (g *Grid) SharedSize() int { return Stages * (g.sea.NX + 2*margin) * g.sharedSheet().stride }

// Share prepares the stages of a step, laid out by from, for [Panel.Tangent]
// or [Differences.Advance].
func (g *Grid) Share(dst []float64, from *Grid, stages []float64) {
	s, reach := g.sharedSheet(), 0
	if g.banded() {
		reach = Stages - 1
	}
	// rows holds three rows in order, each with one more cell at both ends.
	width := g.cells + 2
	rows := make([][stage.Fields]float64, 3*width)
	var around kernel.Around
	setPhysics := func(vectors []float64) {
		for field := range around.Physics {
			around.Physics[field] = g.get(vectors, field*g.lanes)
		}
	}
	setPhysics(g.constants)
	for k := range Stages {
		sheet, state := dst[k*len(dst)/Stages:], stages[k*from.size:]
		west, here, east := rows[:width], rows[width:2*width], rows[2*width:]
		from.readRow(here, state, -reach-1)
		from.readRow(east, state, -reach)
		for i := -reach; i < g.sea.NX+reach; i++ {
			west, here, east = here, east, west
			from.readRow(east, state, i+1)
			for j := range g.cells {
				around.Here, around.East, around.West, around.North, around.South = &here[j+1], &east[j+1], &west[j+1], &here[j+2], &here[j]
				if !g.sea.Uniform {
					setPhysics(g.physics.data[g.physics.at(i)+j*g.physics.cellSize:])
				}
				cell := sheet[s.at(i)+j*s.cellSize:]
				if !g.narrow {
					kernel.Share((*[kernel.SharedFields]float64)(cell), &around)
					continue
				}
				var wide [kernel.SharedFields]float64
				kernel.Share(&wide, &around)
				narrow := (*[kernel.SharedFields]float32)(slab.As[float32](cell))
				for field := range wide {
					narrow[field] = float32(wide[field])
				}
			}
		}
	}
}

// readRow copies the cells of row i to dst, starting with the last.
func (g *Grid) readRow(dst [][stage.Fields]float64, state []float64, i int) {
	row, j := state[modulo(i, g.sea.NX)*g.stride:], g.sea.NY-1
	for c := range dst {
		cell := row[g.copies[j][0]:]
		dst[c][0], dst[c][1], dst[c][2] = cell[0], cell[g.lanes], cell[2*g.lanes]
		if j++; j == g.sea.NY {
			j = 0
		}
	}
}
