package variational

import (
	"cmp"
	"context"
	"fmt"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/krylov"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/task"
)

// The settings of the paper, and the limit on each count.
const (
	defaultSteps      = 1
	defaultFirstSteps = 5
	defaultIterations = 100
	defaultTolerance  = 1e-6
	maxCount          = 1_000_000
)

// Filter is strong-constraint 4D-Var over successive windows. A window takes
// the observations with start < t ≤ end, and the first also those at its
// start. Each gives one analysis, at its end. Counts may be at most a million.
type Filter struct {
	// Window is the length of a window. Zero means one window over the whole run.
	Window float64
	// Background carries knowledge between windows. Nil means [background.Fixed].
	Background assimilation.Background
	// Steps is the most Gauss-Newton steps in a window (zero means 1), and
	// FirstSteps in the first (zero means 5, or Steps if that is more).
	Steps, FirstSteps int
	// Iterations is the most CG iterations in a step. Zero means 100. Where
	// the observations leave part of the state open, this cap regularises, and
	// more iterations can give a worse estimate.
	Iterations int
	// Tolerance is the relative residual at which CG stops. Zero means 1e-6.
	Tolerance float64
	// Preconditioner approximates the inverse of the cost's Hessian, or is
	// nil. It needs a background given by its precision: one given by its
	// covariance is its own preconditioner.
	Preconditioner assimilation.Matrix
	// Stages extends each window gradually, against false minima: with 2, the
	// first half is solved, and the whole starts from there. Zero means 1.
	Stages int
	// Incremental, unless it is zero, moves the CG iterations to a coarser grid.
	Incremental Incremental
	// Label replaces the background's label in results and progress bars.
	Label string
}

var _ assimilation.Method = Filter{}

// String returns the label, such as "b=3" or "b=3 incremental".
func (f Filter) String() string {
	label := f.withDefaults().Background.String()
	if f.Incremental != (Incremental{}) {
		label += " incremental"
	}
	return cmp.Or(f.Label, label)
}

func (f Filter) withDefaults() Filter {
	if f.Background == nil {
		f.Background = background.Fixed{}
	}
	f.Steps, f.Stages = cmp.Or(f.Steps, defaultSteps), cmp.Or(f.Stages, 1)
	f.FirstSteps = cmp.Or(f.FirstSteps, max(defaultFirstSteps, f.Steps))
	f.Iterations, f.Tolerance = cmp.Or(f.Iterations, defaultIterations), cmp.Or(f.Tolerance, defaultTolerance)
	return f
}

// check reports a bad setting, for a model of dim unknowns.
func (f Filter) check(dim int) error {
	names := []string{"Steps", "FirstSteps", "Iterations", "Stages", "FineIterations"}
	for k, count := range []int{f.Steps, f.FirstSteps, f.Iterations, f.Stages, f.Incremental.FineIterations} {
		if count < 0 || count > maxCount {
			return fmt.Errorf("%s is %d: it must lie between 0 and %d", names[k], count, maxCount)
		}
	}
	if !(f.Tolerance >= 0 && f.Tolerance < 1) {
		return fmt.Errorf("the tolerance is %g: it must lie between 0 and 1", f.Tolerance)
	}
	if f.Preconditioner != nil && f.Preconditioner.Dim() != dim {
		return fmt.Errorf("the preconditioner is %d × %[1]d, want %d × %[2]d", f.Preconditioner.Dim(), dim)
	}
	return nil
}

func (f Filter) cg() krylov.System {
	return krylov.System{Preconditioner: f.Preconditioner, Tolerance: f.Tolerance, Iterations: f.Iterations}
}

// Assimilate runs the filter over p. Each analysis has a [Report] as its Details.
func (f Filter) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) (err error) {
	ctx, progress := task.Start(ctx, f.String())
	defer progress.Finish(&err)
	if err := p.Check(); err != nil {
		return err
	}
	ends, err := clock.WindowEnds(p.Start, p.End, f.Window, clock.Slack(p.Model.TimeStep()))
	if err != nil {
		return err
	}
	cycle, err := f.Begin(ctx, p)
	if err != nil {
		return err
	}
	defer cycle.Close()
	rest, done := p.Observations, 0.0
	total := float64(cycle.filter.FirstSteps) + float64(cycle.filter.Steps)*float64(len(ends)-1)
	for _, end := range ends {
		var observations []assimilation.Observation
		observations, rest = misfit.Split(p.Model, rest, end)
		steps := float64(cycle.steps())
		analysis, err := cycle.feed(ctx, end, observations, func(share float64) { progress.Set((done + share*steps) / total) })
		if err != nil {
			return err
		}
		if err := yield(analysis); err != nil {
			return err
		}
		done += steps
		progress.Set(done / total)
	}
	return nil
}
