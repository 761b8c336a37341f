package taylor

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

// blockBytes is the size of a block.
const blockBytes = 9 * 8

type trajectory struct {
	model *Model
	stops []assimilation.Stop
	legs  []assimilation.Leg
	// states holds the state before the first step and after each.
	states           [][]float64
	pattern          *pattern
	direct, inverses matrices
	scratch          []float64
}

// matrices is one matrix for each step, counted in the model's total for as
// long as it is held.
type matrices struct {
	steps   []jacobian
	uncount func()
}

// size returns the number of steps, and the bytes of a matrix for each.
func (tr *trajectory) size() (steps int, bytes float64) {
	for _, leg := range tr.legs {
		steps += leg.Steps
	}
	return steps, float64(steps) * float64(tr.model.Dim()/3) * float64(diamond(tr.model.jacobianOrder)*blockBytes)
}

// checkMemory refuses a set of matrices that does not fit beside so many other bytes.
func (tr *trajectory) checkMemory(others int64) error {
	m := tr.model
	steps, bytes := tr.size()
	states := 8 * float64(steps) * float64(m.Dim())
	work := float64(m.Dim()/3) * float64(4*diamond(m.jacobianOrder)+runtime.GOMAXPROCS(0)*m.jacobianOrder*6*blockBytes)
	what := fmt.Sprintf("taylor: storing %d Jacobians of order %d", steps, m.jacobianOrder)
	if others > 0 {
		what += fmt.Sprintf(" beside %.3g GB of others", float64(others)/1e9)
	}
	return memory.Check(what, bytes+states+work+float64(others))
}

// form fills set, unless it is full. The inverse of a step's Jacobian is the
// Jacobian of the step back from its end.
func (tr *trajectory) form(ctx context.Context, set *matrices) error {
	if set.steps != nil {
		return nil
	}
	m := tr.model
	count, bytes := tr.size()
	others := m.stored.Add(int64(bytes)) - int64(bytes)
	uncount := sync.OnceFunc(func() { m.stored.Add(-int64(bytes)) })
	steps := make([]jacobian, count)
	err := tr.checkMemory(others)
	if err == nil {
		err = tr.fill(ctx, steps, set == &tr.inverses)
	}
	if err != nil {
		uncount()
		return err
	}
	*set = matrices{steps: steps, uncount: uncount}
	runtime.AddCleanup(tr, func(uncount func()) { uncount() }, uncount)
	return nil
}

func (tr *trajectory) fill(ctx context.Context, steps []jacobian, inverse bool) error {
	e := tr.model.equations
	if tr.pattern == nil {
		tr.pattern, tr.scratch = newPattern(e, tr.model.jacobianOrder), make([]float64, tr.model.Dim())
	}
	var lengths []float64
	for _, leg := range tr.legs {
		lengths = append(lengths, slices.Repeat([]float64{leg.Dt}, leg.Steps)...)
	}
	return parallel.For(ctx, len(steps), func(i int) (err error) {
		x, dt := tr.states[i], lengths[i]
		if inverse {
			x, dt = tr.states[i+1], -dt
		}
		steps[i], err = e.jacobian(ctx, tr.pattern, x, dt)
		return err
	})
}

func (tr *trajectory) Tangent(ctx context.Context, dx []float64, seen [][]float64) error {
	return tr.sweep(ctx, dx, seen, &tr.direct, false)
}

func (tr *trajectory) Adjoint(ctx context.Context, dx []float64, forcing [][]float64) error {
	return tr.sweep(ctx, dx, forcing, &tr.direct, true)
}

func (tr *trajectory) InverseTangent(ctx context.Context, dx []float64, seen [][]float64) error {
	return tr.sweep(ctx, dx, seen, &tr.inverses, false)
}

func (tr *trajectory) InverseAdjoint(ctx context.Context, dx []float64, forcing [][]float64) error {
	return tr.sweep(ctx, dx, forcing, &tr.inverses, true)
}

func (tr *trajectory) Release() {
	for _, set := range []*matrices{&tr.direct, &tr.inverses} {
		if set.steps != nil {
			set.uncount()
		}
		*set = matrices{}
	}
	tr.states = nil
}

// sweep multiplies dx by each matrix of set or by its transpose. At the stops
// it records into buffers or, if transposed, adds them in.
func (tr *trajectory) sweep(ctx context.Context, dx []float64, buffers [][]float64, set *matrices, transposed bool) error {
	if err := tr.checkSweep(dx, buffers); err != nil {
		return err
	}
	if err := tr.form(ctx, set); err != nil {
		return err
	}
	multiply, atStop := tr.pattern.multiply, vector.Gather
	if transposed {
		multiply = tr.pattern.multiplyTransposed
		atStop = func(buffer, dx []float64, indices []int) { vector.ScatterAdd(dx, buffer, indices) }
	}
	legs, step, stride := slices.All(tr.legs), 0, 1
	backward := transposed != (set == &tr.inverses)
	if backward {
		legs, step, stride = slices.Backward(tr.legs), len(set.steps)-1, -1
	}
	for k, leg := range legs {
		if backward && k < len(buffers) {
			atStop(buffers[k], dx, tr.stops[k].Indices)
		}
		for range leg.Steps {
			if err := ctx.Err(); err != nil {
				return err
			}
			multiply(tr.scratch, set.steps[step], dx)
			copy(dx, tr.scratch)
			step += stride
		}
		if !backward && k < len(buffers) {
			atStop(buffers[k], dx, tr.stops[k].Indices)
		}
	}
	return nil
}

func (tr *trajectory) checkSweep(dx []float64, buffers [][]float64) error {
	if tr.states == nil {
		return errors.New("taylor: the trajectory was released")
	}
	fits := func(buffer []float64, stop assimilation.Stop) bool { return len(buffer) == len(stop.Indices) }
	if buffers != nil && !slices.EqualFunc(buffers, tr.stops, fits) {
		return errors.New("taylor: the buffers do not match the stops of the span")
	}
	return vector.Check("the direction", dx, tr.model.Dim())
}
