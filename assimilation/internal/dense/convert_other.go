//go:build !amd64 || purego

package dense

func scatterVectors([]float64, float64) (sum float64, done int) { return 0, 0 }

func sumVectors([]float32) (sum float64, done int) { return 0, 0 }

func narrowVectors([]float32, []float64, float64, float64) (done int) { return 0 }

func widenVectors([]float64, []float32, float64, float64) (done int) { return 0 }

func singleLanes() int { return lanes }

func (n *LowRankUpdate) factors(mix *[Rank][Rank]float64) { n.factorsGo(mix) }

func narrowScatterVectors([]float32, []float64, float64, float64) (sum float64, done int) {
	return 0, 0
}

func mirroredVectors([]float64, Matrix, []float64) (done int) { return 0 }
