// Package misfit is the observation term of a window's cost,
// ½ Σ (y − h(x))ᵀ R⁻¹ (y − h(x)), in the paper's equation 2.2, with its derivatives.
package misfit

import (
	"context"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

// Window is the observations of a stretch of time, with room for what a run
// sees of them. It serves one goroutine at a time.
type Window struct {
	Model        assimilation.Model
	Span         assimilation.Span
	Observations []assimilation.Observation
	// Values counts the observed values.
	Values int
	// Bytes is the size of the room.
	Bytes float64

	seen            [][]float64
	value, weighted []float64
}

// New returns the misfit over a window that has been checked. It leaves out the gaps.
func New(m assimilation.Model, over assimilation.Window) (*Window, error) {
	observations, err := assimilation.WithoutGaps(over.Observations)
	if err != nil {
		return nil, err
	}
	start, end := over.Start, over.End
	w := &Window{Model: m, Span: assimilation.Span{Start: start, End: end}, Observations: observations}
	longest, read := 0, 0.0
	for _, o := range observations {
		indices := o.Operator.Indices()
		w.Span.Stops = append(w.Span.Stops, assimilation.Stop{Time: min(max(o.Time, start), end), Indices: indices})
		w.Values += len(o.Values)
		longest, read = max(longest, len(o.Values)), read+float64(len(indices))
	}
	if err := memory.Check(fmt.Sprintf("a window of %d observations", len(observations)), 8*read); err != nil {
		return nil, err
	}
	slab.Collect() // the last window's room may serve again
	w.Bytes = 8 * read
	w.seen, w.value, w.weighted = w.Span.Buffers(), make([]float64, longest), make([]float64, longest)
	return w, nil
}

// Cost returns the misfit of the run from x, and the state at its end.
func (w *Window) Cost(ctx context.Context, x []float64) (cost float64, final []float64, err error) {
	defer parallel.Catch(&err)
	final = slices.Clone(x)
	if err := assimilation.Integrate(ctx, w.Model, final, w.Span, w.seen); err != nil {
		return 0, nil, err
	}
	for k := range w.Observations {
		part, _, err := w.weighInnovation(k)
		if err != nil {
			return 0, nil, err
		}
		cost += part
	}
	return cost, final, nil
}

// NotFiniteError reports an operator that gave a NaN or an infinity.
type NotFiniteError struct{ Time float64 }

func (e *NotFiniteError) Error() string {
	return fmt.Sprintf("the operator of the observation at time %s gave a value or a derivative that is not finite", clock.Text(e.Time))
}

// weighInnovation returns observation k's share of the cost in the last run,
// and R⁻¹ (y − h(x)), which the next call overwrites.
func (w *Window) weighInnovation(k int) (float64, []float64, error) {
	o := w.Observations[k]
	innovation, weighted := w.value[:len(o.Values)], w.weighted[:len(o.Values)]
	o.Operator.Apply(innovation, w.seen[k])
	if vector.FirstNotFinite(innovation) >= 0 {
		return 0, nil, &NotFiniteError{o.Time}
	}
	dense.Axpby(1, o.Values, -1, innovation)
	copy(weighted, innovation)
	o.Noise.Solve(weighted)
	return dense.Dot(innovation, weighted) / 2, weighted, nil
}

// Independent tells whether the noise is known to have a diagonal covariance.
func Independent(noise assimilation.Noise) bool {
	switch noise.(type) {
	case assimilation.Variance, assimilation.Variances:
		return true
	}
	return false
}
