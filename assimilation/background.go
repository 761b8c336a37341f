package assimilation

import "context"

// Background says how a windowed method, such as 4D-Var, carries what it has
// learnt from one window to the next. Like a [Method] it holds no state.
type Background interface {
	// Begin starts a run. p.Observations may be empty, as when they arrive
	// one window at a time, and p.End is then p.Start.
	Begin(ctx context.Context, p Problem) (Carrier, error)
	// String returns a short label, such as "b=3" or "hybrid".
	String() string
}

// Carrier is the state of a [Background] during one run. All that a method
// learns from it is in the result of Prior, whose matrix may be [Factored],
// [Propagated] or a [Posterior]. So a carrier that wraps another loses nothing.
type Carrier interface {
	// Prior returns the background at the start of the next window. It is
	// valid until the next call of Absorb.
	Prior(ctx context.Context) (Gaussian, error)
	// Absorb takes in a finished window, and may keep it. After an error the
	// carrier must be as it was.
	Absorb(ctx context.Context, w Window) error
	// Release gives up the carrier's memory for reuse.
	Release()
}

// Propagated is a background's matrix that the model's tangent has carried
// through past windows. Incremental 4D-Var carries it on the coarse grid too.
type Propagated interface {
	Matrix
	// Form says how the matrix is held and why, for a method's report.
	Form() string
}

// Posterior is a background's covariance that holds all that earlier windows
// told, and so is that of the true error. It assumes that each analysis was a
// minimum, so 4D-Var iterates to that, and it gives the analyses their Variance.
type Posterior interface {
	Factored
	// Variance returns the diagonal of the covariance.
	Variance() []float64
	// InverseHessian returns the inverse of the Hessian of w's cost in the
	// control variable, about w.Initial.
	InverseHessian(ctx context.Context, w Window) (Matrix, error)
}
