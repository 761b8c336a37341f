package background

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/assimilation/internal/weak"
)

// Exact carries the whole past as one dense covariance:
//
//	B ← (1 + Inflation) M (B⁻¹ + D)⁻¹ Mᵀ + ModelError
//
// in each window, with M and D as for [FlowDependent]. On a linear model that
// is the Kalman filter. 4D-Var then iterates each window to its minimum, and
// gives each analysis its Variance.
//
// A window costs one tangent sweep for each unknown. A model may have at most
// 10,000 unknowns.
type Exact struct {
	// Inflation discounts each past window against the next.
	Inflation float64
	// ModelError is the covariance of the error that the model makes over one
	// window, or nil. The problem's own ModelError is added too, at each jump of the
	// weak constraint, which costs a factorisation each.
	ModelError assimilation.Matrix
}

// String returns "b=all".
func (Exact) String() string { return "b=all" }

// Begin starts a run.
func (e Exact) Begin(ctx context.Context, p assimilation.Problem) (assimilation.Carrier, error) {
	if err := errors.Join(checkInflation(e.Inflation), p.Check()); err != nil {
		return nil, err
	}
	if err := factor.CheckDim(p.Model.Dim()); err != nil {
		return nil, fmt.Errorf("%w; background.FlowDependent, with b windows, forms no matrix", err)
	}
	root, err := rootOf(ctx, p.Prior, nil)
	if err != nil {
		return nil, fmt.Errorf("the prior: %w", err)
	}
	c := &exactCarrier{mean: slices.Clone(p.Prior.Mean), covariance: posterior{root, p.Model}, inflation: e.Inflation}
	if c.modelError, err = modelErrorEntries(ctx, e.ModelError, p); err != nil {
		return nil, err
	}
	if c.rate, err = modelErrorEntries(ctx, p.ModelError, p); err != nil {
		return nil, err
	}
	return c, nil
}

// modelErrorEntries returns those of q, or no rows if q is nil.
func modelErrorEntries(ctx context.Context, q assimilation.Matrix, p assimilation.Problem) (entries dense.Matrix, err error) {
	if q == nil {
		return entries, nil
	}
	var root factor.Root
	g := assimilation.Gaussian{Mean: p.Prior.Mean, Covariance: q}
	if err = g.Check(p.Model.Dim()); err == nil {
		root, err = rootOf(ctx, g, nil)
	}
	if err == nil {
		entries, err = factor.Entries(ctx, root, nil)
	}
	if err != nil {
		return entries, fmt.Errorf("the model error: %w", err)
	}
	return entries, nil
}

// rootOf returns a dense root of g's covariance. formed is as for [factor.Entries].
func rootOf(ctx context.Context, g assimilation.Gaussian, formed func(share float64)) (factor.Root, error) {
	m := g.Covariance
	if m == nil {
		m = g.Precision
	}
	entries, err := factor.Entries(ctx, m, formed)
	if err != nil {
		return factor.Root{}, err
	}
	return factor.Of(ctx, entries, g.Covariance == nil)
}

// exactCarrier is the extended Kalman filter, in square-root form.
type exactCarrier struct {
	mean       []float64
	covariance posterior
	inflation  float64
	// modelError is for each window, and rate, the problem's, for each unit of
	// time. Both are empty for a perfect model.
	modelError, rate dense.Matrix
}

func (c *exactCarrier) Prior(context.Context) (assimilation.Gaussian, error) {
	return assimilation.Gaussian{Mean: c.mean, Covariance: c.covariance}, nil
}

// Absorb carries the covariance to the end of w, linearised about w.Initial.
func (c *exactCarrier) Absorb(ctx context.Context, w assimilation.Window) error {
	if c.rate.Rows > 0 {
		return c.AbsorbWeak(ctx, w, noJump(w))
	}
	root, err := propagate(ctx, c.covariance.model, c.covariance.Root, w, c.inflation)
	if err != nil {
		return err
	}
	return c.finish(ctx, root, w)
}

// AbsorbWeak carries the covariance from jump to jump, and adds that of each.
func (c *exactCarrier) AbsorbWeak(ctx context.Context, w assimilation.Window, jumps []assimilation.Jump) error {
	model, root, x := c.covariance.model, c.covariance.Root, slices.Clone(w.Initial)
	times, _, err := weak.Unpack(model, w, jumps)
	if err != nil {
		return err
	}
	for k, piece := range weak.Cut(model, w, times) {
		piece.Initial = x
		chain, err := weak.NewChain(model, piece, nil)
		if err == nil {
			_, piece.Final, err = chain.Cost(ctx, x, nil)
		}
		if err == nil {
			root, err = propagate(ctx, model, root, piece, 0)
		}
		if err == nil && k < len(jumps) {
			floats.AddTo(x, piece.Final, jumps[k].Change)
			root, err = widen(ctx, root, c.rate, piece.End-piece.Start)
		}
		if err != nil {
			return err
		}
	}
	root.S.Scale(math.Sqrt(1 + c.inflation))
	return c.finish(ctx, root, w)
}

func (c *exactCarrier) finish(ctx context.Context, root factor.Root, w assimilation.Window) (err error) {
	if root, err = widen(ctx, root, c.modelError, 1); err == nil {
		c.mean, c.covariance.Root = w.Final, root
	}
	return err
}

// widen returns a root of the covariance plus scale times q, which may be empty.
func widen(ctx context.Context, root factor.Root, q dense.Matrix, scale float64) (factor.Root, error) {
	if q.Rows == 0 {
		return root, nil
	}
	sum := dense.New(root.Dim(), root.Dim())
	sum.CopyFrom(q)
	sum.Scale(scale)
	if err := dense.Syrk(ctx, dense.NoTrans, 1, root.S, sum); err != nil {
		return root, err
	}
	root, err := factor.Of(ctx, sum, false)
	if err != nil {
		return root, fmt.Errorf("adding the model error: %w", err)
	}
	return root, nil
}

// Release does nothing: the garbage collector takes the matrices.
func (c *exactCarrier) Release() {}

// propagate returns a root of (1 + inflation) M (B⁻¹ + D)⁻¹ Mᵀ, given one of B.
// That is one step of the paper's equation 3.10.
func propagate(ctx context.Context, m assimilation.Model, root factor.Root, w assimilation.Window, inflation float64) (factor.Root, error) {
	s, u, err := push(ctx, m, root.S, w)
	if err != nil {
		return root, err
	}
	transposed := dense.New(s.Cols, s.Rows)
	dense.Transpose(transposed, s)
	if err := dense.Solve(ctx, dense.Trans, u, transposed); err != nil {
		return root, err
	}
	dense.Transpose(s, transposed)
	s.Scale(math.Sqrt(1 + inflation))
	return factor.Root{S: s}, nil
}

// posterior is the covariance S Sᵀ, whose control variable has x = mean + S v.
type posterior struct {
	factor.Root
	model assimilation.Model
}

var _ assimilation.Posterior = posterior{}

func (p posterior) Control() assimilation.Gaussian {
	return assimilation.Gaussian{Mean: make([]float64, p.Dim()), Precision: assimilation.ScaledIdentity(p.Dim(), 1)}
}

func (p posterior) Transform(_ context.Context, dx, v []float64) error {
	return p.multiply(dx, dense.NoTrans, v)
}

func (p posterior) TransformAdjoint(_ context.Context, dv, dx []float64) error {
	return p.multiply(dv, dense.Trans, dx)
}

func (p posterior) multiply(dst []float64, op dense.Op, x []float64) error {
	if err := vector.CheckProduct(p.Dim(), dst, x); err != nil {
		return err
	}
	dense.MulVec(dst, op, p.S, x)
	return nil
}

// InverseHessian returns (I + Sᵀ D S)⁻¹.
func (p posterior) InverseHessian(ctx context.Context, w assimilation.Window) (assimilation.Matrix, error) {
	inverse, u, err := push(ctx, p.model, p.S, w)
	if err != nil {
		return nil, err
	}
	inverse.Scale(0)
	inverse.AddDiagonal(1)
	return factor.Root{S: inverse}, dense.Solve(ctx, dense.NoTrans, u, inverse)
}
