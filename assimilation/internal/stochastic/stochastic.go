// Package stochastic forecasts many states of a model that has an error.
package stochastic

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// Forecaster gives each state noise of its own. A copy goes on as the original would.
type Forecaster struct {
	// Every is the least time between two additions of noise. Zero means each step.
	Every float64
	// Centered keeps the noise from moving the mean of the states.
	Centered bool

	model assimilation.Model
	// root is that of Q, or nil for a perfect model.
	root assimilation.Colorer
	seed uint64
	// owed is the time since the last addition, and additions their number.
	owed      float64
	additions int
}

// New returns the forecaster of a problem that has been prepared.
func New(ctx context.Context, p assimilation.Problem, seed uint64) (f Forecaster, err error) {
	f = Forecaster{model: p.Model, seed: seed}
	if p.ModelError != nil {
		if f.root, err = assimilation.SquareRoot(ctx, p.ModelError); err != nil {
			return f, fmt.Errorf("the model error: %w", err)
		}
	}
	return f, nil
}

// Forecast advances the columns of x from start to end.
func (f *Forecaster) Forecast(ctx context.Context, x dense.Matrix, start, end float64) error {
	if f.root == nil {
		return assimilation.ForecastMany(ctx, f.model, x.Mat(), start, end)
	}
	if err := (assimilation.Window{Start: start, End: end}).Check(f.model); err != nil {
		return err
	}
	leg, from := assimilation.Span{Start: start, End: end}.Legs(f.model.TimeStep())[0], start
	for k := 1; k <= leg.Steps; k++ {
		to := start + float64(k)*leg.Dt
		f.owed += leg.Dt
		due := f.owed >= f.Every-clock.Slack(leg.Dt)
		if !due && k < leg.Steps {
			continue
		}
		if err := assimilation.ForecastMany(ctx, f.model, x.Mat(), from, to); err != nil {
			return err
		}
		if from = to; due {
			if err := f.addNoise(ctx, x); err != nil {
				return fmt.Errorf("drawing the model error at time %s: %w", clock.Text(to), err)
			}
		}
	}
	return nil
}

func (f *Forecaster) addNoise(ctx context.Context, x dense.Matrix) error {
	rng, scale := random.Stream(f.seed, "model error", f.additions), math.Sqrt(f.owed)
	f.owed, f.additions = 0, f.additions+1
	z, sum := make([]float64, x.Rows), make([]float64, x.Rows)
	for j := range x.Cols {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := f.root.Color(ctx, random.Normal(z, rng)); err != nil {
			return err
		}
		for i, v := range z {
			x.Data[i*x.Stride+j] += scale * v
		}
		dense.Axpy(scale, z, sum)
	}
	for i := 0; i < x.Rows && f.Centered; i++ {
		floats.AddConst(-sum[i]/float64(x.Cols), x.Row(i))
	}
	return vector.Check("the noise", sum, x.Rows)
}
