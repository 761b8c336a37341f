package shallowwater

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
)

var _ assimilation.Coarsener = (*Model)(nil)

// Coarsen returns the sea whose cells are blocks of factor × factor of this
// one's, each with its block's mean depth and coefficients. The factor must
// divide NX and NY. The result is a *Model, whose time step is factor times as
// long, or as near that as is equally stable. The transfer interpolates cubically.
func (m *Model) Coarsen(factor int) (assimilation.Model, assimilation.Transfer, error) {
	fine := m.Config()
	if factor < 1 || fine.NX%factor != 0 || fine.NY%factor != 0 {
		return nil, nil, fmt.Errorf("shallow water: cannot coarsen %d × %d cells by %d: the factor must be positive and divide both", fine.NX, fine.NY, factor)
	}
	t := &transfer{x: newInterpolation(fine.NX, factor), y: newInterpolation(fine.NY, factor), factor: factor}
	c := fine
	c.NX, c.NY, c.Spacing = fine.NX/factor, fine.NY/factor, fine.Spacing*float64(factor)
	for _, values := range []*[]float64{&c.Depth, &c.Coriolis, &c.Viscosity, &c.Friction} {
		if len(*values) > 1 {
			*values = t.blockMeans(*values)
		}
	}
	c.TimeStep *= float64(factor)
	if limit := c.stabilityLimit(); !math.IsInf(limit, 0) {
		c.TimeStep = min(c.TimeStep, limit*(fine.TimeStep/fine.stabilityLimit()))
	}
	coarse, err := New(c)
	if err != nil {
		return nil, nil, err
	}
	return coarse, t, nil
}

// interpolation holds, for each fine cell along one axis, the four coarse
// cells around it.
type interpolation [][4]assimilation.Term

func newInterpolation(cells, factor int) interpolation {
	rows := make(interpolation, cells)
	for i := range rows {
		position := (float64(i)+0.5)/float64(factor) - 0.5
		below := math.Floor(position)
		s := position - below
		lagrange := [4]float64{-s * (s - 1) * (s - 2) / 6, (s + 1) * (s - 1) * (s - 2) / 2, -(s + 1) * s * (s - 2) / 2, (s + 1) * s * (s - 1) / 6}
		for k, weight := range lagrange {
			rows[i][k] = assimilation.Term{Index: modulo(int(below)+k-1, cells/factor), Weight: weight}
		}
	}
	return rows
}

type transfer struct {
	x, y   interpolation
	factor int
}

func (t *transfer) Parent(i int) int {
	ny := len(t.y)
	return i/ny/t.factor*(ny/t.factor) + i%ny/t.factor
}

func (t *transfer) blockMeans(values []float64) []float64 {
	block := t.factor * t.factor
	means := make([]float64, len(values)/block)
	for cell, value := range values {
		means[t.Parent(cell)] += value / float64(block)
	}
	return means
}

// eachRow visits each row of a fine state, with its weights along x and the
// function that returns a row of the same field of a coarse state.
func (t *transfer) eachRow(fine, coarse []float64, visit func(row []float64, along *[4]assimilation.Term, coarseRow func(i int) []float64)) {
	nx, ny := len(t.x), len(t.y)
	if n, block := 3*nx*ny, t.factor*t.factor; len(fine) != n || len(coarse) != n/block {
		panic(fmt.Errorf("shallow water: the fine and coarse states have lengths %d and %d, want %d and %d", len(fine), len(coarse), n, n/block))
	}
	width := ny / t.factor
	for f := range 3 {
		field := coarse[f*len(coarse)/3:]
		coarseRow := func(i int) []float64 { return field[i*width:][:width] }
		for i := range t.x {
			visit(fine[(f*nx+i)*ny:][:ny], &t.x[i], coarseRow)
		}
	}
}

func (t *transfer) Prolong(dst, x []float64) {
	line := make([]float64, len(t.y)/t.factor)
	t.eachRow(dst, x, func(row []float64, along *[4]assimilation.Term, coarseRow func(int) []float64) {
		clear(line)
		for _, term := range along {
			floats.AddScaled(line, term.Weight, coarseRow(term.Index))
		}
		for j := range row {
			row[j] = 0
			for _, term := range &t.y[j] {
				row[j] += term.Weight * line[term.Index]
			}
		}
	})
}

func (t *transfer) Restrict(dst, x []float64) {
	clear(dst)
	line := make([]float64, len(t.y)/t.factor)
	t.eachRow(x, dst, func(row []float64, along *[4]assimilation.Term, coarseRow func(int) []float64) {
		clear(line)
		for j, value := range row {
			for _, term := range &t.y[j] {
				line[term.Index] += term.Weight * value
			}
		}
		for _, term := range along {
			floats.AddScaled(coarseRow(term.Index), term.Weight/float64(t.factor*t.factor), line)
		}
	})
}
