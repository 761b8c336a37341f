package ensemble

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/random"
)

var (
	errNotFinite = errors.New("the ensemble is not finite")
	errTooSharp  = errors.New("the noise is too small beside the ensemble's spread for double precision")
)

// transform is an analysis without localisation: it adds A Yᵀ W to members
// whose anomalies are A. It works in the smaller of the two spaces, that of
// the observed values or that of the members, where w holds Yᵀ W.
type transform struct {
	y, w   dense.Matrix
	gram   dense.Matrix
	roots  roots
	first  []float64
	second []float64
}

func (t *transform) amongValues() bool { return t.y.Rows < t.y.Cols }

// begin sets gram to I + Y Yᵀ or I + Yᵀ Y. y holds the whitened anomalies of
// the predictions, divided by √(N-1).
func (t *transform) begin(ctx context.Context, y dense.Matrix) error {
	t.y = y
	order, op := min(y.Rows, y.Cols), dense.Op(!t.amongValues())
	t.gram.Reset(order, order)
	t.w.Reset(order, y.Cols)
	if err := dense.Syrk(ctx, op, 1, y, t.gram); err != nil {
		return err
	}
	t.gram.Mirror()
	t.gram.AddDiagonal(1)
	for i := range order {
		if !(t.gram.Row(i)[i] <= math.MaxFloat64) {
			return errNotFinite
		}
	}
	return nil
}

// stochastic sets W to (I + Y Yᵀ)⁻¹ D, for D the innovations of perturbed
// observations. d is the innovation of the mean, scaled like y.
func (t *transform) stochastic(ctx context.Context, y dense.Matrix, d []float64, rng *rand.Rand) error {
	if err := t.begin(ctx, y); err != nil {
		return err
	}
	innovations := t.w
	if !t.amongValues() {
		innovations = dense.New(y.Rows, y.Cols)
	}
	o, scale := newCentering(y.Cols), 1/math.Sqrt(float64(y.Cols-1))
	for k := range y.Rows {
		row := random.Normal(innovations.Row(k), rng)
		o.center(row)
		dense.Axpby(-1, y.Row(k), scale, row)
		o.add(row, d[k])
	}
	if !t.amongValues() {
		if err := dense.Gemm(ctx, dense.Trans, dense.NoTrans, 1, y, innovations, 0, t.w); err != nil {
			return err
		}
	}
	return solve(ctx, t.gram, t.w)
}

// squareRoot sets W so that the mean takes the Kalman gain, and the anomalies
// become A (I + Yᵀ Y)^-½.
func (t *transform) squareRoot(ctx context.Context, y dense.Matrix, d []float64, o centering) error {
	if err := t.begin(ctx, y); err != nil {
		return err
	}
	root, inverse, err := t.roots.of(ctx, t.gram)
	if err != nil {
		return err
	}
	order := t.gram.Rows
	t.first, t.second = append(t.first[:0], t.gram.Row(0)...), append(t.second[:0], t.gram.Row(0)...)
	if t.amongValues() {
		// With S = I + Y Yᵀ, (I + Yᵀ Y)^-½ = I - Yᵀ (S + √S)⁻¹ Y.
		copy(t.first, d)
		dense.Axpy(1, root.Data, t.gram.Data)
		t.w.CopyFrom(y)
		t.w.Scale(-1)
		if err := solve(ctx, t.gram, t.w); err != nil {
			return err
		}
	} else {
		dense.MulVec(t.first, dense.Trans, y, d)
		t.w.CopyFrom(inverse)
		t.w.AddDiagonal(-1)
	}
	dense.MulVec(t.second, dense.NoTrans, inverse, t.first)
	dense.MulVec(t.first, dense.NoTrans, inverse, t.second)
	for k := range order {
		o.add(t.w.Row(k), t.first[k])
	}
	return nil
}

// solve replaces b by a⁻¹ b, and a by its factor.
func solve(ctx context.Context, a, b dense.Matrix) error {
	if err := dense.Cholesky(ctx, a); errors.Is(err, dense.ErrNotPositiveDefinite) {
		return errTooSharp
	} else if err != nil {
		return err
	}
	return dense.SolveCholesky(ctx, a, b)
}

// applyAll updates whole ensembles, on all cores.
func (t *transform) applyAll(ctx context.Context, ensembles []dense.Matrix) error {
	for _, x := range ensembles {
		o := newCentering(x.Cols)
		if err := dense.ForRows(ctx, x, func(first, end int) error { return t.apply(ctx, x.Slice(first, end, 0, x.Cols), o) }); err != nil {
			return err
		}
	}
	return nil
}

// apply updates these rows of an ensemble.
func (t *transform) apply(ctx context.Context, rows dense.Matrix, o centering) error {
	a := dense.New(rows.Rows, rows.Cols)
	a.CopyFrom(rows)
	for i := range a.Rows {
		o.center(a.Row(i))
	}
	if t.amongValues() {
		projected := dense.New(a.Rows, t.y.Rows)
		if err := dense.Gemm(ctx, dense.NoTrans, dense.Trans, 1, a, t.y, 0, projected); err != nil {
			return err
		}
		a = projected
	}
	return dense.Gemm(ctx, dense.NoTrans, dense.NoTrans, 1, a, t.w, 1, rows)
}

// applyRow is apply for one row.
func (t *transform) applyRow(row []float64, o centering) {
	t.first = append(t.first[:0], row...)
	o.center(t.first)
	for k := range t.w.Rows {
		if t.amongValues() {
			dense.Axpy(dense.Dot(t.first, t.y.Row(k)), t.w.Row(k), row)
		} else {
			dense.Axpy(t.first[k], t.w.Row(k), row)
		}
	}
}

// roots finds square roots by the coupled Newton-Schulz iteration, which needs
// only matrix products, and few of them for a matrix near the identity.
type roots struct{ root, inverse, step, spare dense.Matrix }

// of returns √s and its inverse, valid until the next call. No eigenvalue of
// the symmetric s may be below 1.
func (r *roots) of(ctx context.Context, s dense.Matrix) (root, inverse dense.Matrix, err error) {
	const (
		maxCondition = 1e15
		tolerance    = 1e-14
	)
	for _, m := range []*dense.Matrix{&r.root, &r.inverse, &r.step, &r.spare} {
		m.Reset(s.Rows, s.Rows)
	}
	r.root.CopyFrom(s)
	r.root.AddDiagonal(-1)
	largest := 1 + math.Sqrt(dense.Dot(r.root.Data, r.root.Data))
	if !(largest <= maxCondition) {
		return root, inverse, errTooSharp
	}
	r.root.AddDiagonal(1)
	r.root.Scale(1 / largest)
	r.inverse.AddDiagonal(1)
	// The eigenvalues of inverse × root lie between low² and 1. Each step is
	// scaled to raise low the most (Chen and Chow, 2014), but not so far that
	// the largest falls close to zero and loses its digits.
	for low := 1 / math.Sqrt(largest); 1-low > tolerance; {
		a := min(math.Sqrt(3/(1+low+low*low)), 1.7)
		low = a * low * (3 - a*a*low*low) / 2
		if err := dense.Gemm(ctx, dense.NoTrans, dense.NoTrans, -a*a*a/2, r.inverse, r.root, 0, r.step); err != nil {
			return root, inverse, err
		}
		r.step.AddDiagonal(1.5 * a)
		if err := dense.Gemm(ctx, dense.NoTrans, dense.NoTrans, 1, r.root, r.step, 0, r.spare); err != nil {
			return root, inverse, err
		}
		r.root, r.spare = r.spare, r.root
		if err := dense.Gemm(ctx, dense.NoTrans, dense.NoTrans, 1, r.step, r.inverse, 0, r.spare); err != nil {
			return root, inverse, err
		}
		r.inverse, r.spare = r.spare, r.inverse
	}
	r.root.Scale(math.Sqrt(largest))
	r.inverse.Scale(1 / math.Sqrt(largest))
	return r.root, r.inverse, nil
}
