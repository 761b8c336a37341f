package solver

import (
	"errors"
	"fmt"
	"sync"

	"github.com/seiche-go/seiche/assimilation/internal/stencil/machine"
	"github.com/seiche-go/seiche/internal/memory"
)

const (
	numberBytes = 8
	// lineNumbers is the length of a cache line.
	lineNumbers = 8
	// statesInUse is about how many states a stepper holds.
	statesInUse = 8
)

// Tuning says how work is divided. It does not change any result.
type Tuning struct {
	// BandBytes is the least size of a core's band of rows. A grid of less than
	// two of them is stepped whole, stage by stage, on one core.
	BandBytes int
	// BandRows is the least height of a pipelined band, whose edges are computed
	// twice, for each row that the equations reach.
	BandRows int
	// BlockBytes is how much of a band a stage does before the next follows.
	BlockBytes int
	// Fold is the length of the rows into which a grid of one dimension is cut,
	// if it has four of them.
	Fold int
}

// Tuned suits a second-level cache of 512 kB or more.
var Tuned = Tuning{BandBytes: 48 << 10, BandRows: 16, BlockBytes: 32 << 10, Fold: 512}

// maxCallWork bounds the vector instructions of one call, during which the
// runtime cannot stop the goroutine. A call does at least one row.
const maxCallWork = 400_000

// Grid is a scheme laid out and compiled for one processor. It is safe to share.
//
// Each line has a halo of cells on both sides, and a whole array has a margin of
// rows, which repeat the far side of the grid. Stages also compute the halo and
// any padding, from whatever lies next to them, and then overwrite the halo.
//
// The halo of a folded grid repeats the rows before and after instead. It is
// wide enough to last for a whole step, so that rows need nothing of each other.
type Grid struct {
	scheme *Scheme
	tuning Tuning
	// width is the numbers in a cell: one, or one for each member of a batch.
	rows, columns, width int
	halo, margin, pitch  int
	folded               bool
	// narrow tells that the numbers are float32s, two in each float64 of memory.
	// Lengths and offsets of arrays count memory, and places in a line count numbers.
	narrow bool
	// copies make the halo of a line, unless the grid is folded.
	copies           []machine.Copy
	opening, closing [kinds]*machine.Program
	// callRows is the most rows for one call.
	callRows int
	// values has the known values, and room for the unknown ones.
	values   array
	steppers sync.Pool
}

// ErrNoSingle tells that a target in single precision could not be compiled for.
var ErrNoSingle = errors.New("there is no code in single precision")

// NewGrid lays out one state, or for a batch one in each lane of the target.
func NewGrid(s *Scheme, target machine.Target, tuning Tuning, batch bool) (*Grid, error) {
	if batch {
		return newGrid(s, target, tuning, target.Lanes, s.arrays(), Forward)
	}
	return newGrid(s, target, tuning, 1, s.arrays(), Forward, Tangent, Adjoint)
}

// newGrid lays out so many states, and compiles some kinds of step.
func newGrid(s *Scheme, target machine.Target, tuning Tuning, width int, arrays []machine.Array, steps ...Kind) (*Grid, error) {
	g := &Grid{scheme: s, tuning: tuning, rows: s.rows, columns: s.columns, width: width, halo: s.reach.J, margin: s.reach.I, narrow: target.Narrow}
	if g.folded = s.rows == 1 && s.columns >= 4*tuning.Fold; g.folded {
		g.rows, g.columns, g.halo = ceilDiv(s.columns, tuning.Fold), tuning.Fold, g.halo+(Stages-1)*s.inReach.J
	}
	// Any target may turn out portable.
	g.pitch = roundUp((g.columns+2*g.halo)*g.width, max(target.Lanes, machine.Portable.Lanes))
	for k := 0; k < g.halo && !g.folded; k++ {
		for _, column := range []int{-1 - k, g.columns + k} {
			g.copies = append(g.copies, machine.Copy{From: g.halo + modulo(column, g.columns), To: g.halo + column})
		}
	}
	lines := statesInUse*s.fields + 2*arrays[valuesArray].Fields + 2*len(s.unknown)
	if err := memory.Check(fmt.Sprintf("a grid of %d cells", s.cells()), numberBytes*float64(lines)*float64(g.lineLen())*float64(g.rows+2*g.margin)); err != nil {
		return nil, err
	}

	longest := 1
	for _, kind := range steps {
		loop := machine.Loop{Arrays: arrays, Pitch: g.pitch, Width: g.width, Copied: arrayNames[outArray], Copies: g.copies}
		if kind == Tangent || kind == Adjoint {
			loop.Prefetched = arrayNames[aheadArray]
		}
		loop.Stores = s.opening[kind]
		g.opening[kind] = machine.Compile(loop, target)
		loop.Stores = s.closing[kind]
		g.closing[kind] = machine.Compile(loop, target)
		longest = max(longest, g.closing[kind].Len())
		if g.narrow && (!g.opening[kind].Target().Narrow || !g.closing[kind].Target().Narrow) {
			return nil, ErrNoSingle
		}
	}
	g.callRows = max(1, maxCallWork/(longest*g.pitch/target.Lanes))
	if arrays[valuesArray].SharedPitch > 0 { // another grid holds the values
		return g, nil
	}

	g.values = g.newArray(arrays[valuesArray].Fields)
	for k, known := range s.known {
		g.put(&g.values, len(s.unknown)+k, column(known))
	}
	g.wrap(&g.values)
	return g, nil
}

// Target returns the processor that the grid's code was made for.
func (g *Grid) Target() machine.Target { return g.opening[Forward].Target() }

// Width returns how many states a stepper holds.
func (g *Grid) Width() int { return g.width }

// Size returns the length of a state in the grid's layout.
func (g *Grid) Size() int { return g.arrayLen(g.scheme.fields, g.rows+2*g.margin) }

// lineLen is the length of a line in memory.
func (g *Grid) lineLen() int {
	if g.narrow {
		return g.pitch / 2
	}
	return g.pitch
}

func (g *Grid) rowBytes() int { return numberBytes * g.scheme.fields * g.lineLen() }

func (g *Grid) mostBands() int { return min(g.rows*g.rowBytes()/g.tuning.BandBytes, g.rows) }

func (g *Grid) blockRows() int { return max(1, g.tuning.BlockBytes/g.rowBytes()) }

func ceilDiv(a, b int) int { return (a + b - 1) / b }
func roundUp(a, b int) int { return ceilDiv(a, b) * b }

func modulo(i, n int) int {
	if i >= 0 && i < n {
		return i
	}
	if i %= n; i < 0 {
		i += n
	}
	return i
}
