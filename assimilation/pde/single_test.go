package pde

import (
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/stencil/machine"
	"github.com/seiche-go/seiche/assimilation/pde/internal/solver"
)

func TestSingleSweepsRoundAlikeHoweverWorkIsDivided(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	eachInvention(t, 24, func(t *testing.T, v *invention) {
		tr, system := newTrial(v.Rand, v.x, v.TimeStep), v.System
		system.Single = true
		for _, target := range machine.Available() {
			double := tr.results(t.Context(), must(newModel(v.System, target, solver.Tuned)))
			want := tr.results(t.Context(), must(newModel(system, target, solver.Tuned)))
			for name, values := range double {
				rounded := target.Single().Narrow && (strings.Contains(name, "tangent") || strings.Contains(name, "adjoint"))
				if !strings.HasSuffix(name, "adjoint at the stops") && slices.Equal(want[name], values) == rounded {
					t.Errorf("%s: the %s is rounded: %t, want %t", target.Name, name, !rounded, rounded)
				}
				wantNear(t, target.Name+": the "+name, want[name], values, 3e-6)
			}
			for k, tuning := range tunings {
				m := must(newModel(system, target, tuning))
				if runtime.GOMAXPROCS(3 - k); v.IntN(2) == 0 {
					m.storedBytes = 0
				}
				for name, values := range tr.results(t.Context(), m) {
					if !slices.Equal(values, want[name]) {
						t.Fatalf("%s: the %s changes with %+v", target.Name, name, tuning)
					}
				}
			}
		}
	})
}

func TestSinglePassesCheckModel(t *testing.T) {
	eachInvention(t, 12, func(t *testing.T, v *invention) {
		system := v.System
		system.Single = true
		m := must(New(system))
		c, err := assimilation.CheckModel(t.Context(), m, v.x, 0, 3*v.TimeStep)
		if err != nil || c.Single > 1e-5 || (c.Single > 0) != (m.singleGrid != nil) {
			t.Errorf("%v: %v", c, err)
		}
	})
}

func TestSingleRefusesCoefficientsOutOfRange(t *testing.T) {
	for _, k := range [][]float64{{1e-45}, {0, 1e-45, 0}, {1, 1e40, 1}} {
		_, err := New(System{NX: 3, TimeStep: 1, Equations: "dt(n) = -k*n*n + east(n)", Values: map[string][]float64{"k": k}, Single: true})
		wantError(t, err, "coefficient", "leave Single off")
	}
}
