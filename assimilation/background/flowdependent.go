package background

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

// FlowDependent is the background of Paulin, Jasra, Beskos and Crisan. It
// starts from B₀ some windows back, and carries it through them, as in their
// equation 3.10:
//
//	B ← (1 + Inflation) M (B⁻¹ + D)⁻¹ Mᵀ
//
// M is a window's tangent model and D the information in its observations,
// both about its analysis. No matrix is formed: each CG iteration takes two
// sweeps of each window.
type FlowDependent struct {
	// Windows is the paper's b. Zero is the same as [Fixed]. Early in a run,
	// the windows that there are serve.
	Windows int
	// Inflation discounts each past window against the next.
	Inflation float64
	// Form is how B is held. Left at zero, it is chosen for the model and the prior.
	Form Form
	// Rescale lets B₀ find its own size after each window, since a prior that is
	// right for the first is far too wide once the observations have been used.
	// It takes the forward form, and a prior that is a covariance or is diagonal.
	Rescale bool
}

// Form is one of two ways to hold a flow-dependent background. Both have the
// same minimum, but CG takes another path to it.
type Form int

// The forms.
const (
	// Automatic is Inverse where that is sound, and otherwise Forward. A window's
	// report says which was taken, and why.
	Automatic Form = iota
	// Inverse is the paper's: B⁻¹ is applied by running the tangent backwards
	// in time. It needs a model that can be run so, and a prior that is given by
	// its precision or is diagonal.
	Inverse
	// Forward moves the unknown to the start of the oldest window, and so needs
	// no inverse of the model or of B₀, which preconditions CG.
	Forward
)

// String names the form.
func (f Form) String() string {
	if f < Automatic || f > Forward {
		return fmt.Sprintf("Form(%d)", int(f))
	}
	return [...]string{"automatic", "inverse", "forward"}[f]
}

// String returns a label such as "b=3".
func (f FlowDependent) String() string {
	if f.Rescale {
		return fmt.Sprintf("b=%d rescaled", f.Windows)
	}
	return fmt.Sprintf("b=%d", f.Windows)
}

// Begin starts a run. If the Form is Inverse, a prior given by a covariance must
// be invertible and, unless that is diagonal, have at most 10,000 unknowns.
func (f FlowDependent) Begin(ctx context.Context, p assimilation.Problem) (assimilation.Carrier, error) {
	if f.Windows < 0 {
		return nil, fmt.Errorf("the background has %d windows: that must not be negative", f.Windows)
	}
	if f.Form < Automatic || f.Form > Forward {
		return nil, fmt.Errorf("the background has %v: it must be Automatic, Inverse or Forward", f.Form)
	}
	if err := errors.Join(checkInflation(f.Inflation), p.Check()); err != nil {
		return nil, err
	}
	if f.Windows == 0 && !f.Rescale {
		return Fixed{}.Begin(ctx, p)
	}
	var err error
	c := &flowCarrier{settings: f, model: p.Model, mean: p.Prior.Mean, choice: choice{form: f.Form}}
	if c.first, err = bothWays(ctx, p.Prior); err != nil {
		return nil, fmt.Errorf("the prior: %w", err)
	}
	switch c.opening = p.Prior; {
	case f.Rescale:
		if f.Form == Inverse || c.first.covariance == nil {
			return nil, errors.New("a background that rescales itself needs the forward form, and a prior that is a covariance or a diagonal precision with no zero")
		}
		if c.rescaled, err = newRescaled(ctx, c.first.covariance); err != nil {
			return nil, fmt.Errorf("the prior: %w", err)
		}
		c.opening, c.choice = assimilation.Gaussian{Mean: c.mean, Covariance: c.first.covariance}, choice{form: Forward}
		c.first.covariance = c.rescaled
	case f.Form == Automatic:
		c.choice = chooseForPrior(c.first)
	case f.Form == Inverse:
		if c.first.precision == nil {
			c.first.precision, err = rootOf(ctx, assimilation.Gaussian{Precision: p.Prior.Covariance}, nil)
		}
		if errors.Is(err, factor.ErrSingular) {
			return nil, errors.New("the prior's covariance cannot be inverted, as the inverse form needs: use the forward form")
		} else if err != nil {
			return nil, fmt.Errorf("inverting the prior's covariance: %w", err)
		}
		c.opening = assimilation.Gaussian{Mean: c.mean, Precision: c.first.precision}
	}
	return c, nil
}

func checkInflation(inflation float64) error {
	if !(inflation >= 0) || math.IsInf(inflation, 0) {
		return fmt.Errorf("the inflation is %g: it must be finite and not negative", inflation)
	}
	return nil
}

// firstMatrix is B₀. Either way of holding it is nil if it cannot be had cheaply.
type firstMatrix struct {
	covariance, precision assimilation.Matrix
	diagonal              bool
}

// bothWays returns g's matrix, with its inverse if it is diagonal and has one.
func bothWays(ctx context.Context, g assimilation.Gaussian) (firstMatrix, error) {
	first := firstMatrix{covariance: g.Covariance, precision: g.Precision}
	given, other := &first.covariance, &first.precision
	if g.Covariance == nil {
		given, other = other, given
	}
	diagonal, err := factor.Diagonal(ctx, *given)
	if first.diagonal = diagonal != nil; !first.diagonal {
		return first, err
	}
	inverse := make(assimilation.Diagonal, len(diagonal))
	for i, entry := range diagonal {
		inverse[i] = 1 / entry
	}
	if vector.FirstNotFinite(inverse) < 0 {
		*other = inverse
	}
	return first, nil
}

type flowCarrier struct {
	settings FlowDependent
	model    assimilation.Model
	mean     []float64
	// opening is the background of the first window, which has no past.
	opening assimilation.Gaussian
	first   firstMatrix
	choice  choice
	past    []pastWindow // the oldest first
	// rescaled is nil unless B₀ finds its own size. It is then the covariance in first.
	rescaled *rescaled
	absorbed int
	released bool
}

// pastWindow is a window with its linearisation about its analysis.
type pastWindow struct {
	window assimilation.Window
	*misfit.Linear
}

var errReleased = errors.New("the run that this background belongs to has been closed")

func (c *flowCarrier) Prior(context.Context) (assimilation.Gaussian, error) {
	switch {
	case c.released:
		return assimilation.Gaussian{}, errReleased
	case c.absorbed == 0:
		return c.opening, nil
	case c.choice.form == Forward:
		return assimilation.Gaussian{Mean: c.mean, Covariance: &forwardCovariance{flowMatrix: flowMatrix{c}}}, nil
	}
	return assimilation.Gaussian{Mean: c.mean, Precision: inversePrecision{flowMatrix{c}, make([]float64, len(c.mean))}}, nil
}

func (c *flowCarrier) Absorb(ctx context.Context, w assimilation.Window) (err error) {
	if c.released {
		return errReleased
	}
	if err := errors.Join(w.Check(c.model), vector.Check("the window's final state", w.Final, c.model.Dim())); err != nil {
		return err
	}
	linear, err := c.linearize(ctx, w)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			linear.Trajectory.Release()
		}
	}()
	// The next window is linearised while these are held, and is about as large.
	held := min(len(c.past)+1, c.settings.Windows) + 1
	if err := memory.Check(fmt.Sprintf("keeping %d windows", held), float64(held)*linear.Bytes()); err != nil {
		return err
	}
	// The flow may change its nature, so windows 1, 2, 4, 8 … are tried.
	if c.settings.Form == Automatic && c.choice.form == Inverse && c.absorbed&(c.absorbed+1) == 0 {
		if c.choice, err = chooseForWindow(ctx, linear.Trajectory, c.model.Dim(), c.settings.Windows); err != nil {
			return err
		}
	}
	if c.absorbed++; c.rescaled != nil {
		c.rescaled.adapt(w.Fit, len(c.past))
	}
	if c.mean, c.past = w.Final, append(c.past, linear); len(c.past) > c.settings.Windows {
		c.past[0].Trajectory.Release()
		c.past = slices.Delete(c.past, 0, 1)
	}
	return nil
}

func (c *flowCarrier) linearize(ctx context.Context, w assimilation.Window) (pastWindow, error) {
	window, err := misfit.New(c.model, w)
	if err != nil {
		return pastWindow{}, err
	}
	linear, err := window.Linearize(ctx, w.Initial, nil)
	return pastWindow{w, linear}, err
}

func (c *flowCarrier) Release() {
	for _, window := range c.past {
		window.Trajectory.Release()
	}
	c.past, c.released = nil, true
}

// flowMatrix is what the matrices of both forms share.
type flowMatrix struct{ carrier *flowCarrier }

func (m flowMatrix) Dim() int { return m.carrier.model.Dim() }

func (m flowMatrix) Form() string {
	if r := m.carrier.rescaled; r != nil {
		return fmt.Sprintf("%v, with B₀ rescaled by %.2g", m.carrier.choice, r.scale)
	}
	return m.carrier.choice.String()
}

func (m flowMatrix) String() string {
	return fmt.Sprintf("a flow-dependent background of %d unknowns from %d past windows, in the %s", m.Dim(), len(m.carrier.past), m.Form())
}

func (m flowMatrix) check(dst, x []float64) error {
	if m.carrier.released {
		return errReleased
	}
	return vector.CheckProduct(m.Dim(), dst, x)
}
