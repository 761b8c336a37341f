package background

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
)

// inversePrecision is B⁻¹ in the paper's form.
type inversePrecision struct {
	flowMatrix
	w []float64
}

var _ assimilation.Propagated = inversePrecision{}

// Apply takes x back through the past windows (the paper's equation 3.12), and
// gathers B₀⁻¹ and each window's information on the way forward (equation 3.13).
func (p inversePrecision) Apply(ctx context.Context, dst, x []float64) error {
	if err := p.check(dst, x); err != nil {
		return err
	}
	c := p.carrier
	copy(p.w, x)
	for _, window := range slices.Backward(c.past) {
		if err := window.InverseTangent(ctx, p.w); err != nil {
			return err
		}
	}
	if err := c.first.precision.Apply(ctx, dst, p.w); err != nil {
		return err
	}
	for _, window := range c.past {
		if err := window.InverseAdjoint(ctx, dst); err != nil {
			return err
		}
		floats.Scale(1/(1+c.settings.Inflation), dst)
	}
	return nil
}
