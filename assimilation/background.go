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

// Carrier is the state of a [Background] during one run.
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

// Window is a stretch of time whose observations have been assimilated.
type Window struct {
	Start, End   float64
	Observations []Observation
	// Initial is the analysis at Start, and Final is its forecast to End.
	Initial, Final []float64
}
