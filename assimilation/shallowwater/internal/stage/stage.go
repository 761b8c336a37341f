// Package stage defines what a kernel is handed: one Runge-Kutta stage over
// some rows of the grid. The kernels and their generator both build on it.
//
// A kernel works on vectors of 1 to 16 lanes. A cell of a state is three
// vectors, one for each field, and a row is a series of cells along y. Each
// lane holds its own stretch of the row, or its own member of an ensemble, so
// that all four neighbours of a cell are whole, aligned vectors. Only at the
// two ends of a row do values move between lanes.
//
// Memory is counted in float64s. In single precision each of those holds two lanes.
package stage

// Fields is the number of vectors in a cell of a state.
const Fields = 3

// The vectors of a cell of [Args.Physics]. The rates are times twice the
// spacing, which lets the kernels leave differences undivided.
const (
	Coriolis      = iota
	Diffusion     // the weight of each neighbour's velocity
	Damping       // the weight of the cell's own velocity
	PhysicsFields // how many there are
)

// The vectors of [Args.Constants], after those of a uniform sea's physics.
const (
	Gravity = PhysicsFields + iota
	Third
	Two
	Four
	SouthLanes // the picks that make the cell before a row
	NorthLanes // the picks that make the cell after it
	SouthCells // masks of the lanes that offer their second cell to those picks
	NorthCells
	Constants // how many there are
)

// Args describes the work Out = Base + Scale × slope(In), in which the slope of
// a linear kernel is linearised about About. A closing kernel ends a step
// instead: see [Args.First]. Offsets and strides count float64s.
type Args struct {
	In, About, Base, Out Ring
	// First and Second are the results of a step's first two stages, and In is
	// that of its third. A closing kernel adds their share of the step to Out.
	First, Second Ring
	// Bed holds the depth. Only kernels of a varying sea read Physics.
	Bed, Physics Sheet
	// Shared stands in for About when each lane carries its own direction. Its
	// cells hold the coefficients of the tangent, as numbers and not vectors.
	Shared Sheet
	// Rows is the number of rows to do, at least 1. A row has Cells cells, at
	// least 2, and in a Ring it is Stride long.
	Rows, Cells, Stride int
	// Constants holds a vector for each constant. The lanes of the cell before a
	// row are picked from its last two cells, and those of the cell after it
	// from its first two.
	Constants []float64
	Scale     float64
	// Ahead is the start of rows that a later stage will want. A kernel that
	// reads About may prefetch as much of them as it does of its own.
	Ahead *float64
	// Probe has a lane for each of the kernel's. The model's closing kernel
	// makes that NaN if a result in the lane is not finite.
	Probe [8]float64
}

// Ring is rows of a state, of which the first follows the last. It is a whole
// periodic grid, or the few rows of one that are in use.
type Ring struct {
	Data *[]float64
	// At is the offset of the first row to do.
	At int
}

// Sheet is constant values for each cell, with copies all round the edge.
type Sheet struct {
	Data []float64
	// At is the offset of the cell west of the first one to do.
	At, Stride int
}
