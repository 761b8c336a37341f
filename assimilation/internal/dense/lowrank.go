package dense

import "math"

// Rank is the number of rows in each factor of a [LowRankUpdate].
const Rank = 4

// LowRankUpdate is the update x += Σₖ ρₖ (x·yₖ) wₖ of rows x, each with weights ρ of its
// own, in single precision. It is the inner loop of a localised Kalman filter.
type LowRankUpdate struct {
	// wideY and wideD are what the caller fills. Their padding is zero.
	wideY, wideD Matrix
	// y and w hold one vector of each of their rows in turn.
	y, w []float32
}

// NewLowRankUpdate returns an update for rows of this length.
func NewLowRankUpdate(cols int) *LowRankUpdate {
	return &LowRankUpdate{NewPadded(Rank, cols), NewPadded(Rank, cols), NewSingle(Rank, cols).data, NewSingle(Rank, cols).data}
}

// Rows returns yₖ and dₖ, for the caller to fill before Set.
func (n *LowRankUpdate) Rows(k int) (y, d []float64) { return n.wideY.Row(k), n.wideD.Row(k) }

// Set makes the update from the first count of the yₖ and dₖ, with W = S⁻¹ D. It
// reads that much of the symmetric s, which must be positive definite.
func (n *LowRankUpdate) Set(count int, s [Rank][Rank]float64) error {
	for k := count; k < Rank; k++ {
		clear(n.wideY.Row(k))
		clear(n.wideD.Row(k))
		for l := range Rank {
			s[k][l], s[l][k] = 0, 0
		}
	}
	// Gauss-Jordan elimination, whose pivots are those of a Cholesky factorisation.
	for k := range count {
		row := &s[k]
		if !(row[k] > 0 && row[k] <= math.MaxFloat64) {
			return ErrNotPositiveDefinite
		}
		inverse := 1 / row[k]
		row[k] = 1
		for j := range row {
			row[j] *= inverse
		}
		for i := range count {
			if other := &s[i]; i != k {
				factor := other[k]
				other[k] = 0
				for j := range other {
					other[j] -= factor * row[j]
				}
			}
		}
	}
	n.factors(&s)
	return nil
}

func (n *LowRankUpdate) factorsGo(mix *[Rank][Rank]float64) {
	d0, d1, d2, d3 := n.wideD.Row(0), n.wideD.Row(1), n.wideD.Row(2), n.wideD.Row(3)
	for k, m := range mix {
		for j, y := range n.wideY.Row(k) {
			at := j&^(lanes-1)*Rank + k*lanes + j&(lanes-1)
			n.y[at], n.w[at] = float32(y), float32(m[0]*d0[j]+m[1]*d1[j]+m[2]*d2[j]+m[3]*d3[j])
		}
	}
}

// Apply updates the targets among the rows of x, given the table that they were made with.
func (n *LowRankUpdate) Apply(x Single, targets *Targets, weights [][Rank]float32) {
	mustMatch(Rank*x.stride == len(n.y) && targets.rows <= x.rows && targets.entries <= len(weights))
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
