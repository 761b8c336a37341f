package paper

import (
	"context"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// Tsunami returns the third experiment. The wave runs from rest for 10
// minutes. Then every height, and the velocities in 7 × 7 cells, are observed
// every 10 s until minute 40. On the real wave of 2011, expect errors at the
// end near 0.038 for b = 0 and 0.034 for b = 2.
func Tsunami(ctx context.Context, wave Wave) (twin.Experiment, error) {
	sea, truth, err := wave.Sea()
	if err != nil {
		return twin.Experiment{}, err
	}
	if err := assimilation.Forecast(ctx, sea, truth, 0, 10*minute); err != nil {
		return twin.Experiment{}, err
	}
	observed := append(velocities(sea, (wave.Side+6)/7), sea.Cells(shallowwater.H, 1)...)
	return experiment(sea, truth, 10*minute, 40*minute, observed), nil
}

// TsunamiFilter returns the tsunami's 4D-Var with b past windows: windows of 5
// minutes, and the 200 CG iterations of the authors' program. For the paper's
// text, set Iterations to 500, and the experiment's Prior.Precision to zero
// with [assimilation.ScaledIdentity].
func TsunamiFilter(b int) variational.Filter { return filter(5*minute, 200, b) }
