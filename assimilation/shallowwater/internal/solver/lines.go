package solver

import (
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"
)

// A line is one row of one field. The caller has it in order, and the layout
// has a stretch of it in each lane.

// quad is as many lanes as are moved at once.
const quad = 4

// lineStart returns the place of a line, counted as in the caller's state.
func (g *Grid) lineStart(line int) int { return line%g.sea.NX*g.rowPlaces() + line/g.sea.NX*g.lanes }

// inQuads tells that there are moves for lanes in fours, and that no stretch wraps round.
func (g *Grid) inQuads() bool { return g.moves.AddQuads != nil && g.sea.NY > g.lanes }

// addLines adds lines of values to the state.
func (g *Grid) addLines(state, values []float64, lines []link) {
	switch {
	case g.inQuads():
		g.moveQuads(state, values, lines, g.moves.AddQuads, g.moves.AddNarrowed)
	case g.narrow:
		addEach(g, slab.As[float32](state), values, lines)
	default:
		addEach(g, state, values, lines)
	}
}

// storeLines copies lines of the state to values.
func (g *Grid) storeLines(values, state []float64, lines []link) {
	switch {
	case g.inQuads():
		g.moveQuads(state, values, lines, g.moves.StoreQuads, g.moves.StoreWidened)
	case g.narrow:
		storeEach(g, values, slab.As[float32](state), lines)
	default:
		storeEach(g, values, state, lines)
	}
}

func (g *Grid) moveQuads(state, values []float64, lines []link, double kernel.QuadMove, single kernel.LineMove) {
	step, narrow := g.cellPlaces(), slab.As[float32](state)
	for _, l := range lines {
		line := values[l.entry:][:g.sea.NY]
		if g.narrow {
			single(&narrow[l.place], step, &line[0], &g.starts[0], g.lanes, g.cells)
			continue
		}
		for lane := 0; lane < g.lanes; lane += quad {
			double(&state[int(l.place)+lane], step, &line[0], (*[quad]int)(g.starts[lane:]), g.cells)
		}
	}
}

func addEach[T slab.Number](g *Grid, state []T, values []float64, lines []link) {
	for _, l := range lines {
		row := state[l.place:]
		for j, value := range values[l.entry:][:g.sea.NY] {
			for _, at := range g.copies[j] {
				row[at] += T(value)
			}
		}
	}
}

func storeEach[T slab.Number](g *Grid, values []float64, state []T, lines []link) {
	for _, l := range lines {
		row, line := state[l.place:], values[l.entry:][:g.sea.NY]
		for j := range line {
			line[j] = float64(row[g.copies[j][0]])
		}
	}
}
