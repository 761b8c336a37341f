package ensemble

import (
	"context"
	"fmt"
	"math"
	"reflect"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

// nowhere is the place of a value that depends on no component.
const nowhere = -1

// direct reports whether o reads components themselves, with independent
// errors. If so it returns them, and the inverses of the errors' deviations.
func direct(o assimilation.Observation) (indices []int, scales []float64, ok bool) {
	selection, ok := o.Operator.(assimilation.Selection)
	if !ok || !misfit.Independent(o.Noise) {
		return nil, nil, false
	}
	scales = assimilation.ScaledIdentity(len(selection), 1)
	o.Noise.Whiten(scales)
	return selection, scales, true
}

// predict returns what each member would observe and what was observed, both
// whitened, so that their noise is standard. The matrix is valid until the next call.
func (e *Ensemble) predict(ctx context.Context, observations []assimilation.Observation) (dense.Matrix, []float64, error) {
	var values []float64
	for _, o := range observations {
		values = append(values, o.Values...)
		o.Noise.Whiten(values[len(values)-len(o.Values):])
	}
	if e.predicted.Rows != len(values) {
		what := fmt.Sprintf("predicting %d values for %d members", len(values), e.x.Cols)
		if err := memory.Check(what, 8*float64(e.x.Stride)*float64(copiesInUse*e.x.Rows+2*len(values))); err != nil {
			return dense.Matrix{}, nil, err
		}
		e.predicted = dense.NewPadded(len(values), e.x.Cols)
	}
	first := 0
	for _, o := range observations {
		if err := e.predictOne(ctx, e.predicted.Slice(first, first+len(o.Values), 0, e.x.Cols), o); err != nil {
			return dense.Matrix{}, nil, err
		}
		first += len(o.Values)
	}
	return e.predicted, values, nil
}

func (e *Ensemble) predictOne(ctx context.Context, dst dense.Matrix, o assimilation.Observation) error {
	if indices, scales, ok := direct(o); ok {
		return dense.ForRows(ctx, dst, func(first, end int) error {
			for k := first; k < end; k++ {
				floats.ScaleTo(dst.Row(k), scales[k], e.x.Row(indices[k]))
			}
			return nil
		})
	}
	// A job takes the members that share a cache line.
	const width = 8
	return parallel.For(ctx, (e.x.Cols+width-1)/width, func(job int) error {
		seen, y := make([]float64, len(o.Operator.Indices())), make([]float64, dst.Rows)
		for j := job * width; j < min((job+1)*width, e.x.Cols); j++ {
			e.gather(seen, o.Operator.Indices(), j)
			o.Operator.Apply(y, seen)
			if k := vector.FirstNotFinite(y); k >= 0 {
				return fmt.Errorf("the operator gives %g as value %d for member %d", y[k], k, j)
			}
			o.Noise.Whiten(y)
			for k, v := range y {
				dst.Data[k*dst.Stride+j] = v
			}
		}
		return nil
	})
}

func (e *Ensemble) gather(dst []float64, indices []int, member int) {
	for k, i := range indices {
		dst[k] = e.x.Data[i*e.x.Stride+member]
	}
}

// located remembers the places of the last Jacobian's values.
type located struct {
	jacobian assimilation.Jacobian
	places   []int
}

// locate returns the component at which each observed value sits: the one on
// which it depends the most. The caller must not change the slice.
func (e *Ensemble) locate(ctx context.Context, op assimilation.Operator) ([]int, error) {
	indices := op.Indices()
	if _, ok := op.(assimilation.Selection); ok {
		return indices, nil
	}
	// A member is less likely than the mean to lie where a derivative vanishes.
	row := make([]float64, len(indices))
	e.gather(row, indices, 0)
	h := op.Linearize(row)
	// An operator that is its own Jacobian is linear, so its places stay.
	linear := reflect.ValueOf(h).Comparable() && any(h) == any(op)
	if linear && h == e.located.jacobian {
		return e.located.places, nil
	}
	places, unit := make([]int, op.Len()), make([]float64, op.Len())
	for k := range places {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		unit[k] = 1
		h.Adjoint(row, unit)
		unit[k], places[k] = 0, nowhere
		most := 0.0
		for at, v := range row {
			if math.Abs(v) > most {
				most, places[k] = math.Abs(v), indices[at]
			}
		}
	}
	if linear {
		e.located = located{h, places}
	}
	return places, nil
}
