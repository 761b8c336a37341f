package ensemble

import (
	"context"
	"math"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
)

// packed holds the rows of a matrix as centers[i] + lengths[i] × anomalies, the
// last in single precision. That doubles the speed of an analysis, and rounds
// each member by 10⁻⁷ of the spread, far below any ensemble's sampling error.
type packed struct {
	anomalies        dense.Single
	centers, lengths []float64
}

func (p *packed) pack(ctx context.Context, x dense.Matrix) error {
	if len(p.centers) != x.Rows {
		*p = packed{dense.NewSingle(x.Rows, x.Cols), make([]float64, x.Rows), make([]float64, x.Rows)}
	}
	return dense.ForRows(ctx, x, func(first, end int) error {
		for i := first; i < end; i++ {
			if err := p.packRow(i, x.Row(i)); err != nil {
				return err
			}
		}
		return nil
	})
}

// packRow takes one pass if the row's last length still suits it. Lengths are
// powers of two, so the rounding does not depend on which one serves.
func (p *packed) packRow(i int, row []float64) error {
	// slack is how far from 1 the squared norm of the anomalies may be.
	const slack = 1 << 16
	anomalies, length := p.anomalies.Row(i), p.lengths[i]
	p.centers[i] = row[0] // any member is near enough to the mean
	scatter := dense.NarrowScatter(anomalies, row, row[0], 1/length)
	switch norm := scatter / (length * length); {
	case norm > 1.0/slack && norm < slack:
	case scatter == 0:
		p.lengths[i] = 0
		clear(anomalies)
	case scatter <= math.MaxFloat64:
		p.lengths[i] = math.Ldexp(1, math.Ilogb(scatter)/2)
		dense.Narrow(anomalies, row, row[0], 1/p.lengths[i])
	default:
		return errNotFinite
	}
	return nil
}

// unpack sets x to the rows of p, and finishes them in the same pass.
func (p *packed) unpack(ctx context.Context, x dense.Matrix, m moments) error {
	return dense.ForRows(ctx, x, func(first, end int) error {
		for i := first; i < end; i++ {
			anomalies := p.anomalies.Row(i)
			offset := p.lengths[i] * dense.Sum(anomalies) / float64(x.Cols)
			dense.Widen(x.Row(i), anomalies, p.centers[i]-m.inflation*offset, (1+m.inflation)*p.lengths[i])
			m.record(i, x.Row(i), p.centers[i]+offset)
		}
		return nil
	})
}
