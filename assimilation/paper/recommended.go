package paper

import (
	"context"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/covariance"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// DenseHeightsRecommended returns the first scenario as we would run a new
// problem: from a prior that knows the scales of the sea and nothing of the
// truth, with a background that rescales itself. Expect late errors near 0.001.
func DenseHeightsRecommended() (twin.Experiment, variational.Filter) {
	e := DenseHeights()
	e.Prior = basinPrior()
	return e, rescaling(3*hour, 1, 50)
}

// SparseHeightsRecommended is as [DenseHeightsRecommended], for the second
// scenario. Expect late errors near 0.0003.
func SparseHeightsRecommended() (twin.Experiment, variational.Filter) {
	e := SparseHeights()
	e.Prior = basinPrior()
	return e, rescaling(9*hour, 4, 20)
}

// TsunamiRecommended is as [DenseHeightsRecommended], for the tsunami. On the
// real wave of 2011, expect an error at the end near 0.009.
func TsunamiRecommended(ctx context.Context, wave Wave) (twin.Experiment, variational.Filter, error) {
	e, err := Tsunami(ctx, wave)
	if err != nil {
		return twin.Experiment{}, variational.Filter{}, err
	}
	// The waves are a few kilometres long, and one that starts from rest hardly rotates.
	length := max(4647/wave.Spacing, 0.5)
	b, err := covariance.New(covariance.Grid{NX: wave.Side, NY: wave.Side},
		covariance.Flow{Divergent: 0.05, Rotational: 0.001, Length: length}, covariance.Field{Sigma: 0.3, Length: length})
	if err != nil {
		return twin.Experiment{}, variational.Filter{}, err
	}
	e.Prior = b.Prior()
	return e, rescaling(5*minute, 1, 60), nil
}

// basinPrior expects smooth waves of about a metre, and currents of half a metre a second.
func basinPrior() assimilation.Gaussian {
	const length, order = 4, 3
	b, err := covariance.New(covariance.Grid{NX: basinSide, NY: basinSide},
		covariance.Flow{Divergent: 0.5, Rotational: 0.5, Length: length, Shape: order}, covariance.Field{Sigma: 1, Length: length, Shape: order})
	if err != nil {
		panic(err) // the settings are constants
	}
	return b.Prior()
}

func rescaling(window float64, b, iterations int) variational.Filter {
	return variational.Filter{Window: window, Iterations: iterations, Orthogonal: true, Background: background.FlowDependent{Windows: b, Rescale: true}}
}
