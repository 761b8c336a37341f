package background

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/internal/memory"
)

// stretchRows is about how many observed rows are gathered for one product.
const stretchRows = 2048

// push runs the tangent model M over w on the columns of s. It returns M S and
// the Cholesky factor of I + Sᵀ D S, with D the Hessian of w's misfit.
func push(ctx context.Context, m assimilation.Model, s dense.Matrix, w assimilation.Window) (pushed, u dense.Matrix, err error) {
	defer parallel.Catch(&err)
	p := pusher{model: m, columns: dense.New(s.Rows, s.Cols), gram: dense.New(s.Cols, s.Cols)}
	p.columns.CopyFrom(s)
	p.gram.AddDiagonal(1)
	rest, err := assimilation.WithoutGaps(w.Observations)
	if err != nil {
		return pushed, u, err
	}
	x, start := w.Initial, w.Start
	for more := true; more; more = len(rest) > 0 {
		count, end := stretchLen(rest), w.End
		if count < len(rest) {
			end = min(max(rest[count-1].Time, start), w.End)
		}
		if x, err = p.stretch(ctx, x, start, end, rest[:count]); err != nil {
			return pushed, u, err
		}
		start, rest = end, rest[count:]
	}
	return p.columns, p.gram, dense.Cholesky(ctx, p.gram)
}

// stretchLen returns how many of the first observations make a stretch.
func stretchLen(observations []assimilation.Observation) (count int) {
	for rows := 0; count < len(observations) && rows < stretchRows; count++ {
		rows += len(observations[count].Operator.Indices())
	}
	return count
}

type pusher struct {
	model         assimilation.Model
	columns, gram dense.Matrix
	// seen holds the rows that a stretch's stops read, and mapped the observed
	// values of operators that are no Selection.
	seen, mapped dense.Matrix
}

// stretch pushes the columns along the run from x, and returns its last state.
func (p *pusher) stretch(ctx context.Context, x []float64, start, end float64, observations []assimilation.Observation) ([]float64, error) {
	window, linear, blocks, err := p.linearize(ctx, assimilation.Window{Start: start, End: end, Observations: observations, Initial: x})
	if err != nil {
		return nil, err
	}
	defer linear.Trajectory.Release()
	if batch, ok := linear.Trajectory.(assimilation.BatchTrajectory); ok {
		err = batch.TangentMany(ctx, p.columns.Mat(), 0, asMats(blocks))
	} else {
		err = p.oneByOne(ctx, linear.Trajectory.Tangent, window.Span, blocks, 0, p.columns.Cols)
	}
	if err == nil {
		err = p.addInformation(ctx, blocks, observations, linear)
	}
	return linear.Final, err
}

// linearize runs w from its Initial state, and makes room for what the columns meet at each stop.
func (p *pusher) linearize(ctx context.Context, w assimilation.Window) (window *misfit.Window, linear *misfit.Linear, blocks []dense.Matrix, err error) {
	if window, err = misfit.New(p.model, w); err == nil {
		blocks, err = p.blocks(window)
	}
	if err == nil {
		linear, err = window.Linearize(ctx, w.Initial, nil)
	}
	return window, linear, blocks, err
}

// blocks divides p.seen among the stops.
func (p *pusher) blocks(w *misfit.Window) ([]dense.Matrix, error) {
	rows, n := 0, p.columns.Cols
	for _, stop := range w.Span.Stops {
		rows += len(stop.Indices)
	}
	if err := memory.Check("the tangent of one observation", 8*float64(rows+w.Values)*float64(n)); err != nil {
		return nil, err
	}
	// Sweeps write down the columns, which is faster in whole cache lines and huge pages.
	room, stride := p.seen.Data, dense.Padded(n)
	if len(room) < rows*stride {
		room = slab.Aligned(rows * stride)
	}
	p.seen = dense.Matrix{Rows: rows, Cols: n, Stride: stride, Data: room}
	blocks, first := make([]dense.Matrix, len(w.Span.Stops)), 0
	for k, stop := range w.Span.Stops {
		blocks[k] = p.seen.Slice(first, first+len(stop.Indices), 0, n)
		first += len(stop.Indices)
	}
	return blocks, nil
}

// asMats returns the blocks with an entry for each leg. The last ends at no stop.
func asMats(blocks []dense.Matrix) []*mat.Dense {
	seen := make([]*mat.Dense, len(blocks)+1)
	for k, block := range blocks {
		seen[k] = block.Mat()
	}
	return seen
}

// oneByOne sweeps the columns from first up to end.
func (p *pusher) oneByOne(
	ctx context.Context, sweep func(context.Context, []float64, [][]float64) error, span assimilation.Span, blocks []dense.Matrix, first, end int,
) error {
	columns, dx, seen := p.columns.Mat(), make([]float64, p.columns.Rows), span.Buffers()
	for j := first; j < end; j++ {
		if err := sweep(ctx, mat.Col(dx, j, columns), seen); err != nil {
			return err
		}
		columns.SetCol(j, dx)
		for k, block := range blocks {
			for i, value := range seen[k] {
				block.Row(i)[j] = value
			}
		}
	}
	return nil
}

// addInformation whitens each block, and adds them all to the Gram matrix. What does not
// fit in its block goes there by itself.
func (p *pusher) addInformation(ctx context.Context, blocks []dense.Matrix, observations []assimilation.Observation, linear *misfit.Linear) error {
	for k, o := range observations {
		if whitened := p.whiten(blocks[k], o, linear.Jacobians[k]); whitened.Rows > 0 {
			if err := dense.Syrk(ctx, dense.Trans, 1, whitened, p.gram); err != nil {
				return err
			}
		}
	}
	if p.seen.Rows == 0 {
		return nil
	}
	return dense.Syrk(ctx, dense.Trans, 1, p.seen, p.gram)
}

// whiten multiplies block by L⁻¹ H, with L the root of o's noise. A product
// with no more rows than block replaces it; a taller one is returned instead.
func (p *pusher) whiten(block dense.Matrix, o assimilation.Observation, h assimilation.Jacobian) (taller dense.Matrix) {
	value := make([]float64, len(o.Values))
	if h == nil && misfit.Independent(o.Noise) {
		for i := range value {
			value[i] = 1
		}
		o.Noise.Whiten(value)
		for i, weight := range value {
			dense.Axpby(0, block.Row(i), weight, block.Row(i))
		}
		return taller
	}
	p.mapped.Reset(len(value), block.Cols)
	read, from, to := make([]float64, block.Rows), block.Mat(), p.mapped.Mat()
	for j := range block.Cols {
		if mat.Col(read, j, from); h == nil {
			copy(value, read)
		} else {
			h.Tangent(value, read)
		}
		o.Noise.Whiten(value)
		to.SetCol(j, value)
	}
	block.Scale(0)
	if p.mapped.Rows > block.Rows {
		return p.mapped
	}
	block.Slice(0, p.mapped.Rows, 0, block.Cols).CopyFrom(p.mapped)
	return taller
}
