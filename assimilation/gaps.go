package assimilation

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// WithoutGaps returns observations that have been checked, without the values
// that are NaN. The operator and the noise of each are cut to the values that
// are left, and one with none left is dropped. It changes none of its arguments.
// Where correlated noise has a gap, its observation may have 10,000 values.
func WithoutGaps(observations []Observation) ([]Observation, error) {
	hasGap := func(o Observation) bool { return vector.FirstNotFinite(o.Values) >= 0 }
	if !slices.ContainsFunc(observations, hasGap) {
		return observations, nil
	}
	whole := make([]Observation, 0, len(observations))
	for _, o := range observations {
		if !hasGap(o) {
			whole = append(whole, o)
			continue
		}
		var kept []int
		for k, value := range o.Values {
			if !math.IsNaN(value) {
				kept = append(kept, k)
			}
		}
		if kept == nil {
			continue
		}
		noise, err := partOfNoise(o.Noise, len(o.Values), kept)
		if err != nil {
			return nil, fmt.Errorf("the observation at time %s has gaps: its noise: %w", clock.Text(o.Time), err)
		}
		whole = append(whole, Observation{Time: o.Time, Values: pick(o.Values, kept), Operator: partOfOperator(o.Operator, kept), Noise: noise})
	}
	return whole, nil
}

func pick[S ~[]E, E any](s S, kept []int) S {
	picked := make(S, len(kept))
	for k, i := range kept {
		picked[k] = s[i]
	}
	return picked
}

// partOfNoise returns the marginal noise of the kept values among n.
func partOfNoise(noise Noise, n int, kept []int) (Noise, error) {
	if _, ok := noise.(Variance); ok {
		return noise, nil
	}
	ctx, root := context.Background(), noiseRoot{noise, n}
	deviations, err := factor.Diagonal(ctx, root)
	if err != nil {
		return nil, err
	}
	if deviations != nil {
		variances := Variances(pick(deviations, kept))
		for k, deviation := range variances {
			variances[k] = deviation * deviation
		}
		return variances, nil
	}
	transposed, err := factor.Entries(ctx, root, nil)
	if err != nil {
		return nil, err
	}
	rows := mat.NewDense(len(kept), n, nil)
	for k, i := range kept {
		mat.Col(rows.RawRowView(k), i, transposed.Mat())
	}
	var r mat.SymDense
	r.SymOuterK(1, rows)
	return CorrelatedNoise(&r)
}

// noiseRoot is the factor L of a noise's covariance.
type noiseRoot struct {
	Noise
	n int
}

func (l noiseRoot) Dim() int { return l.n }

func (l noiseRoot) Apply(_ context.Context, dst, x []float64) error {
	copy(dst, x)
	l.Color(dst)
	return nil
}

func partOfOperator(op Operator, kept []int) Operator {
	if selection, ok := op.(Selection); ok {
		return pick(selection, kept)
	}
	return partialOperator{op, kept}
}

// partialOperator gives some of an operator's values.
type partialOperator struct {
	Operator
	kept []int
}

func (p partialOperator) Len() int { return len(p.kept) }

func (p partialOperator) Apply(dst, x []float64) {
	all := make([]float64, p.Operator.Len())
	p.Operator.Apply(all, x)
	vector.Gather(dst, all, p.kept)
}

func (p partialOperator) Linearize(x []float64) Jacobian {
	return partialJacobian{p.Operator.Linearize(x), p.Operator.Len(), p.kept}
}

type partialJacobian struct {
	whole Jacobian
	n     int
	kept  []int
}

func (p partialJacobian) Tangent(dst, dx []float64) {
	all := make([]float64, p.n)
	p.whole.Tangent(all, dx)
	vector.Gather(dst, all, p.kept)
}

func (p partialJacobian) Adjoint(dst, dy []float64) {
	all := make([]float64, p.n)
	vector.ScatterAdd(all, dy, p.kept)
	p.whole.Adjoint(dst, all)
}
