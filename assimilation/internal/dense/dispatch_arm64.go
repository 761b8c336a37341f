//go:build !purego

package dense

import (
	"math"
	"slices"
)

//go:noescape
func tile4x8NEON(k int, alpha float64, a *float64, aRow, aStep int, b *float64, bStep int, c *float64, cRow int)

//go:noescape
func dotNEON(n int, x, y *float64) float64

//go:noescape
func axpbyNEON(n int, alpha float64, x *float64, beta float64, y *float64)

//go:noescape
func addDiagonalsNEON(n int, diagonals *int32, x, y *float64)

//go:noescape
func lowRankNEON(n int, x, weights, y, w *float32)

var useNEON bool

// Every arm64 has NEON, and it is used if it agrees with plain Go. That takes microseconds.
func init() {
	want := exercise()
	useNEON = true
	useNEON = slices.Equal(exercise(), want)
}

// exercise runs each kernel on small whole numbers, which do not round.
func exercise() []float64 {
	const n = 2 * lanes
	x := make([]float64, tileRows*n)
	for k := range x {
		x[k] = math.Mod(float64(k*k), 11) - 5
	}
	results := slices.Clone(x)
	(&tile{depth: 3, cols: n, alpha: 2, a: x, b: x[1:], aRow: 5, aStep: 2}).addTo(results, n)
	Axpby(2, x[:n], 3, results[:n])

	diagonals, row := []diagonal{{offset: 3}, {offset: 9}}, NewSingle(1, n)
	Narrow(diagonals[0].values[:], x[:SparseBlock], 0, 1)
	Narrow(diagonals[1].values[:], x[2:][:SparseBlock], 0, 1)
	addDiagonals(diagonals, x, results)
	Narrow(row.Row(0), x[:n], 0, 1)
	update := NewLowRankUpdate(n)
	Narrow(update.y, x[:Rank*n], 0, 1)
	Narrow(update.w, x[3:][:Rank*n], 0, 1)
	weights := [][Rank]float32{{1, 2, 3, 4}}
	update.Apply(row, new(NewTargets([]Target{{}}, weights)), weights)
	updated := make([]float64, n)
	Widen(updated, row.Row(0), 0, 1)
	return append(append(results, updated...), Dot(x[:n], x[1:][:n]))
}

func (t *tile) addTo(c []float64, stride int) {
	if !useNEON {
		t.addToGo(c, stride)
		return
	}
	for j := 0; j < t.cols; j += 8 {
		for i := 0; i < tileRows; i += 4 {
			tile4x8NEON(t.depth, t.alpha, &t.a[i*t.aRow], t.aRow, t.aStep, &t.b[j], t.cols, &c[i*stride+j], stride)
		}
	}
}

// dotVectors returns the inner product of the first done values.
func dotVectors(x, y []float64) (sum float64, done int) {
	if done = len(x) &^ (lanes - 1); done == 0 || !useNEON {
		return 0, 0
	}
	return dotNEON(done, &x[0], &y[0]), done
}

// axpbyVectors is Axpby for the first done values.
func axpbyVectors(alpha float64, x []float64, beta float64, y []float64) (done int) {
	if done = len(x) &^ (lanes - 1); done == 0 || !useNEON {
		return 0
	}
	axpbyNEON(done, alpha, &x[0], beta, &y[0])
	return done
}

func addDiagonals(diagonals []diagonal, x, y []float64) {
	if !useNEON {
		addDiagonalsGo(diagonals, x, y)
		return
	}
	addDiagonalsNEON(len(diagonals), &diagonals[0].offset, &x[0], &y[0])
}

func (n *LowRankUpdate) apply(x Single, targets *Targets, weights [][Rank]float32) {
	if !useNEON {
		n.applyGo(x, targets.all, weights)
		return
	}
	for _, t := range targets.all {
		lowRankNEON(x.stride, &x.data[int(t.Row)*x.stride], &weights[t.Weights][0], &n.y[0], &n.w[0])
	}
}
