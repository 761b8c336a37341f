package solver

// A line is one row of one field. The caller has it in order, and the layout
// has a stretch of it in each lane.

// quad is as many lanes as are moved at once.
type quad = [4]float64

// lineStart returns the place of a line, counted as in the caller's state.
func (g *Grid) lineStart(line int) int { return line%g.sea.NX*g.stride + line/g.sea.NX*g.lanes }

// inQuads tells that lanes come in fours, and that no stretch wraps round.
func (g *Grid) inQuads() bool { return g.lanes%len(quad{}) == 0 && g.sea.NY > g.lanes }

// addLines adds lines of values to the state.
func (g *Grid) addLines(state, values []float64, lines []link) {
	step := g.cellSize()
	for _, l := range lines {
		row, line := state[l.place:], values[l.entry:][:g.sea.NY]
		if g.inQuads() {
			for lane := 0; lane < g.lanes; lane += len(quad{}) {
				addQuads(row[lane:], step, line, (*[4]int)(g.starts[lane:]), g.cells)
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
			for lane := 0; lane < g.lanes; lane += len(quad{}) {
				storeQuads(row[lane:], step, line, (*[4]int)(g.starts[lane:]), g.cells)
			}
			continue
		}
		for j := range line {
			line[j] = row[g.copies[j][0]]
		}
	}
}

func addQuads(row []float64, step int, line []float64, starts *[4]int, cells int) {
	a, b, c, d := line[starts[0]:][:cells], line[starts[1]:][:cells], line[starts[2]:][:cells], line[starts[3]:][:cells]
	for k, at := 0, 0; k < len(a); k, at = k+1, at+step {
		q := (*quad)(row[at : at+4 : at+4])
		q[0], q[1], q[2], q[3] = q[0]+a[k], q[1]+b[k], q[2]+c[k], q[3]+d[k]
	}
}

func storeQuads(row []float64, step int, line []float64, starts *[4]int, cells int) {
	a, b, c, d := line[starts[0]:][:cells], line[starts[1]:][:cells], line[starts[2]:][:cells], line[starts[3]:][:cells]
	for k, at := 0, 0; k < len(a); k, at = k+1, at+step {
		q := (*quad)(row[at : at+4 : at+4])
		a[k], b[k], c[k], d[k] = q[0], q[1], q[2], q[3]
	}
}
