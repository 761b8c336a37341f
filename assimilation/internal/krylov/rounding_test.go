package krylov

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
)

// chain multiplies by a matrix of second differences, and keeps so many bits of each result.
func chain(bits int, products *int) func(context.Context, []float64, []float64) error {
	return func(_ context.Context, dst, x []float64) error {
		*products++
		for i := range dst {
			fraction, exponent := math.Frexp(2.1*x[i] - x[(i+1)%len(x)] - x[(i+len(x)-1)%len(x)])
			dst[i] = math.Ldexp(math.Round(math.Ldexp(fraction, bits)), exponent-bits)
		}
		return nil
	}
}

func TestASolveThatRoundingStallsSaysSo(t *testing.T) {
	b := make([]float64, 300)
	for i := range b {
		b[i] = math.Sin(float64(i * i))
	}
	for _, c := range []struct {
		bits      int
		tolerance float64
		want      Stop
		extra     int
	}{{53, 1e-12, Converged, 0}, {24, 1e-6, Converged, 1}, {24, 1e-12, Stalled, 1}} {
		for _, implicit := range []bool{false, true} {
			products := 0
			s := System{Apply: chain(c.bits, &products), Tolerance: c.tolerance, Iterations: 1000, Implicit: implicit}
			if implicit {
				s.Preconditioner = assimilation.ScaledIdentity(len(b), 3)
			}
			out, err := s.Solve(t.Context(), b)
			if err != nil || out.Stop != c.want || products != len(out.Residuals)+c.extra {
				t.Fatalf("%+v: stop %d after %d products in %d iterations: %v", c, out.Stop, products, len(out.Residuals), err)
			}
			if last := out.Residuals[len(out.Residuals)-1]; c.want == Stalled && !(last > 1e-9 && last < 1e-6) {
				t.Errorf("%+v: the last residual is %g, want that of single precision", c, last)
			}
		}
	}
	if _, err := (System{Apply: chain(24, new(int))}).SolveFully(t.Context(), b, nil); err != nil {
		t.Errorf("with 24 bits: %v", err)
	}
	if _, err := (System{Apply: chain(9, new(int))}).SolveFully(t.Context(), b, nil); err == nil || !strings.Contains(err.Error(), "rounding") {
		t.Errorf("with 9 bits: %v", err)
	}
}
