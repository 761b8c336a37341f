package dense

// Rank is the number of rows in each factor of a [Nudge].
const Rank = 8

// Nudge is the update x += Σₖ ρₖ (x·yₖ) wₖ of rows x, each with weights ρ of its
// own. It is the inner loop of a localised Kalman filter.
type Nudge struct {
	// y and w hold one vector of each of their rows in turn.
	y, w []float64
	// spare stands in for the rows that the last call of a kernel lacks.
	spare []float64
}

// Target names a row to update, and its weights by their place in a table.
type Target struct{ Row, Weights int32 }

// Set takes the yₖ and wₖ from the rows of y and w, at most Rank of them.
func (n *Nudge) Set(y, w Matrix) {
	mustMatch(y.Rows == w.Rows && y.Cols == w.Cols && y.Rows <= Rank && y.Cols > 0)
	width := Padded(y.Cols)
	if len(n.spare) != width {
		n.y, n.w, n.spare = make([]float64, Rank*width), make([]float64, Rank*width), make([]float64, width)
	}
	clear(n.spare)
	interleave(n.y, y)
	interleave(n.w, w)
}

func interleave(dst []float64, m Matrix) {
	clear(dst)
	for k := range m.Rows {
		row, at := m.Row(k), k*lanes
		for ; len(row) >= lanes; row, at = row[lanes:], at+Rank*lanes {
			vector := [lanes]float64(row)
			*(*[lanes]float64)(dst[at:]) = vector
		}
		if len(row) > 0 {
			copy(dst[at:], row)
		}
	}
}

// Apply updates the targets, which must be different rows of x. The stride of
// x must be [Padded], with finite values between the rows.
func (n *Nudge) Apply(x Matrix, targets []Target, weights [][Rank]float64) {
	mustMatch(x.Stride == len(n.spare) && len(x.Data) >= x.Rows*x.Stride)
	n.apply(x, targets, weights)
}

func (n *Nudge) applyGo(x Matrix, targets []Target, weights [][Rank]float64) {
	for _, target := range targets {
		row, gains := x.Data[int(target.Row)*x.Stride:][:x.Stride], weights[target.Weights]
		for k := range gains {
			sum := 0.0
			for j := 0; j < len(row); j += lanes {
				for l, y := range n.y[j*Rank+k*lanes:][:lanes] {
					sum += row[j+l] * y
				}
			}
			gains[k] *= sum
		}
		for k, gain := range gains {
			for j := 0; j < len(row); j += lanes {
				for l, w := range n.w[j*Rank+k*lanes:][:lanes] {
					row[j+l] += gain * w
				}
			}
		}
	}
}
