// Package members is the working of the ensemble Kalman filters, which package
// ensemble offers as methods and package background uses in the hybrid.
//
// An ensemble is a matrix with a row for each component of the state and a
// column for each member. No result depends on the number of cores.
package members

import (
	"context"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
)

// chunkValues is about how many values make a job worth handing to a core.
const chunkValues = 1 << 17

// newRows returns a zero matrix whose rows are padded to whole vectors.
func newRows(rows, members int) dense.Matrix {
	m := dense.New(rows, dense.Padded(members))
	m.Cols = members
	return m
}

// forRows calls job, on all cores, with ranges of rows that together cover x.
func forRows(ctx context.Context, x dense.Matrix, job func(first, end int) error) error {
	size := chunkRows(x)
	return parallel.For(ctx, (x.Rows+size-1)/size, func(k int) error {
		return job(k*size, min((k+1)*size, x.Rows))
	})
}

func chunkRows(x dense.Matrix) int { return dense.Padded(max(chunkValues/x.Cols, 1)) }

// ones is a row of ones, which turns sums and shifts into vector operations.
type ones []float64

func newOnes(members int) ones {
	o := make(ones, members)
	for j := range o {
		o[j] = 1
	}
	return o
}

func (o ones) mean(row []float64) float64 { return dense.Dot(o, row) / float64(len(o)) }

func (o ones) add(row []float64, v float64) { dense.Axpy(v, o, row) }

// center takes the mean out of row, and returns it.
func (o ones) center(row []float64) float64 {
	mean := o.mean(row)
	o.add(row, -mean)
	return mean
}

// recenter moves the members of x together, so that this is their mean.
func recenter(ctx context.Context, x dense.Matrix, mean []float64) error {
	o := newOnes(x.Cols)
	return forRows(ctx, x, func(first, end int) error {
		for i := first; i < end; i++ {
			o.add(x.Row(i), mean[i]-o.mean(x.Row(i)))
		}
		return nil
	})
}

// ending is the last part of an analysis: the members move away from their mean
// by the factor 1 + inflation, and their moments go to the slices that are not nil.
type ending struct {
	inflation      float64
	mean, variance []float64
}

func (e ending) apply(ctx context.Context, x dense.Matrix) error {
	o := newOnes(x.Cols)
	return forRows(ctx, x, func(first, end int) error {
		for i := first; i < end; i++ {
			mean := o.mean(x.Row(i))
			if e.inflation != 0 {
				dense.Axpby(-e.inflation*mean, o, 1+e.inflation, x.Row(i))
			}
			e.record(i, x.Row(i), mean)
		}
		return nil
	})
}

func (e ending) record(i int, row []float64, mean float64) {
	if e.mean != nil {
		e.mean[i] = mean
	}
	if e.variance != nil {
		e.variance[i] = dense.Scatter(row, mean) / float64(len(row)-1)
	}
}
