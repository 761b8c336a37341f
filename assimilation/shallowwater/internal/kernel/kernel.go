// Package kernel holds the inner loops of the shallow-water model, for each
// kind of processor. The kernels check nothing: see [stage.Args] for what they
// must be given.
package kernel

//go:generate go run ../generate

import (
	"slices"
	"unsafe"

	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

// Func computes one stage.
type Func func(*stage.Args)

// Table holds the kernels for one kind of sea. Replay is Model for a state
// that holds the thickness of the water in place of its height, and Batch is
// Tangent with a direction in each lane.
type Table struct {
	Model, ModelClosing     Func
	Replay                  Func
	Tangent, TangentClosing Func
	Adjoint, AdjointClosing Func
	Batch, BatchClosing     Func
	// Difference is Batch for finite differences between runs. It is only in single precision.
	Difference, DifferenceClosing Func
}

// Set is the kernels for one kind of processor.
type Set struct {
	Name  string
	runs  bool
	Lanes int
	// Uniform serves a sea in which only the depth differs between cells.
	Uniform, Varying *Table
	// Pick encodes one lane of the picks in [stage.Args.Constants]. The lane
	// offers its value in the first or second cell of a pair, and takes what
	// the lane from offers.
	Pick func(cell, from int) uint64
	Moves
	// Narrow tells that the lanes are float32s. Single is the set's twin that has
	// such lanes, if there is one. Its tables lack what only float64 does.
	Narrow bool
	Single *Set
}

// Moves carry values between the kernels' layout and the caller's. Strides count
// float64s. A set may have only Prefetch.
type Moves struct {
	// Prefetch may start to fetch count values into the cache. They need not exist.
	Prefetch func(first *float64, stride, count int)
	// CopyQuads copies count runs of four values, and CopyLines of eight.
	CopyQuads, CopyLines func(dst *float64, dstStride int, src *float64, srcStride, count int)
	// AddQuads adds line[starts[lane]+k] to row[k*stride+lane], for each k below
	// count. StoreQuads copies the other way.
	AddQuads, StoreQuads QuadMove
	// AddNarrowed and StoreWidened do that for all lanes of a row in single
	// precision, whose stride counts float32s.
	AddNarrowed, StoreWidened LineMove
}

// QuadMove moves values between a line and four lanes of a row.
type QuadMove func(row *float64, stride int, line *float64, starts *[4]int, count int)

// LineMove moves values between a line and all lanes of a row in single precision.
type LineMove func(row *float32, stride int, line *float64, starts *int, lanes, count int)

var noMoves = Moves{Prefetch: func(*float64, int, int) {}}

// withSingle gives a set its twin in single precision.
func (s Set) withSingle(uniform, varying *Table, pick func(cell, from int) uint64) Set {
	twin := s
	twin.Lanes, twin.Narrow, twin.Uniform, twin.Varying, twin.Pick = 2*s.Lanes, true, uniform, varying, pick
	s.Single = &twin
	return s
}

// Available returns the sets that this processor can run, fastest first. The
// last is plain Go.
func Available() []Set {
	return append(slices.DeleteFunc(VectorSets(), func(s Set) bool { return !s.runs }), Set{
		Name: "go", Lanes: 1, Uniform: &uniformGo, Varying: &varyingGo,
		Pick: func(int, int) uint64 { return 0 }, Moves: noMoves,
	})
}

// cell is a cell of a state with one lane.
type cell = [stage.Fields]float64

// Around is a cell of a state with one lane, its neighbours, and its physics.
type Around struct {
	Here, East, West, North, South *cell
	Physics                        [stage.PhysicsFields]float64
}

type anyCell interface {
	[1]float64 | cell | [SharedFields]float64
}

// row returns the row of a ring that comes i after the first to do.
func row(a *stage.Args, r *stage.Ring, i int) []cell {
	data, at := *r.Data, r.At+i*a.Stride
	if at < 0 {
		at += len(data)
	}
	for at >= len(data) {
		at -= len(data)
	}
	return cellsOf[cell](data[at:], a.Cells)
}

// sheetPart returns n cells of a sheet, from i rows after s.At.
func sheetPart[C anyCell](s *stage.Sheet, i, n int) []C {
	return cellsOf[C](s.Data[s.At+i*s.Stride:], n)
}

// beside returns the cell north or south of one in a sheet, which has a spare
// cell at each end of a row. It takes no register, as one more slice would.
func beside[C anyCell](c *C, step int) *C {
	return (*C)(unsafe.Add(unsafe.Pointer(c), step*int(unsafe.Sizeof(*c))))
}

// cellsOf views the start of values as n cells.
func cellsOf[C anyCell](values []float64, n int) []C {
	var c C
	return unsafe.Slice((*C)(unsafe.Pointer(&values[:n*len(c)][0])), n)
}
