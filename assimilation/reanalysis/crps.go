package reanalysis

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// CRPS returns the continuous ranked probability score of members that forecast
// the value y: E|X − y| − ½ E|X − X′|, with X and X′ drawn from the members. It has
// y's unit, is the absolute error for one member, and is least on average for
// members that are neither too narrow nor too wide. weights is nil if the members
// count alike. It panics if there are no members, or if weights has another length.
func CRPS(y float64, members, weights []float64) float64 {
	if len(members) == 0 || weights != nil && len(weights) != len(members) {
		panic(fmt.Errorf("reanalysis: CRPS got %d members and %d weights", len(members), len(weights)))
	}
	members, weights = slices.Clone(members), slices.Clone(weights)
	stat.SortWeighted(members, weights)
	total := totalWeight(members, weights)
	score, below := 0.0, 0.0
	for j, x := range members {
		w := weightOf(weights, j) / total
		score += w * (math.Abs(x-y) - (x-y)*(2*below+w-1))
		below += w
	}
	return score
}

func weightOf(weights []float64, j int) float64 {
	if weights == nil {
		return 1
	}
	return weights[j]
}

func totalWeight(members, weights []float64) float64 {
	if weights == nil {
		return float64(len(members))
	}
	return floats.Sum(weights)
}

// rank returns y's place among the members, from 0 to 1. It is drawn evenly from
// the places that y could take among those that equal it.
func rank(y float64, members, weights []float64, rng *rand.Rand) float64 {
	n := float64(len(members))
	below, equal, scale := 0.0, 0.0, n/totalWeight(members, weights)
	for j, x := range members {
		if x < y {
			below += scale * weightOf(weights, j)
		} else if x == y {
			equal += scale * weightOf(weights, j)
		}
	}
	return min((below+rng.Float64()*(equal+1))/(n+1), 1)
}

// normalScores returns the CRPS and the rank of a residual d that should be normal with deviation sigma.
func normalScores(d, sigma float64, rng *rand.Rand) (crps, rank float64) {
	z := d / sigma
	if math.IsNaN(z) {
		return 0, rng.Float64()
	}
	erf := math.Erf(z / math.Sqrt2)
	return d*erf + sigma*(math.Sqrt2*math.Exp(-z*z/2)-1)/math.SqrtPi, (1 + erf) / 2
}
