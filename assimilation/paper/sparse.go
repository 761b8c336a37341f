package paper

import (
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// SparseHeights returns the second scenario: a sea of 21 × 21 cells, with only
// the heights in every third cell each way observed every 60 s for ten days.
// Expect errors at the end near 0.01 for b = 0 and 0.003 for b = 3. The paper
// finds b = 5 worse than b = 3; here it is better, near 0.001.
func SparseHeights() twin.Experiment {
	sea, truth := basin(minute)
	return experiment(sea, truth, 0, 10*day, sea.Cells(shallowwater.H, 3))
}

// SparseHeightsFilter returns the second scenario's 4D-Var with b past
// windows: windows of 9 hours, and 100 CG iterations. CG always stops at that
// cap, which is part of the set-up, since it regularises.
func SparseHeightsFilter(b int) variational.Filter { return filter(9*hour, 100, b) }
