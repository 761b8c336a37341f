package route

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
)

// LeastSquare is the squared length below which a direction comes too near the
// end of single precision's range, at 1e-38.
const LeastSquare = 1e-36

// Precision returns what a model's description adds if its sweeps are in single precision.
func Precision(single bool) string {
	if single {
		return ", sweeps in single precision"
	}
	return ""
}

// mixed is a trajectory in single precision, which runs the model again for the
// sweeps that need float64: gradients, batches, and directions out of range.
type mixed struct {
	single assimilation.Trajectory
	again  func(context.Context) (assimilation.BatchTrajectory, error)
	// pushed tells that there has been a tangent sweep. An adjoint sweep before
	// that is no part of a Hessian product, but a gradient.
	pushed atomic.Bool

	mutex    sync.Mutex
	batch    assimilation.BatchTrajectory
	released bool
}

// Mix returns the trajectory that single makes from x. double makes the same in
// float64, from a copy of x as it was.
func Mix(
	x []float64, single func() (assimilation.Trajectory, error),
	double func(ctx context.Context, x []float64) (assimilation.BatchTrajectory, error),
) (_ assimilation.Trajectory, err error) {
	start := slices.Clone(x)
	m := &mixed{again: func(ctx context.Context) (assimilation.BatchTrajectory, error) {
		return double(ctx, slices.Clone(start))
	}}
	if m.single, err = single(); err != nil {
		return nil, err
	}
	return m, nil
}

type sweep func(assimilation.Trajectory, context.Context, []float64, [][]float64) error

func (m *mixed) Tangent(ctx context.Context, dx []float64, seen [][]float64) error {
	m.pushed.Store(true)
	return m.sweep(ctx, assimilation.Trajectory.Tangent, dx, seen, nil)
}

func (m *mixed) InverseTangent(ctx context.Context, dx []float64, seen [][]float64) error {
	m.pushed.Store(true)
	return m.sweep(ctx, assimilation.Trajectory.InverseTangent, dx, seen, nil)
}

func (m *mixed) Adjoint(ctx context.Context, dx []float64, forcing [][]float64) error {
	return m.sweep(ctx, assimilation.Trajectory.Adjoint, dx, forcing, forcing)
}

func (m *mixed) InverseAdjoint(ctx context.Context, dx []float64, forcing [][]float64) error {
	return m.sweep(ctx, assimilation.Trajectory.InverseAdjoint, dx, forcing, forcing)
}

var copies = sync.Pool{New: func() any { return new([]float64) }}

func (m *mixed) sweep(ctx context.Context, run sweep, dx []float64, values, forcing [][]float64) error {
	if m.pushed.Load() && (inRange(dx) || !nonzero(dx)) {
		given := copies.Get().(*[]float64)
		defer copies.Put(given)
		*given = append((*given)[:0], dx...)
		err := run(m.single, ctx, dx, values)
		if err != nil && !errors.Is(err, ErrOverflow) {
			return err
		}
		if err == nil && (inRange(dx) || !nonzero(*given) && !slices.ContainsFunc(forcing, nonzero)) {
			return nil
		}
		copy(dx, *given)
	}
	double, err := m.InFloat64(ctx)
	if err != nil {
		return err
	}
	defer double.Release()
	return run(double, ctx, dx, values)
}

// InFloat64 returns a new trajectory of the same run. [assimilation.CheckModel] looks for it.
func (m *mixed) InFloat64(ctx context.Context) (assimilation.Trajectory, error) {
	m.mutex.Lock()
	released := m.released
	m.mutex.Unlock()
	if released {
		return nil, ErrReleased
	}
	return m.again(ctx)
}

func inRange(x []float64) bool { return dense.Dot(x, x) >= LeastSquare }

func nonzero(x []float64) bool { return slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) }

// TangentMany is in float64. It is called leg by leg, so its trajectory is kept.
func (m *mixed) TangentMany(ctx context.Context, dx *mat.Dense, first int, seen []*mat.Dense) error {
	batch, err := m.kept(ctx)
	if err != nil {
		return err
	}
	return batch.TangentMany(ctx, dx, first, seen)
}

func (m *mixed) kept(ctx context.Context) (_ assimilation.BatchTrajectory, err error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.released {
		return nil, ErrReleased
	}
	if m.batch == nil {
		m.batch, err = m.again(ctx)
	}
	return m.batch, err
}

func (m *mixed) Release() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.released = true
	if m.single.Release(); m.batch != nil {
		m.batch.Release()
	}
}

// String describes the trajectory in one line.
func (m *mixed) String() string { return fmt.Sprint(m.single, ", in single precision") }
