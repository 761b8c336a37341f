package coastal

import (
	"context"
	"fmt"
	"math"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// maxRestoration is the most by which an inverse sweep undoes the sponge.
const maxRestoration = 100

// trajectory is the same about every run, as the model is linear.
type trajectory struct {
	m    *Model
	span assimilation.Span
	legs []assimilation.Leg
}

func (tr *trajectory) Tangent(ctx context.Context, dx []float64, seen [][]float64) error {
	return tr.sweep(ctx, dx, seen, sense{})
}

func (tr *trajectory) Adjoint(ctx context.Context, dx []float64, forcing [][]float64) error {
	return tr.sweep(ctx, dx, forcing, sense{adjoint: true})
}

func (tr *trajectory) InverseTangent(ctx context.Context, dx []float64, seen [][]float64) error {
	return tr.sweep(ctx, dx, seen, sense{inverse: true})
}

func (tr *trajectory) InverseAdjoint(ctx context.Context, dx []float64, forcing [][]float64) error {
	return tr.sweep(ctx, dx, forcing, sense{adjoint: true, inverse: true})
}

func (tr *trajectory) Release() {}

// sense tells the four sweeps apart.
type sense struct{ adjoint, inverse bool }

func (s sense) backward() bool { return s.adjoint != s.inverse }

// sweep carries x over the legs. It records in atStops, or as an adjoint is forced by it.
func (tr *trajectory) sweep(ctx context.Context, x []float64, atStops [][]float64, s sense) error {
	if err := tr.check(x, atStops); err != nil {
		return fmt.Errorf("coastal: %w", err)
	}
	r := tr.m.start(x, s, tr.damping(s))
	for n := range tr.legs {
		// Leg k ends at stop k, and so starts at stop k-1.
		leg, stop := n, n
		if s.backward() {
			leg = len(tr.legs) - 1 - n
			stop = leg - 1
		}
		if err := r.advance(ctx, tr.legs[leg]); err != nil {
			return err
		}
		switch {
		case stop < 0 || stop >= len(atStops):
		case s.adjoint:
			r.force(atStops[stop], tr.span.Stops[stop].Indices)
		default:
			r.record(atStops[stop], tr.span.Stops[stop].Indices)
		}
	}
	r.finish()
	return nil
}

func (tr *trajectory) check(x []float64, atStops [][]float64) error {
	if atStops != nil && len(atStops) != len(tr.span.Stops) {
		return fmt.Errorf("there are %d buffers for %d stops", len(atStops), len(tr.span.Stops))
	}
	for k, values := range atStops {
		if want := len(tr.span.Stops[k].Indices); len(values) != want {
			return fmt.Errorf("the buffer of stop %d has length %d, want %d", k, len(values), want)
		}
	}
	return vector.Check("the state", x, tr.m.Dim())
}

// damping returns the sponge's rates of decay, which an inverse sweep turns into growth.
func (tr *trajectory) damping(s sense) []float64 {
	if !s.inverse {
		return tr.m.damping
	}
	rates, most := make([]float64, len(tr.m.damping)), math.Log(maxRestoration)/(tr.span.End-tr.span.Start)
	for d, rate := range tr.m.damping {
		rates[d] = -min(rate, most)
	}
	return rates
}
