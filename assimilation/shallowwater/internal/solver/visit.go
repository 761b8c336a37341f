package solver

import "github.com/seiche-go/seiche/assimilation/internal/slab"

// Selection is some components of a state, sorted by row.
type Selection struct {
	grid *Grid
	// links join single components, with one for each copy. lines join the
	// first components of whole rows of a field, which move several times faster.
	links, lines byRow
}

// link joins a place in the layout to an entry of the caller's values.
type link struct{ place, entry uint32 }

// byRow holds the links of row i in all[starts[i]:starts[i+1]].
type byRow struct {
	all    []link
	starts []int
}

func (r *byRow) between(from, to int) []link { return r.all[r.starts[from]:r.starts[to]] }

func (g *Grid) sortByRow(links []link) byRow {
	r, stride := byRow{all: make([]link, len(links)), starts: make([]int, g.sea.NX+2)}, uint32(g.rowPlaces())
	for _, l := range links {
		r.starts[l.place/stride+2]++
	}
	for i := range g.sea.NX {
		r.starts[i+2] += r.starts[i+1]
	}
	for _, l := range links {
		free := &r.starts[l.place/stride+1]
		r.all[*free] = l
		*free++
	}
	return r
}

// Select prepares visits to the given components of a state.
func (g *Grid) Select(indices []int) *Selection {
	var links, lines []link
	for entry, ny := 0, g.sea.NY; entry < len(indices); entry++ {
		start, j := g.lineStart(indices[entry]/ny), indices[entry]%ny
		if j == 0 && !g.batch && consecutive(indices[entry:], ny) {
			lines = append(lines, link{uint32(start), uint32(entry)})
			entry += ny - 1
			continue
		}
		for _, at := range g.copies[j] {
			links = append(links, link{uint32(start + at), uint32(entry)})
		}
	}
	return &Selection{grid: g, links: g.sortByRow(links), lines: g.sortByRow(lines)}
}

// consecutive tells that the first n indices each follow the one before.
func consecutive(indices []int, n int) bool {
	k := 0
	for k < min(n, len(indices)) && indices[k] == indices[0]+k {
		k++
	}
	return k == n
}

// Visit records some components of the state in Values, or adds Values to
// them. The zero Visit does nothing.
type Visit struct {
	Selection *Selection
	Values    []float64
	Add       bool
}

// expect starts to fetch the values for some rows, which are seldom in the cache.
func (v *Visit) expect(from, to int) {
	if v.Selection == nil {
		return
	}
	g, lines := v.Selection.grid, v.Selection.lines.between(from, to)
	if len(lines) == 0 {
		return
	}
	if first, length := lines[0].entry, len(lines)*g.sea.NY; lines[len(lines)-1].entry == first+uint32(length-g.sea.NY) {
		g.moves.Prefetch(&v.Values[first], lineWords, length/lineWords+1)
		return
	}
	for _, l := range lines {
		g.moves.Prefetch(&v.Values[l.entry], lineWords, g.sea.NY/lineWords+1)
	}
}

func (v *Visit) rows(state []float64, from, to int) {
	s, values := v.Selection, v.Values
	switch {
	case s == nil:
		return
	case v.Add:
		s.grid.addLines(state, values, s.lines.between(from, to))
	default:
		s.grid.storeLines(values, state, s.lines.between(from, to))
	}
	if s.grid.narrow {
		visitLinks(v, slab.As[float32](state), s.links.between(from, to))
	} else {
		visitLinks(v, state, s.links.between(from, to))
	}
}

func visitLinks[T slab.Number](v *Visit, state []T, links []link) {
	values := v.Values
	if v.Add {
		for _, l := range links {
			state[l.place] += T(values[l.entry])
		}
		return
	}
	for _, l := range links {
		values[l.entry] = float64(state[l.place])
	}
}
