package shallowwater

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/route"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
)

func TestSingleSweepsRoundAlikeHoweverWorkIsDivided(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	eachTrial(t, func(t *testing.T, tr trial, set kernel.Set) {
		double := tr.results(t.Context(), newModel(tr.config, set, solver.Tuned))
		tr.config.Single = true
		want := tr.results(t.Context(), newModel(tr.config, set, solver.Tuned))
		for name, values := range double {
			linear := strings.Contains(name, "tangent") || strings.Contains(name, "adjoint")
			if rounded := linear && set.Single != nil; !strings.HasSuffix(name, "adjoint at the stops") && slices.Equal(want[name], values) == rounded {
				t.Errorf("the %s is rounded: %t, want %t", name, !rounded, rounded)
			}
			wantNear(t, "the "+name, want[name], values, 3e-6)
		}
		for k, tuning := range tunings {
			runtime.GOMAXPROCS([]int{2, 3, 1}[k])
			m := newModel(tr.config, set, tuning)
			m.storedBytes = float64(k % 2 * slab.StoredBytes)
			for name, values := range tr.results(t.Context(), m) {
				if !slices.Equal(values, want[name]) {
					t.Errorf("the %s changes with %+v", name, tuning)
				}
			}
		}
	})
}

func TestSingleLeavesGradientsAndExtremeDirectionsInFloat64(t *testing.T) {
	tr := newTrial(9, 34, true)
	m := must(New(tr.config))
	double := must(assimilation.Linearize(t.Context(), m, slices.Clone(tr.x), tr.span, nil))
	mixed := must(assimilation.Linearize(t.Context(), single(m, solver.Fastest()), slices.Clone(tr.x), tr.span, nil))
	got, want := slices.Clone(tr.dx), slices.Clone(tr.dx)
	check(errors.Join(mixed.Adjoint(t.Context(), got, tr.forcings), double.Adjoint(t.Context(), want, tr.forcings)))
	wantNear(t, "the gradient", got, want, 0)
	for _, scale := range []float64{0, 1e-200, 1e-42, 1e-30, 3e38, 1e60} {
		floats.ScaleTo(got, scale, tr.dx)
		copy(want, got)
		check(errors.Join(mixed.Tangent(t.Context(), got, nil), double.Tangent(t.Context(), want, nil)))
		if !slices.Equal(got, want) {
			t.Errorf("a direction of size %g was rounded", scale)
		}
		forcing := tr.span.Buffers()
		floats.ScaleTo(forcing[1], scale, tr.forcings[1])
		clear(got)
		clear(want)
		check(errors.Join(mixed.Adjoint(t.Context(), got, forcing), double.Adjoint(t.Context(), want, forcing)))
		if !slices.Equal(got, want) {
			t.Errorf("a forcing of size %g was rounded", scale)
		}
	}
	mixed.Release()
	if err := mixed.Adjoint(t.Context(), got, nil); !errors.Is(err, route.ErrReleased) {
		t.Errorf("after Release: %v", err)
	}
}

func TestSingleKeepsFiveDigitsOverALongWindow(t *testing.T) {
	m, x, direction, span := small.setUp(solver.Fastest())
	var products [2][]float64
	for k, m := range []*Model{m, single(m, solver.Fastest())} {
		path, seen := must(assimilation.Linearize(t.Context(), m, slices.Clone(x), span, nil)), span.Buffers()
		products[k] = make([]float64, len(x))
		check(errors.Join(path.Tangent(t.Context(), slices.Clone(direction), seen), path.Adjoint(t.Context(), products[k], seen)))
		path.Release()
	}
	wantNear(t, "a Hessian product over 540 steps", products[1], products[0], 1e-5)
}

func TestSinglePassesCheckModel(t *testing.T) {
	m, x, _, span := small.setUp(solver.Fastest())
	m = single(m, solver.Fastest())
	for _, end := range []float64{m.TimeStep(), span.End} {
		c, err := assimilation.CheckModel(t.Context(), m, x, 0, end)
		if err != nil || c.Single > 2e-5 || strings.Contains(c.String(), "single") != (m.singleGrid != nil) {
			t.Errorf("until %g: %v: %v", end, c, err)
		}
	}
}

// scattered returns members about x, whose differences have a given size.
func scattered(tr trial, count int, size float64) *mat.Dense {
	members := multiples(tr.dx, count)
	members.Apply(func(i, _ int, v float64) float64 { return tr.x[i] + size*v }, members)
	return members
}

func TestSingleEnsemblesRoundOnlyTheirSpread(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	eachTrial(t, func(t *testing.T, tr trial, set kernel.Set) {
		if set.Single == nil || tr.config.NX > 9 {
			return
		}
		for k, size := range []float64{1, 1e-7} {
			forecast := func(single bool, tuning solver.Tuning) []float64 {
				members := scattered(tr, 19, size)
				tr.config.Single = single
				if m := newModel(tr.config, set, tuning); single {
					check(m.forecastDifferences(t.Context(), dense.Of(members), assimilation.Leg{Dt: 10, Steps: 8}))
				} else {
					check(m.ForecastMany(t.Context(), members, 0, 80))
				}
				return mat.DenseCopyOf(members).RawMatrix().Data
			}
			runtime.GOMAXPROCS(1)
			got := forecast(true, solver.Tuned)
			if miss := floats.Distance(got, forecast(false, solver.Tuned), math.Inf(1)); !(miss > 0 && miss < 1e-5*size) {
				t.Errorf("members %g apart are off by %.3g", size, miss)
			}
			if runtime.GOMAXPROCS(3); !slices.Equal(forecast(true, tunings[k+1]), got) {
				t.Errorf("the members change with %+v", tunings[k+1])
			}
		}
	})
}

func TestSingleEnsemblesCrossLongSpansAndNameWhatBlowsUp(t *testing.T) {
	m, x, dx, span := yardstick{21, 60, 60}.setUp(solver.Fastest())
	want, got := scattered(trial{x: x, dx: dx}, route.LeastMembers+3, 0.01), scattered(trial{x: x, dx: dx}, route.LeastMembers+3, 0.01)
	mixed := single(m, solver.Fastest())
	check(errors.Join(m.ForecastMany(t.Context(), want, 0, span.End), mixed.ForecastMany(t.Context(), got, 0, span.End)))
	if !mat.EqualApprox(got, want, 1e-6) || mat.Equal(got, want) != (mixed.differenceGrid == nil) {
		t.Error("the members do not differ by rounding")
	}
	for _, value := range []float64{math.NaN(), 1e4, 1e30} {
		got.Set(0, 5, value)
		if err := mixed.ForecastMany(t.Context(), mat.DenseCopyOf(got), 0, span.End); err == nil || !strings.HasPrefix(err.Error(), "member 5:") {
			t.Errorf("with a velocity of %g: %v", value, err)
		}
	}
}
