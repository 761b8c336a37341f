package ode_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/ode"
)

// network couples each variable to three others, anywhere.
func network(n int) ode.System {
	random := rand.New(rand.NewPCG(1, 2))
	links := slices.Concat(random.Perm(n), random.Perm(n), random.Perm(n))
	return ode.System{
		Variables: n, TimeStep: 0.05,
		Tendency: func(dxdt, x, _ []float64, _ float64) {
			for i := range dxdt {
				dxdt[i] = x[links[i]]*x[links[n+i]] - x[links[2*n+i]]
			}
		},
		Tangent: func(dst, dx, x, _ []float64, _ float64) {
			for i := range dst {
				dst[i] = dx[links[i]]*x[links[n+i]] + x[links[i]]*dx[links[n+i]] - dx[links[2*n+i]]
			}
		},
		Adjoint: func([]float64, []float64, []float64, []float64, float64) { panic("only the tangent is compared") },
	}
}

func TestLargeSparseSystemsAreDifferentiatedInFewCalls(t *testing.T) {
	ring := lorenz.Model96{Variables: 60_001}.System()
	ring.Unknown = []int{0}
	for name, c := range map[string]struct {
		ode.System
		calls int64
	}{"a ring with an unknown": {ring, 500}, "a network": {network(12_000), 3000}} {
		var calls atomic.Int64
		counted := numerical(c.System)
		counted.Tendency = func(dxdt, x, p []float64, t float64) {
			calls.Add(1)
			c.Tendency(dxdt, x, p, t)
		}
		exact := must(ode.New(c.System))
		x, dx := normal(exact.Dim(), 1), normal(exact.Dim(), 2)
		got := swept(t, linearize(t, must(ode.New(counted)), x, 0.1).Tangent, dx)
		want := swept(t, linearize(t, exact, x, 0.1).Tangent, dx)
		// One entry that was missed would show in the largest difference.
		if worst := floats.Distance(got, want, math.Inf(1)); !(worst < 1e-6) || calls.Load() > c.calls {
			t.Errorf("%s: the tangent is off by up to %.2g after %d calls", name, worst, calls.Load())
		}
	}
}

func TestOnlyALargeDenseSystemIsRefused(t *testing.T) {
	for n, refused := range map[int]bool{1000: false, 10_001: true} {
		m := must(ode.New(ode.System{Variables: n, TimeStep: 0.1, Tendency: func(dxdt, x, _ []float64, _ float64) {
			floats.AddConst(floats.Sum(x)/float64(n), dxdt)
		}}))
		_, err := assimilation.Linearize(t.Context(), m, normal(n, 1), assimilation.Span{End: 0.1}, nil)
		explained := errors.Is(err, assimilation.ErrTooLarge) && strings.Contains(err.Error(), "its own Tangent")
		if (err != nil) != refused || explained != refused {
			t.Errorf("with %d variables, got the error %v", n, err)
		}
	}
}
