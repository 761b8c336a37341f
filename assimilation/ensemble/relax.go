package ensemble

import (
	"context"
	"math"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
)

// analyzeAndRelax is an analysis with the relaxation to the prior spread of
// Whitaker and Hamill (2012). Each component's spread becomes
//
//	σ = σᵃ + Relaxation (σᶠ − σᵃ)
//
// so one that the observations did not narrow is not widened either.
func (e *Ensemble) analyzeAndRelax(ctx context.Context, observations []assimilation.Observation, last moments, earlier ...dense.Matrix) error {
	forecast, mean, analysis := make([]float64, e.x.Rows), make([]float64, e.x.Rows), make([]float64, e.x.Rows)
	if err := (moments{variance: forecast}).apply(ctx, e.x); err != nil {
		return err
	}
	if err := e.analyze(ctx, observations, moments{mean: mean, variance: analysis}, earlier...); err != nil {
		return err
	}
	o := newCentering(e.x.Cols)
	for i, variance := range analysis {
		if variance > 0 {
			o.widen(e.x.Row(i), mean[i], e.settings.Relaxation*(math.Sqrt(forecast[i]/variance)-1))
		}
	}
	return last.apply(ctx, e.x)
}
