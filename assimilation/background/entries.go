package background

import (
	"context"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

// maxValuesPerStep is how many observed values cost as much to multiply out as the
// sweeps that this spares.
const maxValuesPerStep = 300

// inverseBatch is a trajectory that takes many directions back faster than one by one.
type inverseBatch interface {
	InverseTangentMany(ctx context.Context, dx *mat.Dense, seen []*mat.Dense) error
}

// entries returns the matrix that Apply multiplies by. formed is told the share that is done.
func (p inversePrecision) entries(ctx context.Context, formed func(share float64)) (_ dense.Matrix, err error) {
	defer parallel.Catch(&err)
	if p.carrier.released {
		return dense.Matrix{}, errReleased
	}
	if err := factor.CheckDim(p.Dim()); err != nil {
		return dense.Matrix{}, err
	}
	form, values, steps := p.pulled, 0, 0
	for _, past := range p.carrier.past {
		values, steps = values+past.Window().Values, steps+past.steps()
	}
	if values > maxValuesPerStep*steps {
		form = p.multiplied
	}
	entries, err := form(ctx, formed)
	if err != nil {
		return entries, err
	}
	return entries, vector.Check("the matrix", entries.Data, len(entries.Data))
}

func (p pastWindow) steps() int {
	w := p.Window()
	return route.Steps(w.Span.Legs(w.Model.TimeStep()))
}

// multiplied takes a product for each column, on as many cores as there is memory
// for: a trajectory runs one sweep at a time, so each has its own.
func (p inversePrecision) multiplied(ctx context.Context, formed func(share float64)) (dense.Matrix, error) {
	n, bytes := p.Dim(), 0.0
	for _, past := range p.carrier.past {
		bytes += past.Bytes() + 8*float64(n)*float64(past.steps()) // not every trajectory tells its size
	}
	jobs := 1 + int(min(float64(runtime.GOMAXPROCS(0)-1), memory.Limit()/4/bytes))
	entries, first := dense.New(n, n), &guarded{Matrix: p.carrier.first.precision}
	var taken atomic.Int64
	return entries, parallel.For(ctx, jobs, func(job int) error {
		defer taken.Store(int64(n)) // after an error, the others stop too
		own := *p.carrier
		if own.first.precision = first; job > 0 {
			own.past = nil
			defer own.Release()
			for _, past := range p.carrier.past {
				again, err := own.linearize(ctx, past.window)
				if err != nil {
					return err
				}
				own.past = append(own.past, again)
			}
		}
		product, unit := inversePrecision{flowMatrix{&own}, make([]float64, n)}, make([]float64, n)
		for i := int(taken.Add(1) - 1); i < n; i = int(taken.Add(1) - 1) {
			unit[i] = 1
			if err := product.Apply(ctx, entries.Row(i), unit); err != nil {
				return err
			}
			if unit[i] = 0; job == 0 {
				formed(float64(i+1) / float64(n))
			}
		}
		return nil
	})
}

// guarded lets goroutines take turns at a matrix.
type guarded struct {
	assimilation.Matrix
	mutex sync.Mutex
}

func (g *guarded) Apply(ctx context.Context, dst, x []float64) error {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	return g.Matrix.Apply(ctx, dst, x)
}

// pulled takes all unit vectors back through the past windows together, and needs
// no adjoint: with N the inverse tangent to an observation or to the start, each
// term of the precision is Nᵀ W N for its weight W.
func (p inversePrecision) pulled(ctx context.Context, formed func(share float64)) (dense.Matrix, error) {
	c, n := p.carrier, p.Dim()
	back := pusher{model: c.model, columns: dense.New(n, n), gram: dense.New(n, n)}
	back.columns.AddDiagonal(1)
	for k, window := range slices.Backward(c.past) {
		back.columns.Scale(1 / math.Sqrt(1+c.settings.Inflation))
		stretches, err := cut(ctx, window.Window(), window.window.Initial)
		if err != nil {
			return dense.Matrix{}, err
		}
		for i, stretch := range slices.Backward(stretches) {
			if err := back.pull(ctx, stretch); err != nil {
				return dense.Matrix{}, err
			}
			formed(1 - (float64(k)+float64(i)/float64(len(stretches)))/float64(len(c.past)))
		}
	}
	weighted, column := dense.New(n, n), make([]float64, n)
	for j := range n {
		if err := c.first.precision.Apply(ctx, weighted.Row(j), mat.Col(column, j, back.columns.Mat())); err != nil {
			return dense.Matrix{}, err
		}
	}
	if err := dense.Gemm(ctx, dense.NoTrans, dense.NoTrans, 1, weighted, back.columns, 1, back.gram); err != nil {
		return dense.Matrix{}, err
	}
	back.gram.Mirror()
	return back.gram, nil
}

// cut divides the run from x over w into stretches, each with its Initial state.
func cut(ctx context.Context, w *misfit.Window, x []float64) (stretches []assimilation.Window, err error) {
	stops := w.Span.Stops
	for first, start := 0, w.Span.Start; first < len(stops) || stretches == nil; {
		last, end := first+stretchLen(w.Observations[first:]), w.Span.End
		if last < len(stops) {
			end = stops[last-1].Time
		}
		stretches = append(stretches, assimilation.Window{Start: start, End: end, Observations: w.Observations[first:last], Initial: x})
		x = slices.Clone(x)
		if err := assimilation.Integrate(ctx, w.Model, x, assimilation.Span{Start: start, End: end, Stops: stops[first:last]}, nil); err != nil {
			return nil, err
		}
		first, start = last, end
	}
	return stretches, nil
}

// pull takes the columns back over w, and adds the information that they meet to the Gram matrix.
func (p *pusher) pull(ctx context.Context, w assimilation.Window) error {
	window, linear, blocks, err := p.linearize(ctx, w)
	if err != nil {
		return err
	}
	defer linear.Trajectory.Release()
	if batch, ok := linear.Trajectory.(inverseBatch); ok {
		err = batch.InverseTangentMany(ctx, p.columns.Mat(), asMats(blocks))
	} else {
		err = p.inverseOnCores(ctx, w.Initial, window.Span, blocks)
	}
	if err != nil {
		return err
	}
	return p.addInformation(ctx, blocks, w.Observations, linear)
}

// inverseOnCores gives each core a trajectory of its own, and a share of the columns.
func (p *pusher) inverseOnCores(ctx context.Context, x []float64, span assimilation.Span, blocks []dense.Matrix) error {
	n := p.columns.Cols
	jobs := min(n, runtime.GOMAXPROCS(0))
	return parallel.For(ctx, jobs, func(job int) error {
		tr, err := assimilation.Linearize(ctx, p.model, slices.Clone(x), span, nil)
		if err != nil {
			return err
		}
		defer tr.Release()
		return p.oneByOne(ctx, tr.InverseTangent, span, blocks, job*n/jobs, (job+1)*n/jobs)
	})
}
