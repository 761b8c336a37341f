package solver

// A line is one row of one field. The caller has it in order, and the layout
// has a stretch of it in each lane.

// quad is as many lanes as are moved at once.
const quad = 4

// lineStart returns the place of a line, counted as in the caller's state.
func (g *Grid) lineStart(line int) int { return line%g.sea.NX*g.stride + line/g.sea.NX*g.lanes }

// inQuads tells that lanes come in fours, and that no stretch wraps round.
func (g *Grid) inQuads() bool { return g.lanes%quad == 0 && g.sea.NY > g.lanes }

// addLines adds lines of values to the state.
func (g *Grid) addLines(state, values []float64, lines []link) {
	step := g.cellSize()
	for _, l := range lines {
		row, line := state[l.place:], values[l.entry:][:g.sea.NY]
		if g.inQuads() {
			for lane := 0; lane < g.lanes; lane += quad {
				g.moves.AddQuads(&row[lane], step, &line[0], (*[quad]int)(g.starts[lane:]), g.cells)
			}
			continue
		}
		for j, value := range line {
			for _, at := range g.copies[j] {
				row[at] += value
			}
		}
	}
}

// storeLines copies lines of the state to values.
func (g *Grid) storeLines(values, state []float64, lines []link) {
	step := g.cellSize()
	for _, l := range lines {
		row, line := state[l.place:], values[l.entry:][:g.sea.NY]
		if g.inQuads() {
			for lane := 0; lane < g.lanes; lane += quad {
				g.moves.StoreQuads(&row[lane], step, &line[0], (*[quad]int)(g.starts[lane:]), g.cells)
			}
			continue
		}
		for j := range line {
			line[j] = row[g.copies[j][0]]
		}
	}
}
