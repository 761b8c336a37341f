package background

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

// statesPerStep is about how many states a trajectory keeps for each step.
const statesPerStep = 4

// FlowDependent is the background of Paulin, Jasra, Beskos and Crisan. It
// starts from B₀ some windows back, and carries the precision through them:
//
//	B⁻¹ ← M⁻ᵀ (B⁻¹ + D) M⁻¹ / (1 + Inflation)
//
// M is a window's tangent model and D the information in its observations,
// both about its analysis. No matrix is formed: a product with B⁻¹ takes two
// sweeps of each window.
type FlowDependent struct {
	// Windows is the paper's b. Zero is the same as [Fixed]. Early in a run,
	// the windows that there are serve.
	Windows int
	// Inflation discounts each past window against the next.
	Inflation float64
}

// String returns a label such as "b=3".
func (f FlowDependent) String() string { return fmt.Sprintf("b=%d", f.Windows) }

// Begin starts a run. A prior given by a covariance must be invertible and,
// unless that is diagonal, have at most 10,000 unknowns.
func (f FlowDependent) Begin(ctx context.Context, p assimilation.Problem) (assimilation.Carrier, error) {
	if f.Windows < 0 {
		return nil, fmt.Errorf("the background has %d windows: that must not be negative", f.Windows)
	}
	if err := errors.Join(checkInflation(f.Inflation), p.Check()); err != nil {
		return nil, err
	}
	if f.Windows == 0 {
		return Fixed{}.Begin(ctx, p)
	}
	first, err := precisionOf(ctx, p.Prior)
	if err != nil {
		return nil, fmt.Errorf("the prior's covariance: %w", err)
	}
	return &flowCarrier{settings: f, model: p.Model, mean: p.Prior.Mean, first: first, work: make([]float64, p.Model.Dim())}, nil
}

func checkInflation(inflation float64) error {
	if !(inflation >= 0) || math.IsInf(inflation, 0) {
		return fmt.Errorf("the inflation is %g: it must be finite and not negative", inflation)
	}
	return nil
}

func precisionOf(ctx context.Context, g assimilation.Gaussian) (assimilation.Matrix, error) {
	if g.Precision != nil {
		return g.Precision, nil
	}
	variances, ok := g.Covariance.(assimilation.Diagonal)
	if !ok {
		return factor.Of(ctx, assimilation.Gaussian{Precision: g.Covariance}, nil)
	}
	precision := make(assimilation.Diagonal, len(variances))
	for i, variance := range variances {
		precision[i] = 1 / variance
	}
	if i := vector.FirstNotFinite(precision); i >= 0 {
		return nil, fmt.Errorf("it cannot be inverted: the variance at index %d is %g", i, variances[i])
	}
	return precision, nil
}

// flowCarrier is also the precision of its background.
type flowCarrier struct {
	settings FlowDependent
	model    assimilation.Model
	mean     []float64
	first    assimilation.Matrix
	// past holds the windows, oldest first.
	past []*misfit.Linear
	work []float64
}

func (c *flowCarrier) Prior(context.Context) (assimilation.Gaussian, error) {
	if len(c.past) == 0 {
		return assimilation.Gaussian{Mean: c.mean, Precision: c.first}, nil
	}
	return assimilation.Gaussian{Mean: c.mean, Precision: c}, nil
}

func (c *flowCarrier) Absorb(ctx context.Context, w assimilation.Window) error {
	window, err := misfit.New(c.model, w.Start, w.End, w.Observations)
	if err != nil {
		return err
	}
	held, steps := min(len(c.past)+1, c.settings.Windows)+1, (w.End-w.Start)/c.model.TimeStep()
	bytes := 8 * float64(held) * (statesPerStep*steps*float64(c.Dim()) + float64(window.Values))
	if err := memory.Check(fmt.Sprintf("keeping %d windows of %.0f steps", held, steps), bytes); err != nil {
		return err
	}
	linear, err := window.Linearize(ctx, w.Initial, nil)
	if err != nil {
		return err
	}
	if c.mean, c.past = w.Final, append(c.past, linear); len(c.past) > c.settings.Windows {
		c.past[0].Trajectory.Release()
		c.past = slices.Delete(c.past, 0, 1)
	}
	return nil
}

func (c *flowCarrier) Release() {
	for _, window := range c.past {
		window.Trajectory.Release()
	}
	c.past, c.first = nil, nil
}

func (c *flowCarrier) Dim() int { return len(c.work) }

func (c *flowCarrier) Apply(ctx context.Context, dst, x []float64) error {
	if c.first == nil {
		return errors.New("the run that this background belongs to has been closed")
	}
	if err := vector.CheckProduct(c.Dim(), dst, x); err != nil {
		return err
	}
	copy(c.work, x)
	for _, window := range slices.Backward(c.past) {
		if err := window.Back(ctx, c.work); err != nil {
			return err
		}
	}
	if err := c.first.Apply(ctx, dst, c.work); err != nil {
		return err
	}
	for _, window := range c.past {
		if err := window.Forth(ctx, dst); err != nil {
			return err
		}
		dense.Axpby(0, dst, 1/(1+c.settings.Inflation), dst)
	}
	return nil
}
