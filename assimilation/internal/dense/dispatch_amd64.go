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

// halfVectors returns how many of n values the kernels that have only an AVX2 form take.
func halfVectors(n int) int {
	if !useAVX2 {
		return 0
	}
	return n &^ (lanes/2 - 1)
}

func scatterVectors(x []float64, center float64) (sum float64, done int) {
	if done = halfVectors(len(x)); done > 0 {
		sum = scatterAVX2(done, &x[0], center)
	}
	return sum, done
}

func narrowVectors(dst []float32, x []float64, shift, scale float64) (done int) {
	if done = halfVectors(len(x)); done > 0 {
		narrowAVX2(done, &dst[0], &x[0], shift, scale)
	}
	return done
}

func widenVectors(dst []float64, x []float32, shift, scale float64) (done int) {
	if done = halfVectors(len(x)); done > 0 {
		widenAVX2(done, &dst[0], &x[0], shift, scale)
	}
	return done
}

func segmentDot(segments []Segment, x []float64) float64 {
	switch {
	case len(segments) == 0 || !useAVX2:
		return segmentDotGo(segments, x)
	case useAVX512:
		return segmentDotAVX512(len(segments), &segments[0].Start, &x[0])
	default:
		return segmentDotAVX2(len(segments), &segments[0].Start, &x[0])
	}
}

func (n *Nudge) apply(x Single, targets []Target, weights [][Rank]float32) {
	if !useAVX2 {
		n.applyGo(x, targets, weights)
		return
	}
	row := func(t int) *float32 {
		if t < len(targets) {
			return &x.data[int(targets[t].Row)*x.stride]
		}
		return &n.spare[0]
	}
	var rows, next, rho [3]*float32
	group := 1
	if useAVX512 {
		group = len(rows)
	}
	for t := 0; t < len(targets); t += group {
		for i := range group {
			rows[i], next[i] = row(t+i), row(t+i+group)
			rho[i] = &weights[targets[min(t+i, len(targets)-1)].Weights][0]
		}
		if useAVX512 {
			nudgeAVX512(x.stride, &rows[0], &next[0], &rho[0], &n.y[0], &n.w[0])
		} else {
			nudgeAVX2(x.stride, &rows[0], &next[0], &rho[0], &n.y[0], &n.w[0])
		}
	}
}
