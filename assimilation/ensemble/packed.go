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
			row := x.Row(i)
			p.centers[i] = row[0] // any member is near enough to the mean
			p.lengths[i] = math.Sqrt(dense.Scatter(row, p.centers[i]))
			switch length := p.lengths[i]; {
			case length == 0:
				clear(p.anomalies.Row(i))
			case length <= math.MaxFloat64:
				dense.Narrow(p.anomalies.Row(i), row, p.centers[i], 1/length)
			default:
				return errNotFinite
			}
		}
		return nil
	})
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
