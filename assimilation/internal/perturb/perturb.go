// Package perturb makes copies of a problem with fresh noise on the prior's mean
// and on the observations. In a linear problem, a method's result for each
// differs from its plain result as that does from the truth, whatever its gain.
package perturb

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/internal/memory"
)

// Copies are the perturbed copies of one problem.
type Copies struct {
	problem assimilation.Problem
	means   *mat.Dense
	seed    uint64
}

// New draws the means of this many copies of p, which has been prepared. A
// component of which a diagonal precision knows nothing keeps its mean.
func New(ctx context.Context, p assimilation.Problem, runs int, seed uint64) (*Copies, error) {
	if p.ModelError != nil {
		return nil, fmt.Errorf("a repeat perturbs only the prior and the observations, so %w: take the error bars from an ensemble or from background.Exact", assimilation.ErrModelError)
	}
	g := p.Prior
	if err := memory.Check(fmt.Sprintf("the start of %d repeats", runs), 16*float64(runs)*float64(len(g.Mean))); err != nil {
		return nil, err
	}
	if g.Precision != nil {
		diagonal, err := factor.Diagonal(ctx, g.Precision)
		if err != nil {
			return nil, fmt.Errorf("the prior: %w", err)
		}
		for i, precision := range diagonal {
			if diagonal[i] = 1 / precision; math.IsInf(diagonal[i], 0) {
				diagonal[i] = 0
			}
		}
		if diagonal != nil {
			g.Covariance, g.Precision = assimilation.Diagonal(diagonal), nil
		}
	}
	c := &Copies{p, mat.NewDense(len(g.Mean), runs, nil), seed}
	if err := g.Draw(ctx, c.means, random.Stream(seed, "repeated prior", 0).Uint64()); err != nil {
		return nil, fmt.Errorf("the prior: %w", err)
	}
	return c, nil
}

// Problem returns copy j.
func (c *Copies) Problem(j int) assimilation.Problem {
	p, rng := c.problem, random.Stream(c.seed, "repeat", j)
	p.Prior.Mean, p.Observations = mat.Col(nil, j, c.means), slices.Clone(p.Observations)
	for k, o := range p.Observations {
		noisy := random.Normal(make([]float64, len(o.Values)), rng)
		o.Noise.Color(noisy)
		floats.Add(noisy, o.Values)
		p.Observations[k].Values = noisy
	}
	return p
}
