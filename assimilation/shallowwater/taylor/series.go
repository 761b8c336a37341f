package taylor

import (
	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/shallowwater"
)

// The fields of a state, and the rows and columns of a block.
const (
	u = iota
	v
	h
)

// The places of the five-point stencil.
const (
	centre = iota
	east
	west
	north
	south
)

// directions holds the step along x and y to each place of the stencil.
var directions = [5]offset{centre: {0, 0}, east: {1, 0}, west: {-1, 0}, north: {0, 1}, south: {0, -1}}

type offset struct{ i, j int }

// equations are dx/dt = A x + B(y, y), where y is x with the depth added to h.
// A holds rotation, gravity and damping, and B holds advection and the flux.
type equations struct {
	nx, ny int
	cells  []cell
	// half is 1/2Δ, and slope is g/2Δ.
	half, slope float64
}

type cell struct {
	around [5]int32
	// diffusion is ν/Δ², and damping is the friction plus 4ν/Δ².
	depth, coriolis, diffusion, damping float64
}

func newEquations(c shallowwater.Config) *equations {
	e := &equations{nx: c.NX, ny: c.NY, cells: make([]cell, c.NX*c.NY), half: 0.5 / c.Spacing, slope: 0.5 * c.Gravity / c.Spacing}
	for p := range e.cells {
		here := func(values []float64) float64 {
			if len(values) == 0 {
				return 0
			}
			return values[p%len(values)]
		}
		diffusion := here(c.Viscosity) / (c.Spacing * c.Spacing)
		e.cells[p] = cell{depth: here(c.Depth), coriolis: here(c.Coriolis), diffusion: diffusion, damping: here(c.Friction) + 4*diffusion}
		for s, direction := range directions {
			e.cells[p].around[s] = e.shift(p, direction)
		}
	}
	return e
}

// shift returns the cell at an offset from p on the torus.
func (e *equations) shift(p int, by offset) int32 {
	i, j := ((p/e.ny+by.i)%e.nx+e.nx)%e.nx, ((p+by.j)%e.ny+e.ny)%e.ny
	return int32(i*e.ny + j)
}

func fields(x []float64) (u, v, h []float64) {
	n := len(x) / 3
	return x[:n], x[n : 2*n], x[2*n:]
}

// differences returns the centred differences of f along x and y.
func (c *cell) differences(f []float64) (dx, dy float64) {
	return f[c.around[east]] - f[c.around[west]], f[c.around[north]] - f[c.around[south]]
}

func (c *cell) sumAround(f []float64) float64 {
	return f[c.around[east]] + f[c.around[west]] + f[c.around[north]] + f[c.around[south]]
}

// linear sets dst to A x.
func (e *equations) linear(dst, x []float64) {
	du, dv, dh := fields(dst)
	xu, xv, xh := fields(x)
	for p := range e.cells {
		c := &e.cells[p]
		hx, hy := c.differences(xh)
		du[p] = c.coriolis*xv[p] - e.slope*hx - c.damping*xu[p] + c.diffusion*c.sumAround(xu)
		dv[p] = -c.coriolis*xu[p] - e.slope*hy - c.damping*xv[p] + c.diffusion*c.sumAround(xv)
	}
	clear(dh)
}

// addQuadratic adds B(a, b) to dst.
func (e *equations) addQuadratic(dst, a, b []float64) {
	du, dv, dh := fields(dst)
	au, av, ah := fields(a)
	bu, bv, bh := fields(b)
	for p := range e.cells {
		c := &e.cells[p]
		ux, uy := c.differences(bu)
		vx, vy := c.differences(bv)
		hx, hy := c.differences(bh)
		du[p] -= e.half * (au[p]*ux + av[p]*uy)
		dv[p] -= e.half * (au[p]*vx + av[p]*vy)
		dh[p] -= e.half * (au[p]*hx + av[p]*hy + ah[p]*(ux+vy))
	}
}

// series holds at l the term dtˡ/l! · dˡy/dtˡ.
type series [][]float64

func newSeries(terms, dim int) series {
	s := make(series, terms)
	for l := range s {
		s[l] = make([]float64, dim)
	}
	return s
}

// expand fills s about x. Matching powers of dt in the equations gives
//
//	(l+1)/dt · s[l+1] = A s[l] + Σₖ B(s[k], s[l−k]).
func (e *equations) expand(s series, x []float64, dt float64) {
	copy(s[0], x)
	_, _, column := fields(s[0])
	for p := range column {
		column[p] += e.cells[p].depth
	}
	for l, next := range s[1:] {
		e.linear(next, x)
		for k := 0; k <= l; k++ {
			e.addQuadratic(next, s[k], s[l-k])
		}
		floats.Scale(dt/float64(l+1), next)
		x = next
	}
}

// advance adds to x the terms after the first.
func (s series) advance(x []float64) {
	for _, term := range s[1:] {
		floats.Add(x, term)
	}
}
