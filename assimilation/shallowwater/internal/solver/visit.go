package solver

// Selection is some components of a state, sorted by row.
type Selection struct {
	// links[rows[i]:rows[i+1]] are those of row i, with one for each copy.
	links []link
	rows  []int
}

// link joins a place in the layout to an entry of the caller's values.
type link struct{ place, entry uint32 }

// Select prepares visits to the given components of a state.
func (g *Grid) Select(indices []int) *Selection {
	nx, ny := uint32(g.sea.NX), uint32(g.sea.NY)
	s := &Selection{rows: make([]int, nx+2)}
	for _, index := range indices {
		s.rows[uint32(index)/ny%nx+2] += len(g.copies[uint32(index)%ny])
	}
	for i := range nx {
		s.rows[i+2] += s.rows[i+1]
	}
	s.links = make([]link, s.rows[nx+1])
	for entry, index := range indices {
		line, j := uint32(index)/ny, uint32(index)%ny
		field, i := int(line/nx), int(line%nx)
		for _, at := range g.copies[j] {
			s.links[s.rows[i+1]] = link{uint32(i*g.stride + field*g.lanes + int(at)), uint32(entry)}
			s.rows[i+1]++
		}
	}
	return s
}

// Visit records some components of the state in Values, or adds Values to
// them. The zero Visit does nothing.
type Visit struct {
	Selection *Selection
	Values    []float64
	Add       bool
}

func (v *Visit) rows(state []float64, from, to int) {
	if v.Selection == nil {
		return
	}
	links, values := v.Selection.links[v.Selection.rows[from]:v.Selection.rows[to]], v.Values
	if v.Add {
		for _, l := range links {
			state[l.place] += values[l.entry]
		}
		return
	}
	for _, l := range links {
		values[l.entry] = state[l.place]
	}
}
