package background

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/weak"
	"github.com/seiche-go/seiche/internal/memory"
)

var _ assimilation.WeakBackground = FlowDependent{}

// BeginWeak starts a run in which the model has an error. The jumps of the past
// windows are then unknowns too, beside the state at the start of the oldest, so
// the error that they gather is carried by the flow and narrowed by the
// observations. That takes the forward form.
func (f FlowDependent) BeginWeak(ctx context.Context, p assimilation.Problem) (assimilation.Carrier, error) {
	if p.ModelError == nil {
		return f.Begin(ctx, p)
	}
	if f.Form == Inverse && f.Windows > 0 {
		return nil, fmt.Errorf("the inverse form runs a perfect model backwards, so %w: use the forward form", assimilation.ErrModelError)
	}
	if f.Form == Automatic {
		f.Form = Forward
	}
	carrier, err := f.Begin(ctx, p)
	flow, ok := carrier.(*flowCarrier)
	if !ok {
		return carrier, err
	}
	if flow.first.covariance == nil {
		return nil, fmt.Errorf("the prior is a precision that is singular or not diagonal, so %w: give a covariance", assimilation.ErrModelError)
	}
	return &weakCarrier{flow: flow, q: p.ModelError}, nil
}

// weakCarrier keeps its own past windows, and leaves B₀ and the mean in flow.
type weakCarrier struct {
	flow *flowCarrier
	q    assimilation.Matrix
	past []weakWindow // the oldest first
}

type weakWindow struct {
	weak.Linear
	durations []float64
}

func (c *weakCarrier) Prior(ctx context.Context) (assimilation.Gaussian, error) {
	if c.flow.released || c.flow.absorbed == 0 {
		return c.flow.Prior(ctx)
	}
	return assimilation.Gaussian{Mean: c.flow.mean, Covariance: weakCovariance{flowMatrix{c.flow}, c}}, nil
}

// Absorb takes in a window that has no estimate of the model's error.
func (c *weakCarrier) Absorb(ctx context.Context, w assimilation.Window) error {
	return c.AbsorbWeak(ctx, w, noJump(w))
}

// noJump returns a jump of zero at the end of w, unless w takes no time.
func noJump(w assimilation.Window) []assimilation.Jump {
	if w.End == w.Start {
		return nil
	}
	return []assimilation.Jump{{Time: w.End, Change: make([]float64, len(w.Final))}}
}

func (c *weakCarrier) AbsorbWeak(ctx context.Context, w assimilation.Window, jumps []assimilation.Jump) error {
	flow := c.flow
	if flow.released {
		return errReleased
	}
	times, changes, err := weak.Unpack(flow.model, w, jumps)
	if err != nil {
		return err
	}
	chain, err := weak.NewChain(flow.model, w, times)
	if err != nil {
		return err
	}
	linear, _, err := chain.Linearize(ctx, w.Initial, changes)
	if err != nil {
		return err
	}
	held := min(len(c.past)+1, flow.settings.Windows) + 1
	if err := memory.Check(fmt.Sprintf("keeping %d windows", held), float64(held)*(linear.Bytes()+8*weak.CopiesInUse*float64(len(changes)))); err != nil {
		linear.Release()
		return err
	}
	if flow.absorbed++; flow.rescaled != nil {
		flow.rescaled.adapt(w.Fit, len(c.past))
	}
	if flow.mean, c.past = w.Final, append(c.past, weakWindow{linear, chain.Durations()}); len(c.past) > flow.settings.Windows {
		c.past[0].Release()
		c.past = slices.Delete(c.past, 0, 1)
	}
	return nil
}

func (c *weakCarrier) Release() {
	for _, window := range c.past {
		window.Release()
	}
	c.past = nil
	c.flow.Release()
}

// weakCovariance is [forwardCovariance] with a longer control variable: the state
// at the start of the oldest window, and then every jump since.
type weakCovariance struct {
	flowMatrix
	*weakCarrier
}

var (
	_ assimilation.Factored   = weakCovariance{}
	_ assimilation.Propagated = weakCovariance{}
)

func (b weakCovariance) String() string {
	return fmt.Sprintf("a flow-dependent background of %d unknowns from %d past windows and their model error", b.Dim(), len(b.past))
}

// growth returns the inflation that past window k has met by now.
func (b weakCovariance) growth(k int) float64 {
	return math.Pow(1+b.flow.settings.Inflation, float64(len(b.past)-k))
}

func (b weakCovariance) control() weak.Covariance {
	control := weak.Covariance{First: scaled{b.flow.first.covariance, b.growth(0)}, Q: b.q}
	for k, window := range b.past {
		for _, duration := range window.durations {
			control.Scales = append(control.Scales, b.growth(k)*duration)
		}
	}
	return control
}

func (b weakCovariance) Control() assimilation.Gaussian { return b.control().Gaussian() }

func (b weakCovariance) checkControl(x, v []float64) error {
	if want := b.control().Dim(); len(v) != want {
		return fmt.Errorf("the control variable has length %d, want %d", len(v), want)
	}
	return b.check(x, x)
}

func (b weakCovariance) Transform(ctx context.Context, dx, v []float64) error {
	if err := b.checkControl(dx, v); err != nil {
		return err
	}
	v = v[copy(dx, v):]
	for _, window := range b.past {
		if err := window.Tangent(ctx, dx, v); err != nil {
			return err
		}
		v = v[len(window.durations)*len(dx):]
	}
	return nil
}

func (b weakCovariance) TransformAdjoint(ctx context.Context, dv, dx []float64) error {
	if err := b.checkControl(dx, dv); err != nil {
		return err
	}
	state, end := dv[:copy(dv, dx)], len(dv)
	for k, window := range slices.Backward(b.past) {
		jumps := dv[end-len(window.durations)*len(dx) : end]
		floats.Scale(1+b.flow.settings.Inflation, state)
		if err := window.Adjoint(ctx, state, jumps); err != nil {
			return err
		}
		floats.Scale(1/b.growth(k), jumps)
		end -= len(jumps)
	}
	floats.Scale(1/b.growth(0), state)
	return nil
}

// Apply solves a system in the control variable. 4D-Var never asks for it.
func (b weakCovariance) Apply(ctx context.Context, dst, x []float64) error {
	if err := b.check(dst, x); err != nil {
		return err
	}
	return applyFactored(ctx, b, dst, x)
}
