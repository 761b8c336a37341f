package misfit

import (
	"context"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// Linear is a window linearised about one run. With A the map from a change
// at the start to the changes observed, its Gauss-Newton Hessian is
// D = Aᵀ R⁻¹ A. It shares the window's room, so the two take turns.
type Linear struct {
	Trajectory assimilation.Trajectory
	// Jacobians has an entry for each observation, nil for a Selection.
	Jacobians []assimilation.Jacobian
	// Cost is the misfit of the run, and Final its last state.
	Cost  float64
	Final []float64

	window *Window
}

// Linearize runs the model from x. Unless descent is nil, it receives the
// negative gradient of the misfit (equation 3.2). Release the result's Trajectory after use.
func (w *Window) Linearize(ctx context.Context, x, descent []float64) (*Linear, error) {
	l := &Linear{window: w, Final: slices.Clone(x), Jacobians: make([]assimilation.Jacobian, len(w.Observations))}
	var err error
	if l.Trajectory, err = assimilation.Linearize(ctx, w.Model, l.Final, w.Span, w.seen); err != nil {
		return nil, err
	}
	if err = l.linearizeOperators(); err == nil && descent != nil {
		clear(descent)
		err = l.Trajectory.Adjoint(ctx, descent, w.seen)
	}
	if err != nil {
		l.Trajectory.Release()
		return nil, err
	}
	return l, nil
}

// linearizeOperators replaces the states seen by Hᵀ R⁻¹ (y − h(x)).
func (l *Linear) linearizeOperators() (err error) {
	defer parallel.Catch(&err)
	w := l.window
	for k, o := range w.Observations {
		part, weighted, err := w.weighInnovation(k)
		if err != nil {
			return err
		}
		l.Cost += part
		jacobian := o.Operator.Linearize(w.seen[k])
		jacobian.Adjoint(w.seen[k], weighted)
		if vector.FirstNotFinite(w.seen[k]) >= 0 {
			return &NotFiniteError{o.Time}
		}
		if _, ok := o.Operator.(assimilation.Selection); !ok {
			l.Jacobians[k] = jacobian
		}
	}
	return nil
}

// weigh multiplies what a sweep saw at each stop by Hᵀ R⁻¹ H.
func (l *Linear) weigh() (err error) {
	defer parallel.Catch(&err)
	w := l.window
	for k, o := range w.Observations {
		jacobian := l.Jacobians[k]
		if jacobian == nil {
			o.Noise.Solve(w.seen[k])
			continue
		}
		value := w.value[:len(o.Values)]
		jacobian.Tangent(value, w.seen[k])
		o.Noise.Solve(value)
		jacobian.Adjoint(w.seen[k], value)
	}
	return nil
}

// Window returns the window that l linearises.
func (l *Linear) Window() *Window { return l.window }

// Dim returns the length of a state.
func (l *Linear) Dim() int { return len(l.Final) }

// Apply sets dst to D dx, by the paper's equations 3.6 and 3.7.
func (l *Linear) Apply(ctx context.Context, dst, dx []float64) error {
	copy(dst, dx)
	if err := l.Tangent(ctx, dst); err != nil {
		return err
	}
	clear(dst)
	return l.Adjoint(ctx, dst)
}

// Tangent replaces dx by M dx, with M the tangent of the whole window, and
// keeps what it saw on the way for Adjoint.
func (l *Linear) Tangent(ctx context.Context, dx []float64) error {
	if err := l.Trajectory.Tangent(ctx, dx, l.window.seen); err != nil {
		return err
	}
	return l.weigh()
}

// Adjoint replaces dx by Mᵀ dx + D w, where w is what the last Tangent was given.
func (l *Linear) Adjoint(ctx context.Context, dx []float64) error {
	return l.Trajectory.Adjoint(ctx, dx, l.window.seen)
}

// InverseTangent replaces dx by M⁻¹ dx, and keeps what it saw on the way for
// InverseAdjoint.
func (l *Linear) InverseTangent(ctx context.Context, dx []float64) error {
	if err := l.Trajectory.InverseTangent(ctx, dx, l.window.seen); err != nil {
		return err
	}
	return l.weigh()
}

// InverseAdjoint replaces dx by M⁻ᵀ (dx + D w), where w is the result of the
// last InverseTangent.
func (l *Linear) InverseAdjoint(ctx context.Context, dx []float64) error {
	return l.Trajectory.InverseAdjoint(ctx, dx, l.window.seen)
}

// Bytes returns the memory that l is known to keep.
func (l *Linear) Bytes() float64 {
	if stored, ok := l.Trajectory.(assimilation.StoredTrajectory); ok {
		return l.window.Bytes + stored.Bytes()
	}
	return l.window.Bytes
}

// Forcing runs the model from x, with no linearisation. It returns the misfit,
// and Hᵀ R⁻¹ (y − h(x)) for each stop, which lies in the window's room.
func (w *Window) Forcing(ctx context.Context, x []float64) (cost float64, forcing [][]float64, err error) {
	l := &Linear{window: w, Final: slices.Clone(x), Jacobians: make([]assimilation.Jacobian, len(w.Observations))}
	if err = assimilation.Integrate(ctx, w.Model, l.Final, w.Span, w.seen); err == nil {
		err = l.linearizeOperators()
	}
	return l.Cost, w.seen, err
}
