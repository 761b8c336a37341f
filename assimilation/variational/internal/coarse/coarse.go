// Package coarse carries the terms of a cost to a model's coarser grid.
package coarse

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
)

// Grid is a coarser version of a model.
type Grid struct {
	Model    assimilation.Model
	transfer assimilation.Transfer
	fineDim  int
}

// New returns the grid whose cells are factor times as wide as those of m.
func New(m assimilation.Model, factor int) (*Grid, error) {
	coarsener, ok := m.(assimilation.Coarsener)
	if !ok {
		return nil, fmt.Errorf("the model, a %T, has no coarser grid: it must implement assimilation.Coarsener", m)
	}
	model, transfer, err := coarsener.Coarsen(factor)
	if err != nil {
		return nil, err
	}
	if model == nil || transfer == nil || model.Dim() < 1 {
		return nil, fmt.Errorf("the Coarsen method of %T returned no model or no transfer", m)
	}
	return &Grid{Model: model, transfer: transfer, fineDim: m.Dim()}, nil
}

// ratio returns the number of fine components for each coarse one.
func (g *Grid) ratio() float64 { return float64(g.fineDim) / float64(g.Model.Dim()) }

// Prolong returns P x.
func (g *Grid) Prolong(x []float64) []float64 {
	fine := make([]float64, g.fineDim)
	g.transfer.Prolong(fine, x)
	return fine
}

// Restrict returns the coarse version of a fine state.
func (g *Grid) Restrict(x []float64) []float64 {
	state := make([]float64, g.Model.Dim())
	g.transfer.Restrict(state, x)
	return state
}

// Gradient returns Pᵀ times a fine gradient.
func (g *Grid) Gradient(fine []float64) []float64 {
	gradient := g.Restrict(fine)
	floats.Scale(g.ratio(), gradient)
	return gradient
}

// Gaussian returns the coarse version of a distribution. A diagonal matrix stays
// diagonal: each coarse component has the summed precision of those it stands for.
func (g *Grid) Gaussian(ctx context.Context, fine assimilation.Gaussian) (assimilation.Gaussian, error) {
	out := assimilation.Gaussian{Mean: g.Restrict(fine.Mean)}
	byPrecision, given := fine.Precision != nil, fine.Covariance
	if byPrecision {
		given = fine.Precision
	}
	diagonal, err := factor.Diagonal(ctx, given)
	if err != nil {
		return assimilation.Gaussian{}, err
	}
	if !byPrecision {
		invert(diagonal)
	}
	sums := make(assimilation.Diagonal, g.Model.Dim())
	for i, precision := range diagonal {
		sums[g.transfer.Parent(i)] += precision
	}
	switch {
	case diagonal != nil && byPrecision:
		out.Precision = sums
	case diagonal != nil:
		out.Covariance = invert(sums)
	case byPrecision:
		out.Precision = g.Precision(given)
	default:
		out.Covariance = g.project(given, 1/g.ratio())
	}
	return out, nil
}

func invert[S ~[]float64](values S) S {
	for i, value := range values {
		values[i] = 1 / value
	}
	return values
}

// Precision returns Pᵀ B⁻¹ P, each of whose products takes one on the fine grid.
func (g *Grid) Precision(fine assimilation.Matrix) assimilation.Matrix {
	return g.project(fine, g.ratio())
}

func (g *Grid) project(fine assimilation.Matrix, scale float64) assimilation.Matrix {
	return &projected{grid: g, fine: fine, scale: scale, in: make([]float64, g.fineDim), out: make([]float64, g.fineDim)}
}

// projected prolongs, multiplies by a fine matrix, restricts and scales.
type projected struct {
	grid    *Grid
	fine    assimilation.Matrix
	scale   float64
	in, out []float64
}

func (p *projected) Dim() int { return p.grid.Model.Dim() }

func (p *projected) Apply(ctx context.Context, dst, x []float64) error {
	p.grid.transfer.Prolong(p.in, x)
	if err := p.fine.Apply(ctx, p.out, p.in); err != nil {
		return err
	}
	p.grid.transfer.Restrict(dst, p.out)
	floats.Scale(p.scale, dst)
	return nil
}
