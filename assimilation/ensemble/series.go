package ensemble

import (
	"context"
	"math"
	"sync"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
)

// A local analysis updates only a few rows. It then needs no matrix square root,
// but only that root's products with a few vectors, which a Chebyshev series gives.

const (
	// leastSeriesOrder is the order below which a root is as cheap as a series.
	leastSeriesOrder = 24
	// termsPerOrder is the length of a series, for each row of the matrix, that costs as much as a root.
	termsPerOrder = 4
	// Rung k of the ladder serves eigenvalues from 1 to 1 + 2^((k − unitRung)/2).
	rungs, unitRung = 64, 40
)

// rung holds the functions of s = I + Y Yᵀ or I + Yᵀ Y that an analysis needs.
type rung struct{ inverse, amongValues, amongMembers dense.Series }

var ladder = func() (all [rungs]func() rung) {
	for k := range all {
		all[k] = sync.OnceValue(func() rung {
			of := func(f func(float64) float64) dense.Series { return dense.NewSeries(f, 1, topOf(k), termsOf(k)) }
			return rung{
				of(func(s float64) float64 { return 1 / s }),
				of(func(s float64) float64 { return -1 / (s + math.Sqrt(s)) }),
				of(func(s float64) float64 { return 1/math.Sqrt(s) - 1 }),
			}
		})
	}
	return all
}()

func topOf(rung int) float64 { return 1 + math.Exp2(float64(rung-unitRung)/2) }

// termsOf returns how many terms reach rounding. All three functions are singular
// at zero, so their terms fall as CG's errors do.
func termsOf(rung int) int {
	root := math.Sqrt(topOf(rung))
	return 1 + int(math.Ceil(math.Log(1e15)/math.Log((root+1)/(root-1))))
}

// fewRows is the square-root analysis of transform, for fewer rows than dense.BlockWidth.
type fewRows struct {
	gram, block dense.Matrix
	chebyshev   dense.Chebyshev
	anomalies   []float64
	vector      []float64
}

// analyze updates the rows. It does nothing, and reports false, where a root would be as quick.
func (f *fewRows) analyze(ctx context.Context, y dense.Matrix, d []float64, rows [][]float64, o centering) (bool, error) {
	order, amongValues := min(y.Rows, y.Cols), y.Rows < y.Cols
	if order < leastSeriesOrder || len(rows) >= dense.BlockWidth {
		return false, nil
	}
	f.gram.Reset(order, order)
	if err := dense.Syrk(ctx, dense.Op(!amongValues), 1, y, f.gram); err != nil {
		return false, err
	}
	f.gram.Mirror()
	// No eigenvalue exceeds the Frobenius norm.
	height := max(0, math.Ceil(unitRung+math.Log2(dense.Dot(f.gram.Data, f.gram.Data))))
	if !(height < rungs) || termsOf(int(height)) > termsPerOrder*order {
		return false, nil
	}
	f.gram.AddDiagonal(1)

	// The block has a column for each row's anomalies a, and a last for d. Among the
	// values they are Y a and d, and among the members a and Yᵀ d.
	last, series := len(rows), ladder[int(height)]()
	f.block.Reset(order, last+1)
	f.vector = append(f.vector[:0], f.gram.Row(0)...)
	for j, row := range rows {
		f.anomalies = append(f.anomalies[:0], row...)
		if o.center(f.anomalies); amongValues {
			dense.MulVec(f.vector, dense.NoTrans, y, f.anomalies)
		} else {
			copy(f.vector, f.anomalies)
		}
		f.setColumn(j)
	}
	shrink := series.amongValues
	if amongValues {
		copy(f.vector, d)
	} else {
		dense.MulVec(f.vector, dense.Trans, y, d)
		shrink = series.amongMembers
	}
	f.setColumn(last)

	results := f.chebyshev.Apply(f.gram, f.block, series.inverse, shrink)
	for j, row := range rows {
		gain := 0.0
		for k := range order {
			gain += f.block.Row(k)[j] * results[0].Row(k)[last]
			if change := results[1].Row(k)[j]; amongValues {
				dense.Axpy(change, y.Row(k), row)
			} else {
				row[k] += change
			}
		}
		o.add(row, gain)
	}
	return true, nil
}

func (f *fewRows) setColumn(j int) {
	for k, value := range f.vector {
		f.block.Row(k)[j] = value
	}
}
