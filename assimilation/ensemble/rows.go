package ensemble

import (
	"context"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
)

// centering takes means over the members. It is the vector 1 of the formula
// X (I − 1 1ᵀ/N), which turns sums and shifts into vector operations.
type centering []float64

func newCentering(members int) centering {
	o := make(centering, members)
	for j := range o {
		o[j] = 1
	}
	return o
}

func (o centering) mean(row []float64) float64 { return dense.Dot(o, row) / float64(len(o)) }

func (o centering) add(row []float64, v float64) { dense.Axpy(v, o, row) }

// center takes the mean out of row, and returns it.
func (o centering) center(row []float64) float64 {
	mean := o.mean(row)
	o.add(row, -mean)
	return mean
}

// widen moves row away from its mean by the factor 1 + inflation.
func (o centering) widen(row []float64, mean, inflation float64) {
	if inflation != 0 {
		dense.Axpby(-inflation*mean, o, 1+inflation, row)
	}
}

// recenter moves the members of x together, so that this is their mean.
func recenter(ctx context.Context, x dense.Matrix, mean []float64) error {
	o := newCentering(x.Cols)
	return dense.ForRows(ctx, x, func(first, end int) error {
		for i := first; i < end; i++ {
			o.add(x.Row(i), mean[i]-o.mean(x.Row(i)))
		}
		return nil
	})
}

// moments is the last part of an analysis: the members move away from their mean
// by the factor 1 + inflation, and their mean and variance go to the slices that are not nil.
type moments struct {
	inflation      float64
	mean, variance []float64
}

func (m moments) apply(ctx context.Context, x dense.Matrix) error {
	o := newCentering(x.Cols)
	return dense.ForRows(ctx, x, func(first, end int) error {
		for i := first; i < end; i++ {
			mean := o.mean(x.Row(i))
			o.widen(x.Row(i), mean, m.inflation)
			m.record(i, x.Row(i), mean)
		}
		return nil
	})
}

func (m moments) record(i int, row []float64, mean float64) {
	if m.mean != nil {
		m.mean[i] = mean
	}
	if m.variance != nil {
		m.variance[i] = dense.Scatter(row, mean) / float64(len(row)-1)
	}
}
