package shallowwater

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
)

// trial is a rough sea, in which every term of the equations counts, with a
// span of uneven legs whose stops repeat times and indices.
type trial struct {
	config   Config
	span     assimilation.Span
	x, dx    []float64
	forcings [][]float64
}

func newTrial(nx, ny int, varying bool) trial {
	random := rand.New(rand.NewPCG(uint64(nx), uint64(ny)))
	draw := func(n int, low, high float64) []float64 {
		values := make([]float64, n)
		for k := range values {
			values[k] = low + (high-low)*random.Float64()
		}
		return values
	}
	cells, rates := nx*ny, 1
	if varying {
		rates = cells
	}
	tr := trial{x: draw(3*cells, -2, 2), dx: draw(3*cells, -1, 1), span: assimilation.Span{Start: 5, End: 50}}
	tr.config = Config{
		NX: nx, NY: ny, Spacing: 1000, TimeStep: 10, Gravity: 9, Depth: draw(cells, 20, 100),
		Coriolis: draw(rates, -5e-3, 5e-3), Viscosity: draw(rates, 100, 900), Friction: draw(rates, 1e-3, 3e-3),
	}
	all := random.Perm(3 * cells)
	few := []int{all[0], all[1], all[0], 3*cells - 1}
	for k, indices := range [][]int{few, all, few, nil, slices.Sorted(slices.Values(all))[2*cells:], few} {
		tr.span.Stops = append(tr.span.Stops, assimilation.Stop{Time: []float64{5, 12, 12, 15, 33, 41}[k], Indices: indices})
		tr.forcings = append(tr.forcings, draw(len(indices), -1, 1))
	}
	return tr
}

// results runs the model and its four sweeps, and returns all that they give.
func (tr trial) results(ctx context.Context, m assimilation.Model) map[string][]float64 {
	results := map[string][]float64{}
	keep := func(name string, start []float64, values [][]float64, run func(context.Context, []float64, [][]float64) error) {
		x := slices.Clone(start)
		check(run(ctx, x, values))
		results[name], results[name+" at the stops"] = x, slices.Concat(values...)
	}
	keep("forecast", tr.x, tr.span.Buffers(), func(ctx context.Context, x []float64, seen [][]float64) error {
		return assimilation.Integrate(ctx, m, x, tr.span, seen)
	})
	var path assimilation.Trajectory
	keep("linearised run", tr.x, tr.span.Buffers(), func(ctx context.Context, x []float64, seen [][]float64) (err error) {
		path, err = assimilation.Linearize(ctx, m, x, tr.span, seen)
		return err
	})
	defer path.Release()
	keep("tangent", tr.dx, tr.span.Buffers(), path.Tangent)
	keep("adjoint", tr.dx, tr.forcings, path.Adjoint)
	keep("inverse tangent", tr.dx, tr.span.Buffers(), path.InverseTangent)
	keep("inverse adjoint", tr.dx, tr.forcings, path.InverseAdjoint)
	return results
}

var shapes = [][2]int{{1, 1}, {1, 5}, {2, 2}, {3, 1}, {4, 3}, {5, 4}, {3, 7}, {6, 8}, {7, 9}, {2, 16}, {21, 21}, {9, 34}, {17, 43}}

// tunings take small grids down every path that large ones go.
var tunings = []solver.Tuning{
	solver.Tuned,
	{BandBytes: 1, BandRows: 1, BlockBytes: 1},
	{BandBytes: 1, BandRows: 2, BlockBytes: 2000},
}

func eachTrial(t *testing.T, test func(t *testing.T, tr trial, set kernel.Set)) {
	for _, set := range kernel.Available() {
		for k, shape := range shapes {
			if testing.Short() && (set.Lanes == 1 || k > 10) {
				continue
			}
			for _, varying := range []bool{false, true} {
				t.Run(fmt.Sprintf("%s/%dx%d/varying=%t", set.Name, shape[0], shape[1], varying), func(t *testing.T) {
					test(t, newTrial(shape[0], shape[1], varying), set)
				})
			}
		}
	}
}

func TestKernelsMatchTheEquationsHoweverWorkIsDivided(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	eachTrial(t, func(t *testing.T, tr trial, set kernel.Set) {
		want := tr.results(t.Context(), newModel(tr.config, set, solver.Tuned))
		for name, values := range tr.results(t.Context(), plain{tr.config}) {
			wantNear(t, "the "+name, want[name], values, 1e-13)
		}
		for k, tuning := range tunings {
			for _, budget := range []float64{0, slab.StoredBytes} {
				runtime.GOMAXPROCS([]int{2, 3, 1}[k])
				m := newModel(tr.config, set, tuning)
				m.storedBytes = budget
				for name, values := range tr.results(t.Context(), m) {
					if !slices.Equal(values, want[name]) {
						t.Errorf("the %s changes with %+v and %g bytes for stages", name, tuning, budget)
					}
				}
			}
		}
	})
}

func TestSweepsAreTransposes(t *testing.T) {
	eachTrial(t, func(t *testing.T, tr trial, set kernel.Set) {
		results, forcing := tr.results(t.Context(), newModel(tr.config, set, solver.Tuned)), slices.Concat(tr.forcings...)
		for sweep, transpose := range map[string]string{"tangent": "adjoint", "inverse tangent": "inverse adjoint"} {
			there := floats.Dot(results[sweep], tr.dx) + floats.Dot(results[sweep+" at the stops"], forcing)
			wantNear(t, "the transpose of the "+sweep, []float64{floats.Dot(results[transpose], tr.dx)}, []float64{there}, 1e-12)
		}
	})
}

// multiples returns a view, inside a wider matrix, of columns that differ.
func multiples(x []float64, columns int) *mat.Dense {
	m := mat.NewDense(len(x), columns+2, nil).Slice(0, len(x), 1, columns+1).(*mat.Dense)
	m.Apply(func(i, j int, _ float64) float64 { return x[(i+j)%len(x)] / float64(j+1) }, m)
	return m
}

func TestBatchesMatchSingleRuns(t *testing.T) {
	const columns = 19
	// Elsewhere the compiler fuses multiplies and adds, and not the same ones in both tangents.
	rounding := 0.0
	if runtime.GOARCH != "amd64" {
		rounding = 1e-14
	}
	eachTrial(t, func(t *testing.T, tr trial, set kernel.Set) {
		for k, tuning := range tunings {
			m := newModel(tr.config, set, tuning)
			m.storedBytes = float64(k % 2 * slab.StoredBytes)
			states, directions := multiples(tr.x, columns), multiples(tr.dx, columns)
			check(assimilation.ForecastMany(t.Context(), m, states, 5, 30))
			path := must(assimilation.Linearize(t.Context(), m, slices.Clone(tr.x), tr.span, nil)).(*trajectory)
			seen := make([]*mat.Dense, len(tr.span.Stops)+1)
			for k, stop := range tr.span.Stops {
				if len(stop.Indices) > 0 {
					seen[k] = mat.NewDense(len(stop.Indices), columns, nil)
				}
			}
			alike := func(sweep func(context.Context, []float64, [][]float64) error) {
				for j := range columns {
					dx, alone := mat.Col(nil, j, multiples(tr.dx, columns)), tr.span.Buffers()
					check(sweep(t.Context(), dx, alone))
					wantNear(t, "a direction", mat.Col(nil, j, directions), dx, rounding)
					for k, values := range alone {
						if len(values) > 0 {
							wantNear(t, "a direction at a stop", mat.Col(nil, j, seen[k]), values, rounding)
						}
					}
				}
			}
			check(path.TangentMany(t.Context(), directions, 0, seen[:2]))
			check(path.TangentMany(t.Context(), directions, 2, seen[2:]))
			alike(path.Tangent)
			directions = multiples(tr.dx, columns)
			check(path.InverseTangentMany(t.Context(), directions, seen))
			alike(path.InverseTangent)
			for j := range columns {
				x := mat.Col(nil, j, multiples(tr.x, columns))
				check(assimilation.Forecast(t.Context(), m, x, 5, 30))
				wantNear(t, "a member", mat.Col(nil, j, states), x, 0)
			}
		}
	})
}
