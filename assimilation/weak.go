package assimilation

import "context"

// Jump is an estimate of a model's error: a change to the state at one time,
// ahead of the observations then. Its prior covariance is the problem's
// ModelError, times the time since the jump before or the window's start.
type Jump struct {
	Time   float64
	Change []float64
}

// WeakBackground is a [Background] that begins in another way if the problem has
// a ModelError. Weak-constraint 4D-Var then calls BeginWeak in place of Begin, so
// a type that embeds one and changes Begin must change BeginWeak too.
type WeakBackground interface {
	Background
	BeginWeak(ctx context.Context, p Problem) (Carrier, error)
}

// WeakCarrier is a [Carrier] that carries the model's error too. Weak-constraint
// 4D-Var refuses any other whose matrix is [Propagated] or a [Posterior].
type WeakCarrier interface {
	Carrier
	// AbsorbWeak is Absorb for a window in which the path from Initial to Final
	// takes these jumps, in order of time. The last is at the window's end.
	AbsorbWeak(ctx context.Context, w Window, jumps []Jump) error
}
