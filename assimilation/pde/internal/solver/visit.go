package solver

import (
	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
)

// Selection is some components of a state, as runs that lie side by side both in
// the layout and in the caller's values.
type Selection struct {
	grid *Grid
	// The runs of row i are runs[starts[i]:starts[i+1]], in the caller's order.
	runs   []run
	starts []int
	// unknown has the runs in the unknown values.
	unknown []run
}

type run struct{ place, entry, length int }

// extend adds a component to the last run, or else starts another.
func extend(runs []run, place, entry int) []run {
	if last := len(runs) - 1; last >= 0 && runs[last].place+runs[last].length == place && runs[last].entry+runs[last].length == entry {
		runs[last].length++
		return runs
	}
	return append(runs, run{place, entry, 1})
}

// Select prepares visits to the given components of a state.
func (g *Grid) Select(indices []int) *Selection {
	s, cells, byRow := &Selection{grid: g, starts: make([]int, 1, g.rows+1)}, g.scheme.cells(), make([][]run, g.rows)
	for entry, index := range indices {
		if field, cell := index/cells, index%cells; field < g.scheme.fields {
			row := cell / g.columns
			byRow[row] = extend(byRow[row], (row*g.scheme.fields+field)*g.pitch+g.halo+cell%g.columns, entry)
		} else {
			s.unknown = extend(s.unknown, index-g.scheme.fields*cells, entry)
		}
	}
	for _, runs := range byRow {
		s.runs = append(s.runs, runs...)
		s.starts = append(s.starts, len(s.runs))
	}
	return s
}

// Visit records some components of the state in Values, or adds Values to them.
// The zero Visit does nothing.
type Visit struct {
	Selection *Selection
	Values    []float64
	Add       bool
}

// rows visits some rows of a whole array.
func (v *Visit) rows(a *array, from, to int) {
	s := v.Selection
	if s == nil {
		return
	}
	if state, runs := a.data[a.zero:], s.runs[s.starts[from]:s.starts[to]]; s.grid.narrow {
		v.payNarrow(slab.As[float32](state), runs)
	} else {
		v.pay(state, runs)
	}
	for row := from; row < to && v.Add; row++ {
		if s.starts[row] < s.starts[row+1] {
			s.grid.wrapLines(a, row)
		}
	}
}

// constants visits the unknown values.
func (v *Visit) constants(unknown []float64) {
	if v.Selection != nil {
		v.pay(unknown, v.Selection.unknown)
	}
}

func (v *Visit) pay(state []float64, runs []run) {
	for _, r := range runs {
		switch {
		case r.length == 1 && v.Add:
			state[r.place] += v.Values[r.entry]
		case r.length == 1:
			v.Values[r.entry] = state[r.place]
		case v.Add:
			floats.Add(state[r.place:][:r.length], v.Values[r.entry:][:r.length])
		default:
			copy(v.Values[r.entry:][:r.length], state[r.place:])
		}
	}
}

func (v *Visit) payNarrow(state []float32, runs []run) {
	for _, r := range runs {
		numbers, values := state[r.place:][:r.length], v.Values[r.entry:][:r.length]
		if !v.Add {
			dense.Widen(values, numbers, 0, 1)
			continue
		}
		for k, value := range values {
			numbers[k] += float32(value)
		}
	}
}
