package reanalysis

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
)

// Reading is one instrument at one time. What is not known is NaN.
type Reading struct {
	Time float64
	// Estimate is what it should read, and Spread the standard deviation of that.
	Estimate, Spread float64
	// Used and Withheld are what it did read, and Truth what it would without noise.
	Used, Withheld, Truth float64
}

// Gauge follows one instrument, given as an operator with one value. There is a
// reading for each of its observations, and for each estimate if the kept
// components include all that it reads. So it need not be a real instrument.
func (r *Result) Gauge(op assimilation.Operator) (_ []Reading, err error) {
	defer parallel.Catch(&err)
	if r == nil || r.Model == nil {
		return nil, errors.New("there is no result")
	}
	if err := checkOperator(op, r.Model.Dim()); err != nil {
		return nil, fmt.Errorf("the gauge: %w", err)
	}
	if op.Len() != 1 {
		return nil, fmt.Errorf("the gauge's operator has %d values, want 1", op.Len())
	}
	readings := r.readEstimates(op)
	kept := len(readings)
	for list, fits := range []Fits{r.Used.Of(op), r.Withheld.Of(op)} {
		for _, f := range fits {
			for k, y := range f.Values {
				at, _ := slices.BinarySearchFunc(readings[:kept], f.Time-r.slack(), func(a Reading, t float64) int { return cmp.Compare(a.Time, t) })
				if at == kept || readings[at].Time > f.Time+r.slack() || !math.IsNaN(readings[at].Used) || !math.IsNaN(readings[at].Withheld) {
					at, readings = len(readings), append(readings, unknownAt(f.Time))
				}
				readings[at].take(f, k)
				*[]*float64{&readings[at].Used, &readings[at].Withheld}[list] = y
			}
		}
	}
	if len(readings) == 0 {
		return nil, errors.New("no observation holds the gauge, and the components that it reads were not kept")
	}
	slices.SortStableFunc(readings, func(a, b Reading) int { return cmp.Compare(a.Time, b.Time) })
	return readings, nil
}

func unknownAt(t float64) Reading {
	nan := math.NaN()
	return Reading{t, nan, nan, nan, nan, nan}
}

// take fills in what value k of f tells of the estimate.
func (g *Reading) take(f Fit, k int) {
	if f.After != nil {
		g.Estimate = f.Values[k] - f.After[k]
	}
	if f.Spread != nil {
		g.Spread = f.Spread[k]
	}
}

// readEstimates returns op's reading in each estimate, or nil if they lack a component.
func (r *Result) readEstimates(op assimilation.Operator) (readings []Reading) {
	var rows []int
	for _, i := range op.Indices() {
		row := i
		if i >= len(r.Components) || r.Components[i] != i {
			row = slices.Index(r.Components, i)
		}
		if rows = append(rows, row); row < 0 {
			return nil
		}
	}
	value := make([]float64, 1)
	for k, e := range r.Estimates {
		reading := unknownAt(e.Time)
		op.Apply(value, pick(e.State, rows))
		reading.Estimate = value[0]
		if spread := e.spread(op, rows, value); spread != nil {
			reading.Spread = spread[0]
		}
		if k < len(r.Truth) {
			op.Apply(value, pick(r.Truth[k].Values, rows))
			reading.Truth = value[0]
		}
		readings = append(readings, reading)
	}
	return readings
}
