package ensemble

import (
	"context"
	"fmt"

	"github.com/seiche-go/seiche/assimilation"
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
	// Relaxation, from 0 to below 2, moves each component's spread this share of the
	// way back to what it was before the analysis. Unlike Inflation, it leaves alone
	// what is not observed.
	Relaxation float64
	// NoiseEvery is the least time between two additions of noise to the members,
	// where the problem has a ModelError. Zero means after each step of the model.
	NoiseEvery float64
}

// String returns "enkf".
func (EnKF) String() string { return "enkf" }

// Assimilate runs the filter.
func (e EnKF) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) error {
	return run(ctx, e.String(), e.settings(), p, yield)
}

// Begin draws the members, for a method that steps them itself.
func (e EnKF) Begin(ctx context.Context, p assimilation.Problem) (*Ensemble, error) {
	return e.settings().begin(ctx, p)
}

func (e EnKF) settings() settings { return settings{EnKF: e} }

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
	Relaxation  float64
	NoiseEvery  float64
}

// String returns "etkf".
func (ETKF) String() string { return "etkf" }

// Assimilate runs the filter.
func (e ETKF) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) error {
	return run(ctx, e.String(), e.settings(), p, yield)
}

// Begin draws the members, for a method that steps them itself.
func (e ETKF) Begin(ctx context.Context, p assimilation.Problem) (*Ensemble, error) {
	return e.settings().begin(ctx, p)
}

func (e ETKF) settings() settings {
	return LETKF{
		Members: e.Members, Inflation: e.Inflation, Rotate: e.Rotate, FromClimate: e.FromClimate, Seed: e.Seed,
		Relaxation: e.Relaxation, NoiseEvery: e.NoiseEvery,
	}.settings()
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
	Relaxation  float64
	NoiseEvery  float64
}

// String returns "letkf".
func (LETKF) String() string { return "letkf" }

// Assimilate runs the filter.
func (l LETKF) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) error {
	return run(ctx, l.String(), l.settings(), p, yield)
}

// Begin draws the members, for a method that steps them itself.
func (l LETKF) Begin(ctx context.Context, p assimilation.Problem) (*Ensemble, error) {
	return l.settings().begin(ctx, p)
}

func (l LETKF) settings() settings {
	return settings{squareRoot: true, rotate: l.Rotate, EnKF: EnKF{
		Members: l.Members, Inflation: l.Inflation, FromClimate: l.FromClimate, Seed: l.Seed,
		Radius: l.Radius, Taper: l.Taper, Distance: l.Distance, Relaxation: l.Relaxation, NoiseEvery: l.NoiseEvery,
	}}
}

// run is the cycle of every filter here: forecast, analyse, and again.
func run(ctx context.Context, label string, s settings, p assimilation.Problem, yield func(assimilation.Analysis) error) (err error) {
	if yield == nil {
		return fmt.Errorf("%s: yield is nil", label)
	}
	ctx, progress := task.Start(ctx, label)
	defer progress.Finish(&err)
	e, err := s.begin(ctx, p)
	if err != nil {
		return fmt.Errorf("%s: %w", label, err)
	}
	for _, w := range p.ByTime() {
		a := newAnalysis(w.End, e.x)
		if err := e.cycle(ctx, w.Observations, a); err != nil {
			return err
		}
		progress.Set((a.Time - p.Start) / (p.End - p.Start))
		if err := yield(a); err != nil {
			return err
		}
	}
	return nil
}
