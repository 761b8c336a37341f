package solver

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

// Differences is what sets the members of an ensemble apart from a central run. It
// lies on a batch grid in single precision, in groups that each fill the lanes.
type Differences struct {
	Grid *Grid
	// Members has a column for each, and Data has room for [Grid.Groups] states.
	Members blas64.General
	Data    []float64
}

// Groups returns how many states of a batch grid hold so many members.
func (g *Grid) Groups(members int) int { return ceilDiv(members, g.lanes) }

func (d Differences) group(k int) []float64 { return d.Data[k*d.Grid.size:][:d.Grid.size] }

// Load sets row i of the grid to the members less the central state.
func (d Differences) Load(i int, center []float64) {
	g := d.Grid
	clear(d.group(g.Groups(d.Members.Cols) - 1)[i*g.stride:][:g.stride])
	d.eachVector(i, func(lanes []float32, members []float64, component int) {
		dense.Narrow(lanes, members, center[component], 1)
	})
}

// Store undoes Load.
func (d Differences) Store(i int, center []float64) {
	d.eachVector(i, func(lanes []float32, members []float64, component int) {
		dense.Widen(members, lanes, center[component], 1)
	})
}

// eachVector pairs the vectors of row i with their places among the members.
func (d Differences) eachVector(i int, move func(lanes []float32, members []float64, component int)) {
	g, m, all := d.Grid, dense.Matrix(d.Members), slab.As[float32](d.Data)
	for field := range stage.Fields {
		line := field*g.sea.NX + i
		for c := range g.cells {
			component, place := line*g.sea.NY+c%g.sea.NY, g.lineStart(line)+c*g.cellPlaces()
			for row := m.Row(component); len(row) > 0; place += g.sea.NX * g.rowPlaces() {
				width := min(g.lanes, len(row))
				move(all[place:][:width], row[:width], component)
				row = row[width:]
			}
		}
	}
}

// Advance takes a group through steps of dt, whose central stages [Grid.Share] has
// put in shared one after another. It reports whether the group is still finite.
func (d Differences) Advance(group int, dt float64, shared []float64) bool {
	g := d.Grid
	s := g.stepper()
	defer s.Close()
	s.shared = g.sharedSheet()
	s.start(rungeKutta(s.passes, g.kernels.Difference, g.kernels.DifferenceClosing, Sweep{}), 1)
	own := s.state
	for s.state = d.group(group); len(shared) > 0; shared = shared[g.SharedSize():] {
		s.shared.data = shared[:g.SharedSize()]
		s.advance(dt, Visit{})
	}
	s.state = own
	return g.finite(d.group(group))
}
