//go:build !purego

package dense

import "golang.org/x/sys/cpu"

var (
	useAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	useAVX512 = useAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ
)

func (t *tile) addTo(c []float64, stride int) {
	switch {
	case useAVX512 && t.cols == 24:
		tile8x24AVX512(t.depth, t.alpha, &t.a[0], t.aRow, t.aStep, &t.b[0], t.cols, &c[0], stride)
	case useAVX512 && t.cols == 16:
		tile8x16AVX512(t.depth, t.alpha, &t.a[0], t.aRow, t.aStep, &t.b[0], t.cols, &c[0], stride)
	case useAVX512:
		tile8x8AVX512(t.depth, t.alpha, &t.a[0], t.aRow, t.aStep, &t.b[0], t.cols, &c[0], stride)
	case useAVX2:
		for j := 0; j < t.cols; j += 8 {
			for i := 0; i < tileRows; i += 4 {
				tile4x8AVX2(t.depth, t.alpha, &t.a[i*t.aRow], t.aRow, t.aStep, &t.b[j], t.cols, &c[i*stride+j], stride)
			}
		}
	default:
		t.addToGo(c, stride)
	}
}

// dotVectors returns the inner product of the first done values.
func dotVectors(x, y []float64) (sum float64, done int) {
	switch done = len(x) &^ (lanes - 1); {
	case done == 0 || !useAVX2:
		return 0, 0
	case useAVX512:
		return dotAVX512(done, &x[0], &y[0]), done
	default:
		return dotAVX2(done, &x[0], &y[0]), done
	}
}

// axpbyVectors is Axpby for the first done values.
func axpbyVectors(alpha float64, x []float64, beta float64, y []float64) (done int) {
	switch done = len(x) &^ (lanes - 1); {
	case done == 0 || !useAVX2:
		return 0
	case useAVX512:
		axpbyAVX512(done, alpha, &x[0], beta, &y[0])
	default:
		axpbyAVX2(done, alpha, &x[0], beta, &y[0])
	}
	return done
}

// mirroredVectors adds to dst the product with x of the first rows of the symmetric a,
// of which it reads the upper triangle, and of their mirror images. It returns how many.
func mirroredVectors(dst []float64, a Matrix, x []float64) (done int) {
	// Shorter rows do not pay for the corner that is taken an entry at a time.
	const rows, shortest = 4, 64
	for ; useAVX2 && len(x)-done >= shortest; done += rows {
		n := (len(x) - done - rows) &^ (lanes - 1)
		first, factors := len(x)-n, [rows]float64(x[done:])
		if corner := &a.Data[done*a.Stride+first]; useAVX512 {
			mirroredRowsAVX512(n, corner, a.Stride, &x[first], &dst[first], &factors[0])
		} else {
			mirroredRowsAVX2(n, corner, a.Stride, &x[first], &dst[first], &factors[0])
		}
		for k, sum := range factors {
			i := done + k
			row := a.Row(i)[:first]
			for j := i + 1; j < first; j++ {
				sum += row[j] * x[j]
				dst[j] += row[j] * x[i]
			}
			dst[i] += sum + row[i]*x[i]
		}
	}
	return done
}

// mixedVectors returns how many of n values the kernels that serve single precision take.
func mixedVectors(n int) int {
	switch {
	case useAVX512:
		return n
	case useAVX2:
		return n &^ (lanes/2 - 1)
	}
	return 0
}

func scatterVectors(x []float64, center float64) (sum float64, done int) {
	switch done = mixedVectors(len(x)); {
	case done == 0:
		return 0, 0
	case useAVX512:
		return scatterAVX512(done, &x[0], center), done
	default:
		return scatterAVX2(done, &x[0], center), done
	}
}

func sumVectors(x []float32) (sum float64, done int) {
	switch done = mixedVectors(len(x)); {
	case done == 0:
		return 0, 0
	case useAVX512:
		return sumAVX512(done, &x[0]), done
	default:
		return sumAVX2(done, &x[0]), done
	}
}

func narrowVectors(dst []float32, x []float64, shift, scale float64) (done int) {
	switch done = mixedVectors(len(x)); {
	case done == 0:
	case useAVX512:
		narrowAVX512(done, &dst[0], &x[0], shift, scale)
	default:
		narrowAVX2(done, &dst[0], &x[0], shift, scale)
	}
	return done
}

func narrowScatterVectors(dst []float32, x []float64, shift, scale float64) (sum float64, done int) {
	switch done = mixedVectors(len(x)); {
	case done == 0:
		return 0, 0
	case useAVX512:
		return narrowScatterAVX512(done, &dst[0], &x[0], shift, scale), done
	default:
		return narrowScatterAVX2(done, &dst[0], &x[0], shift, scale), done
	}
}

func widenVectors(dst []float64, x []float32, shift, scale float64) (done int) {
	switch done = mixedVectors(len(x)); {
	case done == 0:
	case useAVX512:
		widenAVX512(done, &dst[0], &x[0], shift, scale)
	default:
		widenAVX2(done, &dst[0], &x[0], shift, scale)
	}
	return done
}

func addDiagonals(diagonals []diagonal, x, y []float64) {
	switch {
	case useAVX512:
		addDiagonalsAVX512(len(diagonals), &diagonals[0].offset, &x[0], &y[0])
	case useAVX2:
		addDiagonalsAVX2(len(diagonals), &diagonals[0].offset, &x[0], &y[0])
	default:
		addDiagonalsGo(diagonals, x, y)
	}
}

// singleLanes returns how many singles the kernel of a low-rank update takes at once.
func singleLanes() int {
	if useAVX512 {
		return 2 * lanes
	}
	return lanes
}

func (n *LowRankUpdate) factors(mix *[Rank][Rank]float64) {
	switch y, d := n.wideY, n.wideD; {
	case useAVX512:
		factorsAVX512(y.Stride, &y.Data[0], &d.Data[0], &mix[0][0], &n.y[0], &n.w[0])
	case useAVX2:
		factorsAVX2(y.Stride, &y.Data[0], &d.Data[0], &mix[0][0], &n.y[0], &n.w[0])
	default:
		n.factorsGo(mix)
	}
}

// group is the number of rows that the AVX2 kernel of a low-rank update takes at once.
const group = 3

// lowRanksAVX512 holds the kernel for each of the pairs, and then for all weights.
var lowRanksAVX512 = [len(pairs) + 1]func(count int, targets *int32, n int, x, weights, y, w *float32){
	lowRank0011AVX512, lowRank0101AVX512, lowRank0110AVX512, lowRank1001AVX512, lowRank1010AVX512, lowRank1100AVX512, lowRank1111AVX512,
}

func (n *LowRankUpdate) apply(x Single, targets *Targets, weights [][Rank]float32) {
	switch {
	case useAVX512:
		start := 0
		for p, kernel := range &lowRanksAVX512 {
			end := len(targets.all)
			if p < len(pairs) {
				end = int(targets.ends[p])
			}
			if end > start {
				kernel(end-start, &targets.all[start].Row, x.stride, &x.data[0], &weights[0][0], &n.y[0], &n.w[0])
			}
			start = end
		}
	case useAVX2 && len(targets.all) > 0:
		n.applyAVX2(x, targets.all, weights)
	default:
		n.applyGo(x, targets.all, weights)
	}
}

func (n *LowRankUpdate) applyAVX2(x Single, targets []Target, weights [][Rank]float32) {
	run := func(groups int, targets []Target) {
		lowRankAVX2(groups, &targets[0].Row, x.stride, &x.data[0], &weights[0][0], &n.y[0], &n.w[0])
	}
	// The kernel looks a group ahead, so the last targets go in a longer array.
	// A row that repeats within a group is updated once.
	groups := max(len(targets)/group-1, 0)
	run(groups, targets)
	var last [3 * group]Target
	rest := targets[groups*group:]
	for t := range last {
		last[t] = rest[min(t, len(rest)-1)]
	}
	run(ceilDiv(len(rest), group), last[:])
}
