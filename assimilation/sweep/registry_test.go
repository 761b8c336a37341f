package sweep

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"math"
	"path"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/covariance"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/internal/source"
	"github.com/seiche-go/seiche/assimilation/paper"
	"github.com/seiche-go/seiche/assimilation/pde"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/shallowwater/taylor"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func TestEveryModelMethodAndBackgroundIsRegistered(t *testing.T) {
	found := 0
	check(fs.WalkDir(source.Files, ".", func(name string, entry fs.DirEntry, err error) error {
		// The models of package ode hold functions.
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") || strings.Contains(name, "internal/") || path.Dir(name) == "ode" {
			return err
		}
		for _, declaration := range must(parser.ParseFile(token.NewFileSet(), name, must(fs.ReadFile(source.Files, name)), parser.SkipObjectResolution)).Decls {
			method, ok := declaration.(*ast.FuncDecl)
			if !ok || method.Recv == nil || !slices.Contains([]string{"TimeStep", "Assimilate", "Begin"}, method.Name.Name) {
				continue
			}
			receiver := method.Recv.List[0].Type
			if pointer, ok := receiver.(*ast.StarExpr); ok {
				receiver = pointer.X
			}
			if id, ok := receiver.(*ast.Ident); ok && id.IsExported() {
				full := path.Join(reflect.TypeFor[assimilation.Span]().PkgPath(), path.Dir(name)) + "." + id.Name
				if found++; !registry().Knows(full) {
					t.Errorf("add %s to registry.go, or its runs can neither be cached nor go to Slurm", full)
				}
			}
		}
		return nil
	}))
	if found < 10 {
		t.Errorf("found only %d types", found)
	}
}

func TestEveryChangeGivesAnotherKeyAndSurvivesTheTrip(t *testing.T) {
	config := paper.SparseHeights().Model.(*shallowwater.Model).Config
	entries := func(x float64) *mat.SymDense {
		return mat.NewSymDense(3, []float64{2, x, 0, 0, 2, 0, 0, 0, 2}).SliceSym(0, 2).(*mat.SymDense)
	}
	prior := func(closed bool, parts ...covariance.Part) assimilation.Gaussian {
		return must(covariance.New(covariance.Grid{NX: 3, NY: 3, ClosedX: closed}, parts...)).Prior()
	}
	typed := func(change func(*pde.System)) func(*settings) {
		system := pde.System{
			NX: 3, Spacing: 1, TimeStep: 0.1, Equations: "dt(u) = k*lap(u) - a*u",
			Values: map[string][]float64{"k": {1, 2, 3}, "a": {1}}, Walls: map[string]pde.Wall{"u": pde.Zero},
		}
		change(&system)
		return func(s *settings) { s.Experiment.Model = must(pde.New(system)) }
	}
	seen := map[string]int{}
	for k, change := range []func(s *settings){
		func(*settings) {},
		func(s *settings) { s.Experiment = paper.DenseHeights() },
		func(s *settings) { s.Experiment.Seed++ },
		func(s *settings) { s.Experiment.Truth[700] = math.Nextafter(s.Experiment.Truth[700], 99) },
		func(s *settings) { s.Experiment.TruthModel = s.Experiment.Model },
		func(s *settings) { c := config(); c.Depth[0]++; s.Experiment.Model = must(shallowwater.New(c)) },
		func(s *settings) { s.Experiment.Model = must(taylor.New(taylor.Config{Sea: config()})) },
		func(s *settings) { s.Experiment.Model = must(taylor.New(taylor.Config{Sea: config(), Order: 5})) },
		typed(func(*pde.System) {}),
		typed(func(s *pde.System) { s.Equations += " + 1" }),
		typed(func(s *pde.System) { s.Values["k"][1]++ }),
		typed(func(s *pde.System) { s.Unknown = []string{"a"} }),
		typed(func(s *pde.System) { s.Land = []bool{true, false, false} }),
		typed(func(s *pde.System) { s.Walls["u"] = pde.NoGradient }),
		func(s *settings) { s.Experiment.Noise = assimilation.Variances{1} },
		func(s *settings) { s.Experiment.Noise = must(assimilation.CorrelatedNoise(entries(0))) },
		func(s *settings) { s.Experiment.Noise = must(assimilation.CorrelatedNoise(entries(1))) },
		func(s *settings) { s.Experiment.Prior.Covariance = assimilation.Dense{Entries: entries(0)} },
		func(s *settings) { s.Experiment.Prior.Covariance = assimilation.Dense{Entries: entries(1)} },
		func(s *settings) { s.Experiment.Prior.Precision = assimilation.Dense{Entries: entries(1)} },
		func(s *settings) { s.Experiment.Operator = assimilation.WeightedSums([]assimilation.Term{{Weight: 1}}) },
		func(s *settings) { s.Experiment.Operator = assimilation.WeightedSums([]assimilation.Term{{Weight: 2}}) },
		func(s *settings) {
			s.Experiment.Prior = prior(false, covariance.Flow{Length: 1}, covariance.Independent{1})
		},
		func(s *settings) {
			s.Experiment.Prior = prior(true, covariance.Flow{Length: 1}, covariance.Independent{1})
		},
		func(s *settings) {
			s.Experiment.Prior = prior(true, covariance.Sum{covariance.Scaled{Part: covariance.Field{}}})
		},
		func(s *settings) { s.Method = paper.SparseHeightsFilter(2) },
		func(s *settings) { s.Method = ensemble.EnKF{Radius: 2} },
		func(s *settings) { s.Method = &ensemble.LETKF{Radius: 2} },
		func(s *settings) { s.Method = variational.Filter{Background: background.Hybrid{}} },
		func(s *settings) { s.Method = variational.Filter{Background: background.Hybrid{ClimateWeight: 1}} },
	} {
		s := settings{paper.SparseHeights(), paper.SparseHeightsFilter(1)}
		change(&s)
		j := newJob(0, s)
		if other, ok := seen[j.key]; ok || j.notPlain != nil {
			t.Fatalf("change %d has the key of change %d, or is not plain: %v", k, other, j.notPlain)
		}
		seen[j.key] = k
		var back settings
		if check(registry().Decode(&back, j.encoded)); newJob(0, back).key != j.key {
			t.Errorf("change %d came back as another run", k)
		}
	}
}

func TestRunsOfTypedEquationsAreCached(t *testing.T) {
	heat := must(pde.New(pde.System{NX: 8, Spacing: 1, TimeStep: 0.1, Equations: "dt(c) = lap(c) + sin(x)"}))
	s := newSweep(t)
	s.Setup = func(p Point) (twin.Experiment, assimilation.Method, error) {
		pond, _, err := ponds(p)
		return twin.Experiment{
			Model: heat, Truth: heat.State(), End: 1, Seed: pond.Seed, Absolute: true,
			Operator: heat.Cells("c", 2), Noise: assimilation.Variance(0.01), Every: 0.5,
		}, variational.Filter{}, err
	}
	first := must(s.Run(t.Context()))
	again := must(s.Run(t.Context()))
	if wantSame(t, again, first); cached(again) != len(again.Rows) {
		t.Errorf("%d of %d runs were cached", cached(again), len(again.Rows))
	}
}
