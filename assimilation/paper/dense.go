package paper

import (
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// DenseHeights returns the first scenario: a sea of 21 × 21 cells, with every
// height and the velocities in every third cell each way observed every 10 s
// for a day. Expect errors at the end near 0.005 for b = 0 and 0.001 for b = 3.
func DenseHeights() twin.Experiment {
	sea, truth := basin(10)
	return experiment(sea, truth, 0, day, append(velocities(sea, 3), sea.Cells(shallowwater.H, 1)...))
}

// DenseHeightsFilter returns the first scenario's 4D-Var with b past windows:
// windows of 3 hours, and 100 CG iterations.
func DenseHeightsFilter(b int) variational.Filter { return filter(3*hour, 100, b) }
