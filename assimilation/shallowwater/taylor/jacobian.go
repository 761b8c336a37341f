package taylor

import (
	"context"
	"slices"
)

// block says how the fields of one cell, its rows, depend on those of another.
type block [3][3]float64

// addProduct adds a b to dst. Most entries of a are zero.
func (dst *block) addProduct(a, b *block) {
	for r := range a {
		for m := range b {
			if weight := a[r][m]; weight != 0 {
				dst[r][u] += weight * b[m][u]
				dst[r][v] += weight * b[m][v]
				dst[r][h] += weight * b[m][h]
			}
		}
	}
}

// stencil holds a cell's blocks in the derivative of the equations.
type stencil [5]block

// quadraticStencil returns cell p's part of the derivative of B(y, y) at y.
func (e *equations) quadraticStencil(p int, y []float64) stencil {
	yu, yv, yh := fields(y)
	c, k := &e.cells[p], -e.half
	ux, uy := c.differences(yu)
	vx, vy := c.differences(yv)
	hx, hy := c.differences(yh)
	a, b, column := k*yu[p], k*yv[p], k*yh[p]
	return stencil{
		centre: {{k * ux, k * uy, 0}, {k * vx, k * vy, 0}, {k * hx, k * hy, k * (ux + vy)}},
		east:   {{a, 0, 0}, {0, a, 0}, {column, 0, a}},
		west:   {{-a, 0, 0}, {0, -a, 0}, {-column, 0, -a}},
		north:  {{b, 0, 0}, {0, b, 0}, {0, column, b}},
		south:  {{-b, 0, 0}, {0, -b, 0}, {0, -column, -b}},
	}
}

// addLinearStencil adds cell p's part of A to s.
func (e *equations) addLinearStencil(s *stencil, p int) {
	c := &e.cells[p]
	s[centre][u][v] += c.coriolis
	s[centre][v][u] -= c.coriolis
	for place, direction := range directions {
		weight := c.diffusion
		if place == centre {
			weight = -c.damping
		}
		s[place][u][u] += weight
		s[place][v][v] += weight
		s[place][u][h] -= e.slope * float64(direction.i)
		s[place][v][h] -= e.slope * float64(direction.j)
	}
}

// diamond returns the number of cells within l steps along the axes of one cell.
func diamond(l int) int { return 2*l*l + 2*l + 1 }

// pattern is the sparsity that all Jacobians of one order share: a cell changes
// only the diamond around it. On a small torus a diamond overlaps itself, and
// its blocks then add up.
type pattern struct {
	order, width int
	// reached lists each cell's diamond, nearest cells first.
	reached []int32
	// readers holds, for each inner place of a diamond and each place s of the
	// stencil, the place of the cell that has it at s.
	readers [][5]int
}

func newPattern(e *equations, order int) *pattern {
	offsets := []offset{{}}
	pt := &pattern{order: order, width: diamond(order), readers: make([][5]int, diamond(order-1))}
	for place := range pt.readers {
		for s, direction := range directions {
			reader := offset{offsets[place].i - direction.i, offsets[place].j - direction.j}
			if !slices.Contains(offsets, reader) {
				offsets = append(offsets, reader)
			}
			pt.readers[place][s] = slices.Index(offsets, reader)
		}
	}
	pt.reached = make([]int32, 0, len(e.cells)*pt.width)
	for p := range e.cells {
		for _, by := range offsets {
			pt.reached = append(pt.reached, e.shift(p, by))
		}
	}
	return pt
}

// jacobian holds a block for each entry of its pattern's reached.
type jacobian []block

// jacobian returns the series, to the pattern's order, of the Jacobian of a step
// of dt from x. With Lₖ the derivative of B at term k of the state's series,
// and A added to L₀, its terms follow from J₀ = I by
//
//	(l+1)/dt · Jₗ₊₁ = Σₖ Lₖ Jₗ₋ₖ.
func (e *equations) jacobian(ctx context.Context, pt *pattern, x []float64, dt float64) (jacobian, error) {
	states := newSeries(pt.order, len(x))
	e.expand(states, x, dt)
	stencils, terms := make([][]stencil, pt.order), make([][]block, pt.order+1)
	for k, y := range states {
		stencils[k] = make([]stencil, len(e.cells))
		for p := range e.cells {
			if stencils[k][p] = e.quadraticStencil(p, y); k == 0 {
				e.addLinearStencil(&stencils[k][p], p)
			}
		}
		terms[k+1] = make([]block, diamond(k+1))
	}
	terms[0] = []block{{u: {u: 1}, v: {v: 1}, h: {h: 1}}}
	j := make(jacobian, len(pt.reached))
	for first := 0; first < len(j); first += pt.width {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		j[first] = terms[0][0]
		for l := range pt.order {
			clear(terms[l+1])
			for k := 0; k <= l; k++ {
				pt.spread(terms[l+1], stencils[k], terms[l-k], pt.reached[first:])
			}
			scaleAndAdd(j[first:], terms[l+1], dt/float64(l+1))
		}
	}
	return j, nil
}

// spread adds to dst the product of the stencils with one cell's column of blocks.
func (pt *pattern) spread(dst []block, stencils []stencil, column []block, reached []int32) {
	for place := range column {
		for s, reader := range &pt.readers[place] {
			dst[reader].addProduct(&stencils[reached[reader]][s], &column[place])
		}
	}
}

// scaleAndAdd multiplies term by factor, and adds the result to sum.
func scaleAndAdd(sum, term []block, factor float64) {
	for place := range term {
		t, s := &term[place], &sum[place]
		for r := range t {
			for c := range t[r] {
				t[r][c] *= factor
				s[r][c] += t[r][c]
			}
		}
	}
}

// multiply sets dst to j x.
func (pt *pattern) multiply(dst []float64, j jacobian, x []float64) {
	clear(dst)
	du, dv, dh := fields(dst)
	xu, xv, xh := fields(x)
	for p := range xu {
		column, a, b, c := j[p*pt.width:][:pt.width], xu[p], xv[p], xh[p]
		for place, q := range pt.reached[p*pt.width:][:pt.width] {
			m := &column[place]
			du[q] += m[u][u]*a + m[u][v]*b + m[u][h]*c
			dv[q] += m[v][u]*a + m[v][v]*b + m[v][h]*c
			dh[q] += m[h][u]*a + m[h][v]*b + m[h][h]*c
		}
	}
}

// multiplyTransposed sets dst to jᵀ x.
func (pt *pattern) multiplyTransposed(dst []float64, j jacobian, x []float64) {
	du, dv, dh := fields(dst)
	xu, xv, xh := fields(x)
	for p := range du {
		column, a, b, c := j[p*pt.width:][:pt.width], 0.0, 0.0, 0.0
		for place, q := range pt.reached[p*pt.width:][:pt.width] {
			m := &column[place]
			a += m[u][u]*xu[q] + m[v][u]*xv[q] + m[h][u]*xh[q]
			b += m[u][v]*xu[q] + m[v][v]*xv[q] + m[h][v]*xh[q]
			c += m[u][h]*xu[q] + m[v][h]*xv[q] + m[h][h]*xh[q]
		}
		du[p], dv[p], dh[p] = a, b, c
	}
}
