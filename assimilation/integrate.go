package assimilation

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

var errNoModel = errors.New("there is no model")

// Forecast advances x in place from start to end.
func Forecast(ctx context.Context, m Model, x []float64, start, end float64) error {
	return Integrate(ctx, m, x, Span{Start: start, End: end}, nil)
}

// Integrate advances x in place over the span. Unless seen is nil, seen[k]
// receives the components that stop k asks for. A state that stops being
// finite gives a [*BlowUpError]. After an error x is undefined.
func Integrate(ctx context.Context, m Model, x []float64, span Span, seen [][]float64) (err error) {
	defer parallel.Catch(&err)
	if err := checkRun(m, x, span, seen); err != nil {
		return err
	}
	if m, ok := m.(Integrator); ok {
		return m.Integrate(ctx, x, span, seen)
	}
	return stepThrough(ctx, m, x, span, seen, nil)
}

// Linearize is [Integrate], and also returns the model linearised about the run.
func Linearize(ctx context.Context, m Model, x []float64, span Span, seen [][]float64) (_ Trajectory, err error) {
	defer parallel.Catch(&err)
	if err := checkRun(m, x, span, seen); err != nil {
		return nil, err
	}
	if m, ok := m.(Integrator); ok {
		return m.Linearize(ctx, x, span, seen)
	}
	return linearizeSteps(ctx, m, x, span, seen)
}

// ForecastMany advances each column of states from start to end, on all cores.
func ForecastMany(ctx context.Context, m Model, states *mat.Dense, start, end float64) (err error) {
	defer parallel.Catch(&err)
	if m == nil {
		return errNoModel
	}
	span := Span{Start: start, End: end}
	if err := span.check(m, nil); err != nil {
		return err
	}
	rows, columns := states.Dims()
	if rows != m.Dim() {
		return fmt.Errorf("the states have %d rows, want %d", rows, m.Dim())
	}
	if m, ok := m.(BatchForecaster); ok {
		return m.ForecastMany(ctx, states, start, end)
	}
	return parallel.For(ctx, columns, func(j int) error {
		x := mat.Col(nil, j, states)
		if err := Integrate(ctx, m, x, span, nil); err != nil {
			return fmt.Errorf("member %d: %w", j, err)
		}
		states.SetCol(j, x)
		return nil
	})
}

func checkRun(m Model, x []float64, span Span, seen [][]float64) error {
	if m == nil {
		return errNoModel
	}
	if err := vector.Check("the state", x, m.Dim()); err != nil {
		return err
	}
	return span.check(m, seen)
}

// stepThrough runs m one step at a time, calling before, unless it is nil,
// ahead of each step.
func stepThrough(ctx context.Context, m Model, x []float64, span Span, seen [][]float64, before func(t, dt float64)) error {
	for k, leg := range span.Legs(m.TimeStep()) {
		for i := range leg.Steps {
			if err := ctx.Err(); err != nil {
				return err
			}
			t := leg.Start + float64(i)*leg.Dt
			if before != nil {
				before(t, leg.Dt)
			}
			if err := m.Step(x, t, leg.Dt); err != nil {
				return err
			}
			if vector.FirstNotFinite(x) >= 0 {
				return &BlowUpError{Time: t + leg.Dt}
			}
		}
		if k < len(seen) {
			vector.Gather(seen[k], x, span.Stops[k].Indices)
		}
	}
	return nil
}
