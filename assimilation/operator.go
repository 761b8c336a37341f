package assimilation

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Operator says what an instrument would read in a given state. It sees only
// the components that it names, which lets a model run without handing over
// whole states. Its methods must be safe to call from many goroutines at once.
type Operator interface {
	// Len returns the number of values observed.
	Len() int
	// Indices returns the components of the state that the operator reads.
	// The caller must not change the slice.
	Indices() []int
	// Apply computes the observed values from x, the components at Indices.
	Apply(dst, x []float64)
	// Linearize returns the derivative of Apply at x. It must not keep x.
	Linearize(x []float64) Jacobian
}

// Jacobian is the derivative H of an [Operator].
type Jacobian interface {
	// Tangent sets dst to H dx.
	Tangent(dst, dx []float64)
	// Adjoint sets dst to Hᵀ dy.
	Adjoint(dst, dy []float64)
}

// Selection is the [Operator] that observes these components themselves.
type Selection []int

// All returns the selection of every component of a state of length n.
func All(n int) Selection {
	s := make(Selection, max(n, 0))
	for i := range s {
		s[i] = i
	}
	return s
}

// Len returns the number of components.
func (s Selection) Len() int { return len(s) }

// Indices returns s.
func (s Selection) Indices() []int { return s }

// Apply copies x to dst.
func (s Selection) Apply(dst, x []float64) { copy(dst, x) }

// Linearize returns the identity.
func (s Selection) Linearize([]float64) Jacobian { return identity{} }

type identity struct{}

func (identity) Tangent(dst, dx []float64) { copy(dst, dx) }
func (identity) Adjoint(dst, dy []float64) { copy(dst, dy) }

// Term is one component's share of a weighted sum.
type Term struct {
	Index  int
	Weight float64
}

// WeightedSums returns the linear operator that observes one weighted sum of
// components for each row, such as an interpolation between cells.
func WeightedSums(rows ...[]Term) Operator {
	w := &weightedSums{Starts: []int{0}}
	for _, row := range rows {
		for _, term := range row {
			w.Components, w.Weights = append(w.Components, term.Index), append(w.Weights, term.Weight)
		}
		w.Starts = append(w.Starts, len(w.Weights))
	}
	return w
}

// weightedSums holds its terms row after row: those of row r are
// Starts[r] to Starts[r+1].
type weightedSums struct {
	Starts, Components []int
	Weights            []float64
}

func (w *weightedSums) Len() int                     { return len(w.Starts) - 1 }
func (w *weightedSums) Indices() []int               { return w.Components }
func (w *weightedSums) Apply(dst, x []float64)       { w.Tangent(dst, x) }
func (w *weightedSums) Linearize([]float64) Jacobian { return w }

func (w *weightedSums) Tangent(dst, dx []float64) {
	for r := range dst {
		sum := 0.0
		for k := w.Starts[r]; k < w.Starts[r+1]; k++ {
			sum += w.Weights[k] * dx[k]
		}
		dst[r] = sum
	}
}

func (w *weightedSums) Adjoint(dst, dy []float64) {
	for r, y := range dy {
		for k := w.Starts[r]; k < w.Starts[r+1]; k++ {
			dst[k] = w.Weights[k] * y
		}
	}
}

// maxOperatorEntries is the largest Jacobian that OperatorFunc forms.
const maxOperatorEntries = 1 << 22

// OperatorFunc returns the operator whose function f computes n values from
// the components at indices, in that order. It is differentiated numerically,
// so n × len(indices) may be at most 4,194,304; past that, implement [Operator].
func OperatorFunc(n int, indices []int, f func(dst, x []float64)) Operator {
	return &operatorFunc{n: n, indices: slices.Clone(indices), f: f}
}

type operatorFunc struct {
	n       int
	indices []int
	f       func(dst, x []float64)
}

func (o *operatorFunc) Len() int               { return o.n }
func (o *operatorFunc) Indices() []int         { return o.indices }
func (o *operatorFunc) Apply(dst, x []float64) { o.f(dst, slices.Clone(x)) }

func (o *operatorFunc) Linearize(x []float64) Jacobian {
	h, _ := differentiate(o.n, x, func(dst, x []float64) error { // this function never fails
		o.Apply(dst, x)
		return nil
	})
	return denseJacobian{h}
}

func (o *operatorFunc) check() error {
	if o.f == nil {
		return fmt.Errorf("its operator's function is nil")
	}
	if float64(o.n)*float64(len(o.indices)) > maxOperatorEntries {
		return fmt.Errorf("a numerical Jacobian of %d × %d entries is past the limit of %d, so implement assimilation.Operator: %w",
			o.n, len(o.indices), maxOperatorEntries, ErrTooLarge)
	}
	return nil
}

type denseJacobian struct{ h *mat.Dense }

func (j denseJacobian) Tangent(dst, dx []float64) { mulVec(dst, j.h, dx) }
func (j denseJacobian) Adjoint(dst, dy []float64) { mulVec(dst, j.h.T(), dy) }

func mulVec(dst []float64, a mat.Matrix, x []float64) {
	mat.NewVecDense(len(dst), dst).MulVec(a, mat.NewVecDense(len(x), x))
}
