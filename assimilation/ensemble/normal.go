package ensemble

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"sync"
)

const (
	layers = 256
	// The ziggurat of 256 layers has its tail here, and this area in each layer.
	tailStart = 3.6541528853610088
	layerArea = 4.92867323399e-3
)

// ziggurat covers half of the bell exp(-x²/2) with layers of equal area.
// Layer k reaches out to edges[k], and up from the bell's height there.
type ziggurat struct {
	edges, heights [layers + 1]float64
	// A layer is 2⁵² of its units wide, and sure of them lie under the bell.
	units [layers]float64
	sure  [layers]int64
}

var theZiggurat = sync.OnceValue(func() *ziggurat {
	z := new(ziggurat)
	z.edges[1], z.heights[1] = tailStart, math.Exp(-tailStart*tailStart/2)
	z.edges[0], z.heights[layers] = layerArea/z.heights[1], 1
	for k := 2; k < layers; k++ {
		z.heights[k] = z.heights[k-1] + layerArea/z.edges[k-1]
		z.edges[k] = math.Sqrt(-2 * math.Log(z.heights[k]))
	}
	for k := range layers {
		z.units[k] = z.edges[k] * 0x1p-52
		z.sure[k] = int64(z.edges[k+1] / z.units[k])
	}
	return z
})

// fillNormal fills dst with standard normal draws by the ziggurat method of
// Marsaglia and Tsang (2000). It is several times faster than
// rand.NormFloat64, which would take a fifth of an analysis, because its common
// case makes no call: those bits come from a wyrand generator that rng seeds.
func fillNormal(dst []float64, rng *rand.Rand) {
	z := theZiggurat()
	for len(dst) > 0 {
		done, layer := z.core(dst, rng.Uint64())
		if dst = dst[done:]; len(dst) > 0 && z.fringe(&dst[0], layer, rng) {
			dst = dst[1:]
		}
	}
}

// core fills dst until a draw is not surely under the bell. It returns the
// place of that draw and its layer.
func (z *ziggurat) core(dst []float64, state uint64) (done, layer int) {
	for i := range dst {
		state += 0xa0761d6478bd642f
		high, low := bits.Mul64(state, state^0xe7037ed1a0b428db)
		word := high ^ low
		layer, across := uint8(word), int64(word)>>11
		dst[i] = float64(across) * z.units[layer]
		if sure := z.sure[layer]; uint64(across+sure) >= uint64(2*sure) {
			return i, int(layer)
		}
	}
	return len(dst), 0
}

// fringe settles a draw that is not surely under the bell, and reports whether it stands.
func (z *ziggurat) fringe(x *float64, layer int, rng *rand.Rand) bool {
	if layer > 0 {
		// Over the layer's low height the bell is exp(d), and three terms of that series nearly always decide.
		low, edge := z.heights[layer], z.edges[layer]
		height, d := low+rng.Float64()*(z.heights[layer+1]-low), (edge*edge-*x**x)/2
		if gap := height - low*(1+d+d*d/2); math.Abs(gap) > low*(d*d*d+1e-12) {
			return gap < 0
		}
		return height < math.Exp(-*x**x/2)
	}
	for {
		if past := rng.ExpFloat64() / tailStart; past*past < 2*rng.ExpFloat64() {
			*x = math.Copysign(tailStart+past, *x)
			return true
		}
	}
}
