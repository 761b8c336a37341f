//go:build !(amd64 || arm64) || purego

package dense

func (t *tile) addTo(c []float64, stride int) { t.addToGo(c, stride) }

func dotVectors(_, _ []float64) (sum float64, done int) { return 0, 0 }

func axpbyVectors(float64, []float64, float64, []float64) (done int) { return 0 }

func addDiagonals(diagonals []diagonal, x, y []float64) { addDiagonalsGo(diagonals, x, y) }

func (n *LowRankUpdate) apply(x Single, targets *Targets, weights [][Rank]float32) {
	n.applyGo(x, targets.all, weights)
}
