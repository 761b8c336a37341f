package members

import (
	"context"
	"errors"
	"fmt"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

const (
	defaultMembers = 40
	maxMembers     = 100_000
	// copiesInUse is about how many ensembles a filter holds, with its scratch.
	copiesInUse = 3
)

// Common has the fields of ensemble.EnKF, which documents them.
type Common struct {
	Members     int
	Inflation   float64
	Radius      float64
	Taper       func(s float64) float64
	Distance    func(i, j int) float64
	FromClimate bool
	Seed        uint64
}

// Settings describes a filter.
type Settings struct {
	Common
	// SquareRoot chooses the ensemble transform over perturbed observations.
	SquareRoot bool
	Rotate     bool
}

func (s Settings) check(p assimilation.Problem) error {
	switch {
	case s.Members < 2 || s.Members > maxMembers:
		return fmt.Errorf("there are %d members: there must be from 2 to %d", s.Members, maxMembers)
	case !(s.Inflation >= 0 && s.Inflation < 1):
		return fmt.Errorf("the inflation is %g: it must be at least 0 and below 1, and a factor of 1.05 is written 0.05", s.Inflation)
	case s.FromClimate && p.Climate == nil:
		return errors.New("FromClimate is set, but the problem has no Climate")
	}
	n, size := float64(p.Model.Dim()), float64(dense.Padded(s.Members))
	values := copiesInUse * n * size
	if s.Rotate {
		values += 3 * size * size
	}
	return memory.Check(fmt.Sprintf("an ensemble of %d members with %d unknowns", s.Members, p.Model.Dim()), 8*values)
}

// Filter is an ensemble on its way through the observations.
type Filter struct {
	settings Settings
	model    assimilation.Model
	// local is nil when there is no localisation.
	local *localizer
	x     dense.Matrix
	time  float64
	// used counts the observations so far, and so names their random streams.
	used int

	// What follows only saves work.
	spare     dense.Matrix
	predicted dense.Matrix
	located   located
	packed    [2]packed // of x and of predicted
	plans     []*plan
	columns   [][]int
}

// New draws the members at the start of p, which must have been checked.
func New(ctx context.Context, s Settings, p assimilation.Problem) (_ *Filter, err error) {
	defer parallel.Catch(&err)
	if s.Members == 0 {
		s.Members = defaultMembers
	}
	if err := s.check(p); err != nil {
		return nil, err
	}
	f := &Filter{settings: s, model: p.Model, time: p.Start}
	if f.local, err = newLocalizer(s, p.Model); err != nil {
		return nil, err
	}
	f.x = newRows(p.Model.Dim(), s.Members)
	if s.FromClimate {
		err = drawClimate(ctx, f.x, p.Climate, s.Seed)
	} else {
		err = drawGaussian(ctx, f.x, p.Prior, s.Seed)
	}
	if err != nil {
		return nil, fmt.Errorf("drawing the members: %w", err)
	}
	return f, nil
}

// Mean returns the mean of the members.
func (f *Filter) Mean(ctx context.Context) ([]float64, error) {
	mean := make([]float64, f.x.Rows)
	return mean, ending{mean: mean}.apply(ctx, f.x)
}

// Assimilate takes in the observations, which must be in order, with one
// analysis for each time. yield may be nil. After an error the members are
// undefined.
func (f *Filter) Assimilate(ctx context.Context, observations []assimilation.Observation, yield func(assimilation.Analysis) error) error {
	a := assimilation.Analysis{State: make([]float64, f.x.Rows)}
	for len(observations) > 0 {
		count := 1
		for count < len(observations) && observations[count].Time == observations[0].Time {
			count++
		}
		a.Time = observations[0].Time
		if yield != nil {
			a.State, a.Variance = make([]float64, f.x.Rows), make([]float64, f.x.Rows)
		}
		if err := f.cycle(ctx, observations[:count], a); err != nil {
			return err
		}
		if yield != nil {
			if err := yield(a); err != nil {
				return err
			}
		}
		observations = observations[count:]
	}
	return nil
}

// Cross takes the members through a finished window and centres them on its
// final state. After an error the filter is as it was.
func (f *Filter) Cross(ctx context.Context, w assimilation.Window) (err error) {
	x, time, used := f.x, f.time, f.used
	f.x, f.spare = f.spareRows(), x
	f.x.CopyFrom(x)
	defer func() {
		if err != nil {
			f.x, f.spare, f.time, f.used = x, f.x, time, used
		}
	}()
	if err := f.Assimilate(ctx, w.Observations, nil); err != nil {
		return err
	}
	if err := f.forecast(ctx, w.End); err != nil {
		return err
	}
	return recenter(ctx, f.x, w.Final)
}

// spareRows returns a second matrix of the ensemble's shape.
func (f *Filter) spareRows() dense.Matrix {
	if f.spare.Data == nil {
		f.spare = newRows(f.x.Rows, f.x.Cols)
	}
	return f.spare
}

func (f *Filter) forecast(ctx context.Context, to float64) error {
	if to <= f.time {
		return nil
	}
	from := f.time
	f.time = to
	if err := assimilation.ForecastMany(ctx, f.model, f.x.Mat(), from, to); err != nil {
		return fmt.Errorf("forecasting the ensemble: %w", err)
	}
	return nil
}

// cycle takes in the observations of one time, and fills a.
func (f *Filter) cycle(ctx context.Context, observations []assimilation.Observation, a assimilation.Analysis) (err error) {
	defer parallel.Catch(&err)
	if err := f.forecast(ctx, a.Time); err != nil {
		return err
	}
	err = f.analyze(ctx, observations, ending{f.settings.Inflation, a.State, a.Variance})
	if errors.Is(err, errNotFinite) {
		return &assimilation.BlowUpError{Time: a.Time}
	}
	if err != nil {
		return fmt.Errorf("the analysis at time %g: %w", a.Time, err)
	}
	if vector.FirstNotFinite(a.State) >= 0 || vector.FirstNotFinite(a.Variance) >= 0 {
		return &assimilation.BlowUpError{Time: a.Time}
	}
	return nil
}

func (f *Filter) analyze(ctx context.Context, observations []assimilation.Observation, e ending) error {
	defer func() { f.used += len(observations) }()
	var err error
	switch {
	case f.local == nil:
		err = f.analyzeGlobally(ctx, observations)
	case f.settings.SquareRoot:
		err = f.analyzeColumns(ctx, observations)
	default:
		return f.analyzeBatches(ctx, observations, e)
	}
	if err == nil && f.settings.Rotate {
		err = f.rotate(ctx)
	}
	if err != nil {
		return err
	}
	return e.apply(ctx, f.x)
}
