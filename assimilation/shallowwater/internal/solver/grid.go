// Package solver takes Runge-Kutta steps of the shallow-water model and of its
// linearisations. It lays states out for the kernels, pipelines the stages of
// a large grid through the cache, and shares the rows among the cores.
//
// Every cell gets the same operations however the work is divided, so results
// do not depend on the number of cores.
package solver

import (
	"math"
	"sync"

	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/stencil"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

// Sea is the physics of a grid. Its functions take the cell i*NY+j.
type Sea struct {
	NX, NY                               int
	Spacing, Gravity                     float64
	Depth, Coriolis, Viscosity, Friction func(cell int) float64
	// Uniform tells that only the depth differs between cells.
	Uniform bool
}

// Tuning says how work is divided. It does not change any result.
type Tuning struct {
	// BandBytes is the least size of a core's band of rows. A grid of less than
	// two of them is stepped whole, stage by stage, on one core.
	BandBytes int
	// BandRows is the least height of a band, whose edges are computed twice.
	BandRows int
	// BlockBytes is how much of a band a stage does before the next follows.
	BlockBytes int
}

// Tuned suits a second-level cache of 512 kB or more.
var Tuned = Tuning{BandBytes: 48 << 10, BandRows: 16, BlockBytes: 32 << 10}

// Grid is a sea laid out for one set of kernels. It is safe to share.
type Grid struct {
	sea     Sea
	tuning  Tuning
	kernels *kernel.Table
	moves   kernel.Moves
	// A vector has so many lanes, in so many float64s. Lengths and offsets count
	// float64s, and places count the lanes' numbers.
	lanes, words int
	// narrow tells that those are float32s.
	narrow bool
	// batch tells that each lane holds a state of its own.
	batch bool
	// starts holds the column at which each lane's stretch of a row begins,
	// and cells is the length of all stretches. Where two overlap, both compute
	// the same values.
	starts []int
	cells  int
	// stride is the length of a row, and size that of a state.
	stride, size int
	// copies lists, for each column, where a row holds its first field.
	copies       [][]int
	constants    []float64
	bed, physics sheet
	steppers     sync.Pool
}

// NewGrid lays out one state, with a stretch of each row in each lane.
func NewGrid(sea Sea, set kernel.Set, tuning Tuning) *Grid {
	return newGrid(sea, set, tuning, false)
}

// NewBatchGrid lays out as many states as there are lanes, one in each.
func NewBatchGrid(sea Sea, set kernel.Set, tuning Tuning) *Grid {
	return newGrid(sea, set, tuning, true)
}

func newGrid(sea Sea, set kernel.Set, tuning Tuning, batch bool) *Grid {
	g, stretches := &Grid{sea: sea, tuning: tuning, kernels: set.Varying, moves: set.Moves, lanes: set.Lanes, batch: batch}, set.Lanes
	if g.words, g.narrow = set.Lanes, set.Narrow; g.narrow {
		g.words /= 2
	}
	if batch {
		stretches = 1
	}
	// A row that is too short for the kernels is repeated.
	width := sea.NY * ceilDiv(max(2, stretches), sea.NY)
	g.cells = max(2, ceilDiv(width, stretches))
	g.stride = g.cells * g.cellSize()
	g.size = sea.NX * g.stride
	for lane := range g.lanes {
		g.starts = append(g.starts, lane%stretches*width/stretches)
	}
	g.copies = make([][]int, sea.NY)
	for lane := range stretches {
		for c := range g.cells {
			j := g.column(c, lane)
			g.copies[j] = append(g.copies[j], c*g.cellPlaces()+lane)
		}
	}
	g.bed = g.newSheet(sea.Depth)
	if sea.Uniform {
		g.kernels = set.Uniform
	} else {
		g.physics = g.newSheet(g.rates()...)
	}
	g.constants = g.newConstants(set, width)
	return g
}

// Size returns the length of a state in the grid's layout.
func (g *Grid) Size() int { return g.size }

func (g *Grid) cellSize() int { return stage.Fields * g.words }

func (g *Grid) cellPlaces() int { return stage.Fields * g.lanes }
func (g *Grid) rowPlaces() int  { return g.cells * g.cellPlaces() }

// put sets the number at a place.
func (g *Grid) put(data []float64, place int, value float64) {
	if g.narrow {
		slab.As[float32](data)[place] = float32(value)
	} else {
		data[place] = value
	}
}

// get returns the number at a place.
func (g *Grid) get(data []float64, place int) float64 {
	if g.narrow {
		return float64(slab.As[float32](data)[place])
	}
	return data[place]
}

// fromBits returns the number that put stores as these bits, which are no NaN's.
func (g *Grid) fromBits(bits uint64) float64 {
	if g.narrow {
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// column returns the j that a lane holds in cell c of a row.
func (g *Grid) column(c, lane int) int { return modulo(g.starts[lane]+c, g.sea.NY) }

// scale returns the factor of a kernel's slope for a step of dt.
func (g *Grid) scale(dt float64) float64 { return dt / (2 * g.sea.Spacing) }

// rates returns the fields of [stage.Args.Physics].
func (g *Grid) rates() []func(cell int) float64 {
	sea := g.sea
	diffusion := func(cell int) float64 { return 2 * sea.Viscosity(cell) / sea.Spacing }
	return []func(int) float64{
		stage.Coriolis:  func(cell int) float64 { return 2 * sea.Spacing * sea.Coriolis(cell) },
		stage.Diffusion: diffusion,
		stage.Damping:   func(cell int) float64 { return -2*sea.Spacing*sea.Friction(cell) - 4*diffusion(cell) },
	}
}

// newConstants returns [stage.Args.Constants] for a row of width columns.
func (g *Grid) newConstants(set kernel.Set, width int) []float64 {
	values := [stage.Constants]float64{stage.Gravity: g.sea.Gravity, stage.Third: 1.0 / 3, stage.Two: 2, stage.Four: 4}
	for field, rate := range g.rates() {
		values[field] = rate(0)
	}
	// A stretch overlaps the next by one cell or none.
	overlap := func(lane int) int { return g.starts[lane] + g.cells - (lane+1)*width/g.lanes }
	constants := slab.Aligned(len(values) * g.words)
	for lane := range g.lanes {
		before, after, south, north := lane, lane, 1, 0
		if !g.batch {
			before, after = modulo(lane-1, g.lanes), (lane+1)%g.lanes
			south, north = 1-overlap(lane), overlap(before)
		}
		values[stage.SouthLanes], values[stage.NorthLanes] = g.fromBits(set.Pick(south, before)), g.fromBits(set.Pick(north, after))
		values[stage.SouthCells], values[stage.NorthCells] = stencil.Mask(south == 1), stencil.Mask(north == 1)
		for field, value := range values {
			g.put(constants, field*g.lanes+lane, value)
		}
	}
	return constants
}

const (
	wordBytes = 8
	// lineWords is the length of a cache line.
	lineWords = 8
)

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func modulo(i, n int) int {
	if i %= n; i < 0 {
		i += n
	}
	return i
}
