package assimilation

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// Model is a deterministic dynamical system. These three methods are enough
// for every [Method]; the other interfaces in this file make a model faster.
// All methods of a model must be safe to call from many goroutines at once.
type Model interface {
	// Dim returns the length of a state.
	Dim() int
	// TimeStep returns the longest step that the model should take.
	TimeStep() float64
	// Step advances x in place from time t to t+dt.
	Step(x []float64, t, dt float64) error
}

// Differentiable is a model that knows the Jacobian M of its step at x.
// Other models are differentiated numerically. [CheckModel] tests it.
type Differentiable interface {
	Model
	// TangentStep replaces dx by M dx. It leaves x unchanged.
	TangentStep(dx, x []float64, t, dt float64) error
	// AdjointStep replaces dx by Mᵀ dx. It leaves x unchanged.
	AdjointStep(dx, x []float64, t, dt float64) error
}

// Reversible is a model that can undo its tangent step. For other models the
// Jacobian of each step is formed and factorised.
type Reversible interface {
	Differentiable
	// InverseTangentStep replaces dx by N dx, where N is M⁻¹ or close to it.
	InverseTangentStep(dx, x []float64, t, dt float64) error
	// InverseAdjointStep replaces dx by Nᵀ dx, for exactly that N.
	InverseAdjointStep(dx, x []float64, t, dt float64) error
}

// Integrator is a model that runs whole spans itself, taking the steps of
// [Span.Legs]. Call it through [Integrate] and [Linearize], which check the
// arguments first and whose documentation it follows.
type Integrator interface {
	Model
	Integrate(ctx context.Context, x []float64, span Span, seen [][]float64) error
	Linearize(ctx context.Context, x []float64, span Span, seen [][]float64) (Trajectory, error)
}

// BatchForecaster is a model that advances many states faster than one by
// one. Call it through [ForecastMany].
type BatchForecaster interface {
	Model
	ForecastMany(ctx context.Context, states *mat.Dense, start, end float64) error
}

// Geometry is a model whose state components have places. A component past the
// end of its state, such as a parameter that another model appends, has no
// place, and so is at distance 0 from all.
type Geometry interface {
	// Distance returns the distance between components i and j, in cells.
	Distance(i, j int) float64
	// Near calls visit once for each component no further than radius from
	// component i, in an order that depends only on i and radius.
	Near(i int, radius float64, visit func(j int, distance float64))
}

// Trajectory is a model linearised about one run over a [Span].
//
// Each sweep changes dx in place. seen and forcing have one entry for each
// stop of the span, as long as that stop's Indices (see [Span.Buffers]), or
// are nil to pass the stops by. One trajectory runs one sweep at a time, but
// different trajectories may run side by side.
type Trajectory interface {
	// Tangent carries dx from the start to the end, recording it in seen.
	Tangent(ctx context.Context, dx []float64, seen [][]float64) error
	// Adjoint is the exact transpose of Tangent: it carries dx from the end
	// to the start, adding forcing at the stops.
	Adjoint(ctx context.Context, dx []float64, forcing [][]float64) error
	// InverseTangent carries dx from the end to the start, recording it in
	// seen. It undoes Tangent, up to the truncation error of the steps.
	InverseTangent(ctx context.Context, dx []float64, seen [][]float64) error
	// InverseAdjoint is the exact transpose of InverseTangent: it carries dx
	// from the start to the end, adding forcing at the stops.
	InverseAdjoint(ctx context.Context, dx []float64, forcing [][]float64) error
	// Release gives up the trajectory's memory for reuse. No sweep may follow.
	Release()
}

// StoredTrajectory is a trajectory that tells what it holds. One that does not
// is taken to have an inverse of its own, and to guard its own memory.
type StoredTrajectory interface {
	Trajectory
	// Bytes returns about how much memory it keeps.
	Bytes() float64
	// HasInverse tells whether InverseTangent is the model's own. If not, it
	// fails, or has to form and factorise a Jacobian for each step.
	HasInverse() bool
}

// BatchTrajectory is a trajectory that carries many directions faster than
// one by one.
type BatchTrajectory interface {
	Trajectory
	// TangentMany carries the columns of dx along the legs first, first+1, …
	// of [Span.Legs], one for each entry of seen. It records the rows of dx
	// that each leg's stop asks for in that entry, unless the entry is nil.
	// Calls on different matrices may run side by side.
	TangentMany(ctx context.Context, dx *mat.Dense, first int, seen []*mat.Dense) error
}
