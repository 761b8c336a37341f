package covariance

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// spectralField is a field on a torus, where the covariance is diagonal in the
// Fourier modes.
type spectralField struct {
	*fourier
	modes diagonal
}

func newSpectralField(g Grid, sigma float64, variance spectrum) spectralField {
	f := newFourier(g)
	modes := f.deviations(variance)
	floats.Scale(sigma, modes)
	return spectralField{f, modes}
}

func (s spectralField) dim() int { return len(s.modes) }

func (s spectralField) apply(ctx context.Context, dst, x []float64) error {
	return cmp.Or(s.analyze(ctx, dst, x), s.modes.apply(ctx, dst, dst), s.synthesize(ctx, dst))
}

// color takes z as the coefficients, since those of standard noise are standard noise.
func (s spectralField) color(ctx context.Context, z []float64) error {
	return cmp.Or(s.modes.color(ctx, z), s.synthesize(ctx, z))
}

// spectralFlow is a flow on a torus. In each mode the velocity along the
// wavenumber is the divergent part, and that across it the rotational part.
type spectralFlow struct {
	*fourier
	modes                 []float64
	divergent, rotational float64
}

func newSpectralFlow(g Grid, flow Flow, variance spectrum) spectralFlow {
	f := newFourier(g)
	return spectralFlow{f, f.deviations(variance), flow.Divergent, flow.Rotational}
}

func (s spectralFlow) dim() int { return 2 * len(s.modes) }

func (s spectralFlow) apply(ctx context.Context, dst, x []float64) error {
	n := len(s.modes)
	if err := cmp.Or(s.analyze(ctx, dst[:n], x[:n]), s.analyze(ctx, dst[n:], x[n:])); err != nil {
		return err
	}
	s.weigh(dst[:n], dst[n:], true)
	return cmp.Or(s.synthesize(ctx, dst[:n]), s.synthesize(ctx, dst[n:]))
}

func (s spectralFlow) color(ctx context.Context, z []float64) error {
	n := len(s.modes)
	s.weigh(z[:n], z[n:], false)
	return cmp.Or(s.synthesize(ctx, z[:n]), s.synthesize(ctx, z[n:]))
}

// weigh multiplies the two parts of the coefficients by their deviations, or by
// their variances. A mode of u meets the mode of v that is its partner both ways.
func (s spectralFlow) weigh(u, v []float64, squared bool) {
	// A mode that centred differences cannot see, such as a uniform flow, is half of each kind.
	along, across := s.divergent, s.rotational
	neither := math.Sqrt((along*along + across*across) / 2)
	if squared {
		along, across, neither = along*along, across*across, neither*neither
	}
	ny := s.y.n
	for a, sx := range s.x.slope {
		modes, us, vs := s.modes[a*ny:][:ny], u[a*ny:][:ny], v[s.x.partner[a]*ny:][:ny]
		for b, sy := range s.y.slope {
			size, partner := modes[b], s.y.partner[b]
			if squared {
				size *= size
			}
			square := sx*sx + sy*sy
			if square == 0 {
				us[b], vs[partner] = size*neither*us[b], size*neither*vs[partner]
				continue
			}
			potential := (along - across) * (sx*us[b] - sy*vs[partner]) / square
			us[b], vs[partner] = size*(across*us[b]+sx*potential), size*(across*vs[partner]-sy*potential)
		}
	}
}
