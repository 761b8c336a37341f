package coarse

import (
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// Observations are fine observations as the coarse grid sees them: each reads
// the parents of its components. They give a Hessian, but their values are zero,
// since innovations come from the fine grid.
type Observations struct {
	List []assimilation.Observation
	// places holds, for each component that a fine observation reads, its place
	// among those that the coarse one reads.
	places [][]int
}

// Observe returns the coarse version of observations. Independent readings of
// components that share a parent merge into one, so that the work of a product
// is that of the coarse grid.
func (g *Grid) Observe(fine []assimilation.Observation) Observations {
	var out Observations
	var o assimilation.Observation
	var places []int
	for k, next := range fine {
		if k == 0 || !alike(fine[k-1], next) {
			o, places = g.observe(next)
		}
		o.Time = next.Time
		out.List, out.places = append(out.List, o), append(out.places, places)
	}
	return out
}

// alike tells whether two observations are known to differ only in time and values.
func alike(a, b assimilation.Observation) bool {
	first, _ := a.Operator.(assimilation.Selection)
	second, _ := b.Operator.(assimilation.Selection)
	if first == nil || !slices.Equal(first, second) {
		return false
	}
	if variances, ok := a.Noise.(assimilation.Variances); ok {
		others, _ := b.Noise.(assimilation.Variances)
		return slices.Equal(variances, others)
	}
	return misfit.Independent(a.Noise) && a.Noise == b.Noise
}

func (g *Grid) observe(fine assimilation.Observation) (o assimilation.Observation, places []int) {
	indices := fine.Operator.Indices()
	parents := make(assimilation.Selection, len(indices))
	for k, i := range indices {
		parents[k] = g.transfer.Parent(i)
	}
	if _, ok := fine.Operator.(assimilation.Selection); !ok || !misfit.Independent(fine.Noise) {
		o = assimilation.Observation{Operator: moved{fine.Operator, parents}, Noise: fine.Noise, Values: make([]float64, len(fine.Values))}
		return o, assimilation.All(len(parents))
	}
	merged := assimilation.Selection(slices.Compact(slices.Sorted(slices.Values(parents))))
	places = parents
	for k, parent := range parents {
		places[k], _ = slices.BinarySearch(merged, parent)
	}
	weights, sums := assimilation.ScaledIdentity(len(places), 1), make(assimilation.Variances, len(merged))
	fine.Noise.Solve(weights)
	vector.ScatterAdd(sums, weights, places)
	return assimilation.Observation{Operator: merged, Noise: invert(sums), Values: make([]float64, len(merged))}, places
}

// moved is an operator that reads other components.
type moved struct {
	assimilation.Operator
	indices []int
}

func (m moved) Indices() []int { return m.indices }

// Forcing returns the coarse adjoint's forcing, given the fine one's.
func (o Observations) Forcing(fine [][]float64) [][]float64 {
	forcing := make([][]float64, len(fine))
	for k, places := range o.places {
		forcing[k] = make([]float64, len(o.List[k].Operator.Indices()))
		vector.ScatterAdd(forcing[k], fine[k], places)
	}
	return forcing
}
