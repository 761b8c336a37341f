package ensemble

import (
	"context"
	"hash/maphash"
	"math"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
)

// columnsPerJob is the number of local analyses that a core takes at a time.
const columnsPerJob = 32

// analyzeLocally is the LETKF of Hunt, Kostelich and Szunyogh (2007). Each
// column, a set of components in one place, has a square-root analysis of its
// own, in which the precision of each value is multiplied by its weight.
func (e *Ensemble) analyzeLocally(ctx context.Context, observations []assimilation.Observation, ensembles []dense.Matrix) error {
	if err := e.findColumns(ctx); err != nil {
		return err
	}
	var places []int
	for _, o := range observations {
		more, err := e.locate(ctx, o.Operator)
		if err != nil {
			return err
		}
		places = append(places, more...)
	}
	y, d, err := e.innovations(ctx, observations)
	if err != nil {
		return err
	}
	homes, o := newResidents(places, e.x.Rows), newCentering(e.x.Cols)
	return parallel.For(ctx, (len(e.columns)+columnsPerJob-1)/columnsPerJob, func(job int) error {
		var t transform
		var few fewRows
		var rows [][]float64
		var nearY, nearD []float64
		for _, column := range e.columns[job*columnsPerJob : min((job+1)*columnsPerJob, len(e.columns))] {
			nearY, nearD = nearY[:0], nearD[:0]
			if err := e.local.weights(column[0], func(j int, weight float64) {
				for _, k := range homes.at(j) {
					nearY, nearD = append(nearY, y.Row(int(k))...), append(nearD, math.Sqrt(weight)*d[k])
					row := nearY[len(nearY)-y.Cols:]
					dense.Axpby(0, row, math.Sqrt(weight), row)
				}
			}); err != nil {
				return err
			}
			if len(nearD) == 0 {
				continue
			}
			near := dense.Matrix{Rows: len(nearD), Cols: y.Cols, Stride: y.Cols, Data: nearY}
			if e.settings.certainty > 0 {
				inflation, err := tuneInflation(ctx, near, nearD, e.settings.certainty)
				if err != nil {
					return err
				}
				for _, i := range column {
					o.widen(e.x.Row(i), o.mean(e.x.Row(i)), inflation)
				}
			}
			rows = rows[:0]
			for _, x := range ensembles {
				for _, i := range column {
					rows = append(rows, x.Row(i))
				}
			}
			if done, err := few.analyze(ctx, near, nearD, rows, o); err != nil {
				return err
			} else if done {
				continue
			}
			if err := t.squareRoot(ctx, near, nearD, o); err != nil {
				return err
			}
			for _, row := range rows {
				t.applyRow(row, o)
			}
		}
		return nil
	})
}

// findColumns groups the components that give the same weights to all others.
func (e *Ensemble) findColumns(ctx context.Context) error {
	if e.columns != nil {
		return nil
	}
	seed, keys := maphash.MakeSeed(), make([]uint64, e.x.Rows)
	if err := dense.ForRows(ctx, e.x, func(first, end int) (err error) {
		for i := first; i < end && err == nil; i++ {
			err = e.local.weights(i, func(j int, weight float64) {
				keys[i] += maphash.Comparable(seed, [2]uint64{uint64(j), math.Float64bits(weight)})
			})
		}
		return err
	}); err != nil {
		return err
	}
	numbers := map[uint64]int{}
	for i, key := range keys {
		number, ok := numbers[key]
		if !ok {
			number, e.columns = len(e.columns), append(e.columns, nil)
			numbers[key] = number
		}
		e.columns[number] = append(e.columns[number], i)
	}
	return nil
}
