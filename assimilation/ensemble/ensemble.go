package ensemble

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/stochastic"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

const (
	defaultMembers = 40
	maxMembers     = 100_000
	// maxEigen is the largest order of an eigenproblem, which takes some seconds.
	maxEigen = 1000
	// copiesInUse is about how many ensembles a filter holds, with its scratch.
	copiesInUse = 3
)

// settings describes any of the filters.
type settings struct {
	EnKF
	// squareRoot chooses the ensemble transform over perturbed observations.
	squareRoot, rotate bool
	// certainty is that of [EnKFN], and 0 for a filter that does not tune its inflation.
	certainty float64
}

func (s settings) check(p assimilation.Problem) error {
	switch {
	case s.Members < 2 || s.Members > maxMembers:
		return fmt.Errorf("there are %d members: there must be from 2 to %d", s.Members, maxMembers)
	case !(s.Inflation >= 0 && s.Inflation < 1):
		return fmt.Errorf("the inflation is %g: it must be at least 0 and below 1, and a factor of 1.05 is written 0.05", s.Inflation)
	case !(s.Relaxation >= 0 && s.Relaxation < 2):
		return fmt.Errorf("the relaxation is %g: it must be at least 0 and below 2", s.Relaxation)
	case !(s.NoiseEvery >= 0) || math.IsInf(s.NoiseEvery, 0):
		return fmt.Errorf("the time between additions of noise (NoiseEvery) is %g: it must be finite and not negative", s.NoiseEvery)
	case s.FromClimate && p.Climate == nil:
		return errors.New("FromClimate is set, but the problem has no Climate")
	}
	n, size := float64(p.Model.Dim()), float64(dense.Padded(s.Members))
	values := copiesInUse * n * size
	if s.rotate {
		values += 3 * size * size
	}
	return memory.Check(fmt.Sprintf("an ensemble of %d members with %d unknowns", s.Members, p.Model.Dim()), 8*values)
}

// Ensemble is the members of a filter on their way through the observations. It
// comes from the Begin method of a [Filter], whose analysis it
// has, and serves one goroutine at a time. After an error in Forecast or Analyze
// the members are undefined.
type Ensemble struct {
	settings   settings
	model      assimilation.Model
	forecaster stochastic.Forecaster
	// local is nil when there is no localisation.
	local *localizer
	// x has a row for each component of the state and a column for each member.
	x    dense.Matrix
	time float64
	// used counts the observations so far, and so names their random streams.
	used int

	// What follows only saves work.
	spare      dense.Matrix
	predicted  dense.Matrix
	located    located
	packed     [2]packed // of x and of predicted
	plans      []*plan
	columns    [][]int
	covariance covariance
}

// begin draws the members at the start of p.
func (s settings) begin(ctx context.Context, p assimilation.Problem) (_ *Ensemble, err error) {
	defer parallel.Catch(&err)
	if len(p.Observations) == 0 {
		p.End = max(p.End, p.Start)
	}
	if p, err = p.Prepare(ctx); err != nil {
		return nil, err
	}
	if s.Members == 0 {
		s.Members = defaultMembers
	}
	if err := cmp.Or(s.check(p), checkCertainty(s.certainty)); err != nil {
		return nil, err
	}
	e := &Ensemble{settings: s, model: p.Model, time: p.Start}
	if e.local, err = newLocalizer(s, p.Model); err != nil {
		return nil, err
	}
	if e.forecaster, err = stochastic.New(ctx, p, s.Seed); err != nil {
		return nil, err
	}
	e.forecaster.Every, e.forecaster.Centered = s.NoiseEvery, true
	e.x = dense.NewPadded(p.Model.Dim(), s.Members)
	if s.FromClimate {
		err = drawClimate(ctx, e.x, p.Climate, s.Seed)
	} else {
		err = drawPrior(ctx, e.x, p.Prior, s.Seed)
	}
	if err != nil {
		return nil, fmt.Errorf("drawing the members: %w", err)
	}
	return e, nil
}

// String describes the ensemble in one line.
func (e *Ensemble) String() string {
	return fmt.Sprintf("%d members of %d unknowns at time %s", e.x.Cols, e.x.Rows, clock.Text(e.time))
}

// Members returns the members themselves, one in each column: a change to the
// matrix changes the ensemble. Ask again after Cross.
func (e *Ensemble) Members() *mat.Dense { return e.x.Mat() }

// Mean returns the mean of the members.
func (e *Ensemble) Mean(ctx context.Context) ([]float64, error) {
	mean := make([]float64, e.x.Rows)
	return mean, moments{mean: mean}.apply(ctx, e.x)
}

// Forecast advances the members to time t. If the problem has a ModelError, each
// gains noise of its own on the way, which leaves their mean alone.
func (e *Ensemble) Forecast(ctx context.Context, t float64) error {
	if t <= e.time && t >= e.time-clock.Slack(e.model.TimeStep()) {
		return nil
	}
	if err := e.forecaster.Forecast(ctx, e.x, e.time, t); err != nil {
		return fmt.Errorf("forecasting the ensemble: %w", err)
	}
	e.time = t
	return nil
}

// Analyze takes in observations of the members' present time, inflates the
// members, and returns their mean and variance.
//
// The same members at earlier times take the same transform, without the
// inflation, which makes a smoother. The EnKF with a Radius cannot do that.
func (e *Ensemble) Analyze(ctx context.Context, observations []assimilation.Observation, earlier ...*mat.Dense) (assimilation.Analysis, error) {
	if err := e.checkObservations(e.time, e.time, observations); err != nil {
		return assimilation.Analysis{}, err
	}
	if len(earlier) > 0 && e.local != nil && !e.settings.squareRoot {
		return assimilation.Analysis{}, errors.New("the EnKF with a Radius cannot update earlier members: use the LETKF")
	}
	others := make([]dense.Matrix, len(earlier))
	for k, members := range earlier {
		if members != nil {
			others[k] = dense.Of(members)
		}
		if others[k].Rows != e.x.Rows || others[k].Cols != e.x.Cols {
			return assimilation.Analysis{}, fmt.Errorf("earlier ensemble %d is %d × %d, want %d × %d", k, others[k].Rows, others[k].Cols, e.x.Rows, e.x.Cols)
		}
	}
	a := newAnalysis(e.time, e.x)
	return a, e.cycle(ctx, observations, a, others...)
}

// Cross takes the members through a window that another method has
// assimilated, and centres them on its Final state, as the hybrid does. After
// an error the ensemble is as it was.
func (e *Ensemble) Cross(ctx context.Context, w assimilation.Window) (err error) {
	if err := errors.Join(e.checkObservations(e.time, w.End, w.Observations), vector.Check("the window's final state", w.Final, e.x.Rows)); err != nil {
		return err
	}
	x, time, used, forecaster := e.x, e.time, e.used, e.forecaster
	e.x, e.spare = e.spareRows(), x
	e.x.CopyFrom(x)
	defer func() {
		if err != nil {
			e.x, e.spare, e.time, e.used, e.forecaster = x, e.x, time, used, forecaster
		}
	}()
	a := assimilation.Analysis{State: make([]float64, e.x.Rows)}
	for _, now := range (assimilation.Problem{Model: e.model, Start: time, End: w.End, Observations: w.Observations}).ByTime() {
		a.Time = now.End
		if err := e.cycle(ctx, now.Observations, a); err != nil {
			return err
		}
	}
	if err := e.Forecast(ctx, w.End); err != nil {
		return err
	}
	return recenter(ctx, e.x, w.Final)
}

func (e *Ensemble) checkObservations(start, end float64, observations []assimilation.Observation) error {
	return assimilation.Window{Start: start, End: end, Observations: observations}.Check(e.model)
}

// spareRows returns a second matrix of the ensemble's shape.
func (e *Ensemble) spareRows() dense.Matrix {
	if e.spare.Data == nil {
		e.spare = dense.NewPadded(e.x.Rows, e.x.Cols)
	}
	return e.spare
}

func newAnalysis(t float64, x dense.Matrix) assimilation.Analysis {
	return assimilation.Analysis{Time: t, State: make([]float64, x.Rows), Variance: make([]float64, x.Rows), Members: x.Mat()}
}

// cycle forecasts to a.Time, takes in the observations of that time, and fills a.
func (e *Ensemble) cycle(ctx context.Context, observations []assimilation.Observation, a assimilation.Analysis, earlier ...dense.Matrix) (err error) {
	defer parallel.Catch(&err)
	if err := e.Forecast(ctx, a.Time); err != nil {
		return err
	}
	if observations, err = assimilation.WithoutGaps(observations); err != nil {
		return err
	}
	analyze := e.analyze
	if e.settings.Relaxation > 0 && len(observations) > 0 {
		analyze = e.analyzeAndRelax
	}
	if err := analyze(ctx, observations, moments{e.settings.Inflation, a.State, a.Variance}, earlier...); err != nil {
		return analysisError(a.Time, err)
	}
	return checkFinite(a)
}

func analysisError(t float64, err error) error {
	if errors.Is(err, errNotFinite) {
		return &assimilation.BlowUpError{Time: t}
	}
	return fmt.Errorf("the analysis at time %s: %w", clock.Text(t), err)
}

func checkFinite(a assimilation.Analysis) error {
	if vector.FirstNotFinite(a.State) >= 0 || vector.FirstNotFinite(a.Variance) >= 0 {
		return &assimilation.BlowUpError{Time: a.Time}
	}
	return nil
}

func (e *Ensemble) analyze(ctx context.Context, observations []assimilation.Observation, m moments, earlier ...dense.Matrix) (err error) {
	defer func() { e.used += len(observations) }()
	ensembles := append(earlier, e.x)
	switch {
	case len(observations) == 0:
		m.inflation = 0
		return m.apply(ctx, e.x)
	case e.local == nil:
		err = e.analyzeGlobally(ctx, observations, ensembles)
	case e.settings.squareRoot:
		err = e.analyzeLocally(ctx, observations, ensembles)
	default:
		return e.analyzeBatches(ctx, observations, m)
	}
	if err == nil && e.settings.rotate {
		err = e.rotate(ctx, ensembles)
	}
	if err != nil {
		return err
	}
	return m.apply(ctx, e.x)
}
