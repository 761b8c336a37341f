package shallowwater

import (
	"context"
	"errors"
	"math"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"
)

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one with %q", err, words)
	}
}

func TestBadConfigs(t *testing.T) {
	for words, change := range map[string]func(*Config){
		"at least 1":                  func(c *Config) { c.NY = 0 },
		"past the limit of 16384":     func(c *Config) { c.NX = 20000 },
		"too large for memory":        func(c *Config) { c.NX, c.NY = 1<<20, 1<<20 },
		"Spacing is 0":                func(c *Config) { c.Spacing = 0 },
		"TimeStep is NaN":             func(c *Config) { c.TimeStep = math.NaN() },
		"Depth has 2 values":          func(c *Config) { c.Depth = []float64{1, 2} },
		"Depth is NaN in cell (1, 2)": func(c *Config) { c.Depth[6] = math.NaN() },
		"must not be negative":        func(c *Config) { c.Friction[0] = -1 },
		"past the stability limit":    func(c *Config) { c.TimeStep = 100 },
	} {
		config := newTrial(3, 4, false).config
		change(&config)
		_, err := New(config)
		wantError(t, err, words)
	}
}

// The shortest wave that moves has four cells each way. It must keep its size
// just inside the limit, and grow just outside.
func TestStabilityLimitIsSharp(t *testing.T) {
	m := must(New(Config{NX: 8, NY: 8, Spacing: 1000, TimeStep: 1, Depth: []float64{100}}))
	wantError(t, m.Step(make([]float64, m.Dim()), 0, 1.01*m.limit), "past the stability limit of 63.85 s")
	for factor, grows := range map[float64]bool{0.99: false, 1.01: true} {
		x := make([]float64, m.Dim())
		x[m.Index(H, 0, 0)] = 1e-9
		before := m.Energy(x)
		for range 100 {
			check(plain{m.config}.Step(x, 0, factor*m.limit))
		}
		if grew := m.Energy(x) > 1.001*before; grew != grows {
			t.Errorf("at %g of the limit the energy goes from %g to %g", factor, before, m.Energy(x))
		}
	}
}

func TestBlowUpHasItsTime(t *testing.T) {
	for _, set := range kernel.Available() {
		for _, tuning := range tunings {
			tr := newTrial(9, 11, false)
			m, wild := newModel(tr.config, set, tuning), slices.Clone(tr.x)
			wild[m.Index(U, 7, 9)] = 3000
			want, _ := errors.AsType[*assimilation.BlowUpError](assimilation.Forecast(t.Context(), plain{tr.config}, slices.Clone(wild), 0, 1000))
			if want == nil || want.Time < 20 {
				t.Fatalf("the plain model gives %v, want a blow-up after some steps", want)
			}
			states := multiples(tr.x, 21)
			states.SetCol(18, wild)
			_, err := assimilation.Linearize(t.Context(), m, slices.Clone(wild), assimilation.Span{End: 1000}, nil)
			wantError(t, err, want.Error())
			wantError(t, assimilation.Forecast(t.Context(), m, wild, 0, 1000), want.Error())
			wantError(t, assimilation.ForecastMany(t.Context(), m, states, 0, want.Time), "member 18: "+want.Error())
			check(assimilation.Forecast(t.Context(), m, tr.x, 0, 10)) // the blow-up leaves no trace
		}
	}
}

func TestBadArguments(t *testing.T) {
	ctx, tr := t.Context(), newTrial(3, 9, false)
	m := must(New(tr.config))
	path := must(m.Linearize(ctx, slices.Clone(tr.x), tr.span, nil)).(assimilation.BatchTrajectory)
	bad, short, forcings := slices.Clone(tr.x), tr.span.Buffers(), tr.span.Buffers()
	bad[40], short[1], forcings[4][2] = math.NaN(), nil, math.Inf(1)
	badColumn, huge := multiples(tr.x, 6), make([]float64, m.Dim())
	badColumn.SetCol(5, bad)
	huge[0], huge[18] = math.MaxFloat64, -math.MaxFloat64
	legs := func(seen ...*mat.Dense) []*mat.Dense { return seen }
	for words, err := range map[string]error{
		"the state has length 3":                  m.Step(bad[:3], 0, 1),
		"the state holds NaN at index 40":         m.Step(bad, 0, 1),
		"the direction has length 80":             path.Tangent(ctx, tr.dx[1:], nil),
		"the direction holds NaN at index 40":     path.InverseAdjoint(ctx, bad, nil),
		"there are 2 buffers for 6 stops":         path.Tangent(ctx, tr.dx, short[:2]),
		"the forcing of stop 1 has length 0":      path.Adjoint(ctx, tr.dx, short),
		"forcing of stop 4 holds +Inf at index 2": path.Adjoint(ctx, slices.Clone(tr.dx), forcings),
		"the linearised model blew up":            path.Tangent(ctx, huge, nil),
		"the states have 2 rows":                  m.ForecastMany(ctx, mat.NewDense(2, 2, nil), 0, 1),
		"member 5: the state holds NaN":           m.ForecastMany(ctx, badColumn, 0, 1),
		"direction 5 holds NaN":                   path.TangentMany(ctx, badColumn, 1, legs(nil)),
		"the directions have 2 rows":              path.TangentMany(ctx, mat.NewDense(2, 2, nil), 0, nil),
		"cannot take 2 legs from leg 6":           path.TangentMany(ctx, badColumn, 6, legs(nil, nil)),
		"leg 6 ends at no stop":                   path.TangentMany(ctx, badColumn, 6, legs(badColumn)),
		"is 81 × 6, want 4 × 6":                   path.TangentMany(ctx, badColumn, 0, legs(badColumn)),
	} {
		wantError(t, err, words)
	}
	path.Release()
	path.Release()
	wantError(t, path.Tangent(ctx, tr.dx, nil), "released")
	wantError(t, path.TangentMany(ctx, badColumn, 0, nil), "released")
}

func TestTrajectoryTooLargeForMemory(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(1 << 30))
	r, m := loadReference(60)
	_, err := assimilation.Linearize(t.Context(), m, r.Initial, assimilation.Span{End: 60e6}, nil)
	if wantError(t, err, "a trajectory of 1000000 steps"); !errors.Is(err, assimilation.ErrTooLarge) {
		t.Errorf("%v does not wrap ErrTooLarge", err)
	}
}

func TestRunsStopWithTheirContext(t *testing.T) {
	tr := newTrial(3, 9, false)
	m := must(New(tr.config))
	path := must(m.Linearize(t.Context(), tr.x, tr.span, nil)).(assimilation.BatchTrajectory)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for k, err := range []error{
		m.Integrate(ctx, tr.x, tr.span, nil),
		m.ForecastMany(ctx, multiples(tr.x, 3), 0, 10),
		path.Adjoint(ctx, tr.dx, nil),
		path.TangentMany(ctx, multiples(tr.x, 3), 0, make([]*mat.Dense, 2)),
	} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("call %d gave %v", k, err)
		}
	}
}
