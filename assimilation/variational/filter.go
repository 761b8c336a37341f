package variational

import (
	"cmp"
	"context"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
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

// Filter is 4D-Var over successive windows. A window takes the observations
// with start < t ≤ end, and the first also those at its start. Each gives one
// analysis, at its end. Counts may be at most a million.
//
// The constraint is strong, so that the path follows the model exactly, unless the
// problem has a ModelError. Then it is weak: the path may also take Jumps.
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
	// Orthogonal keeps CG's residuals orthogonal, as [CG] describes.
	Orthogonal bool
	// Term, unless it is nil, is added to the cost of each window, as a function
	// of the state at its start. A background carries on only the information in
	// the observations, and none of this.
	Term Term
	// Stages extends each window gradually, against false minima: with 2, the
	// first half is solved, and the whole starts from there. Zero means 1.
	Stages int
	// Incremental, unless it is zero, moves the CG iterations to a coarser grid.
	Incremental Incremental
	// Label replaces the background's label in results and progress bars.
	Label string
	// Jumps is the most times in a window at which the weak constraint lets the path
	// jump. They are spread evenly over the model's steps. Zero means 10.
	Jumps int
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
	// These two settings work on a precision, which only the inverse form has.
	if f.Preconditioner != nil || f.Incremental.FineIterations > 0 {
		f.Background = withInverseForm(f.Background)
	}
	f.Steps, f.Stages = cmp.Or(f.Steps, defaultSteps), cmp.Or(f.Stages, 1)
	f.FirstSteps = cmp.Or(f.FirstSteps, max(defaultFirstSteps, f.Steps))
	f.Iterations, f.Tolerance = cmp.Or(f.Iterations, defaultIterations), cmp.Or(f.Tolerance, defaultTolerance)
	return f
}

func withInverseForm(b assimilation.Background) assimilation.Background {
	if pointer, ok := b.(*background.FlowDependent); ok && pointer != nil {
		b = *pointer
	}
	if flow, ok := b.(background.FlowDependent); ok {
		flow.Form = cmp.Or(flow.Form, background.Inverse)
		return flow
	}
	return b
}

// check reports a bad setting, for a model of dim unknowns.
func (f Filter) check(dim int) error {
	return cmp.Or(
		checkCount("Steps", f.Steps), checkCount("FirstSteps", f.FirstSteps), checkCount("Stages", f.Stages),
		checkCount("Jumps", f.Jumps), checkCount("FineIterations", f.Incremental.FineIterations), f.cg().check(dim),
	)
}

func (f Filter) cg() CG {
	return CG{Iterations: f.Iterations, Tolerance: f.Tolerance, Preconditioner: f.Preconditioner, Orthogonal: f.Orthogonal}
}

// Assimilate runs the filter over p. Each analysis has a [Report] as its Details.
func (f Filter) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) (err error) {
	ctx, progress := task.Start(ctx, f.String())
	defer progress.Finish(&err)
	if p, err = p.Prepare(ctx); err != nil {
		return err
	}
	return f.assimilate(ctx, p, progress.Set, yield)
}

// assimilate is Assimilate for a problem that has been prepared.
func (f Filter) assimilate(ctx context.Context, p assimilation.Problem, progress func(float64), yield func(assimilation.Analysis) error) error {
	windows, err := p.Windows(f.Window)
	if err != nil {
		return err
	}
	cycle, err := f.begin(ctx, p)
	if err != nil {
		return err
	}
	defer cycle.Close()
	done, total := 0.0, float64(cycle.filter.FirstSteps)+float64(cycle.filter.Steps)*float64(len(windows)-1)
	for _, w := range windows {
		steps := float64(cycle.steps())
		analysis, err := cycle.feed(ctx, w, func(share float64) { progress((done + share*steps) / total) })
		if err != nil {
			return err
		}
		if err := yield(analysis); err != nil {
			return err
		}
		done += steps
		progress(done / total)
	}
	return nil
}
