package dense

// Rank is the number of rows in each factor of a [LowRankUpdate].
const Rank = 4

// LowRankUpdate is the update x += Σₖ ρₖ (x·yₖ) wₖ of rows x, each with weights ρ of its
// own, in single precision. It is the inner loop of a localised Kalman filter.
type LowRankUpdate struct {
	// y and w hold one vector of each of their rows in turn.
	y, w []float32
	// spare is room for one padded row.
	spare []float32
}

// Target names a row to update, and its weights by their place in a table.
type Target struct{ Row, Weights int32 }

// Set takes the yₖ and wₖ from the rows of y and w, at most Rank of them.
func (n *LowRankUpdate) Set(y, w Matrix) {
	mustMatch(y.Rows == w.Rows && y.Cols == w.Cols && y.Rows <= Rank && y.Cols > 0)
	width := Padded(y.Cols)
	if len(n.spare) != width {
		n.y, n.w, n.spare = make([]float32, Rank*width), make([]float32, Rank*width), make([]float32, width)
	}
	n.interleave(n.y, y)
	n.interleave(n.w, w)
}

func (n *LowRankUpdate) interleave(dst []float32, m Matrix) {
	clear(n.spare)
	for k := range Rank {
		if k < m.Rows {
			Narrow(n.spare[:m.Cols], m.Row(k), 0, 1)
		} else {
			clear(n.spare)
		}
		for j := 0; j < len(n.spare); j += lanes {
			vector := [lanes]float32(n.spare[j:])
			*(*[lanes]float32)(dst[j*Rank+k*lanes:]) = vector
		}
	}
}

// Apply updates the targets, which must be different rows of x.
func (n *LowRankUpdate) Apply(x Single, targets []Target, weights [][Rank]float32) {
	mustMatch(x.stride == len(n.spare))
	for _, t := range targets {
		mustMatch(uint(t.Row) < uint(x.rows) && uint(t.Weights) < uint(len(weights)))
	}
	n.apply(x, targets, weights)
}

func (n *LowRankUpdate) applyGo(x Single, targets []Target, weights [][Rank]float32) {
	for _, target := range targets {
		row, gains := x.data[int(target.Row)*x.stride:][:x.stride], weights[target.Weights]
		for k, weight := range gains {
			var s0, s1, s2, s3 float32
			for j := 0; j < len(row) && weight != 0; j += lanes {
				r, y := (*[lanes]float32)(row[j:]), (*[lanes]float32)(n.y[j*Rank+k*lanes:])
				for l := 0; l < lanes; l += 4 {
					s0, s1, s2, s3 = s0+r[l]*y[l], s1+r[l+1]*y[l+1], s2+r[l+2]*y[l+2], s3+r[l+3]*y[l+3]
				}
			}
			gains[k] *= s0 + s1 + s2 + s3
		}
		for k, gain := range gains {
			for j := 0; j < len(row) && gain != 0; j += lanes {
				r, w := (*[lanes]float32)(row[j:]), (*[lanes]float32)(n.w[j*Rank+k*lanes:])
				for l := range r {
					r[l] += gain * w[l]
				}
			}
		}
	}
}
