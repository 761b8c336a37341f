package ensemble

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/random"
)

func TestSeriesUpdateRowsAsTheRootDoes(t *testing.T) {
	rng := random.Stream(1, "test", 0)
	var few fewRows
	for _, c := range []struct {
		values, members int
		size            float64
		want            bool
	}{
		{45, 100, 0, true}, {45, 100, 1e-6, true}, {45, 100, 0.03, true}, {45, 100, 0.3, true}, {190, 100, 0.01, true}, {190, 100, 0.3, true},
		{30, 30, 0.1, true}, {45, 100, 30, false}, {45, 100, math.NaN(), false}, {45, 10, 0.1, false},
	} {
		y, d, o := dense.New(c.values, c.members), random.Normal(make([]float64, c.values), rng), newCentering(c.members)
		for k := range y.Rows {
			o.center(random.Normal(y.Row(k), rng))
		}
		y.Scale(c.size)
		var rows, before [][]float64
		for range 1 + c.values%7 {
			row := random.Normal(make([]float64, c.members), rng)
			o.add(row, 3)
			rows, before = append(rows, row), append(before, slices.Clone(row))
		}
		done, err := few.analyze(t.Context(), y, d, rows, o)
		if succeed(t, err); done != c.want {
			t.Fatalf("%+v: done is %t", c, done)
		}
		var root transform
		if done {
			succeed(t, root.squareRoot(t.Context(), y, d, o))
		}
		for j, want := range before {
			if done {
				root.applyRow(want, o)
			}
			if miss := floats.Distance(rows[j], want, math.Inf(1)); !(miss < 1e-12) {
				t.Errorf("%+v: row %d is off by %.3g", c, j, miss)
			}
		}
	}
}
