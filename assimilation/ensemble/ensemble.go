// Package ensemble holds the ensemble Kalman filters: the stochastic [EnKF],
// and the square-root [ETKF] and [LETKF].
//
// Each gives one analysis for each time that has observations, with the mean
// and variance of its members. None needs a tangent or an adjoint, and none
// forms a matrix with as many rows and columns as the state has components.
// They use all cores, and one seed gives one result on any number of them.
package ensemble

import (
	"context"
	"fmt"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/members"
	"github.com/seiche-go/seiche/assimilation/internal/task"
)

// EnKF is the stochastic ensemble Kalman filter, in which each member sees the
// observations with noise of its own added.
//
// With a Radius, it multiplies the members' covariance by a taper, and takes the
// observed values in batches of four neighbours. A value sits at the component
// on which it depends the most.
type EnKF struct {
	// Members is the size of the ensemble, from 2 to 100,000. Zero means 40.
	Members int
	// Inflation widens the ensemble by the factor 1 + Inflation after each
	// analysis. It must be at least 0 and below 1.
	Inflation float64
	// Radius is the half-width of the localisation: components more than twice
	// as far apart are unrelated. Zero means no localisation.
	Radius float64
	// Taper gives the weight at s times the Radius, for s from 0 to 2. It must
	// start at 1, and be a correlation function. Nil means [GaspariCohn].
	Taper func(s float64) float64
	// Distance gives the distance between two components, for a state of at
	// most 50,000. Nil means the model's own [assimilation.Geometry]. Distance
	// and Taper are called from many goroutines at once.
	Distance func(i, j int) float64
	// FromClimate draws the first members from the mean and covariance of the
	// problem's Climate, and not from its Prior.
	FromClimate bool
	// Seed fixes all random draws.
	Seed uint64
}

// String returns "enkf".
func (EnKF) String() string { return "enkf" }

// Assimilate runs the filter.
func (e EnKF) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) error {
	return run(ctx, e.String(), members.Settings{Common: members.Common(e)}, p, yield)
}

// ETKF is the ensemble transform Kalman filter, with the symmetric square
// root. It adds no noise and has no localisation. Its fields are as in [EnKF].
type ETKF struct {
	Members   int
	Inflation float64
	// Rotate mixes the members at random after each analysis, keeping their
	// mean and covariance. It stops outliers from forming in nonlinear models.
	Rotate      bool
	FromClimate bool
	Seed        uint64
}

// String returns "etkf".
func (ETKF) String() string { return "etkf" }

// Assimilate runs the filter.
func (e ETKF) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) error {
	common := members.Common{Members: e.Members, Inflation: e.Inflation, FromClimate: e.FromClimate, Seed: e.Seed}
	return run(ctx, e.String(), members.Settings{Common: common, SquareRoot: true, Rotate: e.Rotate}, p, yield)
}

// LETKF is the local [ETKF]. Each place has an analysis of its own, in which
// the precision of each observed value is multiplied by the taper, which may
// here be any function between 0 and 1. Its fields are as in [EnKF] and [ETKF].
type LETKF struct {
	Members     int
	Inflation   float64
	Radius      float64
	Taper       func(s float64) float64
	Distance    func(i, j int) float64
	Rotate      bool
	FromClimate bool
	Seed        uint64
}

// String returns "letkf".
func (LETKF) String() string { return "letkf" }

// Assimilate runs the filter.
func (l LETKF) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) error {
	common := members.Common{
		Members: l.Members, Inflation: l.Inflation, FromClimate: l.FromClimate, Seed: l.Seed,
		Radius: l.Radius, Taper: l.Taper, Distance: l.Distance,
	}
	return run(ctx, l.String(), members.Settings{Common: common, SquareRoot: true, Rotate: l.Rotate}, p, yield)
}

// GaspariCohn is the taper of Gaspari and Cohn (1999): a bell that falls from
// 1 at s = 0, through 5/24 at s = 1, to 0 at s = 2 and beyond.
func GaspariCohn(s float64) float64 { return members.GaspariCohn(s) }

func run(ctx context.Context, label string, s members.Settings, p assimilation.Problem, yield func(assimilation.Analysis) error) (err error) {
	if yield == nil {
		return fmt.Errorf("%s: yield is nil", label)
	}
	if err := p.Check(); err != nil {
		return fmt.Errorf("%s: %w", label, err)
	}
	ctx, progress := task.Start(ctx, label)
	defer progress.Finish(&err)
	filter, err := members.New(ctx, s, p)
	if err != nil {
		return fmt.Errorf("%s: %w", label, err)
	}
	return filter.Assimilate(ctx, p.Observations, func(a assimilation.Analysis) error {
		progress.Set((a.Time - p.Start) / (p.End - p.Start))
		return yield(a)
	})
}
